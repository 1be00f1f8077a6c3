/* The thread that commits, so that the next requests are decided while the disk syncs.
 *
 * Changes that queue up during one commit share the next. While a writer exists, the store is
 * its alone. All these functions are for the one thread that started it. */
#ifndef DB_WRITER_H
#define DB_WRITER_H

#include "db/store.h"

struct writer;

/* What has happened since the last report. */
struct writer_report {
	size_t committed;     /* How many changes, counting from the oldest not yet reported. */
	size_t commits;	      /* How many transactions they took, */
	uint64_t nanoseconds; /* and how long in all. */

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

/* As writer_submit, but if the thread is idle and the disk has been quick, commits in the caller's
 * thread instead, and returns true: there is then something to report. That saves waking two
 * threads, which takes about as long as a quick sync. */
bool writer_submit_or_commit(struct writer *writer, struct store_change *change);

/* Makes a copy of the store at `path`, which must outlive it. One at a time. */
void writer_back_up(struct writer *writer, const char *path);

void writer_collect(struct writer *writer, struct writer_report *report);

/* Blocks until every submitted change can be reported. */
void writer_wait(struct writer *writer);

/* Commits what was submitted, abandons a backup, and frees the writer. */
void writer_stop(struct writer *writer);

#endif
