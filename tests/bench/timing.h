/* The clock, and a histogram of durations that is exact to 1 part in 128. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <stdint.h>

#include "util/clock.h"

enum {
	TIMING_STEP_BITS = 7,
	TIMING_BUCKETS = 64 << TIMING_STEP_BITS,
};

struct timing {
	uint64_t count;
	uint64_t buckets[TIMING_BUCKETS];
};

/* In nanoseconds, and signed, because the load generator subtracts times that may lie ahead. */
static inline int64_t timing_now(void)
{
	return (int64_t)monotonic_ns();
}

void timing_add(struct timing *timing, int64_t nanoseconds);

/* Prints the members p50_ms, p99_ms and max_ms of a JSON object. */
void timing_print(const struct timing *timing);

#endif
