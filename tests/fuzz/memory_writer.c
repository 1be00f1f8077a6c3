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

static struct store *only_store;
static struct journal_report pending;

static bool submit(struct journal *journal, struct store_change *change, bool can_commit)
{
	struct store_error error;

	(void)can_commit;
	change->next = NULL;
	FUZZ_REQUIRE(store_commit(only_store, change, &error), error.text);
	pending.committed++;
	eventfd_write(journal->fd, 1);
	return false;
}

/* The service only passes a backup on, so zeros will do. */
static void back_up(struct journal *journal, const char *path)
{
	if (!path)
		return;

	int fd = memfd_create("backup", MFD_CLOEXEC);
	FUZZ_REQUIRE(fd >= 0 && ftruncate(fd, BACKUP_BYTES) == 0, path);
	pending.backup_ended = true;
	pending.backup_fd = fd;
	eventfd_write(journal->fd, 1);
}

static void collect(struct journal *journal, struct journal_report *report)
{
	(void)journal;
	*report = pending;
	pending = (struct journal_report){0};
}

/* All is done at once and nothing fails, so there is nothing to check or to wait for. */
static void do_nothing(struct journal *journal)
{
	(void)journal;
}

static void stop(struct journal *journal)
{
	(void)journal;
	FUZZ_REQUIRE(!pending.committed && !pending.backup_ended, "a report was not collected");
}

struct journal *writer_start(struct store *store)
{
	static const struct journal_methods methods = {
		.submit = submit,
		.check = do_nothing,
		.back_up = back_up,
		.collect = collect,
		.wait = do_nothing,
		.close = stop,
	};
	static struct journal journal = {.methods = &methods, .fd = -1, .medium = "memory"};

	if (journal.fd < 0)
		journal.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	only_store = store;
	return journal.fd < 0 ? NULL : &journal;
}
