/* An ejection chain: the request is placed first, and whatever cannot be placed has a slot cleared
 * for it, whose links then wait their turn. The number of links allowed to move rises one at a
 * time, so the first plan found is the shortest that this search can see. */
#include "radio/repack.h"

#include <stdlib.h>
#include <string.h>

#include "radio/rules/validate_request.h"
#include "radio/place/evict.h"
#include "radio/rules/explain.h"
#include "radio/input.h"
#include "radio/link_demands.h"

enum {
	WORK_PER_REPACK = 3 * RADIO_MAX_WORK / 2,
	WORK_READ_MOVE = 4, /* For each channel. */
};

/* The request is item 0, and each link that has been taken out is another. */
struct item {
	struct needs needs;
	struct grant grant;
};

struct repacker {
	const struct cell *cell;
	struct cell *scratch;
	struct repack *repack;
	struct search_options request_options;
	uint64_t work;
	unsigned allowed; /* Moves, in this round. */
	unsigned max_moves;
	unsigned shortest_cut; /* The fewest moves of any plan that this round did not allow. */
	bool out_of_memory;
	unsigned count;
	const struct link *links[REPACK_MAX_MOVES + 1]; /* By item; for item 0, it may be NULL. */
	struct item items[REPACK_MAX_MOVES + 1];
	struct item trial;
};

static bool place_from(struct repacker *repacker, unsigned position);

static bool may_go_on(const struct repacker *repacker)
{
	return repacker->work < WORK_PER_REPACK && !repacker->out_of_memory;
}

static bool search(struct repacker *repacker, const struct cell *cell,
		   struct search_options options, struct item *item, struct failure *failure)
{
	bool placed = search_place(cell, &item->needs, &options, &item->grant, failure);

	repacker->work += options.work;
	return placed;
}

static bool occupy(struct repacker *repacker, struct cell *cell, const struct link *link)
{
	repacker->out_of_memory |= !cell_occupy(cell, link);
	return !repacker->out_of_memory;
}

/* A request that was made from a link in the cell is never refused as invalid. */
static void read_move(struct repacker *repacker, const struct request *request,
		      const struct link *link, struct needs *needs)
{
	struct refusal unused;

	needs_from_request(repacker->cell, request, needs, &unused);
	needs->capability = link->capability;
	repacker->work += WORK_READ_MOVE * link->channel_count;
}

static bool stays(const struct link *before, const struct link *after)
{
	return before->carrier == after->carrier &&
	       memcmp(before->channels, after->channels,
		      before->channel_count * sizeof(*before->channels)) == 0;
}

/* Adds an item's move to the plan if the daemon would grant it as things stand in `cell`. */
static bool try_move(struct repacker *repacker, struct cell *cell, unsigned position)
{
	struct repack_move *move = &repacker->repack->moves[repacker->repack->move_count];
	const struct link *before = repacker->links[position];
	const struct link *after = &repacker->items[position].grant.link;
	struct search_options options = {.resident = before, .former = before};
	struct item *trial = &repacker->trial;
	struct failure failure;

	if (stays(before, after))
		return true;
	move_request_exact(cell, after, &move->request);
	read_move(repacker, &move->request, before, &trial->needs);
	if (!search(repacker, cell, options, trial, &failure))
		return false;

	move->before = before;
	move->after.link = trial->grant.link;
	move->after.link.channels = memcpy(move->after.channels, trial->grant.channels,
					   after->channel_count * sizeof(*after->channels));
	repacker->repack->move_count++;
	cell_vacate(cell, before);
	return occupy(repacker, cell, &move->after.link);
}

