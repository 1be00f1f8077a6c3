#include "radio/simulate/baseline.h"

#include <limits.h>

#include "radio/place/choose_codes.h"
#include "radio/simulate/random.h"

static unsigned lowest_code(struct policy *policy, const struct candidate *candidate,
			    code_set codes)
{
	(void)policy;
	(void)candidate;
	return lowest_bit(codes);
}

/* When all slots and carriers cost the same, the lowest wins. */
static unsigned no_cost(struct policy *policy)
{
	(void)policy;
	return 0;
}

struct baseline first_fit_baseline(void)
{
	return (struct baseline){{lowest_code, no_cost}, 0};
}

static unsigned random_cost(struct policy *policy)
{
	struct baseline *baseline = (struct baseline *)policy; /* It is the first member. */

	return random_next(&baseline->random) >> (64 - COST_BITS);
}

static unsigned random_code(struct policy *policy, const struct candidate *candidate,
			    code_set codes)
{
	unsigned best = lowest_bit(codes);
	unsigned least = UINT_MAX;

	if (codes_are_alike(candidate, codes))
		return best;
	while (codes && least > 0) {
		unsigned node = take_lowest_bit(&codes);
		unsigned cost = random_cost(policy);

		if (cost < least) {
			least = cost;
			best = node;
		}
	}
	return best;
}

struct baseline random_baseline(uint64_t seed)
{
	return (struct baseline){{random_code, random_cost}, seed};
}
