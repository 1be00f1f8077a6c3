/* Ranking the slots that one demand can have, best first. */
#ifndef RADIO_PLACE_CHOOSE_SLOTS_H
#define RADIO_PLACE_CHOOSE_SLOTS_H

#include "radio/place/search.h"

struct ranked_slot {
	uint64_t score; /* Lower is better. */
	struct code_choice choice;
	uint8_t slot;
	uint8_t room; /* For how many such demands. It is counted only to leave room. */
};

/* The slots for one demand, given where the demands before it are. */
struct ranking {
	const struct valid_demand *demand;
	unsigned index;
	unsigned next; /* The next demand in its direction, or the count of demands. */
	struct frame_counts ue_slots;	      /* As search->ue_slots was before this demand. */
	uint16_t slot_costs[RADIO_MAX_SLOTS]; /* What each slot costs whichever codes are chosen. */
	bool leaves_room;		      /* See rank_to_leave_room. */

	/* Its candidate slots, and for each the nearest that it came to fitting at any offset. If
	 * the demand fails, every candidate has been judged. */
	struct carrier_reasons reasons;
	uint32_t judged;

	/* At one frame offset. */
	unsigned offset;
	frame_mask frames;
	unsigned count;
	struct ranked_slot best[RADIO_MAX_SLOTS];
};

void ranking_start(struct ranking *ranking, const struct search *search, unsigned index);

/* Ranks the slots at a frame offset. False: too few of them fit. */
bool rank_slots(struct search *search, struct ranking *ranking, unsigned offset);

/* Sets up the candidate for one slot at the ranking's offset, and calls apply_rules. */
bool apply_rules_in_slot(struct search *search, const struct ranking *ranking, unsigned slot,
			 struct candidate *candidate);

/* What the demands from `first` on, in that one's direction, may bring to a slot. Their unnamed
 * codes are promised only if `with_unnamed`, or if they are for a signalled PDSCH. */
struct later_demands look_ahead(struct search *search, unsigned first, unsigned slot,
				bool with_unnamed);

#endif
