/* The search for a placement of all of a request's needs. Private to the radio. */
#ifndef RADIO_PLACE_PLACE_H
#define RADIO_PLACE_PLACE_H

#include "radio/place/choose_codes.h"

enum {
	WORK_LINK_CHANNEL = 4, /* For each channel that the UE has already. */
};

/* Any of the links may be NULL. */
struct search_options {
	const struct link *resident; /* The UE's link in the cell's slots. */
	const struct link *base;     /* The link that the needs add to. */
	const struct link *former;   /* The link that they replace, whose codes they would keep. */
	uint32_t skipped_carriers;   /* Bit n: carrier n. One must be left. */
	struct policy policy;
	uint64_t work; /* Each search adds what it did. */
};

/* The first need that cannot be placed on a carrier. */
struct carrier_failure {
	uint8_t carrier;
	uint8_t need;
	uint16_t slots;		 /* Its candidates. */
	struct verdict together; /* Why slots that fit one by one will not do together. */
	struct verdict verdicts[RADIO_MAX_SLOTS];
};

struct failure {
	bool bounded;
	unsigned count;
	struct carrier_failure carriers[RADIO_MAX_CARRIERS];
};

/* It reads the cell's slots and locks, and not its list of links. */
bool search_place(const struct cell *cell, const struct needs *needs,
		  struct search_options *options, struct grant *grant, struct failure *failure);

#endif
