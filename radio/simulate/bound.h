/* The "bound" policy: which sets of calls fit a cell, if all of them may be placed anew. */
#ifndef RADIO_SIMULATE_BOUND_H
#define RADIO_SIMULATE_BOUND_H

#include "radio/rules/valid_request.h"
#include "radio/simulate.h"

struct bound;

/* `classes` has the request of each class of call. The cell must outlive the result. NULL: out
 * of memory. */
struct bound *bound_new(const struct cell *empty, const struct valid_request *classes,
			unsigned class_count);
void bound_free(struct bound *bound);

/* Adds a call if it and all the others fit. If they do not, it gives the cause. */
enum radio_result bound_admit(struct bound *bound, unsigned class_index,
			      enum simulate_cause *cause);
void bound_release(struct bound *bound, unsigned class_index);

/* Whether it may have refused a call that would have fitted. */
bool bound_is_estimate(const struct bound *bound);

#endif
