/* The costs pack links together, so that large bearers still find room. In the uplink a large
 * bearer needs a whole free subtree, so what costs is breaking into one. In the downlink any SF16
 * codes will do, so what costs is opening an empty slot, or leaving too few codes for a block of
 * eight. */
#include "radio/place/cost.h"

#include "radio/place/choose_codes.h"

enum {
	SLOTS_OF_384K = 3,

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
	COST_LAST_EIGHT = 64, /* For a block that leaves its slot no room for another. */

	/* What a carrier's room for one more data bearer is worth. Room for each further one is
	 * worth a quarter of that for the one before. */
	WORTH_64K = 200,
	WORTH_128K = 1000,
	WORTH_384K = 1000,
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

/* `before` is the number of SF16 codes that the slot has free. */
static inline unsigned cost_in_downlink(const struct valid_demand *demand, unsigned before,
					unsigned newly_taken)
{
	unsigned blocks_lost = before / HALF_SLOT - (before - newly_taken) / HALF_SLOT;

	return (before < RADIO_SF16_CODES || demand_is_block(demand) ? 0 : COST_OPEN_DOWNLINK) +
	       COST_LOSE_EIGHT * blocks_lost + COST_FREE_IN_DOWNLINK * before;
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
		cost += cost_in_downlink(candidate->demand, count_bits(never_taken & ALL_SF16),
					 newly_taken);
	return cost;
}

unsigned cost_lower_bound(const struct slot *slot, const struct valid_demand *demand,
			  unsigned free_units)
{
	sf16_set taken = slot->sf16 | slot->reserved_sf16;
	unsigned cost = COST_NEW_SF16 * demand->units;

	if (demand->direction == DIRECTION_DOWNLINK)
		return cost + cost_in_downlink(demand, free_units, demand->units);
	if (!slot->common_sf16)
		cost += COST_FREE_IN_SLOT * free_units + (taken ? 0 : COST_SPLIT_SLOT);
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

/* The SF16 codes that a continuous channel cannot have. */
static sf16_set unavailable_sf16(const struct slot *slot)
{
	if (slot->use == SLOT_USE_CLOSED || slot->exclusive)
		return ALL_SF16;
	return slot->sf16 | slot->reserved_sf16 |
	       (slot->timeline_count ? timeline_sf16(slot->timeline, EVERY_FRAME) : 0);
}

/* Empty slots are worth keeping while there are enough for a 64/384k bearer. After that a block
 * does better to take one, since a 64/128k bearer needs its blocks in different slots. */
void costs_of_block(const struct slot *slots, uint32_t downlink, unsigned units,
		    uint16_t costs[RADIO_MAX_SLOTS])
{
	uint32_t empty = 0;

	for (uint32_t rest = downlink; rest;) {
		unsigned slot = take_lowest_bit(&rest);
		unsigned taken = count_bits(unavailable_sf16(&slots[slot]));

		empty |= taken ? 0 : bit(slot);
		costs[slot] = taken + units > HALF_SLOT ? COST_LAST_EIGHT : 0;
	}
	if (count_bits(empty) >= SLOTS_OF_384K)
		while (empty)
			costs[take_lowest_bit(&empty)] += COST_OPEN_DOWNLINK;
}

static unsigned worth_of_bearers(unsigned worth, unsigned in_downlink, unsigned in_uplink)
{
	unsigned sum = 0;

	for (unsigned n = 0; n < in_downlink && n < in_uplink && worth; n++, worth /= 4)
		sum += worth;
	return sum;
}

/* Each of the three data bearers needs half an uplink slot, and its blocks on the same carrier. */
static unsigned worth_of_carrier(const struct slot *slots, unsigned count, const sf16_set *taken)
{
	unsigned halves = 0;
	unsigned with_a_block = 0;
	unsigned empty = 0;

	for (unsigned slot = 0; slot < count; slot++) {
		if (slots[slot].direction == DIRECTION_UPLINK) {
			halves += !(taken[slot] & sf16_under(2 * TREE_ROOT)) +
				  !(taken[slot] & sf16_under(2 * TREE_ROOT + 1));
		} else {
			with_a_block += count_bits(taken[slot]) <= HALF_SLOT;
			empty += !taken[slot];
		}
	}

	unsigned blocks = with_a_block + empty;

	return worth_of_bearers(WORTH_64K, blocks, halves) +
	       worth_of_bearers(WORTH_128K, with_a_block > 1 ? blocks / 2 : 0, halves) +
	       worth_of_bearers(WORTH_384K, empty / SLOTS_OF_384K, halves);
}

unsigned cost_of_carrier(const struct slot *slots, unsigned count, const sf16_set *added)
{
	sf16_set before[RADIO_MAX_SLOTS];
	sf16_set after[RADIO_MAX_SLOTS];

	for (unsigned slot = 0; slot < count; slot++) {
		before[slot] = unavailable_sf16(&slots[slot]);
		after[slot] = before[slot] | added[slot];
	}
	return worth_of_carrier(slots, count, before) - worth_of_carrier(slots, count, after);
}
