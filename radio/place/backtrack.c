/* A depth-first search: needs in the request's order, then frame offsets, then slots, best first.
 *
 * With one need that is exact, as its slots do not affect each other's codes. Several needs are
 * first each given their best codes, and only if that fails are other codes tried. */
#include "radio/place/search.h"

#include <string.h>

#include "radio/place/choose_offset.h"

enum {
	WORK_STEP = 2,
	WORK_HOLD = 8, /* And one for each code. */
};

static bool place_need(struct draft *draft, unsigned position);
static bool choose_slots(struct draft *draft, struct ranking *ranking, uint32_t options,
			 unsigned left);

static bool is_exhausted(struct draft *draft)
{
	if (!draft->several || draft->options->work < draft->exhausted)
		return false;
	draft->bounded = true;
	return true;
}

struct channel draft_channel(const struct draft *draft, const struct need *need, unsigned offset,
			     unsigned slot, const struct pick *pick)
{
	struct channel channel = need->model;

	channel.slot = slot;
	channel.scheme = pick->scheme;
	channel.midamble = pick->midamble;
	channel.flags |= pick->exclusive;
	channel.frames.offset = offset;
	if (!channel.burst)
		channel.burst = draft->slots[slot].burst;
	return channel;
}

/* Whether what the UE has is in order, or may be once the needs from `first` on are placed. */
static bool is_settled(struct draft *draft, uint32_t slots, unsigned first, struct verdict *verdict)
{
	for (slots &= draft->own.slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		struct ask ask;

		draft->options->work += WORK_STEP;
		ask_look_ahead(&ask, draft, first, slot);
		if (!fit_holding(&draft->slots[slot], &draft->own.in[slot], ask.promised,
				 verdict)) {
			draft->doubts |= bit(slot);
			return false;
		}
	}
	return true;
}

static uint32_t slots_of_direction(const struct draft *draft, const struct need *need)
{
	return cell_slots_towards(draft->cell, draft->carrier, need->direction);
}

static bool place_rest(struct draft *draft, struct ranking *ranking)
{
	if (!draft->several)
		return true;
	if (!is_settled(draft, slots_of_direction(draft, ranking->need), ranking->next,
			&ranking->together))
		return false;
	return ranking->next == draft->needs->count || place_need(draft, ranking->next);
}

/* Goes on with the pick among the UE's holdings, where later needs will see it. */
static bool try_pick(struct draft *draft, struct ranking *ranking, unsigned slot,
		     const struct pick *pick, uint32_t options, unsigned left)
{
	struct channel channel = draft_channel(draft, ranking->need, ranking->offset, slot, pick);
	uint32_t slots = draft->own.slots;
	struct holding before;

	if (slots & bit(slot))
		before = draft->own.in[slot];
	for (code_set codes = pick->codes; codes;) {
		channel.code = node_code(take_lowest_bit(&codes));
		holdings_add(&draft->own, draft->slots, &channel);
	}
	draft->options->work += WORK_HOLD + ranking->need->code_count;
	draft->placements[ranking->position].picks[slot] = *pick;
	if (choose_slots(draft, ranking, options, left))
		return true;
	if (slots & bit(slot))
		draft->own.in[slot] = before;
	draft->own.slots = slots;
	return false;
}

static bool try_other_picks(struct draft *draft, struct ranking *ranking,
			    const struct option *option, uint32_t options, unsigned left)
{
	struct pick pick = option->pick;
	struct choices choices;
	struct verdict verdict;
	struct room room;
	code_set unnamed;

	ranking_room(ranking, draft, option->slot, &room, &verdict);

	struct ask ask = ranking->ask;

	for (choices_start(&choices, &room, ranking->need); choices_next(&choices, &unnamed);) {
		midamble_set midambles = choice_is_legal(&room, &ask, unnamed) ? room.midambles : 0;

		pick.codes = ranking->need->named | unnamed;
		if (pick.codes == option->pick.codes)
			midambles &= ~bit(option->pick.midamble);
		draft->options->work += WORK_STEP;
		while (midambles && !is_exhausted(draft)) {
			pick.midamble = take_lowest_bit(&midambles);
			if (try_pick(draft, ranking, option->slot, &pick, options, left))
				return true;
		}
		if (is_exhausted(draft))
			break;
	}
	return false;
}

