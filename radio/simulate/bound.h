/* Which sets of calls fit a cell when all may be placed anew. Private to the radio. */
#ifndef RADIO_SIMULATE_BOUND_H
#define RADIO_SIMULATE_BOUND_H

#include "radio/place/place.h"
#include "radio/simulate.h"

struct bound;

/* `kinds` has the needs of each class of call. NULL: out of memory. The arguments must outlive it.
 */
struct bound *bound_new(const struct cell *empty, const struct needs *kinds, unsigned count);
void bound_free(struct bound *bound);

/* Adds a call if it and all the others fit; if not, gives the cause. */
enum radio_result bound_admit(struct bound *bound, unsigned kind, enum simulate_cause *cause);
void bound_release(struct bound *bound, unsigned kind);

enum simulate_cause simulate_cause_of(const struct needs *needs, const struct failure *failure);

#endif
