/* A standby follows the journal, and watches the head. The active daemon writes that several times
 * a second. If it has been still for `takeover_ms`, or has been given up, the standby claims it.
 * The timing only chooses the moment: a claim that comes too early deposes the active daemon as
 * safely as any other. */
#include "daemon/standby/internal.h"
#include "util/clock.h"
#include "util/log.h"

#include <inttypes.h>
#include <string.h>
#include <sys/param.h>

enum {
	POLL_MS = 50,
	RETRY_MS = 1000,
	MAX_RETRY_DOUBLINGS = 4,
	LOG_TROUBLE_MS = 10000, /* While one trouble follows another. */
};

struct watch {
	int64_t revision; /* Of the head, when it was last seen to change. */
	uint64_t changed_ms;

	/* The head's entry at an earlier reading, which the copy has not reached yet. */
	uint64_t target_entry;
	uint64_t target_ms;

	uint64_t logged_ms;
	unsigned failed_rebuilds; /* In a row. */
};

/* A token of this daemon's own is left from before it stood down, or from a claim whose answer was
 * lost. */
static bool is_given_up(const struct standby *standby)
{
	uint64_t token = standby->follower.view.head.token;

	return !token || token == standby->head.token;
}

static uint64_t still_ms(const struct watch *watch)
{
	return monotonic_ms() - watch->changed_ms;
}

static void log_news(const struct journal_status *before, const struct journal_status *now,
		     struct watch *watch)
{
	if (*now->active_daemon && strcmp(now->active_daemon, before->active_daemon) != 0)
		log_notice("standing by; %s is active", now->active_daemon);
	if (*before->trouble && !*now->trouble)
		log_notice("following the journal in etcd again");
	if (*now->trouble && strcmp(now->trouble, before->trouble) != 0 &&
	    (!*before->trouble || monotonic_ms() - watch->logged_ms >= LOG_TROUBLE_MS)) {
		log_error("cannot follow or take over: %s", now->trouble);
		watch->logged_ms = monotonic_ms();
	}
}

/* `trouble` is empty if there is none. */
static void publish(struct standby *standby, struct watch *watch, const char *trouble, bool fatal)
{
	const struct follower *follower = &standby->follower;
	const struct head *head = &follower->view.head;
	struct journal_status before = standby->status; /* Only this thread writes it. */
	struct journal_status status = before;
	bool has_active = !is_given_up(standby) && still_ms(watch) < standby->settings.takeover_ms;

	snprintf(status.trouble, sizeof(status.trouble), "%s", trouble);
	snprintf(status.active_daemon, sizeof(status.active_daemon), "%s",
		 has_active ? head->daemon : "");
	if (follower->view.identity.group)
		status.database_id = follower->view.identity.database_id;
	if (follower->copy.store && !follower->needs_rebuild)
		status.totals = follower->copy.totals;
	if (head->entry >= follower->copy.entry)
		status.lag_entries = head->entry - follower->copy.entry;
	if (!fatal)
		log_news(&before, &status, watch);

	bool changed = fatal || strcmp(status.trouble, before.trouble) != 0 ||
		       strcmp(status.active_daemon, before.active_daemon) != 0;
	pthread_mutex_lock(&standby->lock);
	standby->status = status;
	standby->report.status_changed |= changed;
	standby->report.fatal = fatal;
	if (changed)
		standby_unlock_and_notify(standby);
	else
		pthread_mutex_unlock(&standby->lock);
}

/* After a step that read the view at `read_ms`. */
static void note_view(struct standby *standby, struct watch *watch, uint64_t read_ms)
{
	struct follower *follower = &standby->follower;
	const struct view *view = &follower->view;

	if (view->revision != watch->revision) {
		watch->revision = view->revision;
		watch->changed_ms = monotonic_ms();
		if (!is_given_up(standby))
			follower_unload(follower);
	}
	if (follower->needs_rebuild || follower->copy.entry < watch->target_entry)
		return;

	pthread_mutex_lock(&standby->lock);
	if (follower->copy.entry == view->head.entry)
		standby->level_at_ms = read_ms;
	else if (watch->target_ms)
		standby->level_at_ms = watch->target_ms;
	pthread_mutex_unlock(&standby->lock);
	watch->target_entry = view->head.entry;
	watch->target_ms = read_ms;
}

