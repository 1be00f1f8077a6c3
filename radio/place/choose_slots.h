/* The slots that one need can have, best first. Private to the radio. */
#ifndef RADIO_PLACE_CHOOSE_SLOTS_H
#define RADIO_PLACE_CHOOSE_SLOTS_H

#include "radio/place/search.h"

struct option {
	uint64_t score;
	struct pick pick;
	uint8_t slot;
};

/* One need, given the places of those before it. */
struct ranking {
	const struct need *need;
	unsigned position;
	unsigned next;	/* The next need of its direction, or the count of needs. */
	uint32_t slots; /* Its candidates. */
	struct verdict
		verdicts[RADIO_MAX_SLOTS]; /* For each, the nearest that it came to fitting. */
	uint32_t judged; /* The slots that have a verdict: all, if the need failed. */
	struct verdict together;

	/* At one frame offset. */
	unsigned offset;
	struct ask ask;
	unsigned count;
	struct option options[RADIO_MAX_SLOTS];
};

void ranking_start(struct ranking *ranking, const struct draft *draft, unsigned position);

/* Ranks the slots at a frame offset. False: too few fit. */
bool ranking_at(struct ranking *ranking, struct draft *draft, unsigned offset);

/* The room in one slot at the ranking's offset, for which it also sets ranking->ask. */
bool ranking_room(struct ranking *ranking, struct draft *draft, unsigned slot, struct room *room,
		  struct verdict *verdict);

/* Sets what the needs from `first` on, in that one's direction, mean for a slot. */
void ask_look_ahead(struct ask *ask, struct draft *draft, unsigned first, unsigned slot);

#endif
