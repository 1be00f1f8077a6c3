#include "daemon/service/stage.h"

#include "daemon/service/events.h"
#include "daemon/service/retired.h"
#include "daemon/service/snapshot.h"
#include "util/log.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

enum undo_kind {
	UNDO_LINK,
	UNDO_CELL,
	UNDO_RENUMBERED,
	UNDO_LOCKS,
	UNDO_NEW_LEASE,
	UNDO_GRACE,
	UNDO_LEASE_ENDING,
	UNDO_LEASE_GONE,
};

/* An entry of the undo log. What a change replaced, `from`, stays allocated until the change is
 * committed, so undoing needs no memory and cannot fail. */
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
		uint64_t time; /* The lease's old grace or deadline. */
	};
};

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
	case UNDO_RENUMBERED:
		state_swap_renumbered(state, undo->to, undo->from);
		free(undo->to);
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

static void undo_to(struct service *service, struct group *group, const struct savepoint *savepoint)
{
	while (group->undo.size > savepoint->undo_size) {
		group->undo.size -= sizeof(struct undo);
		undo_one(&service->state, (struct undo *)(group->undo.data + group->undo.size));
	}
	buffer_truncate(&group->undo, savepoint->undo_size);
	buffer_truncate(&group->change.records, savepoint->records_size);
	event_ring_undo(&service->events, savepoint->event_position, savepoint->revision);
	request_ids_undo(&service->state.request_ids, savepoint->last_request);
	service->state.revision = savepoint->revision;
	service->state.last_lease = savepoint->last_lease;
}

void stage_roll_back(struct service *service, const struct savepoint *savepoint)
{
	if (service->groups.open)
		undo_to(service, service->groups.open, savepoint);
}

void stage_undo_group(struct service *service, struct group *group)
{
	undo_to(service, group, &group->start);
}

/* The link may be NULL, and its lease may be gone in a later group. */
static void count_committed_link(struct state *state, const struct held_link *link, int change)
{
	struct lease *lease = link && link->lease ? index_get(&state->leases, link->lease) : NULL;

	if (lease)
		lease->committed_links += change;
}

/* A grant comes just after the releases of its victims, of which this is the first. */
static void log_preemption(const struct undo *first)
{
	const struct held_link *victim = first->from;
	const struct undo *grant = first;
	char others[sizeof(" and 18446744073709551615 more")] = "";

	while (grant->cause == CAUSE(PREEMPTED))
		grant++;
	assert(grant->cause == CAUSE(ALLOCATE));
	if (grant - first > 1)
		snprintf(others, sizeof(others), " and %td more", grant - first - 1);

	const struct held_link *link = grant->to;
	log_info("cell %u: UE %u (priority %u) pre-empted UE %u (priority %u)%s", link->cell,
		 link->link.ue, link->link.priority.level, victim->link.ue,
		 victim->link.priority.level, others);
}

void stage_finish_group(struct service *service, struct group *group)
{
	for (size_t at = 0; at < group->undo.size; at += sizeof(struct undo)) {
		const struct undo *undo = (const struct undo *)(group->undo.data + at);

		if (undo->cause == CAUSE(PREEMPTED) && (!at || undo[-1].cause != CAUSE(PREEMPTED)))
			log_preemption(undo);
		if (undo->kind == UNDO_LINK) {
			service->stats.grants += undo->cause == CAUSE(ALLOCATE);
			service->stats.releases[undo->cause] += !undo->to;
			count_committed_link(&service->state, undo->from, -1);
			count_committed_link(&service->state, undo->to, 1);
		}
		if (undo->kind == UNDO_LINK || undo->kind == UNDO_RENUMBERED ||
		    undo->kind == UNDO_LOCKS)
			free(undo->from);
		else if (undo->kind == UNDO_CELL)
			retired_add(service, undo->from);
		else if (undo->kind == UNDO_LEASE_GONE)
			free(undo->lease);
	}
}

/* Makes room for one more undo entry first, so that a change can be undone once it is made. */
static bool prepare_change(struct service *service)
{
	return !storage_is_failing(service) && group_open(service) &&
	       buffer_reserve(&service->groups.open->undo, sizeof(struct undo));
}

