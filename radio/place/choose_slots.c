/* Each candidate slot is given to the rules and then to choose_codes, and gets a score. The score
 * is one number with four fields, so that comparing two scores compares the fields in this order:
 *
 *	1. how many codes a replace would have to change;
 *	2. the slot's position in the client's list;
 *	3. whether it is to be used last, as a beacon slot is by default;
 *	4. the cost of the codes.
 *
 * Each field is wide enough for its sum over a whole link, so carriers compare in the same way. */
#include "radio/place/choose_slots.h"

#include <assert.h>

#include "radio/place/cost.h"
#include "radio/place/leave_room.h"
#include "radio/place/sorted.h"

enum {
	SCORE_CHANGED_SHIFT = 48,
	SCORE_PREFERENCE_SHIFT = 35,
	SCORE_LAST_SHIFT = 26,
};

static_assert((uint64_t)RADIO_MAX_LINK_CHANNELS << COST_BITS <= UINT64_C(1) << SCORE_LAST_SHIFT,
	      "the costs of a link's slots must fit their field of the score");

enum {
	WORK_LOWER_BOUND = 1,
	WORK_RULES = 8,
	WORK_TIMELINE = 4, /* For each that the rules read. */
	WORK_CHOOSE_CODE = 2,
};

static unsigned next_in_direction(const struct valid_request *request, unsigned index)
{
	unsigned next = index + 1;

	while (next < request->demand_count &&
	       request->demands[next].direction != request->demands[index].direction)
		next++;
	return next;
}

/* What the client prefers, and what a UE has or had, come before leaving room. A sole occupant
 * leaves as much whichever slots it takes. */
static bool may_leave_room(const struct search *search, const struct valid_demand *demand)
{
	return !search->options->policy && !search->several_demands && !demand->listed_count &&
	       !search->request->added_to && !search->replaced.slots &&
	       !(demand->channel.flags & CHANNEL_SOLE_OCCUPANT);
}

void ranking_start(struct ranking *ranking, const struct search *search, unsigned index)
{
	const struct valid_demand *demand = &search->request->demands[index];

	ranking->demand = demand;
	ranking->index = index;
	ranking->next = next_in_direction(search->request, index);
	if (search->limits.slots)
		ranking->ue_slots = search->ue_slots;

	/* A listed slot of the wrong direction is a candidate, so that the client is told of it. */
	ranking->reasons = (struct carrier_reasons){
		.carrier = search->carrier,
		.demand = index,
		.slots = demand->listed_count
				 ? demand->acceptable_slots
				 : cell_slots_in(search->cell, search->carrier, demand->direction),
	};
	ranking->judged = 0;
	memset(ranking->slot_costs, 0, sizeof(ranking->slot_costs));
	if (demand_is_block(demand) && demand->direction == DIRECTION_DOWNLINK &&
	    !search->options->policy)
		costs_of_block(search->slots,
			       cell_slots_in(search->cell, search->carrier, DIRECTION_DOWNLINK),
			       demand->units, ranking->slot_costs);
	ranking->leaves_room = demand->slot_count > 1 && may_leave_room(search, demand);
}

/* One request may name its codes in any order, so a demand may rely on a later one for its primary.
 */
struct later_demands look_ahead(struct search *search, unsigned first, unsigned slot,
				bool with_unnamed)
{
	const struct valid_request *request = search->request;
	struct later_demands later = {0};

	for (unsigned i = first; i < request->demand_count; i = next_in_direction(request, i)) {
		const struct valid_demand *demand = &request->demands[i];
		bool signalled = demand->channel.flags & CHANNEL_SIGNALLING;

		if (!(demand->acceptable_slots & bit(slot)))
			continue;
		later.promised |=
			demand->named | (with_unnamed || signalled ? demand->choosable : 0);
		later.named_sf16 |= sf16_under_codes(demand->named);
		later.midambles |= bit(demand->channel.midamble);
		later.signalled |= signalled;
	}
	search->options->work += (request->demand_count - first) / 4;
	return later;
}

