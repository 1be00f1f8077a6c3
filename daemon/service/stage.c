#include "daemon/service/stage.h"

#include "daemon/service/commit.h"
#include "daemon/service/events.h"
#include "daemon/service/watch.h"

#include <assert.h>
#include <stdlib.h>

enum undo_kind {
	UNDO_LINK,
	UNDO_CELL,
	UNDO_LOCKS,
	UNDO_NEW_LEASE,
	UNDO_GRACE,
	UNDO_LEASE_ENDING,
	UNDO_LEASE_GONE,
};

/* What `from` points to is kept until the commit. */
struct undo {
	enum undo_kind kind;
	unsigned cause;
	union {
		struct held_cell *cell;
		struct lease *lease;
	};
	union {
		struct {
			void *from;
			void *to;
		};
		uint64_t time;
	};
};

struct mark stage_mark(const struct service *service)
{
	return (struct mark){
		.undo_size = service->open ? service->open->undo.size : 0,
		.records_size = service->open ? service->open->change.records.size : 0,
		.history = service->history.staged,
		.revision = service->state.revision,
		.last_lease = service->state.last_lease,
		.last_request = service->state.window.last,
	};
}

static void undo_one(struct state *state, const struct undo *undo)
{
	bool restored = true;

	switch (undo->kind) {
	case UNDO_LINK:
		restored = state_swap_link(state, undo->cell, undo->to, undo->from);
		free(undo->to);
		break;
	case UNDO_CELL:
		state_swap_cell(state, undo->to, undo->from);
		held_cell_free(undo->to);
		break;
	case UNDO_LOCKS:
		state_set_locks(state, undo->cell, undo->from);
		free(undo->from);
		break;
	case UNDO_NEW_LEASE:
		state_remove_lease(state, undo->lease);
		free(undo->lease);
		break;
	case UNDO_GRACE:
		undo->lease->grace = undo->time;
		break;
	case UNDO_LEASE_ENDING:
		undo->lease->ending = 0;
		deadlines_move(&state->lease_ends, &undo->lease->deadline, undo->time);
		break;
	case UNDO_LEASE_GONE:
		restored = state_add_lease(state, undo->lease);
		break;
	}
	assert(restored);
	(void)restored;
}

static void rewind_group(struct service *service, struct group *group, const struct mark *mark)
{
	while (group->undo.size > mark->undo_size) {
		group->undo.size -= sizeof(struct undo);
		undo_one(&service->state, (struct undo *)(group->undo.data + group->undo.size));
	}
	buffer_truncate(&group->undo, mark->undo_size);
	buffer_truncate(&group->change.records, mark->records_size);
	history_undo(&service->history, mark->history, mark->revision);
	window_undo(&service->state.window, mark->last_request);
	service->state.revision = mark->revision;
	service->state.last_lease = mark->last_lease;
}

void stage_rewind(struct service *service, const struct mark *mark)
{
	if (service->open)
		rewind_group(service, service->open, mark);
}

void stage_undo_group(struct service *service, struct group *group)
{
	rewind_group(service, group, &group->start);
}

static void settle_one(struct service_stats *stats, const struct undo *undo)
{
	switch (undo->kind) {
	case UNDO_LINK:
		stats->grants += undo->cause == CAUSE(ALLOCATE);
		stats->releases[undo->cause] += !undo->to;
		free(undo->from);
		break;
	case UNDO_CELL:
		held_cell_free(undo->from);
		break;
	case UNDO_LOCKS:
		free(undo->from);
		break;
	case UNDO_LEASE_GONE:
		free(undo->lease);
		break;
	default:
		break;
	}
}

void stage_settle_group(struct service *service, struct group *group)
{
	for (size_t at = 0; at < group->undo.size; at += sizeof(struct undo))
		settle_one(&service->stats, (struct undo *)(group->undo.data + at));
}

/* Makes sure that one change can be undone once it is made. */
static bool begin(struct service *service)
{
	return !*service->storage_error && commit_open(service) &&
	       buffer_reserve(&service->open->undo, sizeof(struct undo));
}

static void remember(struct service *service, struct undo undo)
{
	buffer_append(&service->open->undo, &undo, sizeof(undo));
}

static struct buffer *records(struct service *service)
{
	return &service->open->change.records;
}

/* Leaves room for the totals, so that sealing cannot fail. */
static bool recorded(struct service *service)
{
	return buffer_reserve(records(service), RECORD_TOTALS_BYTES);
}

/* Every change to a cell or its links takes one revision, and has one event. */
static struct event_head next_event(struct service *service, uint32_t cell, unsigned cause)
{
	buffer_truncate(&service->scratch.event, 0);
	return (struct event_head){++service->state.revision, cause, cell};
}

