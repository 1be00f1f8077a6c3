/* The thread that commits, so that the next requests are decided while the disk syncs.
 *
 * Changes that queue up during one commit share the next. While a writer exists, the store is
 * its alone. All these functions but writer_commit_here are for the thread that runs the event
 * loop. */
#ifndef DB_WRITER_H
#define DB_WRITER_H

#include "db/store.h"

struct writer;

/* What has happened since the last report. */
struct writer_report {
	size_t committed; /* How many changes, counting from the oldest not yet reported. */

	/* A commit failed. Every change that was not committed has been dropped. */
	bool failed;
	struct store_error error;

	bool backup_ended;
	int backup_fd; /* The copy, now the caller's; or -1, with the cause below. */
	struct store_error backup_error;
};

/* NULL, with errno set, on failure. */
struct writer *writer_start(struct store *store);

/* An eventfd that is raised when there is something to report. The caller reads it. */
int writer_fd(const struct writer *writer);

/* The change must stay as it is until it is reported. */
void writer_submit(struct writer *writer, struct store_change *change);

/* As writer_submit, but if the writer is idle, the disk has been quick and the commit need not wait
 * (see db/pacing.h), it does not wake the writer's thread, and returns true. The caller should then
 * call writer_commit_here. That saves waking two threads, which takes about as long as a quick
 * sync. */
bool writer_submit_for_caller(struct writer *writer, struct store_change *change);

/* Commits what is queued, unless the writer's thread has taken it meanwhile. The eventfd is not
 * raised, so the caller must collect the report. */
void writer_commit_here(struct writer *writer);

/* Has the writer's thread call store_check_files, and report a failure as that of a commit. */
void writer_check_files(struct writer *writer);

/* Makes a copy of the store at `path`, which must outlive it. One at a time. */
void writer_back_up(struct writer *writer, const char *path);

/* Drops the copy that is being made, if any, after its present step. Its end is not reported. */
void writer_abandon_backup(struct writer *writer);

void writer_collect(struct writer *writer, struct writer_report *report);

/* Blocks until every submitted change can be reported. */
void writer_wait(struct writer *writer);

/* Commits what was submitted, abandons a backup, and frees the writer. */
void writer_stop(struct writer *writer);

#endif
