/* What a choice of codes takes from the requests that will come later. Lower is better.
 * docs/performance.md says what the weights achieve. */
#ifndef RADIO_PLACE_COST_H
#define RADIO_PLACE_COST_H

#include "radio/rules/rules.h"

enum {
	HALF_SLOT = RADIO_SF16_CODES / 2,
};

/* A block is half a slot or more, in every frame, as each data bearer has in both directions. */
static inline bool demand_is_block(const struct valid_demand *demand)
{
	return demand->units >= HALF_SLOT && channel_is_continuous(&demand->channel);
}

/* What an uplink code does to the subtrees above it, where these SF16 codes are taken. */
unsigned cost_of_uplink_code(const struct slot *slot, sf16_set taken, unsigned node);

/* For starting a downlink code group at this code, with so many codes still to choose. It serves
 * only to compare groups, and is no part of the slot's cost. */
unsigned cost_of_downlink_group(const struct candidate *candidate, unsigned node, unsigned left);

/* Of all the codes that a demand takes in a slot. Each uplink code's own cost is added to it. */
unsigned cost_of_slot(const struct candidate *candidate, code_set codes);

/* No choice for the demand costs less. The slot must have `free_units` free SF16 codes, which are
 * enough, only continuous channels, and none of the UE's. */
unsigned cost_lower_bound(const struct slot *slot, const struct valid_demand *demand,
			  unsigned free_units);

/* What a block of so many units costs in each of a carrier's downlink slots, beyond cost_of_slot.
 */
void costs_of_block(const struct slot *slots, uint32_t downlink, unsigned units,
		    uint16_t costs[RADIO_MAX_SLOTS]);

/* The room for data bearers that a carrier loses if each of its slots is given these SF16 codes. */
unsigned cost_of_carrier(const struct slot *slots, unsigned count, const sf16_set *added);

#endif
