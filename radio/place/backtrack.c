/* The search for one direction's demands on one carrier. It is depth first, with one function for
 * each kind of choice. place_demand chooses a demand's frame offset, and ranks the slots.
 * place_slots takes those slots one at a time, best first, and place_in_slot takes the codes in
 * each. When a demand has all its slots, place_slots goes on to the next demand. When one cannot be
 * placed, the latest choice is undone and the next best is tried.
 *
 * With one demand this is exact and quick, because the codes in one slot do not affect another.
 * With several, the codes that one takes may shut another out of the same slot. The first pass
 * ignores that: it gives each demand its best codes, varies only slots and offsets, and notes the
 * slots that were contested. If it fails, a second pass also tries every other choice of codes and
 * midambles in those slots. That can take long, so a search for several demands has a limit of
 * work. */
#include "radio/place/choose_offset.h"

enum {
	WORK_STEP = 2,
	WORK_HOLD = 8, /* And one for each code. */
};

static bool place_demand(struct search *search, unsigned index);

static bool out_of_work(struct search *search)
{
	if (!search->several_demands || search->options->work < search->work_limit)
		return false;
	search->bounded = true;
	return true;
}

/* Whether what the UE holds so far obeys the rules, or can once the demands from `first` on have
 * added their codes. Their unnamed codes count only if `with_unnamed`. */
static bool holdings_can_be_legal(struct search *search, enum direction direction, unsigned first,
				  bool with_unnamed, struct reason *reason)
{
	uint32_t slots =
		search->own.slots & cell_slots_in(search->cell, search->carrier, direction);

	while (slots) {
		unsigned slot = take_lowest_bit(&slots);
		struct later_demands later = look_ahead(search, first, slot, with_unnamed);

		search->options->work += WORK_STEP;
		if (!holding_obeys_rules(&search->slots[slot], &search->own.in[slot],
					 later.promised, reason)) {
			search->contested_slots |= bit(slot);
			return false;
		}
	}
	return true;
}

/* The frames in which the nth of the ranked slots would be one slot more for the UE. */
static frame_mask frames_added(const struct search *search, const struct ranking *ranking,
			       unsigned nth)
{
	const struct holding *own = holdings_in(&search->own, ranking->best[nth].slot);

	return ranking->frames & ~(own ? holding_active(own) : 0);
}

/* For a UE that can use only so many slots in a frame, and has just been given one. It drops from
 * `untried` the slots that would now pass the limit, and returns whether `wanted` of the others
 * might still be taken. To see that, it counts each frame's slots as if all the others were taken.
 * Only count - wanted of them may be skipped, so no frame's count can fall by more than that. */
static bool slot_limit_allows(struct search *search, const struct ranking *ranking,
			      uint32_t *untried, unsigned wanted)
{
	frame_mask at_limit = search->ue_slots.above[search->limits.slots - 1];
	struct frame_counts with_all = search->ue_slots;

	for (uint32_t rest = *untried; rest;) {
		unsigned nth = take_lowest_bit(&rest);
		frame_mask added = frames_added(search, ranking, nth);

		if (added & at_limit)
			*untried &= ~bit(nth);
		else
			frame_counts_add(&with_all, added);
	}

	unsigned count = count_bits(*untried);

	search->options->work += WORK_STEP;
	if (count < wanted)
		return false;
	search->options->work += count / 2;
	return frame_counts_peak(&with_all, EVERY_FRAME) <= search->limits.slots + (count - wanted);
}

/* Steps through the choices of codes and midamble in a slot, other than the best. */
struct alternatives {
	bool started;
	struct candidate candidate;
	struct code_combinations combinations;
	midamble_set midambles; /* Still to try with the present codes. */
};

static bool next_alternative(struct search *search, const struct ranking *ranking,
			     const struct ranked_slot *best, struct alternatives *alternatives,
			     struct code_choice *choice)
{
	struct candidate *candidate = &alternatives->candidate;

	if (!alternatives->started) {
		apply_rules_in_slot(search, ranking, best->slot, candidate);
		combinations_start(&alternatives->combinations, candidate);
		alternatives->midambles = 0;
	}
	while (!alternatives->started || !out_of_work(search)) {
		alternatives->started = true;
		if (alternatives->midambles) {
			choice->midamble = take_lowest_bit(&alternatives->midambles);
			return true;
		}
		if (!combinations_next(&alternatives->combinations, candidate, &choice->codes))
			break;
		search->options->work += WORK_STEP;
		if (combination_is_legal(candidate, choice->codes))
			alternatives->midambles = candidate->midambles;
		if (choice->codes == best->choice.codes)
			alternatives->midambles &= ~bit(best->choice.midamble);
	}
	return false;
}

static bool place_slots(struct search *search, struct ranking *ranking, uint32_t untried,
			unsigned wanted);

/* Gives the demand its best codes in one slot, and goes on with the search. In the second pass,
 * other codes follow if that fails. On failure the UE's holdings are as they were. */
