/* What is in use in a slot, frame by frame. A set of frames is one 64-bit mask, so a question about
 * all 64 frames of the cycle takes one operation. */
#ifndef RADIO_CELL_TIMELINE_H
#define RADIO_CELL_TIMELINE_H

#include "radio/standard/midamble.h"

enum {
	FRAME_COUNT_LIMIT =
		16, /* As many as the codes of a slot, and more than a carrier's slots. */
};

/* A count for each of the 64 frames, such as that of the codes that are sent in it. */
struct frame_counts {
	frame_mask above[FRAME_COUNT_LIMIT]; /* [n]: the frames whose count is more than n. */
};

/* Adds 1 to the count of each of the frames. */
static inline void frame_counts_add(struct frame_counts *counts, frame_mask frames)
{
	for (unsigned n = 0; frames && n < FRAME_COUNT_LIMIT; n++) {
		frame_mask carry = counts->above[n] & frames;

		counts->above[n] |= frames;
		frames = carry;
	}
}

/* The highest count that any of the frames has. */
static inline unsigned frame_counts_peak(const struct frame_counts *counts, frame_mask frames)
{
	unsigned peak = 0;

	while (peak < FRAME_COUNT_LIMIT && (counts->above[peak] & frames))
		peak++;
	return peak;
}

/* For each thing, the frames in which it is in use. */
struct timeline {
	frame_mask sf16[RADIO_SF16_CODES];	       /* By the code itself, or by one above it. */
	frame_mask midambles[RADIO_MAX_MIDAMBLES + 1]; /* By k, as exclusive_midamble gives it. */
	frame_mask beam_or_loop;		       /* See channel_has_beam_or_loop. */
	frame_mask prach;			       /* See channel_takes_whole_slot. */
	frame_mask codes[TREE_NODES];
};

/* With beamforming or closed-loop diversity, a UE's signal takes a radio path of its own, which the
 * UE cannot estimate from a midamble that is meant for everyone. */
static inline bool channel_has_beam_or_loop(const struct channel *channel)
{
	return channel->flags & (CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP);
}

/* The midambles of a 3.84 Mcps PRACH are not confirmed, so to be safe it shares its slot with no
 * UE.
 */
static inline bool channel_takes_whole_slot(const struct channel *channel)
{
	return channel->type == CHANNEL_PRACH && channel->burst == BURST_TYPE_3;
}

/* The midamble that a channel keeps from other owners: its code group's, or its UE's own. It is 0
 * in the common scheme, whose midamble belongs to nobody. */
static inline unsigned exclusive_midamble(const struct midamble_table *table,
					  const struct channel *channel)
{
	if (channel->scheme == SCHEME_DEFAULT)
		return default_midamble(table, code_node(channel->code));
	return channel->midamble;
}

/* Each returns by how much the usage changes, counted in SF16 codes times frames. An owner's
 * channels may share a midamble, so the timeline is right again only when all of them have been
 * removed. */
unsigned timeline_add(struct timeline *timeline, const struct midamble_table *table,
		      const struct channel *channel);
unsigned timeline_remove(struct timeline *timeline, const struct midamble_table *table,
			 const struct channel *channel);

/* The frames in which anything is sent. */
frame_mask timeline_active(const struct timeline *timeline);

/* The SF16 codes and the midambles that are in use in any of the frames. */
sf16_set timeline_sf16(const struct timeline *timeline, frame_mask frames);
midamble_set timeline_midambles(const struct timeline *timeline, frame_mask frames);

#endif
