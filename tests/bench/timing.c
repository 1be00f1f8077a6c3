#include "tests/bench/timing.h"

#include <stdio.h>

enum {
	STEPS = 1 << TIMING_STEP_BITS,
};

void timing_add(struct timing *timing, int64_t nanoseconds)
{
	uint64_t value = nanoseconds < STEPS ? STEPS : nanoseconds;
	int shift = 63 - __builtin_clzll(value) - TIMING_STEP_BITS;

	timing->buckets[shift * STEPS + (value >> shift) - STEPS]++;
	timing->count++;
}

static double quantile_ms(const struct timing *timing, double fraction)
{
	uint64_t seen = 0;

	for (unsigned i = 0; i < TIMING_BUCKETS && timing->count; i++) {
		seen += timing->buckets[i];
		if ((double)seen >= fraction * (double)timing->count)
			return (double)((uint64_t)(STEPS + i % STEPS) << (i / STEPS)) / 1e6;
	}
	return 0;
}

void timing_print(const struct timing *timing)
{
	printf("\"p50_ms\": %.4f, \"p99_ms\": %.4f, \"max_ms\": %.4f", quantile_ms(timing, 0.5),
	       quantile_ms(timing, 0.99), quantile_ms(timing, 1));
}