bool apply_rules_in_slot(struct search *search, const struct ranking *ranking, unsigned slot,
			 struct candidate *candidate)
{
	*candidate = (struct candidate){
		.demand = ranking->demand,
		.frames = ranking->frames,
		.slot = &search->slots[slot],
		.own = holdings_in(&search->own, slot),
		.replaced = holdings_in(&search->replaced, slot),
		.locked = cell_slot_is_locked(search->cell, search->carrier, slot),
		.limits = search->limits,
		.ue_slots = &ranking->ue_slots,
	};
	if (ranking->next < search->request->demand_count)
		candidate->later =
			look_ahead(search, ranking->next, slot, search->trying_all_codes);

	unsigned timelines = (candidate->slot->timeline_count != 0) + (candidate->own != NULL) +
			     (candidate->replaced != NULL);

	search->options->work += WORK_RULES + WORK_TIMELINE * timelines;
	return apply_rules(candidate);
}

/* The parts of a score that do not depend on the codes. */
static uint64_t slot_score(const struct search *search, const struct ranking *ranking,
			   unsigned slot)
{
	bool last = search->slots[slot].use == SLOT_USE_LAST;

	return (uint64_t)ranking->demand->preference[slot] << SCORE_PREFERENCE_SHIFT |
	       (uint64_t)last << SCORE_LAST_SHIFT | ranking->slot_costs[slot];
}

/* A replace would best have just the codes that it had, and failing that as many as it can. */
static uint64_t changed_score(const struct search *search, const struct candidate *candidate,
			      code_set codes)
{
	if (!search->replaced.slots)
		return 0;
	return (uint64_t)(2 * count_bits(codes & ~candidate->held_before) +
			  (codes != candidate->held_before))
	       << SCORE_CHANGED_SHIFT;
}

/* A score that no choice in the slot can beat, found without applying any rule. */
static uint64_t score_lower_bound(const struct search *search, const struct ranking *ranking,
				  unsigned number)
{
	const struct valid_demand *demand = ranking->demand;
	const struct slot *slot = &search->slots[number];
	uint64_t score = slot_score(search, ranking, number);
	unsigned free_units = RADIO_SF16_CODES - count_bits(slot->sf16 | slot->reserved_sf16);

	if (slot->use == SLOT_USE_CLOSED || free_units < demand->units)
		return UINT64_MAX;

	/* A slot that is used last is seldom reached, so a close bound is not worth finding for it.
	 */
	if (slot->use == SLOT_USE_LAST || slot->timeline_count ||
	    holdings_in(&search->own, number) || search->options->policy)
		return score;
	return score + cost_lower_bound(slot, demand, free_units);
}

/* Among equals, the lowest slot comes first. */
static bool ranks_before(const void *a, const void *b)
{
	const struct ranked_slot *first = a;
	const struct ranked_slot *second = b;

	return first->score < second->score ||
	       (first->score == second->score && first->slot < second->slot);
}

/* Whether other codes or midambles for the request's other demands might have let this one in. */
static bool is_contested(const struct search *search, unsigned slot, enum reason_kind kind)
{
	/* Under a lock, the demands compete for the codes that the replaced link had. */
	if (kind == IS_LOCKED)
		return holdings_in(&search->replaced, slot);

	/* Too few free codes are too few whichever are taken, unless frame patterns can share them.
	 */
	if (kind == SLOT_FULL)
		return search->any_discontinuous;
	return reason_info[kind].depends_on_codes;
}

