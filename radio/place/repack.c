/* Repacking searches for an ejection chain. It keeps a queue of things to place in a copy of the
 * cell, which starts with the request. When something cannot be placed, links are evicted to make
 * room for it, and join the end of the queue; they may evict others in turn. When all of the queue
 * is placed, order_moves looks for an order in which the daemon would grant the moves one at a
 * time.
 *
 * The search is by iterative deepening: it allows one move, then two, and so on. So the first chain
 * that it finds is the shortest that it can see. The round of one move is the most thorough. Later
 * rounds soon run out of work, mostly on links that only take each other's places. So part of the
 * work goes to one round that allows every move, but in which a link gives way only to a larger
 * one, and stays on its carrier. */
#include "radio/repack.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "radio/input.h"
#include "radio/link_demands.h"
#include "radio/place/evict.h"
#include "radio/rules/explain.h"
#include "radio/rules/validate_request.h"

enum {
	WORK_PER_REPACK = 3 * RADIO_MAX_WORK / 2,
};

struct queued {
	struct valid_request request;
	struct grant grant;
};

struct repacker {
	const struct cell *cell;
	struct cell *scratch;
	struct repack *repack;
	struct place_options options; /* Counts all the work. */
	bool out_of_memory;
	uint64_t work_limit; /* Of this round. */
	bool only_smaller;   /* As in struct eviction_search. */
	unsigned max_moves;
	unsigned allowed_moves; /* In this round. */
	unsigned next_allowed;	/* The fewest moves of any chain that this round has cut off. */

	/* Entry 0 is the client's request, and each later one is an evicted link. */
	unsigned count;
	const struct link *links[REPACK_MAX_MOVES + 1]; /* The first is NULL for a new UE. */
	struct queued queue[REPACK_MAX_MOVES + 1];
	struct valid_request trial;
};

static bool may_go_on(const struct repacker *repacker)
{
	return repacker->options.work < repacker->work_limit && !repacker->out_of_memory;
}

static bool occupy(struct repacker *repacker, struct cell *cell, const struct link *link)
{
	repacker->out_of_memory |= !cell_occupy(cell, link);
	return !repacker->out_of_memory;
}

static uint32_t uplink_slots_of(const struct repacker *repacker, const struct link *link)
{
	return cell_slots_in(repacker->cell, link->carrier, DIRECTION_UPLINK);
}

/* `request` was made from a link, and is to replace `link`. */
static void validate_move(struct repacker *repacker, const struct request *request,
			  const struct link *link, struct valid_request *valid)
{
	struct refusal unused;
	bool is_valid = validate_request_alone(repacker->cell, request, valid, &unused);

	assert(is_valid);
	(void)is_valid;
	valid->capability = link->capability;
	valid->priority = link->priority;
	valid->replaced = link;
	repacker->options.work += WORK_LINK_CHANNEL * link->channel_count;
}

/* Makes one evicted link's move in `cell` and adds it to the proposal, if the daemon would grant it
 * as things stand there. A link that was placed just where it had been needs no move. */
static bool try_move(struct repacker *repacker, struct cell *cell, unsigned position)
{
	struct repack_move *move = &repacker->repack->moves[repacker->repack->move_count];
	const struct link *before = repacker->links[position];
	const struct link *after = &repacker->queue[position].grant.link;
	struct cell_reasons reasons;

	if (before->carrier == after->carrier &&
	    memcmp(before->channels, after->channels,
		   before->channel_count * sizeof(*before->channels)) == 0)
		return true;
	link_exact_request(after, uplink_slots_of(repacker, after), &move->request);
	validate_move(repacker, &move->request, before, &repacker->trial);
	repacker->trial.current = before;
	if (!place_request(cell, &repacker->trial, &repacker->options, &move->after, &reasons))
		return false;

	move->before = before;
	repacker->repack->move_count++;
	cell_vacate(cell, before);
	return occupy(repacker, cell, &move->after.link);
}

/* Plays the moves on a fresh copy of the cell, each as soon as it can be granted, and then the
 * request. The last link to be evicted can usually go first. Two links that would swap codes never
 * can. */
static bool order_moves(struct repacker *repacker)
{
	struct cell *cell = cell_copy_slots(repacker->cell);
	unsigned waiting = repacker->count - 1;
	bool moved[REPACK_MAX_MOVES + 1] = {false};
	struct cell_reasons reasons;
	struct grant grant;

	if (!cell) {
		repacker->out_of_memory = true;
		return false;
	}
	repacker->options.work += cell_all_slots(cell);
	repacker->repack->move_count = 0;
	for (bool progress = true; progress && !repacker->out_of_memory;) {
		progress = false;
		for (unsigned position = repacker->count - 1; position > 0; position--) {
			if (!moved[position] && try_move(repacker, cell, position)) {
				moved[position] = progress = true;
				waiting--;
			}
		}
	}

	bool granted = waiting == 0 && place_request(cell, &repacker->queue[0].request,
						     &repacker->options, &grant, &reasons);

	cell_free(cell);
	return granted;
}

