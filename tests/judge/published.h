/* The standard's tables as tests/data has them. They are independent of the radio's own copies. */
#ifndef TESTS_JUDGE_PUBLISHED_H
#define TESTS_JUDGE_PUBLISHED_H

#include "radio/radio.h"

enum {
	PUBLISHED_DEFAULT_ROWS = 13 * 31,
	PUBLISHED_COMMON_ROWS = 18 * 16,
};

struct published_row {
	enum chip_rate chip_rate;
	unsigned burst; /* 0 at 1.28 Mcps; 1 stands for 3 as well. */
	unsigned max_midambles;
	unsigned midamble; /* 0: none. */
	bool confirmed;

	struct code code; /* These two in the default table. */
	bool secondary;

	enum beacon_profile beacon; /* These two in the common table. */
	unsigned codes;
};

struct published {
	struct published_row defaults[PUBLISHED_DEFAULT_ROWS];
	struct published_row commons[PUBLISHED_COMMON_ROWS];
	char basic_midambles[RADIO_CELL_PARAMETERS][33];
};

const struct published *published_tables(void);

unsigned published_default(unsigned burst, unsigned max_midambles, struct code code);

/* An unspecified profile is a slot with no beacon. */
unsigned published_common(unsigned burst, unsigned max_midambles, enum beacon_profile beacon,
			  unsigned codes);

#endif
