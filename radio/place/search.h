/* The placement of one direction's needs on one carrier. Private to the radio.
 *
 * The directions share nothing but the carrier, so each is searched by itself. */
#ifndef RADIO_PLACE_SEARCH_H
#define RADIO_PLACE_SEARCH_H

#include "radio/capability.h"
#include "radio/place/place.h"

/* Where one need is. */
struct placement {
	uint64_t score; /* Lower is better. */
	uint16_t slots;
	uint8_t offset;
	struct pick picks[RADIO_MAX_SLOTS]; /* By slot. */
};

struct draft {
	const struct cell *cell;
	const struct needs *needs;
	struct search_options *options;
	unsigned carrier;
	const struct slot *slots; /* Without the UE's channels. */
	struct carrier_failure *failure;
	bool bounded;

	/* Of the direction being searched. */
	struct ue_limits limits;
	bool several;  /* It has more than one need. */
	bool thorough; /* Every choice of codes is tried in the slots that are in doubt. */
	bool patterned;
	uint32_t doubts;    /* Slots where other codes for one need might have let another in. */
	uint64_t content;   /* The work after which any offset that fits will do. */
	uint64_t exhausted; /* The work after which several needs are given up. */
	int deepest;	    /* The last need that failed with all before it in place. */
	struct tally slot_tally;

	struct holdings own;
	struct holdings former;
	struct placement placements[MAX_NEEDS];
};

/* Places the needs that have the direction of need `first`, within about so much work. If they
 * cannot be placed, draft->failure says why. */
bool draft_place(struct draft *draft, unsigned first, unsigned work);

/* What the channels that a need has in one slot share: all but the code. */
struct channel draft_channel(const struct draft *draft, const struct need *need, unsigned offset,
			     unsigned slot, const struct pick *pick);

#endif
