/* A set of calls fits a carrier if some way of placing them one by one succeeds: the largest first,
 * and failing that other orders and first fit. It fits a cell if it can be split among the carriers
 * so that each part does. Each answer is remembered. */
#include "radio/simulate/bound.h"

#include <stdlib.h>
#include <string.h>

#include "radio/rules/explain.h"
#include "radio/simulate/random.h"

enum {
	ATTEMPTS = 16,
	REMEMBERED = 1 << 17,
	MAX_SPLITS = 20000, /* Tried for one call. */
};

struct question {
	uint16_t calls[SIMULATE_MAX_CLASSES]; /* By kind. */
	uint16_t carriers; /* Bit n: carrier n. None: the question that bound_admit asks. */
};

struct answer {
	struct question question;
	bool known;
	bool fits;
	uint8_t cause;
};

struct bound {
	const struct cell *empty;
	const struct needs *kinds;
	unsigned count;
	uint8_t largest_first[SIMULATE_MAX_CLASSES];
	struct question present;
	unsigned splits;
	bool out_of_memory;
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

struct bound *bound_new(const struct cell *empty, const struct needs *kinds, unsigned count)
{
	struct bound *bound = calloc(1, sizeof(*bound));

	if (!bound)
		return NULL;
	bound->empty = empty;
	bound->kinds = kinds;
	bound->count = count;
	for (unsigned kind = 0; kind < count; kind++) {
		uint8_t *order = bound->largest_first;
		unsigned at = kind;

		for (; at > 0 && size_of(&kinds[order[at - 1]]) < size_of(&kinds[kind]); at--)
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
static bool place_all(const struct bound *bound, struct cell *cell, const struct question *question,
		      const uint8_t *order, struct search_options *options, uint8_t *cause)
{
	struct failure failure;
	struct grant grant;

	for (unsigned i = 0; i < bound->count; i++) {
		const struct needs *needs = &bound->kinds[order[i]];

		for (unsigned call = 0; call < question->calls[order[i]]; call++) {
			if (!search_place(cell, needs, options, &grant, &failure)) {
				*cause = simulate_cause_of(needs, &failure);
				return false;
			}
			cell_occupy(cell, &grant.link);
		}
	}
	return true;
}

static bool attempt(struct bound *bound, const struct question *question, const uint8_t *order,
		    enum policy_kind policy, uint8_t *cause)
{
	struct search_options options = {.skipped_carriers = ~question->carriers,
					 .policy.kind = policy};
	struct cell *cell = cell_copy_slots(bound->empty);
	bool fits = cell && place_all(bound, cell, question, order, &options, cause);

	bound->out_of_memory |= !cell;
	cell_free(cell);
	return fits;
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

static bool fits_carrier(struct bound *bound, const struct question *question)
{
	uint8_t order[SIMULATE_MAX_CLASSES];
	uint64_t random = 0;
	uint8_t cause;

	memcpy(order, bound->largest_first, sizeof(order));
	for (unsigned i = 0; i < ATTEMPTS; i += 2) {
		if (attempt(bound, question, order, POLICY_PACK, &cause) ||
		    attempt(bound, question, order, POLICY_FIRST_FIT, &cause))
			return true;
		shuffle(order, bound->count, &random);
	}
	return false;
}

static struct answer *place_of_answer(struct bound *bound, const struct question *question)
{
	uint64_t hash = question->carriers;

	for (unsigned kind = 0; kind < bound->count; kind++) {
		uint64_t state = (hash << 16 | hash >> 48) + question->calls[kind];

		hash = random_next(&state);
	}
	return &bound->answers[hash % REMEMBERED];
}

static bool answers(const struct answer *answer, const struct question *question)
{
	return answer->known && memcmp(&answer->question, question, sizeof(*question)) == 0;
}

static bool fits(struct bound *bound, const struct question *question);

/* Gives one carrier as many of the nth largest kind as it will take, then fewer, and leaves the
 * rest to the other carriers. Of the smallest kind, fewer cannot help. */
static bool split(struct bound *bound, struct question one, struct question rest, unsigned nth)
{
	if (nth == bound->count)
		return ++bound->splits < MAX_SPLITS && fits(bound, &rest);

	unsigned kind = bound->largest_first[nth];
	unsigned all = rest.calls[kind];

	do
		one.calls[kind]++;
	while (one.calls[kind] <= all && fits(bound, &one));
	do {
		rest.calls[kind] = all - --one.calls[kind];
		if (split(bound, one, rest, nth + 1))
			return true;
	} while (one.calls[kind] && nth + 1 < bound->count && bound->splits < MAX_SPLITS);
	return false;
}

static bool fits(struct bound *bound, const struct question *question)
{
	struct answer *answer = place_of_answer(bound, question);

	if (answers(answer, question))
		return answer->fits;

	struct question one = {.carriers = question->carriers & -question->carriers};
	struct question rest = *question;

	rest.carriers &= ~one.carriers;

	bool found = rest.carriers ? split(bound, one, rest, 0) : fits_carrier(bound, question);

	*answer = (struct answer){*question, bound->splits < MAX_SPLITS, found, 0};
	return found;
}

/* The cause is what stops the largest-first attempt on the whole cell. */
static struct answer answer_present(struct bound *bound)
{
	struct answer answer = {bound->present, true, false, 0};
	struct question question = bound->present;

	question.carriers = bit(bound->empty->carrier_count) - 1;
	bound->splits = 0;
	answer.fits = attempt(bound, &question, bound->largest_first, POLICY_PACK, &answer.cause) ||
		      fits(bound, &question);
	return answer;
}

enum radio_result bound_admit(struct bound *bound, unsigned kind, enum simulate_cause *cause)
{
	bound->present.calls[kind]++;

	struct answer *answer = place_of_answer(bound, &bound->present);

	if (!answers(answer, &bound->present))
		*answer = answer_present(bound);
	if (bound->out_of_memory)
		return RADIO_NO_MEMORY;
	if (answer->fits)
		return RADIO_OK;
	bound->present.calls[kind]--;
	*cause = answer->cause;
	return RADIO_REFUSED;
}

void bound_release(struct bound *bound, unsigned kind)
{
	bound->present.calls[kind]--;
}
