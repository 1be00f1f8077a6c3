/* The writer's thread waits for work, and takes it in this order: the queued changes, all in one
 * transaction; a check of the files; a checkpoint; a step of a backup. What came of it is added to
 * a report, and an eventfd tells the event loop to collect that.
 *
 * The mutex is never held during I/O. Whoever uses the store sets `busy` instead. That is the
 * writer's thread, or the main thread when it commits in commit_here. */
#include "db/writer.h"

#include "db/backup.h"
#include "db/pacing.h"
#include "util/clock.h"
#include "util/thread.h"

#include <assert.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

struct writer {
	struct journal journal;
	struct store *store;
	struct backup *backup;
	pthread_t thread;

	pthread_mutex_t lock; /* Guards all that follows. */
	pthread_cond_t work;
	pthread_cond_t idle;
	struct store_change *queue;
	struct store_change **queue_end;
	size_t queued;
	size_t queued_bytes;
	bool busy; /* Someone is using the store. */
	bool check_due;
	bool checkpoint_due;
	struct pacing pacing;
	uint64_t waiting_since; /* Not 0 while the thread waits for the time of its next commit. */
	bool stopping;
	const char *backup_path;
	bool backup_abandoned;
	struct journal_report report;
};

static void empty_queue(struct writer *writer)
{
	writer->queue = NULL;
	writer->queue_end = &writer->queue;
	writer->queued = 0;
	writer->queued_bytes = 0;
}

/* From here to `run`, functions are entered and left with the lock held. */
static void notify_loop(struct writer *writer)
{
	pthread_mutex_unlock(&writer->lock);
	eventfd_write(writer->journal.fd, 1);
	pthread_mutex_lock(&writer->lock);
}

static void acquire_store(struct writer *writer)
{
	writer->busy = true;
	pthread_mutex_unlock(&writer->lock);
}

static void release_store(struct writer *writer)
{
	pthread_mutex_lock(&writer->lock);
	writer->busy = false;
	pthread_cond_signal(&writer->idle);
}

/* After a failure, changes are dropped until the event loop has collected the report. */
static void enqueue(struct writer *writer, struct store_change *change)
{
	change->next = NULL;
	if (!writer->report.failed) {
		*writer->queue_end = change;
		writer->queue_end = &change->next;
		writer->queued++;
		writer->queued_bytes += change->records.size;
	}
}

/* What is queued is dropped, because it was decided on top of what has just been lost. */
static void report_failure(struct writer *writer, const struct store_error *error)
{
	empty_queue(writer);
	writer->report.failed = true;
	writer->report.error = *error;
}

static void commit_queue(struct writer *writer)
{
	struct store_change *changes = writer->queue;
	size_t count = writer->queued;
	size_t bytes = writer->queued_bytes;
	struct store_error error;

	empty_queue(writer);
	acquire_store(writer);

	uint64_t start = monotonic_ns();
	bool ok = store_commit(writer->store, changes, &error);
	uint64_t took = monotonic_ns() - start;

	release_store(writer);
	pacing_note_commit(&writer->pacing, start, start + took, bytes,
			   count > 1 || changes->callers > 1 || writer->queue);
	writer->checkpoint_due =
		store_checkpoint_is_due(writer->store, pacing_disk_is_quick(&writer->pacing));
	if (ok) {
		writer->report.committed += count;
		changes->commit_ns = took ? took : 1;
	} else {
		report_failure(writer, &error);
	}
}

static void check_files(struct writer *writer)
{
	struct store_error error;

	writer->check_due = false;
	acquire_store(writer);

	bool ok = store_check_files(writer->store, &error);

	release_store(writer);
	if (ok)
		return;
	report_failure(writer, &error);
	notify_loop(writer);
}

static void checkpoint(struct writer *writer)
{
	acquire_store(writer);
	store_checkpoint(writer->store);
	release_store(writer);
	writer->checkpoint_due = false;
}

static void continue_backup(struct writer *writer)
{
	const char *path = writer->backup_path;
	bool abandoned = writer->backup_abandoned;
	struct store_error error = {0};
	bool done = false;
	int fd = -1;

	acquire_store(writer);
	if (!writer->backup && !abandoned)
		writer->backup = backup_begin(writer->store, path, &error);
	if (writer->backup && (abandoned || !backup_step(writer->backup, &done, &error) || done)) {
		fd = backup_end(writer->backup);
		writer->backup = NULL;
		if (!done)
			close(fd);
	}
	release_store(writer);

	if (writer->backup)
		return;
	writer->backup_path = NULL;
	if (abandoned)
		return;
	writer->report.backup_ended = true;
	writer->report.backup_fd = done ? fd : -1;
	writer->report.backup_error = error;
	notify_loop(writer);
}

static uint64_t next_start(const struct writer *writer, uint64_t ready)
{
	return pacing_next_start(&writer->pacing, ready, writer->queued_bytes);
}

