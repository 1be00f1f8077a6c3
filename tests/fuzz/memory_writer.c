/* Takes the place of db/writer.h's thread, so that an input does the same each time. A change is
 * committed as it is submitted, but the service hears of that only in the next loop iteration, as
 * it would from the thread. */
#include "tests/fuzz/fuzz.h"

#include "db/writer.h"

#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
	BACKUP_BYTES = 4096
};

static struct writer {
	struct store *store;
	int fd;
	struct writer_report report;
} only_writer = {.fd = -1};

struct writer *writer_start(struct store *store)
{
	if (only_writer.fd < 0)
		only_writer.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	only_writer.store = store;
	return only_writer.fd < 0 ? NULL : &only_writer;
}

int writer_fd(const struct writer *writer)
{
	return writer->fd;
}

void writer_submit(struct writer *writer, struct store_change *change)
{
	struct store_error error;

	change->next = NULL;
	FUZZ_REQUIRE(store_commit(writer->store, change, &error), error.text);
	writer->report.committed++;
	eventfd_write(writer->fd, 1);
}

bool writer_submit_for_caller(struct writer *writer, struct store_change *change)
{
	writer_submit(writer, change);
	return false;
}

/* The service only passes a backup on, so zeros will do. */
void writer_back_up(struct writer *writer, const char *path)
{
	int fd = memfd_create("backup", MFD_CLOEXEC);

	FUZZ_REQUIRE(fd >= 0 && ftruncate(fd, BACKUP_BYTES) == 0, path);
	writer->report.backup_ended = true;
	writer->report.backup_fd = fd;
	eventfd_write(writer->fd, 1);
}

void writer_collect(struct writer *writer, struct writer_report *report)
{
	*report = writer->report;
	writer->report = (struct writer_report){0};
}

/* Since all is done at once and nothing fails, these four have nothing to do. */

void writer_commit_here(struct writer *writer)
{
	(void)writer;
}

void writer_check_files(struct writer *writer)
{
	(void)writer;
}

void writer_abandon_backup(struct writer *writer)
{
	(void)writer;
}

void writer_wait(struct writer *writer)
{
	(void)writer;
}

void writer_stop(struct writer *writer)
{
	FUZZ_REQUIRE(!writer || !(writer->report.committed || writer->report.backup_ended),
		     "a report was not collected");
}
