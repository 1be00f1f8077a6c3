#include "radio/cell/timeline.h"

unsigned timeline_add(struct timeline *timeline, const struct midamble_table *table,
		      const struct channel *channel)
{
	frame_mask frames = frames_mask(channel->frames);
	unsigned node = code_node(channel->code);
	leaf_mask leaves = node_leaves(node);
	unsigned usage = 0;

	if (channel_takes_whole_slot(channel)) {
		timeline->prach |= frames;
		leaves = ALL_LEAVES;
	}
	while (leaves) {
		frame_mask *leaf = &timeline->leaves[take_lowest_bit(&leaves)];

		usage += count_frames(frames & ~*leaf);
		*leaf |= frames;
	}
	timeline->codes[node] |= frames;
	timeline->midambles[channel_claim(table, channel)] |= frames;
	if (channel_is_steered(channel))
		timeline->steered |= frames;
	return usage;
}

unsigned timeline_remove(struct timeline *timeline, const struct midamble_table *table,
			 const struct channel *channel)
{
	frame_mask frames = frames_mask(channel->frames);
	unsigned node = code_node(channel->code);

	timeline->midambles[channel_claim(table, channel)] &= ~frames;
	timeline->steered &= ~frames;

	/* A shared code stays in use in the frames where some UE still has a midamble. */
	if (channel->flags & CHANNEL_SIGNALLING)
		for (unsigned k = 1; k <= RADIO_MAX_MIDAMBLES; k++)
			frames &= ~timeline->midambles[k];

	timeline->codes[node] &= ~frames;
	for (leaf_mask leaves = node_leaves(node); leaves;)
		timeline->leaves[take_lowest_bit(&leaves)] &= ~frames;
	return count_frames(frames) * count_bits(node_leaves(node));
}

frame_mask timeline_active(const struct timeline *timeline)
{
	frame_mask active = 0;

	for (unsigned leaf = 0; leaf < RADIO_MAX_SF; leaf++)
		active |= timeline->leaves[leaf];
	return active;
}

/* Bit n: mask n of the 16 meets the frames. */
static uint32_t meeting(const frame_mask masks[16], frame_mask frames)
{
	uint32_t set = 0;

	for (unsigned n = 16; n-- > 0;)
		set = 2 * set + ((masks[n] & frames) != 0);
	return set;
}

leaf_mask timeline_leaves(const struct timeline *timeline, frame_mask frames)
{
	return meeting(timeline->leaves, frames);
}

midamble_set timeline_midambles(const struct timeline *timeline, frame_mask frames)
{
	return meeting(&timeline->midambles[1], frames) << 1;
}

void holding_add(struct holding *holding, const struct midamble_table *table,
		 const struct channel *channel)
{
	unsigned node = code_node(channel->code);

	timeline_add(&holding->timeline, table, channel);
	tally_add(&holding->tally, frames_mask(channel->frames));
	holding->codes |= bit(node);
	holding->leaves |= node_leaves(node);
	holding->scheme = channel->scheme;
	holding->flags |= channel->flags;
}

code_set holding_throughout(const struct holding *holding, frame_mask frames)
{
	code_set held = 0;

	for (code_set codes = holding->codes; codes;) {
		unsigned node = take_lowest_bit(&codes);

		if (!(frames & ~holding->timeline.codes[node]))
			held |= bit(node);
	}
	return held;
}

/* A secondary needs its group's primary, and every secondary below it (TS 25.221 5.6.1.2.1). */
unsigned holding_disorder(const struct holding *holding, code_set secondaries, code_set promised,
			  unsigned *lacking)
{
	const frame_mask *frames = holding->timeline.codes;
	unsigned found = 0;

	for (code_set codes = holding->codes & secondaries; codes;) {
		unsigned node = take_lowest_bit(&codes);
		unsigned primary = primary_of(secondaries, node);

		for (unsigned before = primary; before < node; before++) {
			if (!(frames[node] & ~frames[before]) || (promised & bit(before)))
				continue;
			if (before == primary) {
				*lacking = before;
				return node;
			}
			if (!found) {
				*lacking = before;
				found = node;
			}
		}
	}
	return found;
}
