/* The daemon must not stall because nobody reads its log. So each line is written with one write(),
 * and only if poll() says that there is room. A line that finds none is counted, and the count is
 * logged when there is room again. */
#include "util/log.h"

#include "util/text.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* A pipe that polls as writable takes this much without blocking. */
enum {
	LINE_SIZE = PIPE_BUF
};

static const char *const level_names[] = {
	[LOG_LEVEL_ERROR] = "error", [LOG_LEVEL_WARNING] = "warning", [LOG_LEVEL_NOTICE] = "notice",
	[LOG_LEVEL_INFO] = "info",   [LOG_LEVEL_DEBUG] = "debug",
};

static atomic_int threshold = LOG_LEVEL_INFO;
static atomic_uint_fast64_t dropped;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int output = STDERR_FILENO;
static bool to_journal;
static bool line_torn; /* The last write stopped in mid-line. */
static uint64_t dropped_unreported;

/* systemd puts the device and inode of the journal's stream in JOURNAL_STREAM. They must be
 * compared, because a program whose output is redirected inherits the variable too. */
static bool stderr_is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	struct stat status;
	char identity[48];

	if (!stream || fstat(STDERR_FILENO, &status) != 0)
		return false;
	snprintf(identity, sizeof(identity), "%ju:%ju", (uintmax_t)status.st_dev,
		 (uintmax_t)status.st_ino);
	return strcmp(stream, identity) == 0;
}

void log_open(void)
{
	to_journal = stderr_is_journal();

	/* A terminal may poll as writable with room for less than a line. It is opened anew because
	 * O_NONBLOCK on the inherited descriptor would reach the shell too. */
	if (output == STDERR_FILENO && isatty(STDERR_FILENO)) {
		int own = open("/proc/self/fd/2", O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);

		if (own >= 0)
			output = own;
	}
}

void log_set_level(enum log_level level)
{
	threshold = level;
}

bool log_enabled(enum log_level level)
{
	return (int)level <= threshold;
}

uint64_t log_dropped_lines(void)
{
	return dropped;
}

static size_t format_prefix(char line[LINE_SIZE], enum log_level level)
{
	struct timespec now;
	struct tm utc;
	size_t size;

	if (to_journal)
		return snprintf(line, LINE_SIZE, "<%d>", level);
	clock_gettime(CLOCK_REALTIME, &now);
	size = strftime(line, LINE_SIZE, "%FT%T", gmtime_r(&now.tv_sec, &utc));
	return size + snprintf(line + size, LINE_SIZE - size, ".%03ldZ %s: ", now.tv_nsec / 1000000,
			       level_names[level]);
}

static size_t format_line(char line[LINE_SIZE], enum log_level level, const char *message)
{
	size_t size = format_prefix(line, level);

	size += strlen(text_escape(line + size, LINE_SIZE - size, message));
	line[size] = '\n';
	return size + 1;
}

static bool write_now(const char *text, size_t size)
{
	struct pollfd room = {.fd = output, .events = POLLOUT};
	ssize_t written;

	if (poll(&room, 1, 0) != 1 || room.revents != POLLOUT)
		return false;
	written = write(output, text, size);
	if (written > 0)
		line_torn = text[written - 1] != '\n';
	return written == (ssize_t)size;
}

static bool emit(enum log_level level, const char *message)
{
	char line[LINE_SIZE];

	if (line_torn && !write_now("\n", 1))
		return false;
	return write_now(line, format_line(line, level, message));
}

static bool report_dropped(void)
{
	char message[96];

	if (!dropped_unreported)
		return true;
	snprintf(message, sizeof(message), "dropped %" PRIu64 " log lines that found no room",
		 dropped_unreported);
	if (!emit(LOG_LEVEL_WARNING, message))
		return false;
	dropped_unreported = 0;
	return true;
}

void log_write(enum log_level level, const char *format, ...)
{
	int saved_errno = errno;
	char message[LINE_SIZE];
	va_list arguments;

	if (!log_enabled(level))
		return;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);

	pthread_mutex_lock(&lock);
	if (!report_dropped() || !emit(level, message)) {
		dropped_unreported++;
		dropped++;
	}
	pthread_mutex_unlock(&lock);
	errno = saved_errno;
}
