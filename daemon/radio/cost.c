#include "daemon/radio/cost.h"

static const int W[16] = {16, 64, 16, 4, 1, 4, 1, 0, 256, 64, 4, 32, 1024};

unsigned cost_of_code(const struct room *room, leaf_mask used, unsigned node)
{
	unsigned cost = 0;

	for (unsigned level = node_level(node); level-- > 0;) {
		leaf_mask leaves = node_leaves(node /= 2);

		if (leaves & room->slot->common)
			break;
		cost += W[4 + level] * count_bits(leaves & ~used);
		if (!(leaves & used))
			cost += W[level];
	}
	return cost;
}

unsigned cost_of_group(const struct room *room, unsigned node, unsigned left)
{
	unsigned size = 1 + lowest_bit(~((room->secondaries & room->open) >> node >> 1));

	if (!room->secondaries)
		return 0;
	return size <= left ? left - size : RADIO_MAX_SF + size;
}

unsigned cost_of_slot(const struct room *room, code_set codes, leaf_mask used)
{
	unsigned before = RADIO_MAX_SF - count_bits(room->ever);
	unsigned after = RADIO_MAX_SF - count_bits(used);
	unsigned cost = W[12] * (before - after);
	code_set stranded = 0;

	for (code_set next = codes; (next = next << 1 & room->secondaries & ~codes);)
		stranded |= next;
	cost += W[11] * count_bits(codes_leaves(stranded) & ~used);
	if (room->slot->flags & SLOT_UPLINK)
		return cost;
	return cost + W[8] * (before == 16) + W[9] * (before / 8 - after / 8) + W[10] * before;
}