static bool try_option(struct draft *draft, struct ranking *ranking, const struct option *option,
		       uint32_t options, unsigned left)
{
	if (!draft->several) {
		draft->placements[ranking->position].picks[option->slot] = option->pick;
		return choose_slots(draft, ranking, options, left);
	}
	if (try_pick(draft, ranking, option->slot, &option->pick, options, left))
		return true;
	return draft->thorough && (draft->doubts & bit(option->slot)) &&
	       try_other_picks(draft, ranking, option, options, left);
}

/* The frames in which an option would give the UE one more slot. */
static frame_mask added_frames(const struct draft *draft, const struct ranking *ranking,
			       unsigned option)
{
	const struct holding *own = holdings_in(&draft->own, ranking->options[option].slot);

	return ranking->ask.frames & ~(own ? holding_active(own) : 0);
}

/* Those of the options that add a slot in all these frames, or, if not `all`, in any. */
static uint32_t options_adding(const struct draft *draft, const struct ranking *ranking,
			       uint32_t options, frame_mask frames, bool all)
{
	uint32_t adding = 0;

	while (options) {
		unsigned option = take_lowest_bit(&options);
		frame_mask common = added_frames(draft, ranking, option) & frames;

		if (all ? common == frames : common != 0)
			adding |= bit(option);
	}
	return adding;
}

/* Whether some frame would have too many slots, even if the options left out were the best for it.
 */
static bool is_bound_to_exceed(struct draft *draft, const struct ranking *ranking, uint32_t options,
			       unsigned left)
{
	unsigned count = count_bits(options);
	unsigned most = draft->limits.slots + count - left;
	struct tally all = draft->slot_tally;

	if (count < left)
		return true;
	draft->options->work += count / 2;
	while (options)
		tally_add(&all, added_frames(draft, ranking, take_lowest_bit(&options)));
	return most < RADIO_MAX_SLOTS && all.above[most];
}

/* As try_option, for a UE that can use only so many slots in a frame. It drops from the options
 * those that are no better than one that failed. */
static bool try_limited(struct draft *draft, struct ranking *ranking, unsigned option,
			uint32_t *options, unsigned left)
{
	frame_mask added = added_frames(draft, ranking, option);
	struct tally before = draft->slot_tally;

	tally_add(&draft->slot_tally, added);

	frame_mask spent = draft->slot_tally.above[draft->limits.slots - 1];
	uint32_t barred = options_adding(draft, ranking, *options, spent, false);

	draft->options->work += WORK_STEP;
	if (is_bound_to_exceed(draft, ranking, *options & ~barred, left))
		reject(&ranking->together, TOO_MANY_SLOTS, 0, 0);
	else if (try_option(draft, ranking, &ranking->options[option], *options & ~barred, left))
		return true;
	draft->slot_tally = before;
	if (!draft->several)
		*options &= ~options_adding(draft, ranking, *options, added, true);
	return false;
}

/* Takes `left` more of the options, bit n for the nth best, and then places the later needs. */
static bool choose_slots(struct draft *draft, struct ranking *ranking, uint32_t options,
			 unsigned left)
{
	struct placement *placement = &draft->placements[ranking->position];

	if (left == 0) {
		placement->slots = 0;
		placement->score = 0;
		placement->offset = ranking->offset;
		return place_rest(draft, ranking);
	}
	while (count_bits(options) >= left) {
		unsigned best = take_lowest_bit(&options);
		const struct option *option = &ranking->options[best];

		if (draft->limits.slots ? try_limited(draft, ranking, best, &options, left - 1)
					: try_option(draft, ranking, option, options, left - 1)) {
			placement->slots |= bit(option->slot);
			placement->score += option->score;
			return true;
		}
		if (is_exhausted(draft))
			break;
	}
	return false;
}

static bool try_offset(struct draft *draft, struct ranking *ranking, unsigned offset)
{
	return ranking_at(ranking, draft, offset) &&
	       choose_slots(draft, ranking, bit(ranking->count) - 1, ranking->need->slot_count);
}

