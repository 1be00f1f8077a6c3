#include "daemon/service/watchers.h"

#include <stdlib.h>

enum {
	/* The events of one call are kept in one message, up to this size. */
	MAX_MESSAGE_BYTES = 1 << 20,

	/* A reader whose filter has passed over this much is told how far it has got. */
	PROGRESS_BYTES = 1 << 20,

	ITERATION_US = 100,	/* For all watchers, in one loop iteration. */
	RING_LINGER_MS = 60000, /* For the last watcher to come back and resume. */
};

struct watcher *watcher_new(const struct call *call)
{
	struct service *service = call->service;
	struct watcher *watcher = calloc(1, sizeof(*watcher));

	if (!watcher || !event_ring_start(&service->events, service->state.revision)) {
		free(watcher);
		return NULL;
	}
	watcher->call = *call;
	TAILQ_INSERT_TAIL(&service->watchers.queue, watcher, next);
	service->watchers.count++;
	return watcher;
}

void watcher_free(struct watcher *watcher)
{
	struct service *service = watcher->call.service;

	snapshot_end(service, &watcher->snapshot);
	TAILQ_REMOVE(&service->watchers.queue, watcher, next);
	service->watchers.count--;
	service->watchers.last_ended = service->state.clock;
	arena_free(&watcher->arena);
	free(watcher);
}

static void end_watcher(struct watcher *watcher, enum rpc_status status, const char *message)
{
	rpc_call_fail(watcher->call.rpc, status, message, NULL);
	watcher_free(watcher);
}

static void begin_snapshot(struct watcher *watcher)
{
	struct service *service = watcher->call.service;

	snapshot_begin(service, &watcher->snapshot, watcher->cells);
	watcher->revision = service->state.revision;
	watcher->position = service->events.staged;
}

static void on_writable(struct rpc_call *rpc, void *context)
{
	struct watcher *watcher = context;

	(void)rpc;
	run_next_iteration(watcher->call.service->watchers.event);
}

static void on_cancel(struct rpc_call *rpc, void *watcher)
{
	(void)rpc;
	end_watcher(watcher, RPC_CANCELLED, "cancelled");
}

void watcher_begin(struct watcher *watcher, uint64_t after_revision)
{
	struct service *service = watcher->call.service;

	if (after_revision) {
		/* The ring has no index, so it is read from its start, passing over old events. */
		watcher->revision = after_revision;
		watcher->position = service->events.oldest;
	} else {
		begin_snapshot(watcher);
	}
	rpc_call_on_writable(watcher->call.rpc, on_writable, watcher);
	rpc_call_on_cancel(watcher->call.rpc, on_cancel, watcher);
	run_next_iteration(service->watchers.event);
}

static void pack_events(struct watcher *watcher, struct buffer *out)
{
	const struct event_ring *ring = &watcher->call.service->events;

	for (size_t count = 0; watcher->position < ring->committed; count++) {
		struct ring_entry entry;
		uint64_t position = watcher->position;
		uint64_t next = event_ring_peek(ring, position, &entry);
		bool enough = count >= WATCH_STEP_ITEMS || out->size >= WATCH_MESSAGE_BYTES;

		/* A message ends between two calls, so that no reader sees half of a handover. */
		if ((enough && !entry.continues) || out->size >= MAX_MESSAGE_BYTES)
			return;
		watcher->position = next;
		if (entry.revision <= watcher->revision)
			continue;
		watcher->revision = entry.revision;
		if (!filter_matches(&watcher->cells, entry.cell))
			continue;

		uint8_t *to = buffer_reserve(out, entry.size);
		if (to) {
			event_ring_copy(ring, position, &entry, to);
			out->size += entry.size;
		}
	}
}

/* Packs the fields of a WatchResponse, or leaves `out` empty if there is nothing to say. */
static void pack_next_message(struct watcher *watcher, struct buffer *out)
{
	struct service *service = watcher->call.service;

	if (watcher->snapshot.active)
		snapshot_pack_next(service, &watcher->snapshot, out);
	else if (watcher->synced)
		pack_events(watcher, out);
	if (watcher->snapshot.active || watcher->snapshot.overflowed)
		return;

	if (!watcher->synced) {
		pack_number(out, FIELD(WatchResponse, synced), true);
		pack_number(out, FIELD(WatchResponse, database_id), service->database.id);
		watcher->synced = true;
	}

	/* At a stop any progress is reported, since after a restart a reader can only resume from
	 * the very last revision. */
	uint64_t unreported = watcher->position - watcher->reported_position;
	if (out->size || unreported >= (service->stopped ? 1 : PROGRESS_BYTES)) {
		pack_number(out, FIELD(WatchResponse, revision), watcher->revision);
		watcher->reported_position = watcher->position;
	}
}