static void add_undo(struct service *service, struct undo undo)
{
	buffer_append(&service->groups.open->undo, &undo, sizeof(undo));
}

static struct buffer *records(struct service *service)
{
	return &service->groups.open->change.records;
}

/* Whether the records so far fitted in memory, with room left for the totals that sealing adds. */
static bool records_fit(struct service *service)
{
	return buffer_reserve(records(service), RECORD_TOTALS_BYTES);
}

/* Every change to a cell or its links takes one revision, and has one event. The event is packed
 * into scratch.spare, which this empties, and is then published. No event is made while the event
 * ring is stopped. */
static struct event_header next_event(struct service *service, uint32_t cell, unsigned cause)
{
	buffer_truncate(&service->scratch.spare, 0);
	return (struct event_header){++service->state.revision, cause, cell};
}

static bool publish(struct service *service, struct event_header header)
{
	const struct buffer *event = &service->scratch.spare;
	struct ring_entry entry = {header.revision, header.cell, (uint32_t)event->size,
				   service->scratch.has_event};

	if (event->failed)
		return false;
	event_ring_add(&service->events, &entry, event->data);
	service->scratch.has_event = true;
	return true;
}

/* The record and the event of a change to a UE's link. `link` is NULL if it was released. */
static bool record_link(struct service *service, const struct held_cell *cell, uint32_t ue,
			struct held_link *link, unsigned cause,
			const struct midambles_before *before)
{
	struct event_header header = next_event(service, cell->id, cause);
	bool watched = service->events.bytes;

	if (link) {
		link->revision = header.revision;
		held_link_write(link, records(service));
	} else {
		record_write(records(service),
			     &(struct record){RECORD_LINK_GONE, .link_gone = {cell->id, ue}});
	}
	if (!records_fit(service))
		return false;
	if (!watched)
		return true;
	events_pack_link(&service->scratch.spare, &service->scratch.arena, header, cell, ue, link,
			 before);
	return publish(service, header);
}

bool stage_link(struct service *service, struct held_cell *cell, struct held_link *from,
		struct held_link *to, unsigned cause)
{
	bool watched = service->events.bytes;
	uint32_t ue = to ? to->link.ue : from->link.ue;
	struct midambles_before before;

	snapshots_before_change(service, cell);
	if (watched)
		events_note_before(&before, cell->radio, from, to);
	if (!prepare_change(service) || !state_swap_link(&service->state, cell, from, to)) {
		free(to);
		return false;
	}
	add_undo(service, (struct undo){UNDO_LINK, cause, .cell = cell, .from = from, .to = to});
	return record_link(service, cell, ue, to, cause, watched ? &before : NULL);
}

/* The cell's own event has listed every common midamble under the new numbers already. */
bool stage_renumbered(struct service *service, const struct held_cell *cell, struct held_link *from,
		      struct held_link *to)
{
	if (!prepare_change(service)) {
		free(to);
		return false;
	}
	state_swap_renumbered(&service->state, from, to);
	add_undo(service, (struct undo){UNDO_RENUMBERED, .from = from, .to = to});
	return record_link(service, cell, to->link.ue, to, CAUSE(RENUMBERED), NULL);
}

/* The event of a change to a cell itself, after its record. `cell` is NULL if it was deleted. */
static bool announce_cell(struct service *service, uint32_t id, const struct held_cell *cell,
			  unsigned cause)
{
	struct event_header header = next_event(service, id, cause);
	bool watched = service->events.bytes;

	if (!records_fit(service))
		return false;
	if (!watched)
		return true;
	events_pack_cell(&service->scratch.spare, &service->scratch.arena, header, cell);
	return publish(service, header);
}

bool stage_planned_cell(struct service *service, const struct held_cell *cell)
{
	struct compaction *compaction = &service->database.compaction;

	if (!prepare_change(service))
		return false;
	if (!compaction->plan_entry) {
		compaction->plan_entry = service->groups.sealed_entry + 1;
		record_write(records(service), &(struct record){.type = RECORD_PLAN_BEGUN});
	}
	held_cell_write(cell, RECORD_PLANNED_CELL, records(service));
	return records_fit(service);
}

bool stage_plan_applied(struct service *service)
{
	if (!service->database.compaction.plan_entry)
		return true;
	if (!prepare_change(service))
		return false;
	record_write(records(service), &(struct record){.type = RECORD_PLAN_APPLIED});
	return records_fit(service);
}

