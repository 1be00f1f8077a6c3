/* Watch: a snapshot at one revision, then the history's events after it.
 *
 * A snapshot is taken a few cells at a time, as fast as its reader takes them. A cell that is about
 * to change before its turn is taken at once, so that all are as they were at that revision. */
#ifndef SERVICE_WATCH_H
#define SERVICE_WATCH_H

#include "daemon/service/core.h"

bool watch_start(struct service *service);

void watch_before_change(struct service *service, struct held_cell *cell);

/* More has been committed. */
void watch_wake(struct service *service);

/* Snapshots of a state that was never committed begin again. */
void watch_after_rollback(struct service *service);

/* Lets the history go once nobody has watched for a while. */
void watch_tick(struct service *service);

/* Sends what each reader has room for, and ends its stream. */
void watch_stop(struct service *service);

#endif
