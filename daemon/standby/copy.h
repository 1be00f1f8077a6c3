/* This daemon's copy of the journal: an ordinary database, with a writer thread of its own. It gets
 * each commit only after etcd has it, so it may be behind, but is never wrong. */
#ifndef DAEMON_STANDBY_COPY_H
#define DAEMON_STANDBY_COPY_H

#include "daemon/error.h"
#include "db/journal.h"
#include "util/arena.h"

#include <sys/queue.h>

/* All zero is a copy that is closed. */
struct copy {
	const char *path;
	struct store *store;
	struct journal *writer;
	uint64_t entry;		     /* The last that was added, or 0 if it is empty. */
	struct record_totals totals; /* Of the last entry that the writer was given. */

	/* The changes that are not on disk, oldest first. From `unsent` on, the writer has not had
	 * them yet. */
	STAILQ_HEAD(, held_change) changes;
	struct held_change *unsent;
	size_t bytes;

	struct arena arena;
	struct record_reader reader;
};

enum copy_result {
	COPY_ADDED,
	COPY_GAP, /* The commit does not begin with the next entry. */
	COPY_FAILED,
};

/* Takes over a store that has been accepted, even if this fails. `path` must outlive the copy. */
bool copy_open(struct copy *copy, const char *path, struct store *store, uint64_t entry,
	       char error[ERROR_SIZE]);

/* Writes what it can of the changes that were added. One that is closed is left alone. */
void copy_close(struct copy *copy);

/* Holds the changes of a packed commit, for copy_write. An empty copy takes any as its first. */
enum copy_result copy_add(struct copy *copy, const struct buffer *commit, char error[ERROR_SIZE]);

/* Gives the writer all that has been added, and does not wait. */
void copy_write(struct copy *copy);

/* Takes the writer's report. False: a write failed, and the copy must be closed. */
bool copy_collect(struct copy *copy, struct journal_report *report, char error[ERROR_SIZE]);

/* Does both, and waits in between. No backup may be under way. */
bool copy_sync(struct copy *copy, char error[ERROR_SIZE]);

#endif
