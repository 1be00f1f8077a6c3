/* A pattern may have 64 offsets, and ranking the slots at each would be slow. So each slot is first
 * surveyed for all offsets at once, counting only its free SF16 codes. That rules out the offsets
 * with too few, and names one for each slot that looks best: the one that reuses the most codes
 * that are taken in other frames, since that keeps the remaining codes free in every frame. Only
 * those are ranked and compared.
 *
 * A set of offsets is a 64-bit mask, as a set of frames is, so struct frame_counts can count them.
 */
#include "radio/place/choose_offset.h"

enum {
	WORK_SLOT = 2,
	WORK_TAKEN_SF16 = 2,
};

static uint64_t rotate_down(uint64_t mask, unsigned distance)
{
	return mask >> distance | mask << (RADIO_FRAME_CYCLE - distance);
}

/* The offsets at which a pattern would be sent in any of these frames. The frames are gathered into
 * one period, and each then rules out the `length` offsets that end at it. Both steps double their
 * reach each time round. */
static uint64_t offsets_meeting(struct frame_pattern pattern, frame_mask frames)
{
	for (unsigned width = pattern.period; width < RADIO_FRAME_CYCLE; width *= 2)
		frames |= rotate_down(frames, width);
	for (unsigned span = 1; span < pattern.length; span *= 2)
		frames |= rotate_down(frames,
				      2 * span <= pattern.length ? span : pattern.length - span);
	return frames;
}

/* Returns the offsets at which a slot has enough free SF16 codes, and adds its best to `promising`.
 */
static uint64_t survey_slot(struct search *search, const struct valid_demand *demand,
			    unsigned number, uint64_t *promising)
{
	const struct slot *slot = &search->slots[number];
	const struct holding *own = holdings_in(&search->own, number);
	const struct holding *replaced = holdings_in(&search->replaced, number);
	struct frame_pattern pattern = demand->channel.frames;
	bool joins_pdsch = slot->exclusive & demand->channel.flags & CHANNEL_SIGNALLING;
	struct frame_counts reusable = {
		0}; /* By offset: codes that are free, yet taken at others. */
	unsigned never_taken = 0;

	search->options->work += WORK_SLOT;
	for (sf16_set rest = ALL_SF16 & ~slot->sf16 & ~slot->reserved_sf16; rest;) {
		unsigned n = take_lowest_bit(&rest);
		frame_mask taken = own ? own->timeline.sf16[n] : 0;

		if (slot->timeline_count && !joins_pdsch)
			taken |= slot->timeline->sf16[n];
		if (taken) {
			frame_counts_add(&reusable, ~offsets_meeting(pattern, taken));
			search->options->work += WORK_TAKEN_SF16;
		} else {
			never_taken++;
		}
	}

	uint64_t possible = never_taken >= demand->units
				    ? UINT64_MAX
				    : reusable.above[demand->units - never_taken - 1];
	uint64_t reusing_most = possible;

	for (unsigned n = 0; n < demand->units && reusable.above[n]; n++)
		reusing_most = possible & reusable.above[n];
	if (reusing_most)
		*promising |= UINT64_C(1) << take_lowest_offset(&reusing_most);

	/* A replace would also like any offset at which it keeps a code. */
	for (code_set codes = replaced ? replaced->codes : 0; codes;)
		*promising |= ~offsets_meeting(pattern,
					       ~replaced->timeline.codes[take_lowest_bit(&codes)]);
	return possible;
}

unsigned choose_offset(struct search *search, struct ranking *ranking, uint64_t *others)
{
	const struct valid_demand *demand = ranking->demand;
	uint64_t all = UINT64_MAX >> (RADIO_FRAME_CYCLE - demand->channel.frames.period);
	struct frame_counts slots_with_room = {0};
	uint64_t promising = 0;

	for (uint32_t slots = ranking->reasons.slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		uint64_t with_room = survey_slot(search, demand, slot, &promising);

		frame_counts_add(&slots_with_room, with_room);

		/* Other codes for the earlier demands might have left room at more offsets. */
		if (search->several_demands && (all & ~with_room))
			search->contested_slots |= search->own.slots & bit(slot);
	}

	uint64_t possible = all & slots_with_room.above[demand->slot_count - 1];

	/* Where none is possible, one is tried all the same, for the reasons that it gives. */
	*others = 0;
	if (!possible)
		return 0;

	promising &= possible;

	unsigned best = __builtin_ctzll(promising ? promising : possible);
	bool several = count_frames(promising) > 1;
	uint64_t best_score = UINT64_MAX;

	while (several && promising && search->options->work < search->comparing_limit) {
		unsigned offset = take_lowest_offset(&promising);
		uint64_t score = 0;

		if (!rank_slots(search, ranking, offset))
			continue;
		for (unsigned i = 0; i < demand->slot_count; i++)
			score += ranking->best[i].score;
		if (score < best_score) {
			best_score = score;
			best = offset;
		}
	}
	*others = possible & ~(UINT64_C(1) << best);
	return best;
}
