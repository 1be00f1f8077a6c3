/* The OVSF code tree as bit masks. Private to the radio.
 *
 * Code sf/index is node sf + index - 1, so node n has the children 2n and 2n + 1. */
#ifndef RADIO_STANDARD_CODE_TREE_H
#define RADIO_STANDARD_CODE_TREE_H

#include "radio/radio.h"

typedef uint32_t code_set;     /* Bit n: node n. */
typedef uint32_t leaf_mask;    /* Bit n: the place of 16/(n + 1). */
typedef uint32_t midamble_set; /* Bit k: m(k). Bit 0: no midamble. */

enum {
	TREE_ROOT = 1,
	TREE_NODES = 2 * RADIO_MAX_SF, /* Node 0 is not used. */
	TREE_LEVELS = 5,	       /* SF1 to SF16. */
	ALL_LEAVES = (1 << RADIO_MAX_SF) - 1,
};

static inline uint32_t bit(unsigned position)
{
	return UINT32_C(1) << position;
}

static inline unsigned lowest_bit(uint32_t mask)
{
	return __builtin_ctz(mask);
}

static inline unsigned take_lowest_bit(uint32_t *mask)
{
	unsigned position = lowest_bit(*mask);

	*mask &= *mask - 1;
	return position;
}

/* The builtin is a library call unless the build names a processor. */
static inline unsigned count_bits(uint32_t mask)
{
	mask -= mask >> 1 & 0x55555555;
	mask = (mask & 0x33333333) + (mask >> 2 & 0x33333333);
	return ((mask + (mask >> 4)) & 0x0f0f0f0f) * 0x01010101 >> 24;
}

static inline unsigned count_frames(frame_mask frames)
{
	return count_bits(frames) + count_bits(frames >> 32);
}

static inline bool is_power_of_two(uint32_t value, uint32_t most)
{
	return value - 1 < most && !(value & (value - 1));
}

static inline bool is_sf(uint32_t sf)
{
	return is_power_of_two(sf, RADIO_MAX_SF);
}

static inline unsigned code_node(struct code code)
{
	return code.sf + code.index - 1;
}

static inline unsigned node_level(unsigned node)
{
	return 31 - __builtin_clz(node);
}

static inline struct code node_code(unsigned node)
{
	unsigned sf = bit(node_level(node));

	return (struct code){sf, node - sf + 1};
}

static inline code_set level_codes(unsigned level)
{
	return (bit(bit(level)) - 1) << bit(level);
}

static inline leaf_mask node_leaves(unsigned node)
{
	/* clang-format off */
	static const leaf_mask leaves[TREE_NODES] = {
		0,
		0xffff,
		0x00ff, 0xff00,
		0x000f, 0x00f0, 0x0f00, 0xf000,
		0x0003, 0x000c, 0x0030, 0x00c0, 0x0300, 0x0c00, 0x3000, 0xc000,
		0x0001, 0x0002, 0x0004, 0x0008, 0x0010, 0x0020, 0x0040, 0x0080,
		0x0100, 0x0200, 0x0400, 0x0800, 0x1000, 0x2000, 0x4000, 0x8000,
	};
	/* clang-format on */

	return leaves[node];
}

static inline leaf_mask codes_leaves(code_set codes)
{
	leaf_mask leaves = codes >> RADIO_MAX_SF;

	for (code_set inner = codes & ALL_LEAVES; inner;)
		leaves |= node_leaves(take_lowest_bit(&inner));
	return leaves;
}

/* From a mask of one level's codes, in tree order, that of their parents. */
static inline uint32_t parents_of(uint32_t children)
{
	uint32_t mask = (children | children >> 1) & 0x5555;

	mask = (mask | mask >> 1) & 0x3333;
	mask = (mask | mask >> 2) & 0x0f0f;
	return (mask | mask >> 4) & 0x00ff;
}

/* Those of the codes that cover any of the leaves. A code is free only if it, its ancestors and its
 * descendants are, which is to say that it covers no leaf that is taken. */
static inline code_set codes_touching(code_set codes, leaf_mask leaves)
{
	code_set touching = leaves << RADIO_MAX_SF;

	for (unsigned sf = RADIO_MAX_SF; codes & (bit(sf) - 1); sf /= 2) {
		leaves = parents_of(leaves);
		touching |= leaves << sf / 2;
	}
	return codes & touching;
}

#endif
