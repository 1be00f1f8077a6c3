/* What a choice of codes takes from the requests that will come later. Lower is better.
 * docs/performance.md says what the weights achieve. */
#ifndef RADIO_PLACE_COST_H
#define RADIO_PLACE_COST_H

#include "radio/rules/rules.h"

/* What an uplink code does to the subtrees above it, where these SF16 codes are taken. */
unsigned cost_of_uplink_code(const struct slot *slot, sf16_set taken, unsigned node);

/* For starting a downlink code group at this code, with so many codes still to choose. It serves
 * only to compare groups, and is no part of the slot's cost. */
unsigned cost_of_downlink_group(const struct candidate *candidate, unsigned node, unsigned left);

/* Of all the codes that a demand takes in a slot. Each uplink code's own cost is added to it. */
unsigned cost_of_slot(const struct candidate *candidate, code_set codes);

/* No choice for the demand costs less. The slot must have enough free SF16 codes, only continuous
 * channels, and none of the UE's. */
unsigned cost_lower_bound(const struct slot *slot, const struct valid_demand *demand);

#endif