/* Links that would swap places have no order. The last to be taken out usually goes first. */
static bool order_moves(struct repacker *repacker, struct cell *cell)
{
	uint32_t waiting = bit(repacker->count) - 2;
	uint32_t before = 0;
	struct failure failure;

	repacker->repack->move_count = 0;
	while (waiting && waiting != before) {
		before = waiting;
		for (unsigned position = repacker->count; --position > 0;)
			if ((waiting & bit(position)) && try_move(repacker, cell, position))
				waiting &= ~bit(position);
	}
	repacker->trial.needs = repacker->items[0].needs;
	return !waiting &&
	       search(repacker, cell, repacker->request_options, &repacker->trial, &failure);
}

static bool write_plan(struct repacker *repacker)
{
	struct cell *cell = cell_copy_slots(repacker->cell);
	bool written = cell && order_moves(repacker, cell);

	repacker->out_of_memory |= !cell;
	repacker->work += cell_all_slots(repacker->cell);
	cell_free(cell);
	return written;
}

/* The moves come before the request, so its UE's old link stays in their way. */
static bool place_after(struct repacker *repacker, unsigned position)
{
	const struct link *placed = &repacker->items[position].grant.link;
	const struct link *old = position == 0 ? repacker->links[0] : NULL;

	if (!occupy(repacker, repacker->scratch, placed))
		return false;
	if (place_from(repacker, position + 1))
		return true;
	clearing_lift(repacker->scratch, placed, &repacker->work);
	if (old) {
		clearing_lift(repacker->scratch, old, &repacker->work);
		clearing_restore(repacker->scratch, old, &repacker->work);
	}
	return false;
}

static bool place_with_clearing(struct repacker *repacker, unsigned position,
				const struct clearing *clearing)
{
	unsigned moves = repacker->count - 1 + clearing->count;

	if (moves > repacker->allowed) {
		if (moves < repacker->shortest_cut)
			repacker->shortest_cut = moves;
		return false;
	}

	/* A clearing lists the smallest first, and the largest is the hardest to place. */
	for (unsigned i = clearing->count; i-- > 0;) {
		const struct link *link = clearing->links[i];
		struct request request;

		clearing_lift(repacker->scratch, link, &repacker->work);
		move_request_loose(repacker->cell, link, &request);
		read_move(repacker, &request, link, &repacker->items[repacker->count].needs);
		repacker->links[repacker->count++] = link;
	}
	if (place_from(repacker, position))
		return true;
	for (unsigned i = 0; i < clearing->count; i++)
		clearing_restore(repacker->scratch, repacker->links[--repacker->count],
				 &repacker->work);
	return false;
}

static bool make_room(struct repacker *repacker, unsigned position, struct search_options options,
		      const struct failure *failure)
{
	unsigned moves = repacker->count - 1;
	struct clearings clearings;
	struct clearing_search wanted = {
		.listed = repacker->cell,
		.scratch = repacker->scratch,
		.needs = &repacker->items[position].needs,
		.options = &options,
		.fixed = repacker->links,
		.fixed_count = repacker->count,
		.most_links = repacker->max_moves - moves,
		.most_work = WORK_PER_REPACK,
	};

	if (moves == repacker->allowed) {
		repacker->shortest_cut = moves + 1;
		return false;
	}
	options.work = repacker->work;
	clearings_find(&wanted, failure, &clearings);
	repacker->work = options.work;
	for (unsigned i = 0; i < clearings.count && may_go_on(repacker); i++)
		if (place_with_clearing(repacker, position, &clearings.list[i]))
			return true;
	return false;
}

static bool place_from(struct repacker *repacker, unsigned position)
{
	if (position == repacker->count)
		return write_plan(repacker);
	if (!may_go_on(repacker))
		return false;

	struct search_options options = {.former = repacker->links[position]};
	struct failure failure;

	if (position == 0)
		options = repacker->request_options;
	if (search(repacker, repacker->scratch, options, &repacker->items[position], &failure))
		return place_after(repacker, position);
	return make_room(repacker, position, options, &failure);
}

