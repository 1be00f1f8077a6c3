/* The costs pack links together, so that large bearers still find room. In the uplink a large
 * bearer needs a whole free subtree, so what costs is breaking into one. In the downlink any SF16
 * codes will do, so what costs is opening an empty slot, or leaving too few codes for a block of
 * eight. */
#include "radio/place/cost.h"

#include "radio/place/choose_codes.h"

enum {
	HALF_SLOT = RADIO_SF16_CODES / 2,

	/* For each SF16 code that was free in every frame. It outweighs the rest, so that channels
	 * with frame patterns share codes whenever they can. */
	COST_NEW_SF16 = 1024,
	/* For each SF16 code under a secondary that nobody else can now use. */
	COST_STRANDED_SF16 = 32,

	/* Uplink: for breaking into a free subtree. Halves matter most, because SF2 needs one. */
	COST_SPLIT_SLOT = 16,
	COST_SPLIT_HALF = 64,
	COST_SPLIT_QUARTER = 4,
	COST_SPLIT_EIGHTH = 1,
	/* Uplink: for each free SF16 code nearby. The emptier a subtree, the sooner it will be
	 * free. */
	COST_FREE_IN_SLOT = 1,
	COST_FREE_IN_HALF = 8,

	COST_OPEN_DOWNLINK = 256,
	COST_LOSE_EIGHT = 64,
	COST_FREE_IN_DOWNLINK = 4,
};

/* A subtree that has one of the cell's own channels will never be free, so it costs nothing. */
static inline unsigned cost_in_subtree(const struct slot *slot, sf16_set taken, unsigned root,
				       unsigned for_splitting, unsigned for_each_free)
{
	sf16_set under = sf16_under(root);

	if (under & slot->common_sf16)
		return 0;
	return for_each_free * count_bits(under & ~taken) + ((under & taken) ? 0 : for_splitting);
}

static unsigned cost_in_slot(const struct slot *slot, sf16_set taken)
{
	return cost_in_subtree(slot, taken, TREE_ROOT, COST_SPLIT_SLOT, COST_FREE_IN_SLOT);
}

static unsigned cost_in_half(const struct slot *slot, sf16_set taken, unsigned half)
{
	return cost_in_subtree(slot, taken, half, COST_SPLIT_HALF, COST_FREE_IN_HALF);
}

/* The code's ancestor at level n is node >> (level - n). */
unsigned cost_of_uplink_code(const struct slot *slot, sf16_set taken, unsigned node)
{
	unsigned level = node_level(node);
	unsigned cost = cost_in_slot(slot, taken);

	if (level > 1)
		cost += cost_in_half(slot, taken, node >> (level - 1));
	if (level > 2)
		cost += cost_in_subtree(slot, taken, node >> (level - 2), COST_SPLIT_QUARTER, 0);
	if (level > 3)
		cost += cost_in_subtree(slot, taken, node >> (level - 3), COST_SPLIT_EIGHTH, 0);
	return cost;
}

/* The best group is the largest that the codes will fill. If they fill none, it is the smallest. */
unsigned cost_of_downlink_group(const struct candidate *candidate, unsigned node, unsigned left)
{
	unsigned size = open_group_size(candidate, node);

	return size <= left ? left - size : RADIO_SF16_CODES + size;
}

static unsigned cost_in_downlink(sf16_set taken, unsigned newly_taken)
{
	unsigned before = RADIO_SF16_CODES - count_bits(taken);
	unsigned blocks_lost = before / HALF_SLOT - (before - newly_taken) / HALF_SLOT;

	return (taken ? 0 : COST_OPEN_DOWNLINK) + COST_LOSE_EIGHT * blocks_lost +
	       COST_FREE_IN_DOWNLINK * before;
}

unsigned cost_of_slot(const struct candidate *candidate, code_set codes)
{
	sf16_set never_taken = ~candidate->ever_taken;
	unsigned newly_taken = count_bits(sf16_under_codes(codes) & never_taken);
	unsigned cost = COST_NEW_SF16 * newly_taken;
	code_set stranded = 0;

	/* The secondaries that follow the chosen codes in their groups. */
	for (code_set next = codes; (next = next << 1 & candidate->secondaries & ~codes);)
		stranded |= next;
	if (stranded)
		cost += COST_STRANDED_SF16 * count_bits(sf16_under_codes(stranded) & never_taken);
	if (candidate->slot->direction == DIRECTION_DOWNLINK)
		cost += cost_in_downlink(candidate->ever_taken, newly_taken);
	return cost;
}

unsigned cost_lower_bound(const struct slot *slot, const struct valid_demand *demand)
{
	sf16_set taken = slot->sf16 | slot->reserved_sf16;
	unsigned cost = COST_NEW_SF16 * demand->units;

	if (demand->direction == DIRECTION_DOWNLINK)
		return cost + cost_in_downlink(taken, demand->units);
	cost += cost_in_slot(slot, taken);
	if (demand->units >= HALF_SLOT)
		return cost;

	/* A smaller code also pays for its half, which at best is the cheaper one that has room. */
	unsigned least = COST_NEW_SF16;

	for (unsigned half = 2 * TREE_ROOT; half <= 2 * TREE_ROOT + 1; half++) {
		unsigned here = cost_in_half(slot, taken, half);

		if ((sf16_under(half) & ~taken) && here < least)
			least = here;
	}
	return cost + least;
}
