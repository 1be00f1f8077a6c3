#include "daemon/service/watch.h"

#include "daemon/service/events.h"
#include "daemon/service/handlers.h"
#include "daemon/service/pack.h"
#include "daemon/service/selection.h"

#include <event2/event.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	RESPONSE_REVISION = 2,
	RESPONSE_SYNCED,
	RESPONSE_DATABASE_ID,

	MESSAGE_BYTES = 32 << 10,
	LARGEST_MESSAGE_BYTES = 1 << 20,
	STEP_EVENTS = 4096,	 /* That one message may pass over. */
	QUIET_BYTES = 1 << 20,	 /* Passed over before a reader is told how far it has got. */
	TURN_MICROSECONDS = 100, /* For all watchers, in one turn of the loop. */
	LINGER_MS = 60000,

	/* Of cells that were taken before their turn: for one watcher, and for all. */
	SNAPSHOT_BYTES = 64 << 20,
	ALL_SNAPSHOT_BYTES = 256 << 20,
};

struct watcher {
	struct call call;
	struct arena arena;
	TAILQ_ENTRY(watcher) next;
	struct selection selection; /* Its place is that of the snapshot. */

	bool in_snapshot;
	uint64_t stamp;	     /* Cells with a later one are taken already, or are newer. */
	struct buffer taken; /* Packed events. */
	size_t taken_sent;
	bool overflowed;

	bool synced;
	uint64_t revision; /* Of the snapshot, and then of the last event sent or passed over. */
	uint64_t position; /* In the history. */
	uint64_t told_position;
};

static void drop_snapshot(struct watcher *watcher)
{
	watcher->call.service->snapshot_bytes -= watcher->taken.size;
	buffer_free(&watcher->taken);
	watcher->taken_sent = 0;
}

static void set_in_snapshot(struct watcher *watcher, bool in_snapshot)
{
	watcher->call.service->snapshot_count += (size_t)in_snapshot - watcher->in_snapshot;
	watcher->in_snapshot = in_snapshot;
}

static void begin_snapshot(struct watcher *watcher)
{
	struct service *service = watcher->call.service;

	drop_snapshot(watcher);
	set_in_snapshot(watcher, true);
	watcher->selection.cell = 0;
	watcher->selection.done = false;
	watcher->stamp = service->stamp;
	watcher->revision = service->state.revision;
	watcher->position = service->history.staged;
}

static void free_watcher(struct watcher *watcher)
{
	struct service *service = watcher->call.service;

	drop_snapshot(watcher);
	set_in_snapshot(watcher, false);
	TAILQ_REMOVE(&service->watchers, watcher, next);
	service->watcher_count--;
	service->unwatched_since = service->state.clock;
	arena_free(&watcher->arena);
	free(watcher);
}

static void end_watcher(struct watcher *watcher, enum rpc_status status, const char *message)
{
	rpc_call_fail(watcher->call.rpc, status, message, NULL);
	free_watcher(watcher);
}

static void take_cell(struct watcher *watcher, const struct held_cell *cell)
{
	struct service *service = watcher->call.service;
	struct event_head head = {watcher->revision, CAUSE(SNAPSHOT), cell->id};
	struct buffer *taken = &watcher->taken;
	size_t before = taken->size;

	events_pack_cell(taken, &service->scratch.arena, head, cell);
	for (size_t i = 0; i < cell_link_count(cell->radio); i++)
		events_pack_link(taken, &service->scratch.arena, head, cell->radio, 0,
				 held_link_at(cell, i), NULL);
	service->snapshot_bytes += taken->size - before;

	if (taken->failed || taken->size > SNAPSHOT_BYTES ||
	    service->snapshot_bytes > ALL_SNAPSHOT_BYTES) {
		watcher->overflowed = true;
		drop_snapshot(watcher);
		set_in_snapshot(watcher, false);
		service_soon(service->watch_event);
	}
}

void watch_before_change(struct service *service, struct held_cell *cell)
{
	struct watcher *watcher = service->snapshot_count ? TAILQ_FIRST(&service->watchers) : NULL;

	for (; watcher; watcher = TAILQ_NEXT(watcher, next)) {
		if (watcher->in_snapshot && !watcher->selection.done &&
		    cell->id >= watcher->selection.cell && cell->stamp <= watcher->stamp &&
		    filter_matches(&watcher->selection.cells, cell->id))
			take_cell(watcher, cell);
	}
	cell->stamp = ++service->stamp;
}

