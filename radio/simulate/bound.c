/* A set of calls fits a carrier if some way of placing them one by one succeeds. The largest are
 * placed first, and if that fails, other orders and first fit are tried. A set fits a cell if it
 * can be split among the carriers so that each part fits. Not every way is tried, so a set that
 * would fit may be refused. The same sets come up again and again, so each answer is cached. */
#include "radio/simulate/bound.h"

#include <stdlib.h>
#include <string.h>

#include "radio/place/sorted.h"
#include "radio/rules/explain.h"
#include "radio/simulate/baseline.h"
#include "radio/simulate/random.h"

enum {
	ORDERS = 8, /* Tried on one carrier. */
	CACHE_SIZE = 1 << 17,
	MAX_SPLITS = 20000, /* Tried for one call. */
};

/* So many calls of each class, on some of the carriers. */
struct call_set {
	uint16_t calls[SIMULATE_MAX_CLASSES];
	uint16_t carriers; /* Bit n: carrier n. 0 stands for the whole cell, with a cause if
			      refused. */
};

struct answer {
	struct call_set set;
	bool known;
	bool fits;
	uint8_t cause;
};

struct sized_class {
	unsigned class_index;
	unsigned units;
};

struct bound {
	const struct cell *empty;
	const struct valid_request *classes;
	unsigned class_count;
	struct sized_class largest_first[SIMULATE_MAX_CLASSES];
	struct call_set present;
	unsigned splits;
	bool out_of_memory;
	struct answer cache[CACHE_SIZE]; /* By hash. A newer answer replaces an older one. */
};

enum simulate_cause blocking_cause(const struct valid_request *request,
				   const struct cell_reasons *reasons)
{
	bool uplink =
		request->demands[furthest_carrier(reasons)->demand].direction == DIRECTION_UPLINK;

	switch (find_shortage(request, reasons)) {
	case SHORTAGE_FULL:
		return uplink ? SIMULATE_UPLINK_FULL : SIMULATE_DOWNLINK_FULL;
	case SHORTAGE_FRAGMENTED:
		return uplink ? SIMULATE_UPLINK_FRAGMENTED : SIMULATE_DOWNLINK_FRAGMENTED;
	default:
		return SIMULATE_OTHER_RULE;
	}
}

static bool is_larger(const void *a, const void *b)
{
	return ((const struct sized_class *)a)->units > ((const struct sized_class *)b)->units;
}

struct bound *bound_new(const struct cell *empty, const struct valid_request *classes,
			unsigned class_count)
{
	struct bound *bound = calloc(1, sizeof(*bound));

	if (!bound)
		return NULL;
	bound->empty = empty;
	bound->classes = classes;
	bound->class_count = class_count;
	for (unsigned class_index = 0; class_index < class_count; class_index++) {
		const struct valid_request *request = &classes[class_index];
		struct sized_class sized = {class_index, 0};

		for (unsigned i = 0; i < request->demand_count; i++)
			sized.units += request->demands[i].units * request->demands[i].slot_count;
		sorted_insert(bound->largest_first, class_index, sizeof(sized), &sized, is_larger);
	}
	return bound;
}

void bound_free(struct bound *bound)
{
	free(bound);
}

/* Places the calls in an empty copy of the cell, class by class in the given order. */
static bool place_calls(struct bound *bound, const struct call_set *set,
			const struct sized_class *order, struct policy *policy, uint8_t *cause)
{
	struct place_options options = {.skipped_carriers = ~set->carriers, .policy = policy};
	struct cell *cell = cell_copy_slots(bound->empty);
	bool fits = cell != NULL;

	bound->out_of_memory |= !cell;
	for (unsigned i = 0; fits && i < bound->class_count; i++) {
		const struct valid_request *request = &bound->classes[order[i].class_index];

		for (unsigned call = 0; fits && call < set->calls[order[i].class_index]; call++) {
			struct cell_reasons reasons;
			struct grant grant;

			/* Bearers have no frame patterns, so occupying needs no memory. */
			fits = place_request(cell, request, &options, &grant, &reasons);
			if (fits)
				cell_occupy(cell, &grant.link);
			else
				*cause = blocking_cause(request, &reasons);
		}
	}
	cell_free(cell);
	return fits;
}