/* Adds one slot to the ranking if the demand fits it, and notes the reason if not. */
static void judge_slot(struct search *search, struct ranking *ranking, unsigned slot,
		       uint64_t lower_bound)
{
	const struct valid_demand *demand = ranking->demand;
	struct ranked_slot ranked = {.slot = slot};
	struct candidate candidate;
	unsigned cost;

	if (apply_rules_in_slot(search, ranking, slot, &candidate)) {
		search->options->work += WORK_CHOOSE_CODE * demand->code_count;
		if (choose_codes(&candidate, search->options->policy, &ranked.choice, &cost)) {
			ranked.score = changed_score(search, &candidate, ranked.choice.codes) |
				       (slot_score(search, ranking, slot) + cost);
			assert(cost >> COST_BITS == 0 && ranked.score >= lower_bound);
			if (ranking->leaves_room) {
				ranked.room = count_room(&candidate, ranked.choice.codes);
				search->options->work += candidate.secondaries
								 ? ranked.room * demand->code_count
								 : 1;
			}
			sorted_insert(ranking->best, ranking->count++, sizeof(ranked), &ranked,
				      ranks_before);
		} else if (demand->choosable && candidate.locked) {
			/* It could choose only among the codes that it had. */
			candidate.reason.kind = IS_LOCKED;
		}
	}

	enum reason_kind kind = candidate.reason.kind;
	struct reason *noted = &ranking->reasons.in[slot];

	if (search->several_demands && is_contested(search, slot, kind))
		search->contested_slots |= bit(slot);

	/* Of the reasons at different offsets, the one that says most is the one that got furthest.
	 */
	if (!(ranking->judged & bit(slot)) || kind == FITS ||
	    (noted->kind != FITS && reason_is_later(kind, noted->kind)))
		*noted = candidate.reason;
	ranking->judged |= bit(slot);
}

/* Branch and bound, for a demand that can only want its best slots. The slots are judged in the
 * order of their lower bounds, until none that is left can beat those found. A voice call then has
 * the rules applied to just the slots that it gets.
 *
 * Judging every slot instead costs the daemon 5% more CPU time for an operation in a batch, and 4%
 * more for a unary call. (These are medians of 21 alternating runs of the loads of `./run bench
 * unary batch`.) It would also use up the limits of work sooner. */
static void judge_best_slots(struct search *search, struct ranking *ranking)
{
	const struct valid_demand *demand = ranking->demand;
	const struct ranked_slot *last_wanted = &ranking->best[demand->slot_count - 1];
	uint64_t bounds[RADIO_MAX_SLOTS];

	for (uint32_t slots = ranking->reasons.slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);

		bounds[slot] = score_lower_bound(search, ranking, slot);
		search->options->work += WORK_LOWER_BOUND;
	}
	for (uint32_t unjudged = ranking->reasons.slots; unjudged;) {
		uint32_t others = unjudged;
		unsigned slot = take_lowest_bit(&others);

		while (others) {
			unsigned other = take_lowest_bit(&others);

			slot = bounds[other] < bounds[slot] ? other : slot;
		}

		struct ranked_slot at_best = {.score = bounds[slot], .slot = slot};

		if (ranking->count >= demand->slot_count && !ranks_before(&at_best, last_wanted))
			return;
		judge_slot(search, ranking, slot, bounds[slot]);
		unjudged &= ~bit(slot);
	}
}

bool rank_slots(struct search *search, struct ranking *ranking, unsigned offset)
{
	struct frame_pattern frames = ranking->demand->channel.frames;

	frames.offset = offset;
	ranking->offset = offset;
	ranking->frames = frames_mask(frames);
	ranking->count = 0;

	/* Only a later demand, a limit on the UE's slots, or leaving room can call for any slots
	 * but the best. */
	if (search->several_demands || search->limits.slots || ranking->leaves_room)
		for (uint32_t slots = ranking->reasons.slots; slots;)
			judge_slot(search, ranking, take_lowest_bit(&slots), 0);
	else
		judge_best_slots(search, ranking);
	if (ranking->leaves_room && ranking->count > ranking->demand->slot_count)
		rank_to_leave_room(ranking);
	return ranking->count >= ranking->demand->slot_count;
}
