/* The service's clock, on which leases, timed links and request ids run. It is state.clock.
 *
 * A client must not pay for a delay of the daemon's own: it may be blocked in a call, or its
 * renewal may be lying unread in a socket. So the clock stops during such a delay, of which there
 * are two kinds.
 *
 *  - The event loop does not run, because the process is frozen or starved. A timer is then late,
 * and the clock stops at the time when that timer was due.
 *  - A commit is slow. The clock runs at most MAX_COMMIT_WAIT_MS past the oldest change that is not
 * on disk, so a timed link cannot end before its grant has been answered.
 *
 * A delay is noticed only once it has lasted a while, so its first part has been counted by then.
 * That part is given back to the leases. Between two renewals a lease can get back only so much,
 * since otherwise a disk that is always slow would keep a dead scheduler's lease for ever. */
#ifndef DAEMON_SERVICE_CLOCK_H
#define DAEMON_SERVICE_CLOCK_H

#include "daemon/service/group.h"

/* Sets the clock going, and tells it when the tick is due. Call the second at each tick. */
void clock_start(struct service *service);
void clock_expect_tick(struct service *service);

/* Advances the clock, and returns it. */
uint64_t service_now(struct service *service);

/* To be called first by each timer's callback, in place of service_now. The loop reads its sockets
 * before it runs its timers, so only here can it be sure that no renewal is waiting. This therefore
 * also moves `clock.settled`, the time by which leases and timed links are judged. */
uint64_t clock_settle(struct service *service);

/* The latest time that can be settled: the clock, or the time of the oldest change that is not on
 * disk, which may yet turn out to have stalled. */
static inline uint64_t clock_can_settle(const struct service *service)
{
	const struct group *oldest = TAILQ_FIRST(&service->groups.sealed);

	return oldest ? oldest->clock : service->state.clock;
}

/* To be called while the oldest sealed group is still queued, once its commit has ended either way.
 */
void clock_end_commit_wait(struct service *service);

#endif
