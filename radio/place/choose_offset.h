/* Which frame offsets are worth trying for a need that leaves the choice open. Private to the
 * radio. */
#ifndef RADIO_PLACE_CHOOSE_OFFSET_H
#define RADIO_PLACE_CHOOSE_OFFSET_H

#include "radio/place/choose_slots.h"

/* Bit n: offset n. */
struct offsets {
	uint64_t possible;  /* At the others, too few slots have enough free leaves. Never empty. */
	uint64_t promising; /* Of those, the one that seems best for each slot. */
};

struct offsets offsets_survey(struct draft *draft, const struct ranking *ranking);

#endif
