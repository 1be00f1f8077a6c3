#include "daemon/service/state/state.h"

#include <assert.h>
#include <stdlib.h>

struct record_totals state_totals(const struct state *state, uint64_t clock)
{
	return (struct record_totals){
		.revision = state->revision,
		.clock = clock,
		.last_lease = state->last_lease,
		.cells = state->cells.count,
		.links = (uint64_t)state->totals.links,
		.leases = state->leases.count,
	};
}

void state_write_totals(const struct state *state, uint64_t clock, struct buffer *out)
{
	record_write(out,
		     &(struct record){.type = RECORD_TOTALS, .totals = state_totals(state, clock)});
}

/* These two add a cell's share to the totals, or with a sign of -1 take it away. */
static void count_usage(struct totals *totals, const struct cell *cell, int64_t sign)
{
	struct usage usage = view_usage(cell);

	totals->links += sign * (int64_t)cell_link_count(cell);
	totals->downlink_used += sign * usage.downlink_used;
	totals->downlink_total += sign * usage.downlink_total;
	totals->uplink_used += sign * usage.uplink_used;
	totals->uplink_total += sign * usage.uplink_total;
}

static void count_cell(struct totals *totals, const struct held_cell *cell, int64_t sign)
{
	if (cell) {
		count_usage(totals, cell->radio, sign);
		totals->locked_cells += sign * cell_has_locks(cell->radio);
	}
}

/* These two enter a link in the heap of ends and on its lease, and take it out of both. */
static void attach(struct state *state, struct held_link *link)
{
	if (link->end.at)
		deadlines_add(&state->link_ends, &link->end);
	if (link->lease) {
		struct lease *lease = index_get(&state->leases, link->lease);

		LIST_INSERT_HEAD(&lease->links, link, on_lease);
		lease->link_count++;
	}
}

static void detach(struct state *state, struct held_link *link)
{
	if (link->end.at)
		deadlines_remove(&state->link_ends, &link->end);
	if (link->lease) {
		struct lease *lease = index_get(&state->leases, link->lease);

		LIST_REMOVE(link, on_lease);
		lease->link_count--;
	}
}

bool state_swap_link(struct state *state, struct held_cell *cell, struct held_link *from,
		     struct held_link *to)
{
	bool one_more_end = to && to->end.at && !(from && from->end.at);
	bool swapped = true;

	assert(from || to);
	if (one_more_end && !deadlines_reserve(&state->link_ends))
		return false;

	count_usage(&state->totals, cell->radio, -1);
	if (to)
		swapped = cell_put_link(cell->radio, &to->link);
	else
		cell_remove_link(cell->radio, from->link.ue);
	count_usage(&state->totals, cell->radio, 1);

	if (swapped && from)
		detach(state, from);
	if (swapped && to)
		attach(state, to);
	return swapped;
}

void state_swap_cell(struct state *state, struct held_cell *from, struct held_cell *to)
{
	assert(from || to);
	count_cell(&state->totals, from, -1);
	count_cell(&state->totals, to, 1);
	index_set(&state->cells, to ? to->id : from->id, to);
}

void state_swap_renumbered(struct state *state, struct held_link *from, struct held_link *to)
{
	assert(from->lease == to->lease && from->end.at == to->end.at);
	detach(state, from);
	attach(state, to);
}

void state_set_locks(struct state *state, struct held_cell *cell, const struct locks *locks)
{
	count_cell(&state->totals, cell, -1);
	cell_set_locks(cell->radio, locks);
	count_cell(&state->totals, cell, 1);
}

bool state_add_lease(struct state *state, struct lease *lease)
{
	if (!index_reserve(&state->leases, &lease->id, 1) || !deadlines_reserve(&state->lease_ends))
		return false;
	index_set(&state->leases, lease->id, lease);
	deadlines_add(&state->lease_ends, &lease->deadline);
	return true;
}

void state_remove_lease(struct state *state, struct lease *lease)
{
	assert(!lease->link_count);
	index_set(&state->leases, lease->id, NULL);
	deadlines_remove(&state->lease_ends, &lease->deadline);
}

void state_free(struct state *state)
{
	for (size_t position = 0; position < state->cells.length; position++) {
		struct held_cell *cell = state->cells.values[position];

		for (size_t i = 0; cell && i < cell_link_count(cell->radio); i++)
			free(held_link_at(cell, i));
		held_cell_free(cell);
	}
	for (size_t position = 0; position < state->leases.length; position++)
		free(state->leases.values[position]);
	index_free(&state->cells);
	index_free(&state->leases);
	deadlines_free(&state->link_ends);
	deadlines_free(&state->lease_ends);
	request_ids_free(&state->request_ids);
	*state = (struct state){0};
}
