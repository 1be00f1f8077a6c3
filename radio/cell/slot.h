/* One timeslot of one carrier. Private to the radio. */
#ifndef RADIO_CELL_SLOT_H
#define RADIO_CELL_SLOT_H

#include "radio/cell/timeline.h"

enum slot_flag {
	SLOT_UPLINK = 1,
	SLOT_BEACON = 2,
	SLOT_PCCPCH = 4,
	SLOT_BARE_BEACON = 8, /* Its beacon is no other channel, and so fixes no scheme. */
};

/* Most channels are regular: they have their code in every frame, and to themselves. Two masks say
 * all about those. The others are in the timeline, which a slot gets with the first, and keeps. */
struct slot {
	const struct midamble_table *table;
	struct timeline *timeline;
	code_set secondaries;
	leaf_mask reserved; /* For the beacon, in whatever scheme the slot can run. */
	leaf_mask common;   /* Under the cell's own channels, in any frame. */

	leaf_mask held;		/* By regular channels. */
	midamble_set midambles; /* Likewise. */
	uint16_t traffic;	/* Channels, but for a bare beacon. */
	uint16_t irregular;	/* Channels in the timeline. */
	uint16_t steered;	/* Regular channels that are. */
	uint8_t scheme;		/* That the traffic runs. */
	uint8_t exclusive; /* CHANNEL_SOLE_OCCUPANT or CHANNEL_SIGNALLING, if the traffic has. */

	uint8_t configured_scheme;
	uint8_t burst;
	uint8_t beacon_profile; /* Unspecified: it is no beacon slot. */
	uint8_t flags;
};

static inline bool channel_is_regular(const struct channel *channel)
{
	return channel->frames.length == channel->frames.period &&
	       !(channel->flags & CHANNEL_SIGNALLING) && !channel_takes_whole_slot(channel);
}

static inline enum direction slot_direction(const struct slot *slot)
{
	return (slot->flags & SLOT_UPLINK) ? DIRECTION_UPLINK : DIRECTION_DOWNLINK;
}

static inline midamble_set slot_midambles(const struct slot *slot)
{
	return burst_midambles(slot->burst, slot->table->max_midambles);
}

static inline midamble_set slot_reserved_midambles(const struct slot *slot)
{
	if (!(slot->flags & SLOT_BEACON))
		return 0;
	return beacon_midambles(slot->beacon_profile, slot->table->max_midambles);
}

/* Unspecified while the slot is free to take any. */
static inline enum scheme slot_scheme(const struct slot *slot)
{
	return slot->traffic ? slot->scheme : slot->configured_scheme;
}

/* Whether one of the cell's own channels has the beacon function. */
bool slot_is_beacon(const struct slot *slot, const struct channel *channel);

/* The common midamble that signals this many codes. */
unsigned slot_common_midamble(const struct slot *slot, unsigned codes);

/* Gives the slot its timeline, which it needs before an irregular channel. False: out of memory. */
bool slot_reserve_timeline(struct slot *slot);

/* Each returns the usage that it adds or takes away. Remove all of an owner's channels together. */
unsigned slot_add(struct slot *slot, const struct channel *channel);
unsigned slot_remove(struct slot *slot, const struct channel *channel);

#endif
