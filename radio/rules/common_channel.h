/* The cell's own channels. Private to the radio. */
#ifndef RADIO_RULES_COMMON_CHANNEL_H
#define RADIO_RULES_COMMON_CHANNEL_H

#include "radio/cell/internal.h"

enum {
	/* The two codes of a 1.28 Mcps P-CCPCH or PICH share the reference power. */
	HALF_POWER = -30,
};

/* Checks one by itself, on a carrier whose pattern is good. */
bool common_channel_check(const struct cell_config *config, const struct carrier_config *carrier,
			  const struct common_channel_config *channel, struct refusal *refusal);

/* Puts the beacons and the common channels into a carrier's empty slots, and lists them after those
 * of the carriers before it. */
enum radio_result common_channels_place(struct cell *cell, const struct cell_config *config,
					unsigned carrier, struct refusal *refusal);

/* How many channels that makes for the whole cell. */
size_t common_channels_count(const struct cell_config *config);

#endif
