/* The end of leases and of timed links. One timer is set for the earliest deadline of either kind.
 * When it fires, a bounded number of links are released, and it is set again, at once if more are
 * due.
 *
 * Renewals are not stored, so after a start no lease's deadline is known. Each gets a grace period
 * instead, which is stored: otherwise a daemon that kept restarting would keep a dead lease for
 * ever. */
#ifndef DAEMON_SERVICE_EXPIRY_H
#define DAEMON_SERVICE_EXPIRY_H

#include "daemon/service/internal.h"

bool expiry_start(struct service *service);

/* At start-up: stages each lease's grace period. False as in daemon/service/stage.h. */
bool expiry_grant_grace(struct service *service);

/* Starts a lease's time again. False: a restart could lose this renewal, so it must not be
 * acknowledged. It still counts for as long as the daemon runs. */
bool expiry_renew_lease(struct service *service, struct lease *lease);

/* Once storage works again: stages the ends of the grace periods that could not be stored. */
bool expiry_store_renewals(struct service *service);

/* To be called at each tick, after each commit, and after changes that may have brought the next
 * deadline nearer. */
void expiry_set_timer(struct service *service);

/* Stages a step towards a lease's end: the release of its links, each of which takes one from
 * `budget`, and when none is left the removal of the lease. False as in daemon/service/stage.h. */
bool expiry_end_lease(struct service *service, struct lease *lease, unsigned cause, size_t *budget);

/* Whether any deadline is stored. A restart would put it off unless the clock is stored too. */
bool expiry_needs_clock(struct service *service);

#endif