static unsigned take_lowest_offset(uint64_t *offsets)
{
	unsigned offset = __builtin_ctzll(*offsets);

	*offsets &= *offsets - 1;
	return offset;
}

/* Compares the promising offsets while there is time. */
static unsigned best_offset(struct draft *draft, struct ranking *ranking, struct offsets offsets)
{
	unsigned best = __builtin_ctzll(offsets.promising ? offsets.promising : offsets.possible);
	uint64_t least = UINT64_MAX;

	if (!(offsets.promising & (offsets.promising - 1)))
		return best;
	while (offsets.promising && draft->options->work < draft->content) {
		unsigned offset = take_lowest_offset(&offsets.promising);
		uint64_t score = 0;

		if (!ranking_at(ranking, draft, offset))
			continue;
		for (unsigned i = 0; i < ranking->need->slot_count; i++)
			score += ranking->options[i].score;
		if (score < least) {
			least = score;
			best = offset;
		}
	}
	return best;
}

static bool try_every_offset(struct draft *draft, struct ranking *ranking)
{
	struct offsets offsets = offsets_survey(draft, ranking);
	unsigned offset = best_offset(draft, ranking, offsets);
	uint64_t untried = offsets.possible & ~(UINT64_C(1) << offset);

	while (!try_offset(draft, ranking, offset)) {
		if (!untried || is_exhausted(draft))
			return false;
		offset = take_lowest_offset(&untried);
	}
	return true;
}

/* A need is the one that failed only if those before it stand without leaning on unnamed codes. */
static bool stands_without(struct draft *draft, const struct ranking *ranking)
{
	struct verdict verdict;

	if (!draft->thorough)
		return true;
	draft->thorough = false;

	bool settled = is_settled(draft, slots_of_direction(draft, ranking->need),
				  ranking->position, &verdict);

	draft->thorough = true;
	return settled;
}

static void note_failure(struct draft *draft, const struct ranking *ranking,
			 struct carrier_failure *failure)
{
	if ((int)ranking->position <= draft->deepest || !stands_without(draft, ranking))
		return;
	draft->deepest = (int)ranking->position;
	failure->carrier = draft->carrier;
	failure->need = ranking->position;
	failure->slots = ranking->slots;
	failure->together = ranking->together;
	memcpy(failure->verdicts, ranking->verdicts, sizeof(failure->verdicts));
}

static bool place_need(struct draft *draft, unsigned position)
{
	const struct need *need = &draft->needs->list[position];
	struct frame_pattern frames = need->model.frames;
	struct ranking ranking;

	ranking_start(&ranking, draft, position);
	if (need->any_offset && frames.length < frames.period
		    ? try_every_offset(draft, &ranking)
		    : try_offset(draft, &ranking, frames.offset))
		return true;
	note_failure(draft, &ranking, draft->failure);
	return false;
}

static void start_direction(struct draft *draft, unsigned first, unsigned work)
{
	const struct needs *needs = draft->needs;
	const struct need *need = &needs->list[first];

	draft->limits = capability_towards(&needs->capability, need->direction);
	draft->several = false;
	draft->thorough = false;
	draft->patterned = false;
	draft->doubts = 0;
	draft->deepest = -1;
	draft->content = draft->options->work + work / 2;
	draft->exhausted = draft->options->work + work;
	for (unsigned i = first; i < needs->count; i++)
		if (needs->list[i].direction == need->direction) {
			draft->several = i > first;
			draft->patterned |= !channel_is_regular(&needs->list[i].model);
		}
	if (!draft->limits.slots)
		return;
	draft->slot_tally = (struct tally){0};
	for (uint32_t slots = draft->own.slots & slots_of_direction(draft, need); slots;)
		tally_add(&draft->slot_tally,
			  holding_active(&draft->own.in[take_lowest_bit(&slots)]));
}

bool draft_place(struct draft *draft, unsigned first, unsigned work)
{
	start_direction(draft, first, work);
	if (place_need(draft, first))
		return true;
	if (!draft->doubts || is_exhausted(draft))
		return false;
	draft->thorough = true;
	return place_need(draft, first);
}
