/* The methods by which the service uses a standby group's journal. They only leave work for its
 * thread, and take what that has reported, so the event loop never waits for etcd. */
#include "daemon/standby/internal.h"
#include "daemon/standby/standby.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/thread.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct standby *lock(struct journal *journal)
{
	struct standby *standby = (struct standby *)journal;

	pthread_mutex_lock(&standby->lock);
	return standby;
}

static void unlock_and_wake(struct standby *standby)
{
	bool wake = standby->sleeping || standby->resigned;

	standby->sleeping = false;
	pthread_mutex_unlock(&standby->lock);
	if (wake)
		eventfd_write(standby->wake_fd, 1);
}

/* A commit takes far longer than waking a thread, so none is left to the caller. */
static bool submit(struct journal *journal, struct store_change *change, bool can_commit)
{
	struct standby *standby = lock(journal);

	(void)can_commit;
	change->next = NULL;
	if (standby->accepting) {
		*standby->queue_end = change;
		standby->queue_end = &change->next;
	}
	unlock_and_wake(standby);
	return false;
}

/* The pulses come from the event loop, so that a daemon whose loop is stuck loses its place. */
static void check(struct journal *journal)
{
	struct standby *standby = lock(journal);

	standby->pulse_due = standby->accepting;
	unlock_and_wake(standby);
}

static void back_up(struct journal *journal, const char *path)
{
	struct standby *standby = lock(journal);

	standby->backup_due = standby->accepting;
	standby->backup_path = path;
	unlock_and_wake(standby);
}

static void collect(struct journal *journal, struct journal_report *report)
{
	struct standby *standby = lock(journal);

	*report = standby->report;
	standby->report = (struct journal_report){0};
	standby->accepting |= report->activated && !report->deposed;
	pthread_mutex_unlock(&standby->lock);
}

static void wait_until_idle(struct journal *journal)
{
	struct standby *standby = lock(journal);

	while (standby->queue || standby->committing)
		pthread_cond_wait(&standby->idle, &standby->lock);
	pthread_mutex_unlock(&standby->lock);
}

static void get_status(struct journal *journal, struct journal_status *status)
{
	struct standby *standby = lock(journal);

	*status = standby->status;
	status->lag_ms = monotonic_ms() - standby->level_at_ms;
	pthread_mutex_unlock(&standby->lock);
}

static void resign(struct journal *journal)
{
	struct standby *standby = lock(journal);

	standby->resigned = true;
	unlock_and_wake(standby);
}

static void free_standby(struct standby *standby)
{
	database_unload(standby->report.activated);
	if (standby->report.backup_ended && standby->report.backup_fd >= 0)
		close(standby->report.backup_fd);
	follower_close(&standby->follower);
	if (standby->journal.fd >= 0)
		close(standby->journal.fd);
	if (standby->wake_fd >= 0)
		close(standby->wake_fd);
	free(standby);
}

static void stop(struct journal *journal)
{
	struct standby *standby = (struct standby *)journal;

	resign(journal);
	pthread_join(standby->thread, NULL);
	free_standby(standby);
}

static void *run(void *standby)
{
	while (takeover_wait(standby))
		active_run(standby);
	return NULL;
}

/* A mistake in the settings should fail the start. An etcd that is down should not, because the
 * machines of a group may boot in any order. The thread then makes the same checks. */
static bool start(struct standby *standby, const char *path, char error[ERROR_SIZE])
{
	struct follower *follower = &standby->follower;
	struct journal_status *status = &standby->status;

	if (standby->journal.fd < 0 || standby->wake_fd < 0)
		return error_set(error, "cannot start: %s", strerror(errno));
	if (!follower_open(follower, &standby->settings, path, error))
		return false;

	enum follow_result result = follower_verify(follower, error);
	if (result == FOLLOW_FATAL || result == FOLLOW_ENDED)
		return false;
	if (result == FOLLOW_TROUBLE) {
		log_error("cannot follow or take over: %s", error);
		snprintf(status->trouble, sizeof(status->trouble), "%s", error);
	}
	memcpy(status->daemon, standby->settings.name, sizeof(status->daemon));
	status->database_id = follower->membership.database_id;
	status->totals = follower->copy.totals;

	int cause = thread_start(&standby->thread, run, standby);
	return !cause || error_set(error, "cannot start a thread: %s", strerror(cause));
}

struct journal *standby_open(const struct standby_settings *settings, const char *path,
			     char error[ERROR_SIZE])
{
	static const struct journal_methods methods = {
		.submit = submit,
		.check = check,
		.back_up = back_up,
		.collect = collect,
		.wait = wait_until_idle,
		.get_status = get_status,
		.resign = resign,
		.close = stop,
	};
	struct standby *standby = malloc(sizeof(*standby));

	if (!standby) {
		snprintf(error, ERROR_SIZE, "cannot start: out of memory");
		return NULL;
	}
	*standby = (struct standby){
		.journal = {&methods, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "etcd",
			    .shared = true},
		.settings = *settings,
		.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.idle = PTHREAD_COND_INITIALIZER,
		.queue_end = &standby->queue,
		.level_at_ms = monotonic_ms(),
	};
	if (start(standby, path, error))
		return &standby->journal;
	free_standby(standby);
	return NULL;
}
