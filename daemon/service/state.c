#include "daemon/service/state.h"

#include "proto/convert/convert.h"
#include "proto/decode.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

struct held_link *held_link_new(const struct record_link *record)
{
	size_t size = record->link.channel_count * sizeof(struct channel);
	struct held_link *link = malloc(sizeof(*link) + size);

	if (!link)
		return NULL;
	*link = (struct held_link){
		.link = record->link,
		.revision = record->revision,
		.lease = record->lease,
		.cell = record->cell,
		.lifetime = record->lifetime,
		.end.at = record->ends,
	};
	link->link.channels = memcpy(link->channels, record->link.channels, size);
	return link;
}

struct held_cell *held_cell_new(uint32_t id, struct cell *radio, const uint8_t *config, size_t size)
{
	struct held_cell *cell = malloc(sizeof(*cell) + size);

	if (!cell) {
		cell_free(radio);
		return NULL;
	}
	*cell = (struct held_cell){.radio = radio, .id = id, .config_size = (uint32_t)size};
	memcpy(cell->config, config, size);
	return cell;
}

struct lease *lease_new(const struct record_lease *record)
{
	struct lease *lease = calloc(1, sizeof(*lease) + record->name_size + 1);

	if (!lease)
		return NULL;
	lease->id = record->id;
	lease->grace = record->grace;
	lease->ending = record->ending;
	lease->ttl_ms = record->ttl_ms;
	memcpy(lease->name, record->name, record->name_size);
	return lease;
}

enum radio_result held_cell_build(struct held_cell *cell, struct arena *arena,
				  struct refusal *refusal)
{
	struct decode_error error;
	const Tddrm__V1__Cell *message =
		decode_message(arena, &tddrm__v1__cell__descriptor, cell->config, cell->config_size,
			       DECODE_REFUSE_UNKNOWN, &error);

	cell_free(cell->radio);
	cell->radio = NULL;
	if (message && message->id == cell->id)
		return convert_cell(message, &cell->radio, refusal);
	if (!message && error.fault == DECODE_NO_MEMORY)
		return RADIO_NO_MEMORY;
	refuse_invalid(refusal, RULE_INVALID_FIELD, "cell %u: %s", cell->id,
		       message ? "id: it is another cell's" : error.text);
	return RADIO_REFUSED;
}

void held_cell_free(struct held_cell *cell)
{
	if (cell)
		cell_free(cell->radio);
	free(cell);
}

struct record_link held_link_record(const struct held_link *link)
{
	return (struct record_link){
		.cell = link->cell,
		.revision = link->revision,
		.lease = link->lease,
		.ends = link->end.at,
		.lifetime = link->lifetime,
		.link = link->link,
	};
}

void held_link_write(const struct held_link *link, struct buffer *out)
{
	record_write(out, &(struct record){.type = RECORD_LINK, .link = held_link_record(link)});
}

void held_cell_write(const struct held_cell *cell, struct buffer *out)
{
	struct record_cell record = {
		.id = cell->id,
		.locks = *cell_locks(cell->radio),
		.config_size = cell->config_size,
		.config = cell->config,
	};

	record_write(out, &(struct record){.type = RECORD_CELL, .cell = record});
}

void lease_write(const struct lease *lease, struct buffer *out)
{
	struct record_lease record = {
		.id = lease->id,
		.ttl_ms = lease->ttl_ms,
		.grace = lease->grace,
		.ending = lease->ending,
		.name_size = strlen(lease->name),
		.name = (const uint8_t *)lease->name,
	};

	record_write(out, &(struct record){.type = RECORD_LEASE, .lease = record});
}

void state_write_totals(const struct state *state, struct buffer *out)
{
	struct record_totals record = {
		.revision = state->revision,
		.clock = state->clock,
		.last_lease = state->last_lease,
		.cells = state->cells.count,
		.links = (uint64_t)state->totals.links,
		.leases = state->leases.count,
	};

	record_write(out, &(struct record){.type = RECORD_TOTALS, .totals = record});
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
	for (size_t place = 0; place < state->cells.places; place++) {
		struct held_cell *cell = state->cells.values[place];

		for (size_t i = 0; cell && i < cell_link_count(cell->radio); i++)
			free(held_link_at(cell, i));
		held_cell_free(cell);
	}
	for (size_t place = 0; place < state->leases.places; place++)
		free(state->leases.values[place]);
	index_free(&state->cells);
	index_free(&state->leases);
	deadlines_free(&state->link_ends);
	deadlines_free(&state->lease_ends);
	window_free(&state->window);
	*state = (struct state){0};
}
