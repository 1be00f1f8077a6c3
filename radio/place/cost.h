/* What a placement takes from the demands that will come. Lower is better. Private to the radio.
 *
 * docs/performance.md says what the weights achieve. */
#ifndef RADIO_PLACE_COST_H
#define RADIO_PLACE_COST_H

#include "radio/rules/rules.h"

enum {
	COST_BITS = 16,
};

/* Of an uplink code, where these leaves are in use: what it does to the subtrees above it. */
unsigned cost_of_code(const struct slot *slot, leaf_mask used, unsigned node);

/* Of starting a downlink group at this code, with so many codes still to choose. */
unsigned cost_of_group(const struct room *room, unsigned node, unsigned left);

/* Of all the codes that a need takes in a slot, beside that of each uplink code. */
unsigned cost_of_slot(const struct room *room, code_set codes);

/* No more than a need can cost in a slot where all channels are regular and none is its UE's, and
 * where there are enough free leaves. */
unsigned cost_floor(const struct slot *slot, const struct need *need);

#endif
