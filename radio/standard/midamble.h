/* Which midamble goes with which code, in the default and the common scheme of TS 25.221.
 *
 * In the default scheme, the codes that have one midamble are a code group. At each SF, the group's
 * lowest code is its primary and any others are its secondaries (5.6.1.2.1). */
#ifndef RADIO_STANDARD_MIDAMBLE_H
#define RADIO_STANDARD_MIDAMBLE_H

#include "radio/standard/code_tree.h"

enum {
	MIDAMBLE_SECONDARY = 0x80,
};

/* The default association for one burst type and K. */
struct midamble_table {
	uint8_t max_midambles;
	uint8_t defaults[TREE_NODES - 1]; /* By node, from the root. */
};

/* NULL: that burst type has no such K. */
const struct midamble_table *midamble_table(enum burst_type burst, uint32_t max_midambles);

/* The Ks that a burst has, for messages. */
const char *midamble_k_choices(enum burst_type burst);

/* 0: the code has none. */
static inline unsigned default_midamble(const struct midamble_table *table, unsigned node)
{
	return table->defaults[node - TREE_ROOT] & ~MIDAMBLE_SECONDARY;
}

/* A group's codes of one SF are neighbours with the primary first, so the node before a secondary
 * is always the previous code of its group. */
code_set secondary_codes(const struct midamble_table *table);

/* Those of the codes whose default midamble is in the set. */
static inline code_set codes_mapping_to(const struct midamble_table *table, code_set codes,
					midamble_set midambles)
{
	code_set mapping = 0;

	while (codes && midambles) {
		unsigned node = take_lowest_bit(&codes);

		mapping |= (midambles >> default_midamble(table, node) & 1) << node;
	}
	return mapping;
}

/* All the midambles that a slot has. */
midamble_set burst_midambles(enum burst_type burst, unsigned max_midambles);

/* Those that a beacon slot keeps from other channels (5.5.2). */
midamble_set beacon_midambles(enum beacon_profile profile, unsigned max_midambles);

/* The common midamble tells a UE how many codes are in use: as that number rises, it steps through
 * a cycle of midambles and then repeats (annex B). The profile is unspecified for a slot with no
 * beacon. */
midamble_set common_midamble_cycle(enum burst_type burst, unsigned max_midambles,
				   enum beacon_profile profile);
unsigned common_midamble(midamble_set cycle, unsigned codes);

/* Whether the midambles of a scheme could be compared with the published standard. */
bool midambles_are_confirmed(enum chip_rate chip_rate, enum scheme scheme, enum burst_type burst,
			     unsigned max_midambles);

/* The shift that RRC signals for m(k). */
unsigned signalled_shift(enum burst_type burst, unsigned max_midambles, unsigned midamble);
bool has_odd_midambles_only(enum burst_type burst, unsigned max_midambles);

#endif
