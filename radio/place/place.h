/* Placement: choosing the carrier, slots, frame offsets, codes and midambles for a valid request.
 * docs/placement.md says what it prefers and why. The work is divided like this:
 *
 *	place.c		tries the carriers, and writes the grant
 *	backtrack.c	searches one direction of one carrier, demand by demand
 *	choose_offset.c	finds the frame offsets that are worth trying for a demand
 *	choose_slots.c	ranks the slots for a demand
 *	choose_codes.c	chooses the codes and the midamble in one slot
 *	leave_room.c	keeps those choices from shutting out more demands of the same kind
 *	cost.c		says what a choice takes from the requests that will come later
 */
#ifndef RADIO_PLACE_PLACE_H
#define RADIO_PLACE_PLACE_H

#include "radio/rules/rules.h"

enum {
	WORK_LINK_CHANNEL = 4, /* For reading one channel of a link that exists. */
	COST_BITS = 16,	       /* Every cost is below 2 to this power. */
};

/* Preferences other than the daemon's, which the simulator compares it with. The rules are the
 * same.
 */
struct policy {
	/* Returns the node of one of the codes, which are all legal and of one SF. */
	unsigned (*choose_code)(struct policy *policy, const struct candidate *candidate,
				code_set codes);
	/* The cost of a slot whose codes have just been chosen. */
	unsigned (*slot_cost)(struct policy *policy);
};

/* All 0 for a client's request. */
struct place_options {
	uint32_t skipped_carriers; /* Bit n: carrier n. One of the request's must be left. */
	struct policy *policy;	   /* NULL: the daemon's own. */
	uint64_t work;		   /* Each call adds what it did. */
};

/* True: `grant` has the UE's whole link. False: `reasons` says what each slot had against it. It
 * reads the cell's slots and locks, and not its list of links, so it works on a cell_copy_slots
 * too. */
bool place_request(const struct cell *cell, const struct valid_request *request,
		   struct place_options *options, struct grant *grant,
		   struct cell_reasons *reasons);

#endif
