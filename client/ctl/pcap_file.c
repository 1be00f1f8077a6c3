#include "client/ctl/pcap_file.h"

#include "client/ctl/fail.h"
#include "client/ctl/output.h"
#include "util/clock.h"
#include "util/file.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static struct {
	const char *name;
	int fd;
	bool is_stdout;
	bool is_regular; /* It is a regular file that we opened, and so may truncate. */
	bool reader_may_leave;
	off_t size; /* Of the header and the whole records that have been written. */
} file = {.fd = -1};

/* Standard output also goes by names such as /dev/stdout. /dev/null is no such name, even if the
 * output goes there too. */
static bool names_stdout(const char *path)
{
	struct stat named, out;

	if (strcmp(path, "-") == 0)
		return true;
	return stat(path, &named) == 0 && fstat(STDOUT_FILENO, &out) == 0 &&
	       named.st_dev == out.st_dev && named.st_ino == out.st_ino && !S_ISCHR(out.st_mode);
}

bool pcap_file_configure(const struct args *args)
{
	const struct arg *arg = args_find(args, "pcap");

	if (!arg)
		return false;
	if (!*arg->text)
		arg_fail(arg, "must not be empty");
	file.is_stdout = names_stdout(arg->text);
	file.name = file.is_stdout ? "standard output" : arg->text;
	if (file.is_stdout && output_is_json())
		fail_usage("--json and --pcap cannot share standard output; give --pcap a file");
	if (file.is_stdout && isatty(STDOUT_FILENO))
		fail_usage("a pcap is not written to a terminal; name a file, or pipe it to "
			   "'wireshark -k -i -'");
	return true;
}

bool pcap_file_is_stdout(void)
{
	return file.is_stdout;
}

static _Noreturn void fail_write(int error)
{
	fail("cannot write the pcap to %s: %s", file.name, strerror(error));
}

void pcap_file_open(bool reader_may_leave)
{
	struct stat status;

	assert(file.name && file.fd < 0);
	/* A closed pipe or a limit on file size is then an error, and not the end of the program.
	 */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	file.reader_may_leave = reader_may_leave;
	if (file.is_stdout) {
		file.fd = STDOUT_FILENO;
		return;
	}
	file.fd = open(file.name, O_WRONLY | O_CREAT | O_NOCTTY | O_CLOEXEC, 0666);
	if (file.fd < 0 || fstat(file.fd, &status) != 0)
		fail_write(errno);
	if (isatty(file.fd))
		fail_usage("a pcap is not written to a terminal, which %s is", file.name);
	file.is_regular = S_ISREG(status.st_mode);
	if (file.is_regular && file_is_write_locked(file.name))
		fail("%s is a database that is in use; choose another name", file.name);
}

/* Wireshark complains of a record that is cut short, so the part that was written is taken back. */
static _Noreturn void abandon_record(int error)
{
	if (error == EPIPE && file.reader_may_leave)
		fail_exit(EXIT_CODE_OK);
	if (file.is_regular && ftruncate(file.fd, file.size) != 0)
		fail_set_hint("Its last record may be cut short.");
	fail_write(error);
}

static void append(const uint8_t *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t written = write(file.fd, data + done, size - done);

		if (written < 0 && errno != EINTR)
			abandon_record(errno);
		done += written > 0 ? (size_t)written : 0;
	}
	file.size += (off_t)size;
}

void pcap_file_begin(void)
{
	uint8_t header[PCAP_HEADER_SIZE];

	assert(file.fd >= 0);
	if (file.size > 0)
		return;
	if (file.is_regular && ftruncate(file.fd, 0) != 0)
		fail_write(errno);
	pcap_write_header(header);
	append(header, sizeof(header));
}

static uint64_t time_of_day_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return ((uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec) / NS_PER_US;
}

void pcap_file_add(enum pcap_protocol protocol, const uint8_t *message, size_t size)
{
	uint8_t record[PCAP_MAX_RECORD_SIZE];
	size_t record_size = pcap_write_record(record, sizeof(record), protocol, time_of_day_us(),
					       message, size);

	if (record_size == 0)
		fail_write(EMSGSIZE);
	pcap_file_begin();
	append(record, record_size);
}

void pcap_file_close(void)
{
	pcap_file_begin();
	if (!file.is_stdout && close(file.fd) != 0)
		fail_write(errno);
	file.fd = -1;
}
