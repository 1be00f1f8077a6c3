/* The active daemon's thread takes the changes that have queued up, appends them to the log in etcd
 * as one commit, and reports them. Only then do they go to the copy, in batches, so no answer waits
 * for the local disk. With nothing to append it sends a pulse, which shows the standbys that it is
 * alive, and shows this daemon that it has not been deposed.
 *
 * Any failure ends its turn. An append that was not answered may yet be carried out, so the entry
 * cannot be rolled back and used again, as it can with SQLite. The daemon stands by instead, learns
 * from the log what became of it, and may take over again. */
#include "daemon/standby/commit.h"
#include "daemon/standby/internal.h"
#include "util/clock.h"
#include "util/log.h"

#include <assert.h>
#include <unistd.h>

enum {
	COPY_DELAY_MS = 50,

	/* A copy whose disk has stalled may fall so far behind, besides its latest commit. */
	MAX_COPY_BYTES = 64 << 20,
};

enum ending {
	GOING_ON,
	RESIGNED,
	FENCED,
	CUT_OFF, /* From etcd. */
	FAILED,	 /* For a cause on this machine. */
};

/* What the service has asked for. */
struct work {
	struct store_change *changes;
	size_t count;
	bool pulse;
	bool backup;
	const char *backup_path;
	bool resign;
};

/* It takes as many changes as fill a piece, and one at least. False: there is nothing to do. */
static bool take_work(struct standby *standby, struct work *work)
{
	struct store_change **end = &standby->queue;

	pthread_mutex_lock(&standby->lock);
	*work = (struct work){
		.changes = standby->queue,
		.pulse = standby->pulse_due,
		.backup = standby->backup_due,
		.backup_path = standby->backup_path,
		.resign = standby->resigned && !standby->queue,
	};
	for (size_t bytes = 0; *end; end = &(*end)->next, work->count++) {
		bytes += (*end)->records.size + (*end)->rows.data.size;
		if (work->count && bytes > REMOTE_PIECE_BYTES)
			break;
	}

	struct store_change *rest = *end;
	*end = NULL;
	standby->queue = rest;
	if (!rest)
		standby->queue_end = &standby->queue;
	standby->pulse_due = standby->backup_due = false;
	standby->committing = work->count;

	bool any = work->count || work->pulse || work->backup || work->resign;
	standby->sleeping = !any;
	pthread_mutex_unlock(&standby->lock);
	return any;
}

static enum ending commit_work(struct standby *standby, const struct work *work,
			       struct commit *commit, char error[ERROR_SIZE])
{
	struct remote *remote = &standby->follower.remote;
	uint64_t start = monotonic_ns();
	enum remote_result result;

	if (!commit_pack(commit, work->changes)) {
		snprintf(error, ERROR_SIZE, "out of memory");
		return FAILED;
	}
	if (commit->last_entry)
		result = remote_append(remote, &standby->head, &commit->packed, commit->last_entry,
				       commit->trim_before, error);
	else
		result = remote_replace_head(remote, &standby->head, &standby->head, error);
	if (result != REMOTE_DONE)
		return result == REMOTE_FENCED ? FENCED : CUT_OFF;
	if (!work->count)
		return GOING_ON;

	if (commit->last_entry)
		work->changes->commit_ns = monotonic_ns() - start;
	pthread_mutex_lock(&standby->lock);
	standby->report.committed += work->count;
	standby->committing = false;
	standby_unlock_and_notify(standby);
	return GOING_ON;
}

/* Gives the copy what etcd has just committed. */
static enum ending add_to_copy(struct copy *copy, const struct commit *commit,
			       char error[ERROR_SIZE])
{
	bool stalled = copy->bytes > MAX_COPY_BYTES;
	enum copy_result result = copy_add(copy, &commit->packed, error);

	assert(result != COPY_GAP);
	if (stalled)
		snprintf(error, ERROR_SIZE, "writing %.512s has fallen %d MiB behind", copy->path,
			 MAX_COPY_BYTES >> 20);
	return result == COPY_ADDED && !stalled ? GOING_ON : FAILED;
}

