/* A carrier as one owner sees it. Many rules treat a UE's own channels otherwise than other UEs',
 * so a decision takes the UE's link out of the slots, and keeps what it holds beside them. */
#ifndef RADIO_CELL_HOLDING_H
#define RADIO_CELL_HOLDING_H

#include "radio/cell/internal.h"

/* All that one owner has in one slot. */
struct holding {
	struct timeline timeline;
	struct frame_counts code_counts;
	code_set codes; /* In any frame. */
	sf16_set sf16;	/* Under those. */
	uint8_t scheme;
	uint8_t flags; /* Of all its channels together. */
};

/* The frames in which the owner sends anything in the slot. */
static inline frame_mask holding_active(const struct holding *holding)
{
	return holding->code_counts.above[0];
}

/* The codes that are held in every one of the frames. */
code_set holding_throughout(const struct holding *holding, frame_mask frames);

/* All that one owner has on a carrier. */
struct holdings {
	uint32_t slots; /* Bit n: in[n] has something. The rest are not initialised. */
	struct holding in[RADIO_MAX_SLOTS];
};

/* NULL: the owner has nothing there. */
static inline const struct holding *holdings_in(const struct holdings *holdings, unsigned slot)
{
	return (holdings->slots & bit(slot)) ? &holdings->in[slot] : NULL;
}

/* `slots` are those of the channel's carrier. */
void holdings_add(struct holdings *holdings, const struct slot *slots,
		  const struct channel *channel);

/* A link that is NULL, or on another carrier, holds nothing. */
void holdings_of_link(struct holdings *holdings, const struct cell *cell, unsigned carrier,
		      const struct link *link);

struct slots_copy {
	struct slot slots[RADIO_MAX_SLOTS];
	struct timeline timelines[RADIO_MAX_SLOTS];
};

/* A carrier's slots as they would be without a link, which is in the cell or NULL. The result is in
 * `copy`, or is the cell's own if the link has nothing on the carrier. */
const struct slot *slots_without(const struct cell *cell, unsigned carrier, const struct link *link,
				 struct slots_copy *copy);

#endif
