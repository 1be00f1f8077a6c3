#include "radio/standard/midamble.h"

#include <assert.h>

#include "radio/standard/chip_rate.h"

/* The default association, drawn as its tree: K, then a row for each SF. S marks a secondary. */
#define S(k) ((k) | MIDAMBLE_SECONDARY)
#define NONE 0

/* clang-format off */
/* 1.28 Mcps (annex C.2). */
static const struct midamble_table low_chip_rate[] = {
	{2, {
	1,
	1,                                              2,
	1,                      S(1),                   2,                      S(2),
	1,          S(1),       S(1),       S(1),       2,          S(2),       S(2),       S(2),
	1,    S(1), S(1), S(1), S(1), S(1), S(1), S(1), 2,    S(2), S(2), S(2), S(2), S(2), S(2), S(2),
	}},
	{4, {
	1,
	1,                                              3,
	1,                      2,                      3,                      4,
	1,          S(1),       2,          S(2),       3,          S(3),       4,          S(4),
	1,    S(1), S(1), S(1), 2,    S(2), S(2), S(2), 3,    S(3), S(3), S(3), 4,    S(4), S(4), S(4),
	}},
	{6, {
	1,
	1,                                              5,
	1,                      3,                      5,                      6,
	1,          2,          3,          4,          5,          S(5),       6,          S(6),
	1,    S(1), 2,    S(2), 3,    S(3), 4,    S(4), 5,    S(5), S(5), S(5), 6,    S(6), S(6), S(6),
	}},
	{8, {
	1,
	1,                                              5,
	1,                      3,                      5,                      7,
	1,          2,          3,          4,          5,          6,          7,          8,
	1,    S(1), 2,    S(2), 3,    S(3), 4,    S(4), 5,    S(5), 6,    S(6), 7,    S(7), 8,    S(8),
	}},
	{10, {
	1,
	1,                                              7,
	1,                      5,                      7,                      9,
	1,          3,          5,          6,          7,          8,          9,          10,
	1,    2,    3,    4,    5,    S(5), 6,    S(6), 7,    S(7), 8,    S(8), 9,    S(9), 10,   S(10),
	}},
	{12, {
	1,
	1,                                              9,
	1,                      5,                      9,                      11,
	1,          3,          5,          7,          9,          10,         11,         12,
	1,    2,    3,    4,    5,    6,    7,    8,    9,    S(9), 10,   S(10),11,   S(11),12,   S(12),
	}},
	{14, {
	1,
	1,                                              9,
	1,                      5,                      9,                      13,
	1,          3,          5,          7,          9,          11,         13,         14,
	1,    2,    3,    4,    5,    6,    7,    8,    9,    10,   11,   12,   13,   S(13),14,   S(14),
	}},
	{16, {
	1,
	1,                                              9,
	1,                      5,                      9,                      13,
	1,          3,          5,          7,          9,          11,         13,         15,
	1,    2,    3,    4,    5,    6,    7,    8,    9,    10,   11,   12,   13,   14,   15,   16,
	}},
};

/* 3.84 Mcps (annex A.3). Not confirmed: these are derived from the rules that its figures follow. */
static const struct midamble_table bursts_1_and_3[] = {
	{4, {
	1,
	1,                                              5,
	1,                      3,                      5,                      7,
	1,          S(1),       3,          S(3),       5,          S(5),       7,          S(7),
	1,    S(1), S(1), S(1), 3,    S(3), S(3), S(3), 5,    S(5), S(5), S(5), 7,    S(7), S(7), S(7),
	}},
	{8, {
	1,
	1,                                              5,
	1,                      3,                      5,                      7,
	1,          2,          3,          6,          5,          4,          7,          8,
	1,    S(1), 2,    S(2), 3,    S(3), 6,    S(6), 5,    S(5), 4,    S(4), 7,    S(7), 8,    S(8),
	}},
	{16, {
	1,
	1,                                              5,
	1,                      3,                      5,                      7,
	1,          2,          3,          6,          5,          4,          7,          8,
	1,    9,    2,    10,   3,    11,   6,    14,   5,    13,   4,    12,   7,    15,   8,    16,
	}},
};

