/* Serving the streams of the Watch RPC.
 *
 * A watcher is first sent a snapshot, unless it resumes an earlier watch. Then it is told that it
 * is synced, and from there on it reads the event ring, at its own pace and only as far as that is
 * committed. One that the ring overtakes is ended. The watchers take turns, a message at a time. */
#ifndef DAEMON_SERVICE_WATCHERS_H
#define DAEMON_SERVICE_WATCHERS_H

#include "daemon/service/call.h"
#include "daemon/service/snapshot.h"

struct watcher {
	struct call call;
	struct arena arena; /* Holds the filter's items. */
	struct filter cells;
	struct snapshot snapshot;
	bool synced;
	uint64_t revision; /* Of the snapshot, and then of the last event sent or passed over. */
	uint64_t position; /* In the event ring. */
	uint64_t reported_position; /* Where it was when the reader was last sent its revision. */
	TAILQ_ENTRY(watcher) next;
};

bool watchers_start(struct service *service);

/* Also starts the event ring. NULL: out of memory. The caller fills in `cells`, and at once calls
 * either watcher_begin or watcher_free. */
struct watcher *watcher_new(const struct call *call);

/* Begins with a snapshot if `after_revision` is 0. If not, the ring must have all later events. */
void watcher_begin(struct watcher *watcher, uint64_t after_revision);

/* Leaves it to the caller to end the call. */
void watcher_free(struct watcher *watcher);

/* More has been committed. */
void watchers_wake(struct service *service);

/* Snapshots of a state that was never committed begin again. */
void watchers_after_rollback(struct service *service);

/* Stops the event ring once nobody has watched for a while. */
void watchers_tick(struct service *service);

/* Sends what each reader has room for, and ends its stream. */
void watchers_stop(struct service *service);

#endif
