/* A request once it is known to be sound in itself. Private to the radio. */
#ifndef RADIO_RULES_VALID_REQUEST_H
#define RADIO_RULES_VALID_REQUEST_H

#include "radio/cell/internal.h"
#include "radio/request.h"

enum {
	MAX_NEEDS = 2 * RADIO_MAX_DEMANDS,
	UPLINK_CODES = 2, /* That a UE may have in a slot. */
};

/* One demand, or one direction of a bearer. */
struct need {
	struct channel model; /* What its channels share. A scheme or burst of 0: any. */
	uint8_t demand;	      /* Its place in the request. */
	uint8_t direction;

	/* In each slot. */
	code_set named;
	code_set choices;	      /* The codes of every SF that `unnamed` counts. */
	uint8_t unnamed[TREE_LEVELS]; /* How many, by level of the tree. */
	uint8_t code_count;
	uint8_t size; /* In leaves. */

	bool any_offset;
	uint8_t slot_count;
	uint8_t listed_count;
	uint16_t acceptable;		/* Bit n: slot n. */
	uint8_t ranks[RADIO_MAX_SLOTS]; /* If slots are listed: each one's place in the list. */
};

struct needs {
	uint32_t ue;
	struct capability capability;
	bool carriers_listed;
	uint8_t carrier_count;
	uint8_t carriers[RADIO_MAX_CARRIERS]; /* The caller's list, or else all. */
	unsigned channel_count;
	unsigned count;
	struct need list[MAX_NEEDS];
};

/* Refuses what is wrong with the request in any state of the cell. Its ue and mode are not judged.
 */
bool needs_from_request(const struct cell *cell, const struct request *request, struct needs *needs,
			struct refusal *refusal);

/* The need for just this channel, in its slot. */
struct need need_for_channel(const struct channel *channel, enum direction direction);

static inline bool need_is_pinned(const struct need *need)
{
	return !need->choices && need->listed_count == 1;
}

#endif