/* Not confirmed either. The codes marked NONE are left out to be safe. */
static const struct midamble_table burst_2[] = {
	{3, {
	1,
	1,                                              2,
	1,                      3,                      2,                      NONE,
	1,          S(1),       3,          S(3),       2,          S(2),       NONE,       NONE,
	1,    S(1), S(1), S(1), 3,    S(3), S(3), S(3), 2,    S(2), S(2), S(2), NONE, NONE, NONE, NONE,
	}},
	{6, {
	1,
	1,                                              2,
	1,                      3,                      2,                      NONE,
	1,          5,          3,          4,          2,          6,          NONE,       NONE,
	1,    S(1), 5,    S(5), 3,    S(3), 4,    S(4), 2,    S(2), 6,    S(6), NONE, NONE, NONE, NONE,
	}},
};
/* clang-format on */

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static const struct midamble_table *find_table(const struct midamble_table *tables, size_t count,
					       uint32_t max_midambles)
{
	for (size_t i = 0; i < count; i++)
		if (tables[i].max_midambles == max_midambles)
			return &tables[i];
	return NULL;
}

const struct midamble_table *midamble_table(enum burst_type burst, uint32_t max_midambles)
{
	if (burst == BURST_LOW_CHIP_RATE)
		return find_table(low_chip_rate, COUNT(low_chip_rate), max_midambles);
	if (burst == BURST_TYPE_2)
		return find_table(burst_2, COUNT(burst_2), max_midambles);
	return find_table(bursts_1_and_3, COUNT(bursts_1_and_3), max_midambles);
}

const char *midamble_k_choices(enum burst_type burst)
{
	static const char *const choices[] = {
		"K is 2, 4, 6, 8, 10, 12, 14 or 16 at 1.28 Mcps",
		"K is 4, 8 or 16 for burst type 1",
		"K is 3 or 6 for burst type 2",
		"K is 4, 8 or 16 for burst type 3",
	};

	return choices[burst];
}

code_set secondary_codes(const struct midamble_table *table)
{
	code_set codes = 0;

	for (unsigned node = TREE_ROOT; node < TREE_NODES; node++)
		if (table->defaults[node - TREE_ROOT] & MIDAMBLE_SECONDARY)
			codes |= bit(node);
	return codes;
}

/* Not confirmed: at 3.84 Mcps, K=4 has m(1), m(3), m(5) and m(7). */
bool has_odd_midambles_only(enum burst_type burst, unsigned max_midambles)
{
	return burst != BURST_LOW_CHIP_RATE && max_midambles == 4;
}

bool midambles_are_confirmed(enum chip_rate chip_rate, enum scheme scheme, enum burst_type burst,
			     unsigned max_midambles)
{
	if (has_odd_midambles_only(burst, max_midambles))
		return false;
	if (scheme == SCHEME_DEFAULT)
		return chip_rates[chip_rate].default_midambles_confirmed;
	return scheme != SCHEME_COMMON || chip_rates[chip_rate].common_midambles_confirmed;
}

midamble_set burst_midambles(enum burst_type burst, unsigned max_midambles)
{
	if (has_odd_midambles_only(burst, max_midambles))
		return bit(1) | bit(3) | bit(5) | bit(7);
	return (bit(max_midambles) - 1) << 1;
}

unsigned signalled_shift(enum burst_type burst, unsigned max_midambles, unsigned midamble)
{
	return (midamble - 1) >> has_odd_midambles_only(burst, max_midambles);
}

/* The beacon is sent on m(1), and a second antenna on m(2). With K=16, which a beacon slot has only
 * at 3.84 Mcps, m(9) and m(10) stay unused as well. */
midamble_set beacon_midambles(enum beacon_profile profile, unsigned max_midambles)
{
	midamble_set reserved = bit(1);

	if (profile != BEACON_PROFILE_SINGLE_MIDAMBLE)
		reserved |= bit(2);
	if (max_midambles == 16)
		reserved |= bit(9) | bit(10);
	return reserved;
}

/* Not confirmed at 1.28 Mcps, nor for K=4. */
midamble_set common_midamble_cycle(enum burst_type burst, unsigned max_midambles,
				   enum beacon_profile profile)
{
	midamble_set cycle = burst_midambles(burst, max_midambles);

	if (profile == BEACON_PROFILE_UNSPECIFIED)
		return cycle;
	cycle &= ~beacon_midambles(BEACON_PROFILE_STANDARD, max_midambles);
	if (profile == BEACON_PROFILE_BLOCK_STTD && max_midambles != 4)
		cycle |= bit(1);
	return cycle;
}

unsigned common_midamble(midamble_set cycle, unsigned codes)
{
	assert(codes >= 1);
	for (unsigned skipped = (codes - 1) % count_bits(cycle); skipped; skipped--)
		take_lowest_bit(&cycle);
	return lowest_bit(cycle);
}