static bool fits_one_carrier(struct bound *bound, const struct call_set *set)
{
	struct baseline first_fit = first_fit_baseline();
	struct sized_class order[SIMULATE_MAX_CLASSES];
	uint64_t random = 0;
	uint8_t cause;

	memcpy(order, bound->largest_first, sizeof(order));
	for (unsigned attempt = 0; attempt < ORDERS; attempt++) {
		if (place_calls(bound, set, order, NULL, &cause) ||
		    place_calls(bound, set, order, &first_fit.policy, &cause))
			return true;

		/* A Fisher-Yates shuffle. */
		for (unsigned i = bound->class_count; i > 1; i--) {
			unsigned other = random_next(&random) % i;
			struct sized_class last = order[i - 1];

			order[i - 1] = order[other];
			order[other] = last;
		}
	}
	return false;
}

/* The cache's entry for a set. It holds that set's answer only if is_answer_for says so. */
static struct answer *cache_entry(struct bound *bound, const struct call_set *set)
{
	uint64_t hash = set->carriers;

	for (unsigned class_index = 0; class_index < bound->class_count; class_index++) {
		uint64_t state = (hash << 16 | hash >> 48) + set->calls[class_index];

		hash = random_next(&state);
	}
	return &bound->cache[hash % CACHE_SIZE];
}

static bool is_answer_for(const struct answer *answer, const struct call_set *set)
{
	return answer->known && memcmp(&answer->set, set, sizeof(*set)) == 0;
}

static bool fits(struct bound *bound, const struct call_set *set);

/* Moves calls from `rest`, which is for the other carriers, to `one`, which is for one carrier.
 * That carrier is given as many of the nth largest class as it will take, and if the others then
 * fail, one fewer, and so on. Fewer of the smallest class cannot help, so that is not tried. */
static bool split(struct bound *bound, struct call_set one, struct call_set rest, unsigned nth)
{
	if (nth == bound->class_count)
		return ++bound->splits < MAX_SPLITS && fits(bound, &rest);

	unsigned class_index = bound->largest_first[nth].class_index;
	unsigned all = rest.calls[class_index];
	bool is_smallest = nth + 1 == bound->class_count;

	/* This ends at one call too many, which the next loop first takes off. */
	do
		one.calls[class_index]++;
	while (one.calls[class_index] <= all && fits(bound, &one));
	do {
		one.calls[class_index]--;
		rest.calls[class_index] = all - one.calls[class_index];
		if (split(bound, one, rest, nth + 1))
			return true;
	} while (one.calls[class_index] && !is_smallest && bound->splits < MAX_SPLITS);
	return false;
}

static bool fits(struct bound *bound, const struct call_set *set)
{
	struct answer *answer = cache_entry(bound, set);

	if (is_answer_for(answer, set))
		return answer->fits;

	struct call_set one = {.carriers = bit(lowest_bit(set->carriers))};
	struct call_set rest = *set;

	rest.carriers &= ~one.carriers;

	bool found = rest.carriers ? split(bound, one, rest, 0) : fits_one_carrier(bound, set);

	/* An answer that was cut short is not kept. */
	*answer = (struct answer){*set, .known = bound->splits < MAX_SPLITS, .fits = found};
	return found;
}

enum radio_result bound_admit(struct bound *bound, unsigned class_index, enum simulate_cause *cause)
{
	bound->present.calls[class_index]++;

	struct answer *answer = cache_entry(bound, &bound->present);

	if (!is_answer_for(answer, &bound->present)) {
		struct answer found = {bound->present, .known = true};
		struct call_set set = bound->present;

		/* The first attempt, on the whole cell, is what gives the cause of a refusal. */
		set.carriers = bit(bound->empty->carrier_count) - 1;
		bound->splits = 0;
		found.fits = place_calls(bound, &set, bound->largest_first, NULL, &found.cause) ||
			     fits(bound, &set);
		*answer = found;
	}
	if (bound->out_of_memory)
		return RADIO_NO_MEMORY;
	if (answer->fits)
		return RADIO_OK;
	bound->present.calls[class_index]--;
	*cause = answer->cause;
	return RADIO_REFUSED;
}

void bound_release(struct bound *bound, unsigned class_index)
{
	bound->present.calls[class_index]--;
}