/* Passes on what the service asks of the copy's writer, and what that has to report. */
static enum ending tend_copy(struct standby *standby, const struct work *work,
			     char error[ERROR_SIZE])
{
	struct copy *copy = &standby->follower.copy;
	struct journal_report report;

	if (work->backup) {
		copy_write(copy);
		copy->writer->methods->back_up(copy->writer, work->backup_path);
	}
	if (work->pulse)
		copy->writer->methods->check(copy->writer);

	bool written = copy_collect(copy, &report, error);
	if (report.backup_ended && !written && report.backup_fd >= 0) {
		close(report.backup_fd); /* It may lack changes. */
	} else if (report.backup_ended) {
		pthread_mutex_lock(&standby->lock);
		standby->report.backup_ended = true;
		standby->report.backup_fd = report.backup_fd;
		standby->report.backup_error = report.backup_error;
		standby_unlock_and_notify(standby);
	}
	return written ? GOING_ON : FAILED;
}

static enum ending serve(struct standby *standby, struct commit *commit, char error[ERROR_SIZE])
{
	struct copy *copy = &standby->follower.copy;
	enum ending ending = GOING_ON;
	uint64_t write_due = 0; /* It counts while the copy has changes that its writer has not. */

	while (ending == GOING_ON) {
		struct work work;
		uint64_t now = monotonic_ms();

		if (copy->unsent && now >= write_due)
			copy_write(copy);
		if (!copy->unsent)
			write_due = now + COPY_DELAY_MS;
		if (!take_work(standby, &work))
			standby_sleep(standby, copy->writer->fd,
				      copy->unsent ? (int)(write_due - now) : -1);
		if (work.resign)
			return RESIGNED;
		if (work.count || work.pulse)
			ending = commit_work(standby, &work, commit, error);
		if (ending == GOING_ON && work.count && commit->last_entry)
			ending = add_to_copy(copy, commit, error);
		if (ending == GOING_ON)
			ending = tend_copy(standby, &work, error);
	}
	return ending;
}

static void report_activation(struct standby *standby)
{
	pthread_mutex_lock(&standby->lock);
	standby->report.activated = standby->follower.loaded;
	standby->follower.loaded = NULL;
	standby->status.trouble[0] = standby->status.active_daemon[0] = '\0';
	standby->status.lag_entries = 0;
	standby_unlock_and_notify(standby);
}

static void report_deposition(struct standby *standby, const char *trouble)
{
	pthread_mutex_lock(&standby->lock);
	standby->accepting = standby->committing = standby->sleeping = false;
	standby->pulse_due = standby->backup_due = false;
	standby->queue = NULL;
	standby->queue_end = &standby->queue;
	standby->report.deposed = true;
	standby->status.totals = standby->follower.copy.totals;
	snprintf(standby->status.trouble, sizeof(standby->status.trouble), "%s", trouble);
	standby->level_at_ms = monotonic_ms();
	standby_unlock_and_notify(standby);
}

/* Clears the token, so that a standby need not wait. If that fails, it only has to. */
static void give_up_head(struct standby *standby)
{
	struct head next = {.phase = PHASE(RUNNING), .entry = standby->head.entry};
	char error[ERROR_SIZE];

	if (remote_replace_head(&standby->follower.remote, &standby->head, &next, error) ==
	    REMOTE_UNKNOWN)
		log_warning("cannot hand over at once: %s", error);
}

void active_run(struct standby *standby)
{
	struct commit commit = {0};
	char error[ERROR_SIZE];

	report_activation(standby);

	enum ending ending = serve(standby, &commit, error);
	if (ending != RESIGNED) {
		log_write(ending == FENCED ? LOG_LEVEL_WARNING : LOG_LEVEL_ERROR,
			  "this daemon is no longer the active one: %s", error);
		copy_write(&standby->follower.copy);
		report_deposition(standby, ending == FENCED ? "" : error);
	}
	if (ending == RESIGNED || ending == FAILED)
		give_up_head(standby);

	/* The follower opens it again, and so goes on from what really is on disk. */
	copy_close(&standby->follower.copy);
	commit_release(&commit);
}