static bool place_in_slot(struct search *search, struct ranking *ranking,
			  const struct ranked_slot *ranked, uint32_t untried, unsigned wanted)
{
	unsigned slot = ranked->slot;
	struct code_choice *choice = &search->placements[ranking->index].in[slot];

	*choice = ranked->choice;
	if (!search->several_demands)
		return place_slots(search, ranking, untried, wanted);

	uint32_t slots_before = search->own.slots;
	struct holding holding_before;
	struct alternatives alternatives;

	alternatives.started = false;
	if (slots_before & bit(slot))
		holding_before = search->own.in[slot];
	do {
		struct channel channel =
			chosen_channel(search, ranking->demand, ranking->offset, slot, choice);

		for (code_set codes = choice->codes; codes;) {
			channel.code = node_code(take_lowest_bit(&codes));
			holdings_add(&search->own, search->slots, &channel);
		}
		search->options->work += WORK_HOLD + ranking->demand->code_count;
		if (place_slots(search, ranking, untried, wanted))
			return true;

		search->own.slots = slots_before;
		if (slots_before & bit(slot))
			search->own.in[slot] = holding_before;
	} while (search->trying_all_codes && (search->contested_slots & bit(slot)) &&
		 next_alternative(search, ranking, ranked, &alternatives, choice));
	return false;
}

/* Gives the demand `wanted` more of its ranked slots, and then places the later demands. In
 * `untried`, bit n stands for the nth best slot. Slots are taken in the order of their rank, so
 * that each combination is tried once. */
static bool place_slots(struct search *search, struct ranking *ranking, uint32_t untried,
			unsigned wanted)
{
	struct placement *placement = &search->placements[ranking->index];

	if (wanted == 0) {
		/* The slots and scores are added as the calls return. */
		placement->slots = 0;
		placement->score = 0;
		placement->offset = ranking->offset;
		if (!search->several_demands)
			return true;
		return holdings_can_be_legal(search, ranking->demand->direction, ranking->next,
					     search->trying_all_codes,
					     &ranking->reasons.together) &&
		       (ranking->next == search->request->demand_count ||
			place_demand(search, ranking->next));
	}

	while (count_bits(untried) >= wanted) {
		unsigned nth = take_lowest_bit(&untried);
		const struct ranked_slot *ranked = &ranking->best[nth];
		bool placed;

		if (!search->limits.slots) {
			placed = place_in_slot(search, ranking, ranked, untried, wanted - 1);
		} else {
			frame_mask added = frames_added(search, ranking, nth);
			struct frame_counts before = search->ue_slots;
			uint32_t allowed = untried;

			frame_counts_add(&search->ue_slots, added);
			if (slot_limit_allows(search, ranking, &allowed, wanted - 1))
				placed =
					place_in_slot(search, ranking, ranked, allowed, wanted - 1);
			else
				placed = reason_set(&ranking->reasons.together, TOO_MANY_SLOTS, 0,
						    0);
			if (!placed)
				search->ue_slots = before;

			/* With one demand, only the limit can have failed this slot. It would also
			 * fail any slot that adds at least the same frames. */
			for (uint32_t rest = untried;
			     rest && !placed && !search->several_demands;) {
				unsigned other = take_lowest_bit(&rest);

				if (!(added & ~frames_added(search, ranking, other)))
					untried &= ~bit(other);
			}
		}
		if (placed) {
			placement->slots |= bit(ranked->slot);
			placement->score += ranked->score;
			return true;
		}
		if (out_of_work(search))
			break;
	}
	return false;
}

/* Places one demand, and through place_slots all those after it. */
static bool place_demand(struct search *search, unsigned index)
{
	const struct valid_demand *demand = &search->request->demands[index];
	struct frame_pattern frames = demand->channel.frames;
	unsigned offset = frames.offset;
	uint64_t other_offsets = 0;
	struct ranking ranking;

	ranking_start(&ranking, search, index);
	if (demand->any_offset && frames.length < frames.period)
		offset = choose_offset(search, &ranking, &other_offsets);
	for (;;) {
		if (rank_slots(search, &ranking, offset) &&
		    place_slots(search, &ranking, bit(ranking.count) - 1, demand->slot_count))
			return true;
		if (!other_offsets || out_of_work(search))
			break;
		offset = take_lowest_offset(&other_offsets);
	}

	/* The refusal is about the first demand that could never be placed, which is the furthest
	 * that the search reaches. In the second pass, an earlier demand may take 16/6 in the hope
	 * that this one will bring 16/5. Failing then says nothing about this demand, so it is not
	 * noted.
	 */
	struct reason unused;

	if ((int)index > search->furthest_demand &&
	    (!search->trying_all_codes ||
	     holdings_can_be_legal(search, demand->direction, index, false, &unused))) {
		search->furthest_demand = (int)index;
		*search->reasons = ranking.reasons;
	}
	return false;
}

bool place_direction(struct search *search, unsigned first, unsigned work,
		     struct carrier_reasons *reasons)
{
	const struct valid_request *request = search->request;
	enum direction direction = request->demands[first].direction;

	search->limits = capability_in(&request->capability, direction);
	search->several_demands = false;
	search->any_discontinuous = false;
	search->contested_slots = 0;
	search->trying_all_codes = false;
	search->comparing_limit = search->options->work + work / 2;
	search->work_limit = search->options->work + work;
	search->furthest_demand = -1;
	search->reasons = reasons;
	for (unsigned i = first; i < request->demand_count; i++) {
		if (request->demands[i].direction != direction)
			continue;
		search->several_demands = i > first;
		search->any_discontinuous |= !channel_is_continuous(&request->demands[i].channel);
	}
	if (search->limits.slots) {
		uint32_t slots =
			search->own.slots & cell_slots_in(search->cell, search->carrier, direction);

		search->ue_slots = (struct frame_counts){0};
		while (slots)
			frame_counts_add(&search->ue_slots,
					 holding_active(&search->own.in[take_lowest_bit(&slots)]));
	}

	if (place_demand(search, first))
		return true;
	if (!search->contested_slots || out_of_work(search))
		return false;
	search->trying_all_codes = true;
	return place_demand(search, first);
}