static bool has_fallen_behind(struct watcher *watcher)
{
	const struct event_ring *ring = &watcher->call.service->events;

	/* It does no harm to be overtaken while passing over events that the reader has had. */
	if (watcher->position < ring->oldest && watcher->revision >= ring->complete_after)
		watcher->position = ring->oldest;
	return watcher->snapshot.overflowed || watcher->position < ring->oldest;
}

/* Whether there is something to send, and room to send it. */
static bool is_ready(const struct watcher *watcher)
{
	const struct service *service = watcher->call.service;
	bool has_news = !watcher->synced || watcher->position < service->events.committed ||
			(service->stopped && watcher->reported_position < watcher->position);

	/* A snapshot of a revision that is only staged must wait for its commit. */
	return has_news && watcher->revision <= service->storage.committed_revision &&
	       rpc_call_queued(watcher->call.rpc) < RPC_STREAM_LOW_BYTES;
}

/* Sends at most one message, or ends the stream and frees the watcher. True if there is more. */
static bool serve(struct watcher *watcher)
{
	struct service *service = watcher->call.service;
	struct buffer *out = &service->scratch.reply;

	call_begin(service);
	if (!has_fallen_behind(watcher) && is_ready(watcher))
		pack_next_message(watcher, out);
	if (has_fallen_behind(watcher)) {
		end_watcher(watcher, RPC_RESOURCE_EXHAUSTED,
			    "this watch fell too far behind; start again from a snapshot");
		return false;
	}
	if (out->failed || (out->size && !call_send(&watcher->call))) {
		end_watcher(watcher, RPC_UNAVAILABLE, "the daemon is out of memory; watch again");
		return false;
	}
	return is_ready(watcher);
}

/* Serves each watcher once, unless time runs out. One that is served goes to the back of the queue,
 * so the next loop iteration starts with those that were not reached. */
static void serve_all(evutil_socket_t fd, short what, void *context)
{
	struct watchers *watchers = context;
	uint64_t stop = monotonic_us() + ITERATION_US;
	size_t left = watchers->count;
	bool more = false;

	(void)fd;
	(void)what;
	for (bool in_time = true; left && in_time; left--) {
		struct watcher *watcher = TAILQ_FIRST(&watchers->queue);
		/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): one that ends leaves the queue. */
		bool busy = is_ready(watcher);

		TAILQ_REMOVE(&watchers->queue, watcher, next);
		TAILQ_INSERT_TAIL(&watchers->queue, watcher, next);
		more |= serve(watcher);
		in_time = !busy || monotonic_us() < stop;
	}
	if (more || left)
		run_next_iteration(watchers->event);
}

bool watchers_start(struct service *service)
{
	TAILQ_INIT(&service->watchers.queue);
	TAILQ_INIT(&service->snapshots.active);
	service->watchers.event = evtimer_new(service->base, serve_all, &service->watchers);
	return service->watchers.event;
}

void watchers_wake(struct service *service)
{
	if (service->watchers.count)
		event_active(service->watchers.event, EV_TIMEOUT, 0);
}

void watchers_after_rollback(struct service *service)
{
	struct watcher *watcher;

	TAILQ_FOREACH (watcher, &service->watchers.queue, next) {
		if (watcher->snapshot.active &&
		    watcher->revision > service->storage.committed_revision)
			begin_snapshot(watcher);
	}
	watchers_wake(service);
}

void watchers_tick(struct service *service)
{
	if (!service->watchers.count &&
	    service->state.clock - service->watchers.last_ended >= RING_LINGER_MS)
		event_ring_stop(&service->events);
}

void watchers_stop(struct service *service)
{
	struct watcher *watcher;
	struct watcher *next;

	for (watcher = TAILQ_FIRST(&service->watchers.queue); watcher; watcher = next) {
		next = TAILQ_NEXT(watcher, next);
		while (serve(watcher))
			continue;
	}
	for (watcher = TAILQ_FIRST(&service->watchers.queue); watcher; watcher = next) {
		/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): one that ended has left the queue. */
		next = TAILQ_NEXT(watcher, next);
		end_watcher(watcher, RPC_UNAVAILABLE, call_end_reason(service));
	}
}
