#include "radio/cell/timeline.h"

unsigned timeline_add(struct timeline *timeline, const struct midamble_table *table,
		      const struct channel *channel)
{
	frame_mask frames = frames_mask(channel->frames);
	unsigned node = code_node(channel->code);
	sf16_set covered = sf16_under(node);
	unsigned usage = 0;

	if (channel_takes_whole_slot(channel)) {
		timeline->prach |= frames;
		covered = ALL_SF16;
	}

	/* The codes of a shared PDSCH, or of a second PRACH, may be in use already. They count
	 * once. */
	while (covered) {
		frame_mask *in_use = &timeline->sf16[take_lowest_bit(&covered)];

		usage += count_frames(frames & ~*in_use);
		*in_use |= frames;
	}
	timeline->codes[node] |= frames;
	timeline->midambles[exclusive_midamble(table, channel)] |= frames;
	if (channel_has_beam_or_loop(channel))
		timeline->beam_or_loop |= frames;
	return usage;
}

unsigned timeline_remove(struct timeline *timeline, const struct midamble_table *table,
			 const struct channel *channel)
{
	frame_mask frames = frames_mask(channel->frames);
	unsigned node = code_node(channel->code);

	timeline->midambles[exclusive_midamble(table, channel)] &= ~frames;

	/* Only the common scheme reads this, and there such a channel has its frames to itself. */
	timeline->beam_or_loop &= ~frames;

	/* A shared code stays in use in the frames where some UE still has a midamble. */
	if (channel->flags & CHANNEL_SIGNALLING)
		for (unsigned k = 1; k <= RADIO_MAX_MIDAMBLES; k++)
			frames &= ~timeline->midambles[k];

	timeline->codes[node] &= ~frames;
	for (sf16_set covered = sf16_under(node); covered;)
		timeline->sf16[take_lowest_bit(&covered)] &= ~frames;
	return count_frames(frames) * sf_units(channel->code.sf);
}

frame_mask timeline_active(const struct timeline *timeline)
{
	frame_mask active = 0;

	for (unsigned n = 0; n < RADIO_SF16_CODES; n++)
		active |= timeline->sf16[n];
	return active;
}

/* Bit n of the result is set if masks[n] has any of the frames. */
static uint32_t masks_meeting(const frame_mask *masks, unsigned count, frame_mask frames)
{
	uint32_t set = 0;

	while (count-- > 0)
		set = 2 * set + ((masks[count] & frames) != 0);
	return set;
}

sf16_set timeline_sf16(const struct timeline *timeline, frame_mask frames)
{
	return masks_meeting(timeline->sf16, RADIO_SF16_CODES, frames);
}

midamble_set timeline_midambles(const struct timeline *timeline, frame_mask frames)
{
	return masks_meeting(&timeline->midambles[1], RADIO_MAX_MIDAMBLES, frames) << 1;
}