static void keep_to_carrier(struct valid_request *request, unsigned carrier)
{
	request->carriers[0] = carrier;
	request->carrier_count = 1;
}

/* Takes a link out of the scratch cell, and puts it at the end of the queue. */
static void evict(struct repacker *repacker, const struct link *link)
{
	struct valid_request *queued = &repacker->queue[repacker->count].request;
	struct request request;

	take_out_link(repacker->scratch, link, &repacker->options);
	link_equivalent_request(link, uplink_slots_of(repacker, link), &request);
	validate_move(repacker, &request, link, queued);
	repacker->links[repacker->count++] = link;

	/* Sending small links away sorts the carriers by size of link, until some have only uplink
	 * left, others only downlink, and no link can move at all. */
	if (repacker->only_smaller)
		keep_to_carrier(queued, link->carrier);
}

static bool place_queue(struct repacker *repacker, unsigned position);

/* Goes on with the queue, from an entry that has just been given its grant. */
static bool place_rest(struct repacker *repacker, unsigned position)
{
	struct cell *scratch = repacker->scratch;
	const struct queued *placed = &repacker->queue[position];

	/* The moves are made before the request, so its UE's old link stays in their way,
	 * beside the new. Taking out the new link also clears any codes that the two share,
	 * so the old one is then entered afresh. */
	const struct link *old = placed->request.current;

	if (!occupy(repacker, scratch, &placed->grant.link))
		return false;
	if (place_queue(repacker, position + 1))
		return true;
	take_out_link(scratch, &placed->grant.link, &repacker->options);
	if (old) {
		take_out_link(scratch, old, &repacker->options);
		put_back_link(scratch, old, &repacker->options);
	}
	return false;
}

/* False: a demand is left with too few slots. */
static bool bar_slot(struct valid_request *request, unsigned slot)
{
	for (unsigned i = 0; i < request->demand_count; i++) {
		struct valid_demand *demand = &request->demands[i];

		demand->acceptable_slots &= ~bit(slot);
		demand->listed_count = count_bits(demand->acceptable_slots);
		if (demand->listed_count < demand->slot_count)
			return false;
	}
	return true;
}

/* The client's request may have taken more of the one evicted link's slots than it needs, and left
 * that link nowhere to go. This bars it from each of those slots in turn, and then from further
 * ones. */
static bool place_in_other_slots(struct repacker *repacker, const struct valid_request *request,
				 uint32_t evicted_slots)
{
	struct grant *grant = &repacker->queue[0].grant;

	for (uint32_t slots = link_slots(&grant->link) & evicted_slots;
	     slots && may_go_on(repacker);) {
		unsigned slot = take_lowest_bit(&slots);
		struct valid_request barred = *request;
		struct cell_reasons reasons;

		evicted_slots &= ~bit(slot);
		keep_to_carrier(&barred, repacker->links[1]->carrier);
		if (bar_slot(&barred, slot) &&
		    place_request(repacker->scratch, &barred, &repacker->options, grant,
				  &reasons) &&
		    (place_rest(repacker, 0) ||
		     place_in_other_slots(repacker, &barred, evicted_slots)))
			return true;
	}
	return false;
}

/* Places the queue from one position on. On failure, the queue and the scratch cell are as they
 * were. */
static bool place_queue(struct repacker *repacker, unsigned position)
{
	if (position == repacker->count)
		return order_moves(repacker);
	if (!may_go_on(repacker))
		return false;

	struct cell *scratch = repacker->scratch;
	struct place_options *options = &repacker->options;
	struct queued *next = &repacker->queue[position];
	struct cell_reasons reasons;

	if (place_request(scratch, &next->request, options, &next->grant, &reasons))
		return place_rest(repacker, position) ||
		       (position == 0 && repacker->allowed_moves == 1 &&
			place_in_other_slots(repacker, &next->request,
					     link_slots(repacker->links[1])));

	unsigned moves = repacker->count - 1;
	struct evictions evictions;
	struct eviction_search search = {
		.cell = repacker->cell,
		.scratch = scratch,
		.request = &next->request,
		.options = options,
		.excluded = repacker->links,
		.excluded_count = repacker->count,
		.max_links = repacker->max_moves - moves,
		.only_smaller = repacker->only_smaller,
		.each_alone = repacker->allowed_moves == 1,
		.work_limit = repacker->work_limit,
	};

	if (moves == repacker->allowed_moves) {
		repacker->next_allowed = moves + 1;
		return false;
	}
	find_evictions(&search, &reasons, &evictions);
	for (unsigned i = 0; i < evictions.count && may_go_on(repacker); i++) {
		const struct eviction *eviction = &evictions.list[i];

		if (moves + eviction->count > repacker->allowed_moves) {
			if (moves + eviction->count < repacker->next_allowed)
				repacker->next_allowed = moves + eviction->count;
			continue;
		}

		/* The largest link is the hardest to place, so it is queued first. */
		for (unsigned j = eviction->count; j-- > 0;)
			evict(repacker, eviction->links[j]);
		if (place_queue(repacker, position))
			return true;
		while (repacker->count > moves + 1)
			put_back_link(scratch, repacker->links[--repacker->count], options);
	}
	return false;
}

