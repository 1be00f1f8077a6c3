/* The midamble tables of TS 25.221. Private to the radio. */
#ifndef RADIO_STANDARD_MIDAMBLE_H
#define RADIO_STANDARD_MIDAMBLE_H

#include "radio/standard/code_tree.h"

enum {
	MIDAMBLE_SECONDARY = 0x80,
};

/* What goes with one chip rate, burst type and K. */
struct midamble_table {
	uint8_t max_midambles;
	uint8_t defaults[TREE_NODES - 1]; /* By node, from the root. */
};

/* The burst type is 0 at 1.28 Mcps. NULL: that burst has no such K. */
const struct midamble_table *midamble_table(unsigned burst, uint32_t max_midambles);

/* The Ks that a burst has, for messages. */
const char *midamble_k_choices(unsigned burst);

/* 0: the code has none. */
static inline unsigned default_midamble(const struct midamble_table *table, unsigned node)
{
	return table->defaults[node - TREE_ROOT] & ~MIDAMBLE_SECONDARY;
}

/* A group's codes of one SF are neighbours, the primary first, so the code that must be held before
 * a secondary is always the node before it. */
code_set secondary_codes(const struct midamble_table *table);

/* Those of the codes whose default midamble is in the set. */
static inline code_set codes_mapping_to(const struct midamble_table *table, code_set codes,
					midamble_set midambles)
{
	code_set mapping = 0;

	while (codes) {
		unsigned node = take_lowest_bit(&codes);

		mapping |= (midambles >> default_midamble(table, node) & 1) << node;
	}
	return mapping;
}

midamble_set burst_midambles(unsigned burst, unsigned max_midambles);

/* Those that a beacon slot keeps from other channels. */
midamble_set beacon_midambles(enum beacon_profile profile, unsigned max_midambles);

/* The midambles that the common scheme takes in turn as the number of codes rises. The profile is
 * unspecified for a slot with no beacon. */
midamble_set common_midamble_cycle(unsigned burst, unsigned max_midambles,
				   enum beacon_profile profile);
unsigned common_midamble(midamble_set cycle, unsigned codes);

/* The shift that RRC signals for m(k). */
unsigned signalled_shift(unsigned burst, unsigned max_midambles, unsigned midamble);
bool has_odd_midambles_only(unsigned burst, unsigned max_midambles);

#endif