static void take_next_cells(struct watcher *watcher)
{
	const struct state *state = &watcher->call.service->state;
	const struct held_cell *cell;

	for (size_t budget = STEP_EVENTS;
	     budget && watcher->in_snapshot && watcher->taken.size < MESSAGE_BYTES &&
	     (cell = selection_cell(&watcher->selection, state));
	     budget--) {
		if (cell->stamp <= watcher->stamp)
			take_cell(watcher, cell);
		selection_skip_cell(&watcher->selection);
	}
}

static void pack_snapshot(struct watcher *watcher, struct buffer *out)
{
	if (!watcher->selection.done)
		take_next_cells(watcher);

	if (watcher->taken.size) {
		const uint8_t *start = watcher->taken.data + watcher->taken_sent;
		struct wire_reader reader = {.next = start,
					     .left = watcher->taken.size - watcher->taken_sent};
		struct wire_field event;

		while (reader.next - start < MESSAGE_BYTES && wire_next(&reader, &event))
			watcher->taken_sent += event.raw_size;
		buffer_append(out, start, (size_t)(reader.next - start));
	}
	if (watcher->taken_sent < watcher->taken.size)
		return;
	drop_snapshot(watcher);
	if (watcher->selection.done)
		set_in_snapshot(watcher, false);
}

static void pack_events(struct watcher *watcher, struct buffer *out)
{
	const struct history *history = &watcher->call.service->history;

	for (size_t count = 0; watcher->position < history->committed; count++) {
		struct history_event event;
		uint64_t position = watcher->position;
		uint64_t next = history_peek(history, position, &event);
		bool enough = count >= STEP_EVENTS || out->size >= MESSAGE_BYTES;

		/* A mirror should not show half of a handover. */
		if ((enough && !event.continues) || out->size >= LARGEST_MESSAGE_BYTES)
			return;
		watcher->position = next;
		if (event.revision <= watcher->revision)
			continue;
		watcher->revision = event.revision;

		uint8_t *to = filter_matches(&watcher->selection.cells, event.cell)
				      ? buffer_reserve(out, event.size)
				      : NULL;
		if (to) {
			history_copy(history, position, &event, to);
			out->size += event.size;
		}
	}
}

/* Leaves `out` empty if there is nothing to say. */
static void pack_next_message(struct watcher *watcher, struct buffer *out)
{
	if (watcher->in_snapshot)
		pack_snapshot(watcher, out);
	else if (watcher->synced)
		pack_events(watcher, out);
	if (watcher->in_snapshot || watcher->overflowed)
		return;

	if (!watcher->synced) {
		pack_number(out, RESPONSE_SYNCED, true);
		pack_number(out, RESPONSE_DATABASE_ID,
			    store_database_id(watcher->call.service->database.store));
		watcher->synced = true;
	}

	/* A reader that resumes after a restart must have the very last revision. */
	uint64_t quiet = watcher->call.service->stopped ? 1 : QUIET_BYTES;
	if (out->size || watcher->position - watcher->told_position >= quiet) {
		pack_number(out, RESPONSE_REVISION, watcher->revision);
		watcher->told_position = watcher->position;
	}
}

/* One that resumed starts at the oldest event, and can lose those that it has had already. */
static bool is_lost(struct watcher *watcher)
{
	const struct history *history = &watcher->call.service->history;

	if (watcher->position < history->oldest && watcher->revision >= history->floor)
		watcher->position = history->oldest;
	return watcher->overflowed || watcher->position < history->oldest;
}

static bool is_ready(const struct watcher *watcher)
{
	const struct service *service = watcher->call.service;
	bool untold = service->stopped && watcher->told_position < watcher->position;

	return watcher->revision <= service->committed_revision &&
	       (!watcher->synced || untold || watcher->position < service->history.committed) &&
	       rpc_call_queued(watcher->call.rpc) < RPC_STREAM_LOW_BYTES;
}

