/* What is in use in a slot, frame by frame. Private to the radio. */
#ifndef RADIO_CELL_TIMELINE_H
#define RADIO_CELL_TIMELINE_H

#include "radio/standard/midamble.h"

/* Counts up to 16 in each of the 64 frames at once. */
struct tally {
	frame_mask above[RADIO_MAX_SF]; /* [n]: the frames whose count is more than n. */
};

static inline void tally_add(struct tally *tally, frame_mask frames)
{
	for (unsigned n = 0; frames && n < RADIO_MAX_SF; n++) {
		frame_mask carry = tally->above[n] & frames;

		tally->above[n] |= frames;
		frames = carry;
	}
}

/* For each thing, the frames in which it is in use. */
struct timeline {
	frame_mask leaves[RADIO_MAX_SF];
	frame_mask midambles[RADIO_MAX_MIDAMBLES + 1]; /* By k. Not the common midamble. */
	frame_mask steered;			       /* Kept only for the common scheme's sake. */
	frame_mask prach;			       /* A 3.84 Mcps PRACH has the whole slot. */
	frame_mask codes[TREE_NODES];
};

/* Beamforming and closed-loop diversity both give a UE a radio channel of its own. */
static inline bool channel_is_steered(const struct channel *channel)
{
	return channel->flags & (CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP);
}

static inline bool channel_takes_whole_slot(const struct channel *channel)
{
	return channel->type == CHANNEL_PRACH && channel->burst != 0;
}

/* The midamble that a channel keeps from other owners; 0: none. */
static inline unsigned channel_claim(const struct midamble_table *table,
				     const struct channel *channel)
{
	if (channel->scheme == SCHEME_DEFAULT)
		return default_midamble(table, code_node(channel->code));
	return channel->midamble;
}

/* These two return by how much the leaves times the frames in use change. */
unsigned timeline_add(struct timeline *timeline, const struct midamble_table *table,
		      const struct channel *channel);

/* Right once all the owner's channels in the slot are removed, as they may share a midamble. */
unsigned timeline_remove(struct timeline *timeline, const struct midamble_table *table,
			 const struct channel *channel);

frame_mask timeline_active(const struct timeline *timeline);

/* The leaves and the midambles that are in use in any of the frames. */
leaf_mask timeline_leaves(const struct timeline *timeline, frame_mask frames);
midamble_set timeline_midambles(const struct timeline *timeline, frame_mask frames);

/* All that one owner has in one slot. All 0: nothing. */
struct holding {
	struct timeline timeline;
	struct tally tally; /* Of its codes. */
	code_set codes;	    /* In any frame. */
	leaf_mask leaves;   /* Likewise. */
	uint8_t scheme;
	uint8_t flags; /* Of all its channels together. */
};

void holding_add(struct holding *holding, const struct midamble_table *table,
		 const struct channel *channel);

static inline frame_mask holding_active(const struct holding *holding)
{
	return holding->tally.above[0];
}

/* The codes that are held in every one of the frames. */
code_set holding_throughout(const struct holding *holding, frame_mask frames);

/* A secondary that, in some frame, is held without an earlier code of its group, which `lacking`
 * gets; 0: none. One that lacks its primary comes first. Promised codes count as held. */
unsigned holding_disorder(const struct holding *holding, code_set secondaries, code_set promised,
			  unsigned *lacking);

/* The primary of a code's group and SF. */
static inline unsigned primary_of(code_set secondaries, unsigned node)
{
	while (secondaries & bit(node))
		node--;
	return node;
}

#endif