/* Changes go on joining the queue meanwhile, and the wait may end early if they fill a commit. */
static void wait_for_next_start(struct writer *writer)
{
	uint64_t start;

	writer->waiting_since = monotonic_ns();
	while (!writer->stopping &&
	       (start = next_start(writer, writer->waiting_since)) > monotonic_ns()) {
		struct timespec until = {(time_t)(start / NS_PER_SECOND),
					 (long)(start % NS_PER_SECOND)};

		pthread_cond_clockwait(&writer->work, &writer->lock, CLOCK_MONOTONIC, &until);
	}
	writer->waiting_since = 0;
}

static bool has_work(const struct writer *writer)
{
	return writer->queue || writer->check_due || writer->checkpoint_due || writer->backup_path;
}

static void *run(void *context)
{
	struct writer *writer = context;

	pthread_mutex_lock(&writer->lock);
	while (writer->queue || !writer->stopping) {
		if (writer->busy || !has_work(writer)) {
			pthread_cond_wait(&writer->work, &writer->lock);
			continue;
		}
		if (writer->queue) {
			wait_for_next_start(writer);
			commit_queue(writer);
			notify_loop(writer);
		}
		if (writer->check_due && !writer->busy)
			check_files(writer);
		if (writer->checkpoint_due && !writer->busy)
			checkpoint(writer);
		if (writer->backup_path && !writer->busy)
			continue_backup(writer);
	}
	pthread_mutex_unlock(&writer->lock);
	return NULL;
}

/* A thread that waits for its time would only go back to sleep. */
static bool needs_waking(const struct writer *writer)
{
	return !writer->waiting_since ||
	       next_start(writer, writer->waiting_since) <= monotonic_ns();
}

/* If the writer is idle, the disk has been quick and the commit need not wait (see db/pacing.h), it
 * is left to a caller who can make it. That saves waking two threads, which takes about as long as
 * a quick sync. */
static bool submit(struct journal *journal, struct store_change *change, bool can_commit)
{
	struct writer *writer = (struct writer *)journal;

	assert(change->entry);
	pthread_mutex_lock(&writer->lock);

	uint64_t now = monotonic_ns();
	bool for_caller = can_commit && !writer->busy && !has_work(writer) &&
			  !writer->report.failed && pacing_disk_is_quick(&writer->pacing) &&
			  next_start(writer, now) == now;
	enqueue(writer, change);

	bool wake = !for_caller && needs_waking(writer);
	pthread_mutex_unlock(&writer->lock);
	if (wake)
		pthread_cond_signal(&writer->work);
	return for_caller;
}

static void commit_here(struct journal *journal)
{
	struct writer *writer = (struct writer *)journal;

	pthread_mutex_lock(&writer->lock);
	if (writer->queue && !writer->busy && !writer->waiting_since)
		commit_queue(writer);

	bool wake = has_work(writer);
	pthread_mutex_unlock(&writer->lock);
	if (wake)
		pthread_cond_signal(&writer->work);
}

static void check(struct journal *journal)
{
	struct writer *writer = (struct writer *)journal;

	pthread_mutex_lock(&writer->lock);
	writer->check_due = true;
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_signal(&writer->work);
}

static void back_up(struct journal *journal, const char *path)
{
	struct writer *writer = (struct writer *)journal;

	pthread_mutex_lock(&writer->lock);
	if (path)
		writer->backup_path = path;
	writer->backup_abandoned = !path;
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_signal(&writer->work);
}

static void collect(struct journal *journal, struct journal_report *report)
{
	struct writer *writer = (struct writer *)journal;

	pthread_mutex_lock(&writer->lock);
	*report = writer->report;
	writer->report = (struct journal_report){0};
	pthread_mutex_unlock(&writer->lock);
}

static void wait_until_idle(struct journal *journal)
{
	struct writer *writer = (struct writer *)journal;

	pthread_mutex_lock(&writer->lock);
	pthread_cond_signal(&writer->work); /* A change may have been left for the caller. */
	while (writer->queue || writer->busy)
		pthread_cond_wait(&writer->idle, &writer->lock);
	pthread_mutex_unlock(&writer->lock);
}

static void stop(struct journal *journal)
{
	struct writer *writer = (struct writer *)journal;

	pthread_mutex_lock(&writer->lock);
	writer->stopping = true;
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_signal(&writer->work);
	pthread_join(writer->thread, NULL);

	if (writer->backup)
		close(backup_end(writer->backup));
	if (writer->report.backup_ended && writer->report.backup_fd >= 0)
		close(writer->report.backup_fd);
	close(journal->fd);
	free(writer);
}

struct journal *writer_start(struct store *store)
{
	static const struct journal_methods methods = {
		.submit = submit,
		.commit_here = commit_here,
		.check = check,
		.back_up = back_up,
		.collect = collect,
		.wait = wait_until_idle,
		.close = stop,
	};
	struct writer *writer = malloc(sizeof(*writer));

	if (!writer)
		return NULL;

	int fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	*writer = (struct writer){
		.journal = {.methods = &methods, .fd = fd, .medium = "the disk"},
		.store = store,
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.work = PTHREAD_COND_INITIALIZER,
		.idle = PTHREAD_COND_INITIALIZER,
		.queue_end = &writer->queue,
	};

	int cause = fd < 0 ? errno : thread_start(&writer->thread, run, writer);
	if (!cause)
		return &writer->journal;
	if (fd >= 0)
		close(fd);
	free(writer);
	errno = cause;
	return NULL;
}
