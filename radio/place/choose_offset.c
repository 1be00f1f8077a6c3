#include "radio/place/choose_offset.h"

enum {
	WORK_SLOT = 2,
	WORK_LEAF = 2, /* For each that is in use. */
};

static uint64_t rotate_down(uint64_t mask, unsigned distance)
{
	return mask >> distance | mask << (RADIO_FRAME_CYCLE - distance);
}

/* The offsets at which a pattern meets any of these frames. */
static uint64_t offsets_meeting(struct frame_pattern pattern, frame_mask frames)
{
	for (unsigned width = pattern.period; width < RADIO_FRAME_CYCLE; width *= 2)
		frames |= rotate_down(frames, width);
	for (unsigned span = 1; span < pattern.length; span *= 2)
		frames |= rotate_down(frames,
				      2 * span <= pattern.length ? span : pattern.length - span);
	return frames;
}

static uint64_t lowest_of(uint64_t offsets)
{
	return offsets & -offsets;
}

/* The offsets at which a replaced link had a code throughout. */
static uint64_t kept_offsets(const struct holding *former, struct frame_pattern pattern)
{
	uint64_t kept = 0;

	for (code_set codes = former->codes; codes;)
		kept |= ~offsets_meeting(pattern, ~former->timeline.codes[take_lowest_bit(&codes)]);
	return kept;
}

/* Leaves that are in use in other frames are the ones to take, as that keeps the rest whole. */
static struct offsets survey_slot(struct draft *draft, const struct need *need, unsigned number)
{
	const struct slot *slot = &draft->slots[number];
	const struct holding *own = holdings_in(&draft->own, number);
	const struct holding *former = holdings_in(&draft->former, number);
	bool others =
		slot->irregular && !(slot->exclusive & need->model.flags & CHANNEL_SIGNALLING);
	struct tally reusable = {0};
	unsigned unused = 0;

	draft->options->work += WORK_SLOT;
	for (leaf_mask leaves = ALL_LEAVES & ~slot->held & ~slot->reserved; leaves;) {
		unsigned leaf = take_lowest_bit(&leaves);
		frame_mask busy = (others ? slot->timeline->leaves[leaf] : 0) |
				  (own ? own->timeline.leaves[leaf] : 0);

		if (!busy) {
			unused++;
			continue;
		}
		tally_add(&reusable, ~offsets_meeting(need->model.frames, busy));
		draft->options->work += WORK_LEAF;
	}

	uint64_t possible =
		unused >= need->size ? UINT64_MAX : reusable.above[need->size - unused - 1];
	uint64_t best = possible;

	for (unsigned n = 0; n < need->size && reusable.above[n]; n++)
		best = possible & reusable.above[n];
	best = lowest_of(best);
	if (former)
		best |= kept_offsets(former, need->model.frames);
	return (struct offsets){possible, best};
}

struct offsets offsets_survey(struct draft *draft, const struct ranking *ranking)
{
	const struct need *need = ranking->need;
	uint64_t all = UINT64_MAX >> (RADIO_FRAME_CYCLE - need->model.frames.period);
	struct tally slots_with_room = {0};
	uint64_t promising = 0;

	for (uint32_t slots = ranking->slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		struct offsets offsets = survey_slot(draft, need, slot);

		tally_add(&slots_with_room, offsets.possible);
		promising |= offsets.promising;

		/* Other codes for the earlier needs might have left room at more offsets. */
		if (draft->several && (all & ~offsets.possible))
			draft->doubts |= draft->own.slots & bit(slot);
	}

	uint64_t possible = all & slots_with_room.above[need->slot_count - 1];

	/* Where none is possible, one is tried all the same, for the reasons that it gives. */
	return (struct offsets){possible ? possible : 1, promising & possible};
}
