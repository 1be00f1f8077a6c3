/* A carrier as one UE sees it: its own channels apart from everyone else's. Private to the radio.
 */
#ifndef RADIO_CELL_HOLDING_H
#define RADIO_CELL_HOLDING_H

#include "radio/cell/internal.h"

/* One owner's channels on a carrier. */
struct holdings {
	uint32_t slots; /* Bit n: in[n] has something. The rest are not initialised. */
	struct holding in[RADIO_MAX_SLOTS];
};

/* NULL: nothing. */
static inline const struct holding *holdings_in(const struct holdings *holdings, unsigned slot)
{
	return (holdings->slots & bit(slot)) ? &holdings->in[slot] : NULL;
}

void holdings_add(struct holdings *holdings, const struct slot *slots,
		  const struct channel *channel);

/* The link may be NULL, or on another carrier, which both give nothing. */
void holdings_of_link(struct holdings *holdings, const struct cell *cell, unsigned carrier,
		      const struct link *link);

/* Room for a carrier's slots with one link left out. */
struct other_slots {
	struct slot slots[RADIO_MAX_SLOTS];
	struct timeline timelines[RADIO_MAX_SLOTS];
};

/* The link is in the cell, or NULL. The result is in `room`, or the cell's own if that will do. */
const struct slot *slots_without(const struct cell *cell, unsigned carrier, const struct link *link,
				 struct other_slots *room);

struct site {
	const struct slot *slot;      /* Without the UE's channels. */
	const struct holding *own;    /* What the UE has there, or NULL. */
	const struct holding *former; /* What the link that is being replaced had, or NULL. */
	bool locked;
};

#endif
