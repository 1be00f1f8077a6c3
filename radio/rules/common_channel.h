/* The cell's own channels: the P-CCPCH and the beacons, which follow from the frame structure, and
 * the common channels that its plan lists. Each pool is an owner, and so are all the others
 * together. */
#ifndef RADIO_RULES_COMMON_CHANNEL_H
#define RADIO_RULES_COMMON_CHANNEL_H

#include "radio/cell.h"

/* How many channels, of one code each, a valid configuration gives the cell. */
size_t common_channels_count(const struct cell_config *config);

/* Puts them into a carrier's empty slots, and lists them after those of the carriers before it. */
enum radio_result common_channels_place(struct cell *cell, const struct cell_config *config,
					unsigned carrier, struct refusal *refusal);

#endif