/* Whether the whole cell has too few resource units in a direction, wherever the links are. Only
 * moving one signalled PDSCH in with another could change how many the links take, and that is not
 * tried. */
static bool lacks_units(struct cell *scratch, const struct valid_request *request,
			enum direction direction)
{
	unsigned available = 0;

	if (request->replaced)
		cell_vacate(scratch, request->replaced);

	unsigned wanted = *cell_used(scratch, direction);

	if (request->replaced)
		cell_occupy(scratch, request->replaced);
	for (unsigned i = 0; i < request->demand_count; i++) {
		const struct valid_demand *demand = &request->demands[i];

		if (demand->direction == direction && !(demand->channel.flags & CHANNEL_SIGNALLING))
			wanted += demand->units * demand->slot_count *
				  count_frames(frames_mask(demand->channel.frames));
	}
	for (size_t i = 0; i < cell_all_slots(scratch); i++) {
		const struct slot *slot = &scratch->slots[i];
		unsigned withheld = count_bits(slot->reserved_sf16 & ~slot->common_sf16);

		if (slot->direction == direction)
			available += RADIO_FRAME_CYCLE * (RADIO_SF16_CODES - withheld);
	}
	return wanted > available;
}

static bool search_round(struct repacker *repacker, unsigned moves, bool only_smaller,
			 uint64_t work_limit)
{
	repacker->allowed_moves = moves;
	repacker->next_allowed = REPACK_MAX_MOVES + 1;
	repacker->only_smaller = only_smaller;
	repacker->work_limit = work_limit;
	return place_queue(repacker, 0);
}

/* Makes rounds from so many moves upward. It leaves in `moves` those of the first unfinished round.
 */
static bool deepen(struct repacker *repacker, unsigned *moves, uint64_t work_limit)
{
	for (; *moves <= repacker->max_moves; *moves = repacker->next_allowed) {
		if (search_round(repacker, *moves, false,
				 *moves == 1 ? WORK_PER_REPACK : work_limit))
			return true;
		if (!may_go_on(repacker))
			break;
	}
	return false;
}

static bool search_rounds(struct repacker *repacker)
{
	unsigned moves = 1;

	return deepen(repacker, &moves, WORK_PER_REPACK / 4) ||
	       search_round(repacker, repacker->max_moves, true, WORK_PER_REPACK / 2) ||
	       deepen(repacker, &moves, WORK_PER_REPACK);
}

static enum radio_result propose(struct repacker *repacker, const struct request *given,
				 struct refusal *refusal)
{
	const struct cell *cell = repacker->cell;
	struct valid_request *request = &repacker->queue[0].request;
	struct cell_reasons reasons;

	if (!validate_request(cell, given, request, refusal))
		return RADIO_REFUSED;
	if (place_request(cell, request, &repacker->options, &repacker->queue[0].grant, &reasons))
		return RADIO_OK;
	repacker->scratch = cell_copy_slots(cell);
	if (!repacker->scratch)
		return RADIO_NO_MEMORY;

	bool hopeless = lacks_units(repacker->scratch, request, DIRECTION_DOWNLINK) ||
			lacks_units(repacker->scratch, request, DIRECTION_UPLINK);

	repacker->count = 1;
	repacker->links[0] = request->current;

	bool found = !hopeless && search_rounds(repacker);

	if (repacker->out_of_memory)
		return RADIO_NO_MEMORY;
	if (found)
		return RADIO_OK;

	/* The search does not try every chain, so usually it cannot say that there is none. */
	explain_refusal(cell, request, &reasons, refusal);
	refusal->search_bounded = !hopeless && rule_depends_on_other_links(refusal->rule);
	return RADIO_REFUSED;
}

enum radio_result repack_propose(const struct cell *cell, const struct request *request,
				 uint32_t max_moves, struct repack *repack, struct refusal *refusal)
{
	repack->move_count = 0;
	if (!validate_range("max_moves", max_moves, REPACK_MAX_MOVES, refusal))
		return RADIO_REFUSED;

	struct repacker *repacker = malloc(sizeof(*repacker));

	if (!repacker)
		return RADIO_NO_MEMORY;
	repacker->cell = cell;
	repacker->scratch = NULL;
	repacker->repack = repack;
	repacker->options = (struct place_options){0};
	repacker->out_of_memory = false;
	repacker->max_moves = max_moves ? max_moves : REPACK_DEFAULT_MOVES;

	enum radio_result result = propose(repacker, request, refusal);

	if (result != RADIO_OK)
		repack->move_count = 0;
	cell_free(repacker->scratch);
	free(repacker);
	return result;
}