/* Sends at most one message, or ends the stream. True if there is more to send. */
static bool serve(struct watcher *watcher)
{
	struct service *service = watcher->call.service;
	struct buffer *out = &service->scratch.reply;

	call_begin(service);
	if (!is_lost(watcher) && is_ready(watcher))
		pack_next_message(watcher, out);
	if (is_lost(watcher)) {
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

static void on_turn(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	uint64_t stop = monotonic_us() + TURN_MICROSECONDS;
	size_t left = service->watcher_count;
	bool more = false;

	(void)fd;
	(void)what;
	for (bool in_time = true; left && in_time; left--) {
		struct watcher *watcher = TAILQ_FIRST(&service->watchers);
		/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): one that ends leaves the list. */
		bool busy = is_ready(watcher);

		TAILQ_REMOVE(&service->watchers, watcher, next);
		TAILQ_INSERT_TAIL(&service->watchers, watcher, next);
		more |= serve(watcher);
		in_time = !busy || monotonic_us() < stop;
	}
	if (more || left)
		service_soon(service->watch_event);
}

static void on_writable(struct rpc_call *rpc, void *context)
{
	struct watcher *watcher = context;

	(void)rpc;
	service_soon(watcher->call.service->watch_event);
}

static void on_cancel(struct rpc_call *rpc, void *watcher)
{
	(void)rpc;
	end_watcher(watcher, RPC_CANCELLED, "cancelled");
}

static bool can_resume(const struct service *service, const Tddrm__V1__WatchRequest *request)
{
	return request->after_revision >= service->history.floor &&
	       request->after_revision <= service->committed_revision &&
	       (!request->database_id ||
		request->database_id == store_database_id(service->database.store));
}

static void refuse_to_resume(struct watcher *watcher, uint64_t revision)
{
	char message[160];

	snprintf(message, sizeof(message),
		 "after_revision: the changes since %" PRIu64 " are not known here; start again "
		 "from a snapshot, with after_revision 0",
		 revision);
	end_watcher(watcher, RPC_OUT_OF_RANGE, message);
}

enum outcome handle_watch(const struct call *call, void *message)
{
	const Tddrm__V1__WatchRequest *request = message;
	struct service *service = call->service;

	if (service->watcher_count == LIMIT_WATCHERS)
		return call_refuse(
			service, RULE_LIMIT,
			"the daemon serves %d watches, which is its limit; one watch can "
			"cover any number of cells",
			LIMIT_WATCHERS);

	struct watcher *watcher = calloc(1, sizeof(*watcher));
	if (!watcher)
		return FAILED;
	watcher->call = *call;
	TAILQ_INSERT_TAIL(&service->watchers, watcher, next);
	service->watcher_count++;

	enum outcome outcome = history_start(&service->history, service->state.revision)
				       ? FILTER_READ(service, &watcher->arena,
						     &watcher->selection.cells, request, cells)
				       : FAILED;
	if (outcome != ANSWERED) {
		free_watcher(watcher);
		return outcome;
	}

	if (!request->after_revision) {
		begin_snapshot(watcher);
	} else if (can_resume(service, request)) {
		watcher->revision = request->after_revision;
		watcher->position = service->history.oldest;
	} else {
		refuse_to_resume(watcher, request->after_revision);
		return PENDING;
	}
	rpc_call_on_writable(call->rpc, on_writable, watcher);
	rpc_call_on_cancel(call->rpc, on_cancel, watcher);
	service_soon(service->watch_event);
	return PENDING;
}

bool watch_start(struct service *service)
{
	TAILQ_INIT(&service->watchers);
	service->watch_event = evtimer_new(service->base, on_turn, service);
	return service->watch_event;
}

void watch_wake(struct service *service)
{
	if (service->watcher_count)
		event_active(service->watch_event, EV_TIMEOUT, 0);
}

void watch_after_rollback(struct service *service)
{
	struct watcher *watcher;

	TAILQ_FOREACH (watcher, &service->watchers, next) {
		if (watcher->in_snapshot && watcher->revision > service->committed_revision)
			begin_snapshot(watcher);
	}
	watch_wake(service);
}

void watch_tick(struct service *service)
{
	if (!service->watcher_count && service->state.clock - service->unwatched_since >= LINGER_MS)
		history_stop(&service->history);
}

static void drain(struct watcher *watcher)
{
	while (serve(watcher))
		continue;
}

static void dismiss(struct watcher *watcher)
{
	end_watcher(watcher, RPC_UNAVAILABLE, "the daemon is stopping");
}

/* `visit` may end the watcher. */
static void for_each_watcher(struct service *service, void (*visit)(struct watcher *watcher))
{
	for (struct watcher *watcher = TAILQ_FIRST(&service->watchers), *next; watcher;
	     watcher = next) {
		next = TAILQ_NEXT(watcher, next);
		visit(watcher); /* NOLINT(clang-analyzer-unix.Malloc): one that ends leaves the
				   list. */
	}
}

void watch_stop(struct service *service)
{
	for_each_watcher(service, drain);
	for_each_watcher(service, dismiss);
}
