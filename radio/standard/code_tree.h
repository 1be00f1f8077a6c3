/* The OVSF code tree. Its nodes are numbered row by row, so that a set of codes fits in 32 bits:
 *
 *	SF1                                  1
 *	SF2                  2                               3
 *	SF4          4               5               6               7
 *	SF8      8       9      10      11      12      13      14      15
 *	SF16   16  17  18  19  20  21  22  23  24  25  26  27  28  29  30  31
 *
 * Code sf/index is node sf + index - 1, and node n has the children 2n and 2n + 1. Two codes can be
 * sent together only if neither descends from the other, which is to say that no SF16 code lies
 * under both. So all that is in use in a slot can be kept as one set of SF16 codes. */
#ifndef RADIO_STANDARD_CODE_TREE_H
#define RADIO_STANDARD_CODE_TREE_H

#include "radio/standard/bits.h"

typedef uint32_t code_set;     /* Bit n: node n. */
typedef uint32_t sf16_set;     /* Bit n: code 16/(n + 1). */
typedef uint32_t midamble_set; /* Bit k: m(k). Bit 0 stands for having no midamble. */

enum {
	TREE_ROOT = 1,
	FIRST_SF16_NODE = 16,
	TREE_NODES = 32, /* Node 0 is not used. */
	TREE_LEVELS = 5, /* SF1 is level 0, and SF16 is level 4. */
	ALL_SF16 = 0xffff,
	NO_MIDAMBLE_SET = 1, /* The midamble_set that has only bit 0. */
};

#define SF1_CODES UINT32_C(0x00000002)
#define SF4_CODES UINT32_C(0x000000f0)
#define SF8_CODES UINT32_C(0x0000ff00)
#define SF16_CODES UINT32_C(0xffff0000)

static inline bool is_sf(uint32_t sf)
{
	return is_power_of_two(sf, RADIO_MAX_SF);
}

static inline unsigned sf_level(unsigned sf)
{
	return lowest_bit(sf);
}

/* How many resource units, or SF16 codes, a code of this SF takes. */
static inline unsigned sf_units(unsigned sf)
{
	return RADIO_SF16_CODES >> sf_level(sf);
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

/* All the codes of one SF. */
static inline code_set level_codes(unsigned level)
{
	unsigned sf = bit(level);

	return (bit(sf) - 1) << sf;
}

/* The SF16 codes that descend from a code, or the code itself if it is at SF16. */
static inline sf16_set sf16_under(unsigned node)
{
	/* clang-format off */
	static const sf16_set under[TREE_NODES] = {
		0,
		0xffff,
		0x00ff, 0xff00,
		0x000f, 0x00f0, 0x0f00, 0xf000,
		0x0003, 0x000c, 0x0030, 0x00c0, 0x0300, 0x0c00, 0x3000, 0xc000,
		0x0001, 0x0002, 0x0004, 0x0008, 0x0010, 0x0020, 0x0040, 0x0080,
		0x0100, 0x0200, 0x0400, 0x0800, 0x1000, 0x2000, 0x4000, 0x8000,
	};
	/* clang-format on */

	return under[node];
}

static inline sf16_set sf16_under_codes(code_set codes)
{
	sf16_set under = codes >> FIRST_SF16_NODE;

	for (code_set rest = codes & ~SF16_CODES; rest;)
		under |= sf16_under(take_lowest_bit(&rest));
	return under;
}

/* Given some codes of one row of the tree, with bit 0 for the row's first, it gives their parents
 * in the same form. Each pair of bits is merged into one, and the gaps are closed. */
static inline uint32_t parents_of(uint32_t children)
{
	uint32_t mask = (children | children >> 1) & 0x5555;

	mask = (mask | mask >> 1) & 0x3333;
	mask = (mask | mask >> 2) & 0x0f0f;
	return (mask | mask >> 4) & 0x00ff;
}

/* Those of the codes that have any of these SF16 codes under them. It climbs the tree from the SF16
 * row, only as far as the lowest SF among the codes. */
static inline code_set codes_overlapping(code_set codes, sf16_set sf16)
{
	code_set overlapping = sf16 << FIRST_SF16_NODE;
	uint32_t row = sf16;

	for (unsigned first = FIRST_SF16_NODE; codes & (bit(first) - 1); first /= 2) {
		row = parents_of(row);
		overlapping |= row << first / 2;
	}
	return codes & overlapping;
}

#endif
