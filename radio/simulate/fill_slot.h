/* An exact test of whether one slot can hold so many UEs with each of a few demands. */
#ifndef RADIO_SIMULATE_FILL_SLOT_H
#define RADIO_SIMULATE_FILL_SLOT_H

#include "radio/rules/rules.h"
#include "radio/simulate/packing.h"

/* Whether slot_can_hold can judge a demand: it has every frame, and names no code or midamble. */
bool demand_is_plain(const struct valid_demand *demand);

/* `demands` has a plain demand for each of the packer's classes, or NULL for a class that has none
 * in the slot's direction. Each UE gets its demand's codes once, whatever its count of slots. */
bool slot_can_hold(const struct cell *cell, unsigned carrier, unsigned slot,
		   const struct valid_demand *const *demands, const struct counts *ues,
		   struct packer *packer);

#endif
