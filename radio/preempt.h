/* Making room for a request by ending links of lower priority. */
#ifndef RADIO_PREEMPT_H
#define RADIO_PREEMPT_H

#include "radio/cell.h"
#include "radio/request.h"

struct victims {
	size_t count;
	const struct link *links[RADIO_MAX_CELL_LINKS]; /* The cell's, sorted by UE. */
};

/* As decide_allocate, but a request that has priority.preempt set, and fits no other way, may end
 * pre-emptable links of strictly lower priority. On RADIO_OK, `grant` is what decide_allocate gives
 * once the victims, if there are any, have been removed. grant->work is set in any case.
 *
 * No victim could have been spared. With one demand in each direction, they are also the best such
 * set unless the search reaches its limit of work: it has the fewest links of the highest priority,
 * then the fewest of the next, and so on. */
enum radio_result preempt_decide(const struct cell *cell, const struct request *request,
				 struct grant *grant, struct victims *victims,
				 struct refusal *refusal);

#endif
