/* --standby-leave. It follows the journal as a standby would, and then claims the head in a phase
 * that no daemon takes over from. Only then may the database be served alone. The token of the
 * claim is noted in the folder first, so that a second run can tell whether this folder or another
 * won. */
#include "daemon/standby/follower.h"
#include "daemon/standby/standby.h"
#include "util/clock.h"

#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
	POLL_MS = 50
};

/* Gives FOLLOW_LEVEL once the copy is level and no daemon is active. */
static enum follow_result catch_up(struct follower *follower, char report[ERROR_SIZE])
{
	const struct view *view = &follower->view;
	enum follow_result result = follower_verify(follower, report);
	int64_t revision = view->revision;
	uint64_t silent_at = monotonic_ms() + follower->remote.settings->takeover_ms;

	while (result != FOLLOW_TROUBLE && result != FOLLOW_FATAL && result != FOLLOW_ENDED) {
		if (view->revision > revision && view->head.token) {
			database_report(report,
					"%s is active. Stop every daemon of the group first. "
					"Nothing was changed",
					view->head.daemon);
			return FOLLOW_FATAL;
		}
		if (result == FOLLOW_LEVEL && (!view->head.token || monotonic_ms() >= silent_at))
			break;
		if (result == FOLLOW_LEVEL)
			poll(NULL, 0, POLL_MS);
		result = follower_step(follower, report);
	}
	return result;
}

static bool end_group(struct follower *follower, char report[ERROR_SIZE])
{
	struct membership *membership = &follower->membership;
	enum follow_result result = catch_up(follower, report);

	if (result == FOLLOW_ENDED)
		return follower->view.head.token == membership->leaving && follower->copy.store &&
		       follower->copy.entry == follower->view.head.entry;
	if (result != FOLLOW_LEVEL || !follower_load(follower, report))
		return false;

	/* An earlier claim of this folder's may still arrive, so the token stays the same. */
	if (!membership->leaving)
		membership->leaving = remote_random();

	struct head ended = {PHASE(ENDED), membership->leaving, follower->copy.entry, ""};
	memcpy(ended.daemon, follower->remote.settings->name, sizeof(ended.daemon));
	return membership_write(follower->path, membership, report) &&
	       remote_claim(&follower->remote, &follower->view, &ended, NULL, report) ==
		       REMOTE_DONE;
}

static bool leave(struct follower *follower, const struct standby_settings *settings,
		  const char *path, char report[ERROR_SIZE])
{
	struct membership membership;

	/* With an empty folder, a wrong prefix would end some other group. */
	if (!membership_read(path, &membership, report))
		return false;
	if (!membership.group || database_is_missing(path))
		return database_report(
			report, "%s is no copy of a standby group's database. Nothing was changed",
			path);
	if (!follower_open(follower, settings, path, report) || !end_group(follower, report) ||
	    !membership_remove(path, report))
		return false;

	const struct record_totals *totals = &follower->copy.totals;
	database_report(
		report,
		"ended the standby group under %s, and %s has all its changes (cells: %" PRIu64
		", links: %" PRIu64 ", leases: %" PRIu64
		"); now take `standby` out of the settings",
		settings->prefix, path, totals->cells, totals->links, totals->leases);
	return true;
}

bool standby_leave(const struct standby_settings *settings, const char *state_dir,
		   char report[ERROR_SIZE])
{
	struct follower follower = {0};
	char path[PATH_MAX];
	int folder = database_lock(state_dir, path, report);

	if (folder < 0)
		return false;

	bool ok = leave(&follower, settings, path, report);
	follower_close(&follower);
	close(folder);
	return ok;
}
