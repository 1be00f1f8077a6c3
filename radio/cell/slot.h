/* One timeslot of one carrier: how it is configured, and a summary of its channels from which the
 * rules can be tested without reading any link.
 *
 * Most channels are continuous: they are sent in every frame and have their code to themselves. Two
 * bit masks say all that matters about those. The others, which have a frame pattern, share a PDSCH
 * or take the whole slot, go in a timeline. A slot gets one when it first needs it, and keeps it.
 */
#ifndef RADIO_CELL_SLOT_H
#define RADIO_CELL_SLOT_H

#include "radio/cell/timeline.h"
#include "radio/standard/channel_type.h"

enum {
	/* The flags with which a channel keeps all other kinds out of its slot. */
	CHANNEL_EXCLUSIVE_FLAGS = CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING,
};

/* Sets and enums are stored in narrow types, since a daemon may hold millions of slots. */
struct slot {
	/* From the configuration. */
	const struct midamble_table *table;
	code_set secondaries;
	uint16_t common_sf16;	     /* Under the cell's own channels, in any frame. */
	uint16_t reserved_sf16;	     /* For the beacon, whichever scheme the slot runs. */
	uint16_t reserved_midambles; /* For the beacon. */
	uint8_t direction;
	uint8_t burst;
	uint8_t configured_scheme;
	uint8_t use;		/* Never unspecified. */
	uint8_t beacon_profile; /* Unspecified: it is no beacon slot. */
	bool has_pccpch;
	bool has_pool;
	bool has_empty_beacon; /* Its beacon carries no channel, and so fixes no scheme. */

	/* Of all its channels but an empty beacon. */
	uint16_t channel_count;
	uint8_t scheme;
	uint8_t exclusive; /* Their CHANNEL_EXCLUSIVE_FLAGS. */

	/* Of the continuous channels. */
	midamble_set midambles;
	uint16_t sf16;
	uint16_t beam_or_loop_count;

	/* Of the others. */
	uint16_t timeline_count;
	struct timeline *timeline;
};

static inline bool channel_is_continuous(const struct channel *channel)
{
	return channel->frames.length == channel->frames.period &&
	       !(channel->flags & CHANNEL_SIGNALLING) && !channel_takes_whole_slot(channel);
}

static inline bool slot_has_beacon(const struct slot *slot)
{
	return slot->beacon_profile != BEACON_PROFILE_UNSPECIFIED;
}

static inline midamble_set slot_all_midambles(const struct slot *slot)
{
	return burst_midambles(slot->burst, slot->table->max_midambles);
}

/* Unspecified while the slot is free to take any. */
static inline enum scheme slot_scheme(const struct slot *slot)
{
	return slot->channel_count ? slot->scheme : slot->configured_scheme;
}

/* The scheme that the cell's own channels have in the slot. */
static inline enum scheme slot_own_scheme(const struct slot *slot)
{
	return slot->configured_scheme ? slot->configured_scheme : SCHEME_DEFAULT;
}

/* Whether a channel of this slot is its beacon (TS 25.221 5.5.1). */
bool channel_is_beacon(const struct slot *slot, const struct channel *channel);

/* The common midamble that signals this many codes. */
unsigned slot_common_midamble(const struct slot *slot, unsigned codes);

/* Gives the slot a timeline, if the channel will need one. False: out of memory. */
bool slot_prepare_for(struct slot *slot, const struct channel *channel);

/* Each returns the usage that it adds or takes away. Remove all of an owner's channels together. */
unsigned slot_add(struct slot *slot, const struct channel *channel);
unsigned slot_remove(struct slot *slot, const struct channel *channel);

#endif
