/* Choosing the frame offset of a demand that leaves it open. */
#ifndef RADIO_PLACE_CHOOSE_OFFSET_H
#define RADIO_PLACE_CHOOSE_OFFSET_H

#include "radio/place/choose_slots.h"

/* Returns the offset to try first. `others` gets the rest that might work, with bit n for offset n.
 */
unsigned choose_offset(struct search *search, struct ranking *ranking, uint64_t *others);

static inline unsigned take_lowest_offset(uint64_t *offsets)
{
	unsigned offset = __builtin_ctzll(*offsets);

	*offsets &= *offsets - 1;
	return offset;
}

#endif