void stage_plan_ended(struct service *service)
{
	service->database.compaction.plan_entry = 0;
}

/* Otherwise the undo log would grow by doubling, with its copies and page faults, in the swap. */
bool stage_reserve_cells(struct service *service, size_t count)
{
	return prepare_change(service) &&
	       buffer_reserve(&service->groups.open->undo, count * sizeof(struct undo));
}

bool stage_cell(struct service *service, struct held_cell *from, struct held_cell *to)
{
	assert(from || to);
	if (!prepare_change(service)) {
		held_cell_free(to);
		return false;
	}
	if (from)
		snapshots_before_change(service, from);
	if (to)
		to->generation = ++service->snapshots.generation;
	else
		service->groups.removal_entry = service->groups.sealed_entry + 1;
	state_swap_cell(&service->state, from, to);
	add_undo(service, (struct undo){UNDO_CELL, .from = from, .to = to});

	/* A plan that writes ahead has written every new cell, but before it inherited locks. */
	if (!to)
		record_write(records(service),
			     &(struct record){RECORD_CELL_GONE, .cell_gone = from->id});
	else if (!service->database.compaction.plan_entry || cell_has_locks(to->radio))
		held_cell_write(to, RECORD_CELL, records(service));
	return announce_cell(service, to ? to->id : from->id, to, CAUSE(PLAN));
}

bool stage_locks(struct service *service, struct held_cell *cell, const struct locks *locks)
{
	struct locks *from = prepare_change(service) ? malloc(sizeof(*from)) : NULL;

	if (!from)
		return false;
	*from = *cell_locks(cell->radio);
	snapshots_before_change(service, cell);
	state_set_locks(&service->state, cell, locks);
	add_undo(service, (struct undo){UNDO_LOCKS, .cell = cell, .from = from});
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the undo entry holds `from`. */
	held_cell_write(cell, RECORD_CELL, records(service));
	return announce_cell(service, cell->id, cell, CAUSE(LOCK));
}

static bool record_lease(struct service *service, const struct lease *lease)
{
	lease_write(lease, records(service));
	return records_fit(service);
}

bool stage_new_lease(struct service *service, struct lease *lease)
{
	lease->id = service->state.last_lease + 1;
	if (!prepare_change(service) || !state_add_lease(&service->state, lease)) {
		free(lease);
		return false;
	}
	service->state.last_lease = lease->id;
	add_undo(service, (struct undo){UNDO_NEW_LEASE, .lease = lease});
	return record_lease(service, lease);
}

bool stage_grace(struct service *service, struct lease *lease, uint64_t grace)
{
	if (!prepare_change(service))
		return false;
	add_undo(service, (struct undo){UNDO_GRACE, .lease = lease, .time = lease->grace});
	lease->grace = grace;
	return record_lease(service, lease);
}

bool stage_lease_ending(struct service *service, struct lease *lease, unsigned cause)
{
	if (!prepare_change(service))
		return false;
	add_undo(service,
		 (struct undo){UNDO_LEASE_ENDING, .lease = lease, .time = lease->deadline.at});
	lease->ending = (uint8_t)cause;
	deadlines_move(&service->state.lease_ends, &lease->deadline, 0);
	return record_lease(service, lease);
}

bool stage_lease_gone(struct service *service, struct lease *lease)
{
	if (!prepare_change(service))
		return false;
	service->groups.removal_entry = service->groups.sealed_entry + 1;
	state_remove_lease(&service->state, lease);
	add_undo(service, (struct undo){UNDO_LEASE_GONE, .lease = lease});
	record_write(records(service),
		     &(struct record){RECORD_LEASE_GONE, .lease_gone = lease->id});
	return records_fit(service);
}

/* This needs no undo entry, since a savepoint has the number of the last request id. */
bool stage_request(struct service *service, const struct record_request *request,
		   struct record_victims victims)
{
	if (!prepare_change(service) ||
	    !request_ids_add(&service->state.request_ids, request, victims))
		return false;
	record_write(records(service),
		     &(struct record){RECORD_REQUEST, .request = *request, .victims = victims});
	return records_fit(service);
}
