/* The standard's tables, for those who have no cell at hand. Each validates its input. */
#ifndef RADIO_LOOKUP_H
#define RADIO_LOOKUP_H

#include "radio/refusal.h"

enum {
	LOOKUP_TREE_CODES = 2 * RADIO_MAX_SF - 1,
	LOOKUP_MIDAMBLE_CHIPS = 144,
};

struct association {
	struct code code;
	uint8_t midamble; /* 0: the code has none. */
	bool secondary;
};

struct association_tree {
	bool unconfirmed; /* Not checked against the published standard. */
	struct association codes[LOOKUP_TREE_CODES]; /* 1/1, 2/1, 2/2, 4/1, ... 16/16. */
};

/* The default scheme's association. The burst type is 0 at 1.28 Mcps; at 3.84, 0 means 1. */
bool lookup_association(int32_t chip_rate, uint32_t burst_type, uint32_t max_midambles,
			struct association_tree *tree, struct refusal *refusal);

struct common_table {
	bool unconfirmed;
	uint8_t midambles[RADIO_MAX_SLOT_CODES]; /* For 1 to 16 codes in use. */
};

/* The common scheme's table, for a beacon slot of that profile or, if the profile is unspecified,
 * for a slot with no beacon. */
bool lookup_common_table(int32_t chip_rate, uint32_t burst_type, uint32_t max_midambles,
			 int32_t beacon_profile, struct common_table *table,
			 struct refusal *refusal);

struct midamble_chips {
	int8_t real[LOOKUP_MIDAMBLE_CHIPS];
	int8_t imaginary[LOOKUP_MIDAMBLE_CHIPS];
};

/* The chips of m(midamble). 3.84 Mcps is refused: its basic codes are not available. */
bool lookup_midamble_chips(int32_t chip_rate, uint32_t cell_parameter, uint32_t max_midambles,
			   uint32_t midamble, struct midamble_chips *chips,
			   struct refusal *refusal);

struct paging_position {
	uint32_t per_burst; /* N. */
	uint32_t subframe;  /* Of the PICH block, from 0. */
	uint32_t number;    /* In that sub-frame's burst, from 0. */
};

/* Where a paging indicator of 2, 4 or 8 symbols is sent at 1.28 Mcps. */
bool lookup_paging(uint32_t symbols, uint32_t indicator, struct paging_position *position,
		   struct refusal *refusal);

#endif
