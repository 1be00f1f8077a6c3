/* What each type of physical channel is, and what a cell's plan may give it. The allocator and the
 * checker both read this table, and neither names the types of the cell's own channels one by one.
 */
#ifndef RADIO_STANDARD_CHANNEL_TYPE_H
#define RADIO_STANDARD_CHANNEL_TYPE_H

#include "radio/radio.h"

/* One entry of a plan's `common_channels`, at one chip rate. */
struct channel_format {
	uint8_t min_codes; /* 0: a plan cannot have it. */
	uint8_t max_codes;
	uint8_t min_sf;
	uint8_t max_index;
	uint8_t schemes; /* Bit n: it can use enum scheme n. */
	const char *codes_text;

	uint8_t last_slot; /* This and the next are 0 for no limit. */
	uint8_t max_slots; /* That all a carrier's entries of the type are in. */
	bool burst_type_1; /* It has no other. */
	bool fills_slot;   /* Its codes cover the whole code tree. */
	bool slots_alike;  /* Those slots all have one scheme and one K. */
};

struct channel_type_info {
	const char *name;
	enum direction direction; /* Unspecified: either. */

	/* The Node B shares a pool's codes out among UEs in each TTI. Its code groups go to those
	 * UEs, so a pool is an owner apart from the cell's other channels. */
	bool pool;
	bool one_code_each;	   /* A UE sends it on one code alone, so each is a primary. */
	bool repeats;		   /* It may have a frame pattern. */
	bool can_be_beacon;	   /* On 16/1 of slot k+8. */
	enum channel_type partner; /* A carrier has one of these for each, in the same order. */
	struct channel_format formats[CHIP_RATE_3_84 + 1];
};

/* By enum channel_type. */
extern const struct channel_type_info channel_types[CHANNEL_LAST_TYPE + 1];

static inline const struct channel_format *channel_format(enum chip_rate chip_rate,
							  enum channel_type type)
{
	return &channel_types[type].formats[chip_rate];
}

#endif
