/* The cell of a simulation: who is admitted under each policy. */
#ifndef RADIO_SIMULATE_SIMULATED_CELL_H
#define RADIO_SIMULATE_SIMULATED_CELL_H

#include "radio/simulate.h"

struct simulated_cell;

/* The cell and the options must outlive what is made. RADIO_REFUSED: a class has invalid demands.
 */
enum radio_result simulated_cell_new(const struct cell *cell,
				     const struct simulate_options *options,
				     struct simulated_cell **made, struct refusal *refusal);
void simulated_cell_free(struct simulated_cell *cell);

/* As in struct simulate_result. */
bool simulated_cell_is_estimate(const struct simulated_cell *cell);

struct admission {
	enum simulate_cause cause; /* If it is refused. */
	unsigned moves;
};

/* Ends the calls that are over by `now`, then offers one of the nth class that would last till
 * `end`. */
enum radio_result simulated_cell_offer(struct simulated_cell *cell, unsigned class_index,
				       double now, double end, struct admission *admission);

#endif
