/* A set of calls fits if some way of placing them one by one in the empty cell succeeds. The
 * largest go first; failing that, other orders and first fit are tried. Each answer is remembered.
 */
#include "daemon/radio/simulate_bound.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/radio/explain.h"
#include "daemon/radio/random.h"

enum {
	ATTEMPTS = 16,
	REMEMBERED = 1 << 16,
};

struct answer {
	uint16_t calls[SIMULATE_MAX_CLASSES]; /* All 0: the place is free. */
	bool fits;
	uint8_t cause;
};

struct bound {
	const struct cell *empty;
	const struct needs *classes;
	unsigned count;
	uint8_t largest_first[SIMULATE_MAX_CLASSES];
	uint16_t calls[SIMULATE_MAX_CLASSES];
	struct answer answers[REMEMBERED]; /* By hash; a newer one takes an older one's place. */
};

enum simulate_cause simulate_cause_of(const struct needs *needs, const struct failure *failure)
{
	bool uplink = needs->list[failure_furthest(failure)->need].direction == DIRECTION_UPLINK;

	switch (failure_shortage(needs, failure)) {
	case SHORTAGE_FULL:
		return uplink ? SIMULATE_UPLINK_FULL : SIMULATE_DOWNLINK_FULL;
	case SHORTAGE_FRAGMENTED:
		return uplink ? SIMULATE_UPLINK_FRAGMENTED : SIMULATE_DOWNLINK_FRAGMENTED;
	default:
		return SIMULATE_OTHER_RULE;
	}
}

static unsigned size_of(const struct needs *needs)
{
	unsigned size = 0;

	for (unsigned i = 0; i < needs->count; i++)
		size += needs->list[i].size * needs->list[i].slot_count;
	return size;
}

struct bound *bound_new(const struct cell *empty, const struct needs *classes, unsigned count)
{
	struct bound *bound = calloc(1, sizeof(*bound));

	if (!bound)
		return NULL;
	bound->empty = empty;
	bound->classes = classes;
	bound->count = count;
	for (unsigned kind = 0; kind < count; kind++) {
		uint8_t *order = bound->largest_first;
		unsigned at = kind;

		for (; at > 0 && size_of(&classes[order[at - 1]]) < size_of(&classes[kind]); at--)
			order[at] = order[at - 1];
		order[at] = kind;
	}
	return bound;
}

void bound_free(struct bound *bound)
{
	free(bound);
}

/* Bearers have no frame patterns, so occupying needs no memory. */
static bool place_all(const struct bound *bound, struct cell *cell, const uint8_t *order,
		      enum policy_kind policy, uint8_t *cause)
{
	struct search_options options = {.policy.kind = policy};
	struct failure failure;
	struct grant grant;

	for (unsigned i = 0; i < bound->count; i++) {
		const struct needs *needs = &bound->classes[order[i]];

		for (unsigned call = 0; call < bound->calls[order[i]]; call++) {
			if (!search_place(cell, needs, &options, &grant, &failure)) {
				*cause = simulate_cause_of(needs, &failure);
				return false;
			}
			cell_occupy(cell, &grant.link);
		}
	}
	return true;
}

static void shuffle(uint8_t *order, unsigned count, uint64_t *random)
{
	for (unsigned i = count; i > 1; i--) {
		unsigned other = random_next(random) % i;
		uint8_t last = order[i - 1];

		order[i - 1] = order[other];
		order[other] = last;
	}
}

/* False: out of memory. The cause is that of the first attempt. */
static bool find_answer(const struct bound *bound, struct answer *answer)
{
	uint8_t order[SIMULATE_MAX_CLASSES];
	uint8_t later_cause;
	uint64_t random = 0;

	memcpy(order, bound->largest_first, sizeof(order));
	answer->fits = false;
	for (unsigned attempt = 0; attempt < ATTEMPTS && !answer->fits; attempt++) {
		struct cell *cell = cell_copy_slots(bound->empty);
		bool first_fit = attempt % 2;

		if (!cell)
			return false;
		answer->fits =
			place_all(bound, cell, order, first_fit ? POLICY_FIRST_FIT : POLICY_PACK,
				  attempt ? &later_cause : &answer->cause);
		cell_free(cell);
		if (first_fit)
			shuffle(order, bound->count, &random);
	}
	memcpy(answer->calls, bound->calls, sizeof(answer->calls));
	return true;
}

static struct answer *place_of_answer(struct bound *bound)
{
	uint64_t hash = 0;

	for (unsigned kind = 0; kind < bound->count; kind++) {
		uint64_t state = hash + bound->calls[kind];

		hash = random_next(&state);
	}
	return &bound->answers[hash % REMEMBERED];
}

enum radio_result bound_admit(struct bound *bound, unsigned kind, enum simulate_cause *cause)
{
	bound->calls[kind]++;

	struct answer *answer = place_of_answer(bound);

	if (memcmp(answer->calls, bound->calls, sizeof(bound->calls)) != 0 &&
	    !find_answer(bound, answer))
		return RADIO_NO_MEMORY;
	if (answer->fits)
		return RADIO_OK;
	bound->calls[kind]--;
	*cause = answer->cause;
	return RADIO_REFUSED;
}

void bound_release(struct bound *bound, unsigned kind)
{
	bound->calls[kind]--;
}