static bool find_plan(struct repacker *repacker)
{
	repacker->count = 1;
	repacker->links[0] = repacker->request_options.resident;
	for (repacker->allowed = 1; repacker->allowed <= repacker->max_moves;
	     repacker->allowed = repacker->shortest_cut) {
		repacker->shortest_cut = REPACK_MAX_MOVES + 1;
		if (place_from(repacker, 0))
			return true;
	}
	return false;
}

static unsigned need_usage(const struct need *need)
{
	frame_mask frames = frames_mask(need->model.frames);

	if (need->model.flags & CHANNEL_SIGNALLING)
		return 0;
	return need->size * need->slot_count * count_frames(frames);
}

/* Whether the whole cell has too little, wherever the links are. Only moving a signalled PDSCH in
 * with another could change how much they take, and that is not tried. */
static bool is_hopeless(struct repacker *repacker)
{
	struct cell *cell = repacker->scratch;
	const struct link *replaced = repacker->request_options.former;
	const struct needs *needs = &repacker->items[0].needs;
	unsigned wanted[2] = {0, 0}; /* Downlink, uplink. */
	unsigned places[2] = {0, 0};

	if (replaced)
		cell_vacate(cell, replaced);
	memcpy(wanted, cell->used, sizeof(wanted));
	if (replaced)
		cell_occupy(cell, replaced);
	for (unsigned i = 0; i < needs->count; i++)
		wanted[needs->list[i].direction == DIRECTION_UPLINK] += need_usage(&needs->list[i]);
	for (size_t i = 0; i < cell_all_slots(cell); i++) {
		const struct slot *slot = &cell->slots[i];

		places[slot->flags & SLOT_UPLINK] +=
			RADIO_FRAME_CYCLE *
			(RADIO_MAX_SF - count_bits(slot->reserved & ~slot->common));
	}
	return wanted[0] > places[0] || wanted[1] > places[1];
}

static enum radio_result propose(struct repacker *repacker, const struct request *request,
				 struct refusal *refusal)
{
	const struct cell *cell = repacker->cell;
	struct item *wanted = &repacker->items[0];
	struct failure failure;

	if (!admit_request(cell, request, &wanted->needs, &repacker->request_options, refusal))
		return RADIO_REFUSED;
	if (search(repacker, cell, repacker->request_options, wanted, &failure))
		return RADIO_OK;
	repacker->scratch = cell_copy_slots(cell);
	if (!repacker->scratch)
		return RADIO_NO_MEMORY;

	bool hopeless = is_hopeless(repacker);
	bool found = !hopeless && find_plan(repacker);

	if (repacker->out_of_memory)
		return RADIO_NO_MEMORY;
	if (found)
		return RADIO_OK;
	explain_failure(cell, &wanted->needs, &failure, refusal);

	/* The search does not try every plan. There is surely none only if a count says so, or if
	 * the rule is one of those up to the P-CCPCH's, which other links have no part in. */
	refusal->search_bounded = !hopeless && refusal->rule > RULE_PCCPCH_SLOT;
	return RADIO_REFUSED;
}

enum radio_result repack_propose(const struct cell *cell, const struct request *request,
				 uint32_t max_moves, struct repack *repack, struct refusal *refusal)
{
	repack->move_count = 0;
	if (!field_range("max_moves", max_moves, REPACK_MAX_MOVES, refusal))
		return RADIO_REFUSED;

	struct repacker *repacker = malloc(sizeof(*repacker));

	if (!repacker)
		return RADIO_NO_MEMORY;
	repacker->cell = cell;
	repacker->scratch = NULL;
	repacker->repack = repack;
	repacker->work = 0;
	repacker->max_moves = max_moves ? max_moves : REPACK_DEFAULT_MOVES;
	repacker->out_of_memory = false;

	enum radio_result result = propose(repacker, request, refusal);

	if (result != RADIO_OK)
		repack->move_count = 0;
	cell_free(repacker->scratch);
	free(repacker);
	return result;
}
