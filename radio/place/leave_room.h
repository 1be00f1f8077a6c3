/* Leaving room for more of the same: the choices without which filling a cell with one kind of
 * demand would stop short of the most that it can hold. */
#ifndef RADIO_PLACE_LEAVE_ROOM_H
#define RADIO_PLACE_LEAVE_ROOM_H

#include "radio/place/choose_slots.h"

/* For an uplink demand of two unnamed codes. `open` has the codes that are still open, and `codes`
 * those that may be taken next, as its first code or as its second. Returns the best of them. */
code_set codes_leaving_room(const struct candidate *candidate, code_set open, code_set codes,
			    bool is_first);

/* How many UEs with the candidate's demand its slot could take, of which the first has `codes`. */
unsigned count_room(const struct candidate *candidate, code_set codes);

/* For a demand of several slots, whose ranking has every slot that fits, with its room. It moves up
 * the slots that the demand must take. */
void rank_to_leave_room(struct ranking *ranking);

#endif
