#include "radio/place/cost.h"

enum {
	HALF = RADIO_MAX_SF / 2,

	/* For each leaf that was free in every frame. It outweighs the rest, so that channels with
	 * frame patterns share codes whenever they can. */
	COST_NEW_LEAF = 1024,
	COST_STRANDED_LEAF = 32,

	/* In the uplink, for breaking into a free subtree. Halves matter most: SF2 needs one. */
	COST_SPLIT_SLOT = 16,
	COST_SPLIT_HALF = 64,
	COST_SPLIT_QUARTER = 4,
	COST_SPLIT_EIGHTH = 1,

	/* And for each free leaf nearby, as the emptier a subtree is, the sooner it will be free.
	 */
	COST_FREE_IN_SLOT = 1,
	COST_FREE_IN_HALF = 8,

	/* In the downlink any leaves will do, so only their number counts. */
	COST_OPEN_DOWNLINK = 256,
	COST_LOSE_EIGHT = 64,
	COST_FREE_IN_DOWNLINK = 4,
};

/* A subtree that has one of the cell's own channels will never be free, so it costs nothing. */
static inline unsigned cost_of_subtree(const struct slot *slot, leaf_mask used, unsigned node,
				       unsigned split, unsigned per_free_leaf)
{
	leaf_mask leaves = node_leaves(node);

	if (leaves & slot->common)
		return 0;
	return per_free_leaf * count_bits(leaves & ~used) + ((leaves & used) ? 0 : split);
}

static unsigned cost_in_slot(const struct slot *slot, leaf_mask used)
{
	return cost_of_subtree(slot, used, TREE_ROOT, COST_SPLIT_SLOT, COST_FREE_IN_SLOT);
}

static unsigned cost_in_half(const struct slot *slot, leaf_mask used, unsigned half)
{
	return cost_of_subtree(slot, used, half, COST_SPLIT_HALF, COST_FREE_IN_HALF);
}

unsigned cost_of_code(const struct slot *slot, leaf_mask used, unsigned node)
{
	unsigned level = node_level(node);
	unsigned cost = cost_in_slot(slot, used);

	if (level > 1)
		cost += cost_in_half(slot, used, node >> (level - 1));
	if (level > 2)
		cost += cost_of_subtree(slot, used, node >> (level - 2), COST_SPLIT_QUARTER, 0);
	if (level > 3)
		cost += cost_of_subtree(slot, used, node >> (level - 3), COST_SPLIT_EIGHTH, 0);
	return cost;
}

/* The largest group that the codes fill, or failing that the smallest. */
unsigned cost_of_group(const struct room *room, unsigned node, unsigned left)
{
	unsigned size = 1 + lowest_bit(~((room->secondaries & room->open) >> node >> 1));

	return size <= left ? left - size : RADIO_MAX_SF + size;
}

static unsigned cost_in_downlink(leaf_mask used, unsigned opened)
{
	unsigned before = RADIO_MAX_SF - count_bits(used);

	return (used ? 0 : COST_OPEN_DOWNLINK) +
	       COST_LOSE_EIGHT * (before / HALF - (before - opened) / HALF) +
	       COST_FREE_IN_DOWNLINK * before;
}

unsigned cost_of_slot(const struct room *room, code_set codes)
{
	unsigned opened = count_bits(codes_leaves(codes) & ~room->ever);
	unsigned cost = COST_NEW_LEAF * opened;
	code_set stranded = 0;

	for (code_set next = codes; (next = next << 1 & room->secondaries & ~codes);)
		stranded |= next;
	if (stranded)
		cost += COST_STRANDED_LEAF * count_bits(codes_leaves(stranded) & ~room->ever);
	return (room->slot->flags & SLOT_UPLINK) ? cost
						 : cost + cost_in_downlink(room->ever, opened);
}

unsigned cost_floor(const struct slot *slot, const struct need *need)
{
	leaf_mask used = slot->held | slot->reserved;
	unsigned cost = COST_NEW_LEAF * need->size;

	if (need->direction == DIRECTION_DOWNLINK)
		return cost + cost_in_downlink(used, need->size);
	cost += cost_in_slot(slot, used);
	if (need->size >= HALF)
		return cost;

	/* The first code goes in a half that has a free leaf. */
	unsigned low = (node_leaves(2) & ~used) ? cost_in_half(slot, used, 2) : COST_NEW_LEAF;
	unsigned high = (node_leaves(3) & ~used) ? cost_in_half(slot, used, 3) : COST_NEW_LEAF;

	return cost + (low < high ? low : high);
}