static bool publish(struct service *service, struct event_head head)
{
	const struct buffer *event = &service->scratch.event;
	struct history_event about = {head.revision, head.cell, (uint32_t)event->size,
				      service->amid_call};

	if (!event->failed)
		history_add(&service->history, &about, event->data);
	service->amid_call = true;
	return !event->failed;
}

bool stage_link(struct service *service, struct held_cell *cell, struct held_link *from,
		struct held_link *to, unsigned cause)
{
	bool watched = service->history.ring;
	uint32_t ue = to ? to->link.ue : from->link.ue;
	struct midambles_before before;

	watch_before_change(service, cell);
	if (watched)
		events_note_before(&before, cell->radio, from, to);
	if (!begin(service) || !state_swap_link(&service->state, cell, from, to)) {
		free(to);
		return false;
	}
	remember(service, (struct undo){UNDO_LINK, cause, .cell = cell, .from = from, .to = to});

	struct event_head head = next_event(service, cell->id, cause);
	if (to) {
		to->revision = head.revision;
		held_link_write(to, records(service));
	} else {
		record_write(records(service), &(struct record){.type = RECORD_LINK_GONE,
								.link_gone = {cell->id, ue}});
	}
	if (watched)
		events_pack_link(&service->scratch.event, &service->scratch.arena, head,
				 cell->radio, ue, to, &before);
	return recorded(service) && (!watched || publish(service, head));
}

/* `cell` is NULL if it was deleted. */
static bool announce_cell(struct service *service, uint32_t id, const struct held_cell *cell,
			  unsigned cause)
{
	struct event_head head = next_event(service, id, cause);
	bool watched = service->history.ring;

	if (cell)
		held_cell_write(cell, records(service));
	else
		record_write(records(service),
			     &(struct record){.type = RECORD_CELL_GONE, .cell_gone = id});
	if (watched)
		events_pack_cell(&service->scratch.event, &service->scratch.arena, head, cell);
	return recorded(service) && (!watched || publish(service, head));
}

bool stage_cell(struct service *service, struct held_cell *from, struct held_cell *to)
{
	assert(from || to);
	if (!begin(service)) {
		held_cell_free(to);
		return false;
	}
	if (from)
		watch_before_change(service, from);
	if (to)
		to->stamp = ++service->stamp;
	else
		service->removal_entry = service->sealed_entry + 1;
	state_swap_cell(&service->state, from, to);
	remember(service, (struct undo){UNDO_CELL, .from = from, .to = to});
	return announce_cell(service, to ? to->id : from->id, to, CAUSE(PLAN));
}

bool stage_locks(struct service *service, struct held_cell *cell, const struct locks *locks)
{
	struct locks *from = begin(service) ? malloc(sizeof(*from)) : NULL;

	if (!from)
		return false;
	*from = *cell_locks(cell->radio);
	watch_before_change(service, cell);
	state_set_locks(&service->state, cell, locks);
	remember(service, (struct undo){UNDO_LOCKS, .cell = cell, .from = from});
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the undo entry holds `from`. */
	return announce_cell(service, cell->id, cell, CAUSE(LOCK));
}

static bool record_lease(struct service *service, const struct lease *lease)
{
	lease_write(lease, records(service));
	return recorded(service);
}

bool stage_new_lease(struct service *service, struct lease *lease)
{
	lease->id = service->state.last_lease + 1;
	if (!begin(service) || !state_add_lease(&service->state, lease)) {
		free(lease);
		return false;
	}
	service->state.last_lease = lease->id;
	remember(service, (struct undo){UNDO_NEW_LEASE, .lease = lease});
	return record_lease(service, lease);
}

bool stage_grace(struct service *service, struct lease *lease, uint64_t grace)
{
	if (!begin(service))
		return false;
	remember(service, (struct undo){UNDO_GRACE, .lease = lease, .time = lease->grace});
	lease->grace = grace;
	return record_lease(service, lease);
}

bool stage_lease_ending(struct service *service, struct lease *lease, unsigned cause)
{
	if (!begin(service))
		return false;
	remember(service,
		 (struct undo){UNDO_LEASE_ENDING, .lease = lease, .time = lease->deadline.at});
	lease->ending = (uint8_t)cause;
	deadlines_move(&service->state.lease_ends, &lease->deadline, 0);
	return record_lease(service, lease);
}

bool stage_lease_gone(struct service *service, struct lease *lease)
{
	if (!begin(service))
		return false;
	service->removal_entry = service->sealed_entry + 1;
	state_remove_lease(&service->state, lease);
	remember(service, (struct undo){UNDO_LEASE_GONE, .lease = lease});
	record_write(records(service),
		     &(struct record){.type = RECORD_LEASE_GONE, .lease_gone = lease->id});
	return recorded(service);
}

bool stage_request(struct service *service, const struct record_request *request)
{
	if (!begin(service) || !window_add(&service->state.window, request))
		return false;
	record_write(records(service),
		     &(struct record){.type = RECORD_REQUEST, .request = *request});
	return recorded(service);
}
