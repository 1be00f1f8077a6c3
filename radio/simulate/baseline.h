/* The simple placement policies that the daemon's is measured against. Like the daemon's, they take
 * a slot whose use is `last` only when they must. */
#ifndef RADIO_SIMULATE_BASELINE_H
#define RADIO_SIMULATE_BASELINE_H

#include "radio/place/place.h"

struct baseline {
	struct policy policy;
	uint64_t random;
};

/* Takes the lowest carrier, slot and code that are legal. */
struct baseline first_fit_baseline(void);

/* Takes any that are legal, at random. */
struct baseline random_baseline(uint64_t seed);

#endif
