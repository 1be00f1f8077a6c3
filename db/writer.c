#include "db/writer.h"

#include "db/backup.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <time.h>
#include <unistd.h>

enum {
	QUICK_COMMIT_NS = 1000000,
	GATHER_SHARE = 4,
	LONGEST_GATHER_NS = 2000000
};

struct writer {
	struct store *store;
	struct backup *backup;
	pthread_t thread;
	int fd;

	pthread_mutex_t lock; /* Of all below. */
	pthread_cond_t work;
	pthread_cond_t idle;
	struct store_change *queue;
	struct store_change **queue_end;
	size_t queued;
	bool busy; /* Someone is using the store. */
	bool checkpoint_due;
	bool crowded; /* The last commit had company, or kept a change waiting. */
	uint64_t last_commit_ns;
	bool stopping;
	const char *backup_path;
	struct writer_report report;
};

static uint64_t nanoseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static void empty_queue(struct writer *writer)
{
	writer->queue = NULL;
	writer->queue_end = &writer->queue;
	writer->queued = 0;
}

/* From here to `run`, functions are entered and left with the lock held. */
static void announce(struct writer *writer)
{
	pthread_mutex_unlock(&writer->lock);
	eventfd_write(writer->fd, 1);
	pthread_mutex_lock(&writer->lock);
}

static void take_store(struct writer *writer)
{
	writer->busy = true;
	pthread_mutex_unlock(&writer->lock);
}

static void give_back_store(struct writer *writer)
{
	pthread_mutex_lock(&writer->lock);
	writer->busy = false;
	pthread_cond_signal(&writer->idle);
}

static void enqueue(struct writer *writer, struct store_change *change)
{
	change->next = NULL;
	if (!writer->report.failed) {
		*writer->queue_end = change;
		writer->queue_end = &change->next;
		writer->queued++;
	}
}

static void commit_queue(struct writer *writer)
{
	const struct store_change *changes = writer->queue;
	size_t count = writer->queued;
	struct store_error error;

	empty_queue(writer);
	take_store(writer);

	uint64_t start = nanoseconds();
	bool ok = store_commit(writer->store, changes, &error);
	uint64_t took = nanoseconds() - start;

	give_back_store(writer);
	writer->last_commit_ns = took;
	writer->crowded = count > 1 || writer->queue;
	writer->checkpoint_due = store_checkpoint_is_due(writer->store);
	if (ok) {
		writer->report.committed += count;
		writer->report.commits++;
		writer->report.nanoseconds += took;
	} else {
		/* What is queued was decided on top of what has just been lost. */
		empty_queue(writer);
		writer->report.failed = true;
		writer->report.error = error;
	}
}

static void checkpoint(struct writer *writer)
{
	take_store(writer);
	store_checkpoint(writer->store);
	give_back_store(writer);
	writer->checkpoint_due = false;
}

static void continue_backup(struct writer *writer)
{
	const char *path = writer->backup_path;
	struct store_error error = {0};
	bool done = false;
	int fd = -1;

	take_store(writer);
	if (!writer->backup)
		writer->backup = backup_begin(writer->store, path, &error);
	if (writer->backup && (!backup_step(writer->backup, &done, &error) || done)) {
		fd = backup_end(writer->backup);
		writer->backup = NULL;
		if (!done)
			close(fd);
	}
	give_back_store(writer);

	if (writer->backup)
		return;
	writer->backup_path = NULL;
	writer->report.backup_ended = true;
	writer->report.backup_fd = done ? fd : -1;
	writer->report.backup_error = error;
	announce(writer);
}

/* Callers answered by one commit come back with more soon after. On a slow disk, starting without
 * them would split the callers into two groups that each wait for two syncs. */
static void gather(struct writer *writer)
{
	uint64_t wait = writer->last_commit_ns / GATHER_SHARE;

	if (writer->last_commit_ns < QUICK_COMMIT_NS || !writer->crowded)
		return;
	take_store(writer);
	nanosleep(&(struct timespec){0, wait < LONGEST_GATHER_NS ? (long)wait : LONGEST_GATHER_NS},
		  NULL);
	give_back_store(writer);
}

static bool has_work(const struct writer *writer)
{
	return writer->queue || writer->checkpoint_due || writer->backup_path;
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
			gather(writer);
			commit_queue(writer);
			announce(writer);
		}
		if (writer->checkpoint_due && !writer->busy)
			checkpoint(writer);
		if (writer->backup_path)
			continue_backup(writer);
	}
	pthread_mutex_unlock(&writer->lock);
	return NULL;
}

/* Signals belong to the event loop's thread. */
static int start_thread(struct writer *writer)
{
	sigset_t all;
	sigset_t before;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	int result = pthread_create(&writer->thread, NULL, run, writer);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return result;
}

struct writer *writer_start(struct store *store)
{
	struct writer *writer = malloc(sizeof(*writer));
	if (!writer)
		return NULL;

	*writer = (struct writer){
		.store = store,
		.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.work = PTHREAD_COND_INITIALIZER,
		.idle = PTHREAD_COND_INITIALIZER,
		.queue_end = &writer->queue,
	};

	int cause = writer->fd < 0 ? errno : start_thread(writer);
	if (!cause)
		return writer;
	if (writer->fd >= 0)
		close(writer->fd);
	free(writer);
	errno = cause;
	return NULL;
}

int writer_fd(const struct writer *writer)
{
	return writer->fd;
}

void writer_submit(struct writer *writer, struct store_change *change)
{
	pthread_mutex_lock(&writer->lock);
	enqueue(writer, change);
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_signal(&writer->work);
}

bool writer_submit_or_commit(struct writer *writer, struct store_change *change)
{
	pthread_mutex_lock(&writer->lock);

	bool here = !writer->busy && !has_work(writer) && !writer->report.failed &&
		    writer->last_commit_ns < QUICK_COMMIT_NS;
	enqueue(writer, change);
	if (here)
		commit_queue(writer);

	bool wake = has_work(writer);
	pthread_mutex_unlock(&writer->lock);
	if (wake)
		pthread_cond_signal(&writer->work);
	return here;
}

void writer_back_up(struct writer *writer, const char *path)
{
	pthread_mutex_lock(&writer->lock);
	writer->backup_path = path;
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_signal(&writer->work);
}

void writer_collect(struct writer *writer, struct writer_report *report)
{
	pthread_mutex_lock(&writer->lock);
	*report = writer->report;
	writer->report = (struct writer_report){0};
	pthread_mutex_unlock(&writer->lock);
}

void writer_wait(struct writer *writer)
{
	pthread_mutex_lock(&writer->lock);
	while (writer->queue || writer->busy)
		pthread_cond_wait(&writer->idle, &writer->lock);
	pthread_mutex_unlock(&writer->lock);
}

void writer_stop(struct writer *writer)
{
	if (!writer)
		return;
	pthread_mutex_lock(&writer->lock);
	writer->stopping = true;
	pthread_mutex_unlock(&writer->lock);
	pthread_cond_signal(&writer->work);
	pthread_join(writer->thread, NULL);

	if (writer->backup)
		close(backup_end(writer->backup));
	if (writer->report.backup_ended && writer->report.backup_fd >= 0)
		close(writer->report.backup_fd);
	close(writer->fd);
	free(writer);
}
