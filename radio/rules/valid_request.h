/* A request that has passed validation, in the form that the rules and placement work on: bearers
 * are expanded, defaults are filled in, and lists have become bit masks. */
#ifndef RADIO_RULES_VALID_REQUEST_H
#define RADIO_RULES_VALID_REQUEST_H

#include <string.h>

#include "radio/request.h"
#include "radio/standard/code_tree.h"

enum {
	MAX_VALID_DEMANDS = 2 * RADIO_MAX_DEMANDS, /* A bearer gives one for each direction. */
};

struct valid_demand {
	/* What all its channels will share. A scheme or a burst type of 0 leaves that to the slot.
	 */
	struct channel channel;
	uint8_t position; /* Of the client's demand in the request, for messages. */
	uint8_t direction;

	/* The codes that it wants in each slot. It names some, and leaves the others to placement.
	 */
	code_set named;
	uint8_t unnamed[TREE_LEVELS]; /* How many at each SF, by level of the tree. */
	code_set choosable;	      /* All the codes of those SFs. */
	uint16_t code_count;	      /* Named or not. */
	uint16_t units;		      /* The SF16 codes under them. */

	bool any_offset;
	uint8_t slot_count;
	uint8_t listed_count;		     /* 0: the client listed no slots, so any will do. */
	uint16_t acceptable_slots;	     /* Bit n: slot n. */
	uint8_t preference[RADIO_MAX_SLOTS]; /* By slot: its position in the client's list. */
};

struct valid_request {
	uint32_t ue;
	struct capability capability;
	struct priority priority;

	/* Each may be NULL. For a client's request, `current` is also one of the other two.
	 * Repacking takes links out of the slots beforehand, and then sets only `replaced`. */
	const struct link *current;  /* The UE's link, if the cell's slots have it. */
	const struct link *added_to; /* The link that the demands are added to. */
	const struct link *replaced; /* The link that they replace, whose codes they would keep. */

	bool carriers_listed;
	uint8_t carrier_count;
	uint8_t carriers[RADIO_MAX_CARRIERS]; /* The client's list, or else all. */

	unsigned channel_count; /* Of all the demands together. */
	unsigned demand_count;
	struct valid_demand demands[MAX_VALID_DEMANDS];
};

/* The demand for exactly one channel, in its slot. */
static inline struct valid_demand demand_for_channel(const struct channel *channel,
						     enum direction direction)
{
	return (struct valid_demand){
		.channel = *channel,
		.direction = direction,
		.named = bit(code_node(channel->code)),
		.code_count = 1,
		.units = sf_units(channel->code.sf),
		.slot_count = 1,
		.listed_count = 1,
		.acceptable_slots = bit(channel->slot),
	};
}

/* Makes a request that has one of the demands of `whole`, for one slot of one carrier. */
static inline void request_for_one_slot(struct valid_request *request,
					const struct valid_request *whole, unsigned carrier,
					unsigned demand, unsigned slot)
{
	memcpy(request, whole, offsetof(struct valid_request, demands));
	request->carriers_listed = true;
	request->carrier_count = 1;
	request->carriers[0] = carrier;
	request->demand_count = 1;
	request->demands[0] = whole->demands[demand];
	request->demands[0].slot_count = 1;
	request->demands[0].listed_count = 1;
	request->demands[0].acceptable_slots = bit(slot);
}

#endif