/* For a standby that is level. The state is loaded during the second half of the wait, so that only
 * a very large one adds to a failover. REMOTE_FENCED also stands for a claim that is not due. */
static enum remote_result claim_if_due(struct standby *standby, const struct watch *watch,
				       char error[ERROR_SIZE])
{
	struct follower *follower = &standby->follower;
	uint32_t wait_ms = is_given_up(standby) ? 0 : standby->settings.takeover_ms;

	if (still_ms(watch) < wait_ms / 2)
		return REMOTE_FENCED;
	if (!follower_load(follower, error))
		return REMOTE_UNKNOWN;

	/* The service must have dropped its old state before it gets another. */
	pthread_mutex_lock(&standby->lock);
	bool ready = !standby->report.deposed && !standby->resigned;
	pthread_mutex_unlock(&standby->lock);
	if (!ready || still_ms(watch) < wait_ms)
		return REMOTE_FENCED;

	/* If the claim fails, a token of our own that is in the head must still be recognised. */
	struct head claim = {PHASE(RUNNING), remote_random(), follower->copy.entry, ""};
	memcpy(claim.daemon, standby->settings.name, sizeof(claim.daemon));

	enum remote_result result =
		remote_claim(&follower->remote, &follower->view, &claim, NULL, error);
	if (result == REMOTE_DONE || (result == REMOTE_UNKNOWN && !is_given_up(standby)))
		standby->head = claim;
	return result;
}

static void log_takeover(const struct standby *standby, const struct watch *watch, bool given_up)
{
	const struct follower *follower = &standby->follower;
	uint64_t revision = follower->loaded->state.revision;

	if (given_up)
		log_notice("this daemon is now the active one, at revision %" PRIu64, revision);
	else
		log_warning("this daemon is now the active one, at revision %" PRIu64
			    "; %s had been silent for %" PRIu64 " ms",
			    revision, follower->view.head.daemon, still_ms(watch));
}

static bool has_resigned(struct standby *standby)
{
	pthread_mutex_lock(&standby->lock);

	bool resigned = standby->resigned;
	pthread_mutex_unlock(&standby->lock);
	return resigned;
}

/* From the start of a step to that of the next. */
static uint64_t pause_ms(const struct standby *standby, struct watch *watch,
			 enum follow_result result)
{
	if (!standby->follower.needs_rebuild)
		watch->failed_rebuilds = 0;

	/* Each rebuild reads the whole log, which should not keep etcd busy for ever. */
	if (result == FOLLOW_TROUBLE) {
		unsigned doublings = MIN(watch->failed_rebuilds, (unsigned)MAX_RETRY_DOUBLINGS);

		watch->failed_rebuilds++;
		return (uint64_t)RETRY_MS << doublings;
	}

	/* Clients are waiting if the head has just been given up. */
	bool hurried = result == FOLLOW_BEHIND && is_given_up(standby) && still_ms(watch) < POLL_MS;
	return result == FOLLOW_MORE || hurried ? 0 : POLL_MS;
}

bool takeover_wait(struct standby *standby)
{
	struct watch watch = {0};
	char error[ERROR_SIZE];

	while (!has_resigned(standby)) {
		uint64_t began = monotonic_ms();
		enum follow_result result = follower_step(&standby->follower, error);

		if (result == FOLLOW_FATAL || result == FOLLOW_ENDED) {
			publish(standby, &watch, error, true);
			return false;
		}
		if (result != FOLLOW_TROUBLE)
			note_view(standby, &watch, began);

		bool given_up = is_given_up(standby);
		enum remote_result claim = result == FOLLOW_LEVEL
						   ? claim_if_due(standby, &watch, error)
						   : REMOTE_FENCED;
		if (claim == REMOTE_DONE) {
			log_takeover(standby, &watch, given_up);
			return true;
		}

		/* A rebuild that has failed is not over its trouble until it is finished. */
		bool troubled = result == FOLLOW_TROUBLE || claim == REMOTE_UNKNOWN;
		if (troubled)
			publish(standby, &watch, error, false);
		else
			publish(standby, &watch,
				standby->follower.needs_rebuild ? standby->status.trouble : "",
				false);

		uint64_t next =
			began + pause_ms(standby, &watch, troubled ? FOLLOW_TROUBLE : result);
		for (uint64_t now; (now = monotonic_ms()) < next && !has_resigned(standby);)
			standby_sleep(standby, -1, (int)(next - now));
	}
	return false;
}
