/* Where the service's changes are committed. There are two journals: db/writer.h commits to SQLite,
 * and daemon/standby/standby.h commits to etcd.
 *
 * Each does its slow work on a thread of its own, and reports what came of it. Changes that queue
 * up during one commit share the next. All the methods but `commit_here` are for one thread at a
 * time. */
#ifndef DB_JOURNAL_H
#define DB_JOURNAL_H

#include "db/record.h"
#include "db/store.h"

enum {
	JOURNAL_NAME_SIZE = 65,
	JOURNAL_TEXT_SIZE = 1024,
};

struct loaded; /* See daemon/service/state/database.h. */

/* What has happened since the last report, in the order in which it must be acted on. */
struct journal_report {
	/* This daemon has become the active one, with this state, which is now the caller's. */
	struct loaded *activated;

	size_t committed; /* How many changes, counting from the oldest not yet reported. */

	/* A commit failed. Every change that was not committed has been dropped. */
	bool failed;
	struct store_error error;

	bool backup_ended;
	int backup_fd; /* The copy, now the caller's; or -1, with the cause below. */
	struct store_error backup_error;

	/* This daemon is no longer the active one. The changes that were not reported as committed
	 * are the caller's again, but some of them may be in the journal all the same. */
	bool deposed;

	bool status_changed; /* The active daemon or the trouble is another. */
	bool fatal;	     /* The daemon must stop, because of the status's trouble. */
};

/* What a shared journal knows of its daemons. All is zero for one that is not shared. */
struct journal_status {
	char daemon[JOURNAL_NAME_SIZE];
	char active_daemon[JOURNAL_NAME_SIZE];
	char trouble[JOURNAL_TEXT_SIZE]; /* Why this daemon cannot follow or take over. */

	/* Of a standby's copy. */
	uint64_t database_id;
	struct record_totals totals;
	uint64_t lag_entries;
	uint64_t lag_ms;
};

struct journal {
	const struct journal_methods *methods;
	int fd; /* An eventfd, raised when there is something to report. The caller reads it. */
	const char *medium; /* What a slow commit is waiting for, such as "the disk". */

	/* Another daemon can take it over, without this one noticing. So the state in memory is
	 * known to have been the latest only once a later commit has succeeded. A change whose
	 * entry is 0 serves for that: it is committed like any other, and stores nothing. */
	bool shared;
};

struct journal_methods {
	/* The change must stay as it is until it is reported. If the caller `can_commit`, this may
	 * leave the journal's thread asleep and return true. The caller then calls commit_here. */
	bool (*submit)(struct journal *journal, struct store_change *change, bool can_commit);

	/* Commits what is queued, unless the journal's thread has taken it meanwhile. The eventfd
	 * is not raised, so the caller must collect the report. */
	void (*commit_here)(struct journal *journal);

	/* Finds out whether a commit would succeed, and reports it as one that did not if not. Call
	 * it several times a second while nothing is being committed. */
	void (*check)(struct journal *journal);

	/* Makes a copy of the database at `path`, which must outlive it. One at a time. A `path` of
	 * NULL drops the copy that is being made, if any, and its end is not reported. */
	void (*back_up)(struct journal *journal, const char *path);

	void (*collect)(struct journal *journal, struct journal_report *report);

	/* Blocks until every submitted change can be reported. */
	void (*wait)(struct journal *journal);

	/* These two are NULL unless it is shared. After `resign` nothing more may be submitted, and
	 * another daemon takes over without a wait. */
	void (*get_status)(struct journal *journal, struct journal_status *status);
	void (*resign)(struct journal *journal);

	/* Commits what was submitted, abandons a backup, and frees the journal. */
	void (*close)(struct journal *journal);
};

static inline void journal_submit(struct journal *journal, struct store_change *change)
{
	journal->methods->submit(journal, change, false);
}

static inline void journal_get_status(struct journal *journal, struct journal_status *status)
{
	*status = (struct journal_status){0};
	if (journal->methods->get_status)
		journal->methods->get_status(journal, status);
}

static inline void journal_resign(struct journal *journal)
{
	if (journal->methods->resign)
		journal->methods->resign(journal);
}

/* NULL is allowed. */
static inline void journal_close(struct journal *journal)
{
	if (journal)
		journal->methods->close(journal);
}

#endif
