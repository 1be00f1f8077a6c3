/* No rule is repeated here. Links are taken out of a copy of the cell's slots and put back, and
 * placement says whether the request fits. The search has two phases.
 *
 * The first takes out every link that may be ended, and then puts each back if the request still
 * fits, from the most important down. That ends no link needlessly, and none that is more important
 * than it has to be.
 *
 * It may still end more links than another choice of slots would, such as four voice calls for the
 * uplink and four others for the downlink. So the second phase is a branch and bound. It takes the
 * demand that does not fit, frees one slot for it in each way that needs all the links it ends, and
 * goes on from there until the whole request fits. It drops a branch that cannot beat the best set
 * so far, and so can stop at any time. */
#include "radio/preempt.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "radio/decide.h"
#include "radio/place/evict.h"
#include "radio/rules/validate_request.h"

enum {
	WORK_PER_PREEMPTION = 5 * RADIO_MAX_WORK / 2,
	WORK_LIST_LINK = 1,

	/* The second phase leaves a slot alone if it has more links that may be ended. */
	MAX_OCCUPANTS = 64,
};

/* How many links of each priority are ended. */
struct loss {
	uint16_t links[RADIO_LOWEST_PRIORITY + 1];
};

/* A link that the request may end. */
struct preemptable {
	const struct link *link;
	uint16_t slots;
	bool ended;  /* In the set that is being tried. */
	bool victim; /* In the best set so far. */
};

struct preemption {
	struct cell *scratch;
	struct valid_request request;
	struct place_options options;
	struct cell_reasons reasons; /* Of the last placement that failed. */
	bool bounded;		     /* A placement stopped at its own limit. */
	struct grant *grant;
	struct loss loss;
	struct loss best;
	size_t count;
	struct preemptable links[]; /* In the order in which they are spared. */
};

/* One demand in one slot, and the links there that may be ended. */
struct contested_slot {
	struct valid_request request; /* For that demand alone, and in that slot alone. */
	unsigned demand;	      /* Its index in the whole request. */
	unsigned slot;
	unsigned count;
	struct preemptable *occupants[MAX_OCCUPANTS];
	uint8_t units[MAX_OCCUPANTS]; /* The SF16 codes that each has there in every frame. */
};

/* Any number of links weigh less than one link of a higher priority. */
static bool is_smaller_loss(const struct loss *a, const struct loss *b)
{
	for (unsigned level = 1; level <= RADIO_LOWEST_PRIORITY; level++)
		if (a->links[level] != b->links[level])
			return a->links[level] < b->links[level];
	return false;
}

static bool is_out_of_work(const struct preemption *search)
{
	return search->options.work >= WORK_PER_PREEMPTION;
}

static bool fits(struct preemption *search, const struct valid_request *request)
{
	if (place_request(search->scratch, request, &search->options, search->grant,
			  &search->reasons))
		return true;
	search->bounded |= search->reasons.search_bounded;
	return false;
}

static void take_out(struct preemption *search, size_t from, size_t to)
{
	for (size_t i = from; i < to; i++)
		take_out_link(search->scratch, search->links[i].link, &search->options);
}

static void put_back(struct preemption *search, size_t from, size_t to)
{
	for (size_t i = from; i < to; i++)
		put_back_link(search->scratch, search->links[i].link, &search->options);
}

static bool has_ue_specific_midamble(const struct link *link)
{
	for (unsigned i = 0; i < link->channel_count; i++)
		if (link->channels[i].scheme == SCHEME_UE_SPECIFIC)
			return true;
	return false;
}

/* Ending more links nearly always leaves more room. The exception is an uplink slot that runs the
 * UE-specific scheme only because of its links: once empty it takes the default scheme, in which a
 * secondary code cannot be named alone. With all links out, this looks for one whose staying lets
 * the request fit. It puts that one back, and moves it to the head of the list. */
static bool spare_one_for_its_scheme(struct preemption *search)
{
	for (size_t i = 0; i < search->count && !search->bounded; i++) {
		struct preemptable spared = search->links[i];

		if (!has_ue_specific_midamble(spared.link))
			continue;
		put_back(search, i, i + 1);
		if (fits(search, &search->request)) {
			memmove(&search->links[1], &search->links[0], i * sizeof(spared));
			search->links[0] = spared;
			return true;
		}
		take_out(search, i, i + 1);
		search->bounded |= is_out_of_work(search);
	}
	return false;
}

/* The first phase. Most links can be spared, so they are put back in runs, whose length doubles
 * after a success and halves after a failure. It leaves the victims out of the slots. */
static bool spare_in_order(struct preemption *search)
{
	size_t next = 0;

	take_out(search, 0, search->count);
	if (!fits(search, &search->request)) {
		if (!spare_one_for_its_scheme(search))
			return false;
		next = 1;
	}
	for (size_t run = 1; next < search->count;) {
		run = run < search->count - next ? run : search->count - next;
		put_back(search, next, next + run);
		if (fits(search, &search->request)) {
			next += run;
			run *= 2;
			continue;
		}
		search->bounded |= is_out_of_work(search);
		if (search->bounded)
			return false;
		take_out(search, next, next + run);
		if (run > 1) {
			run /= 2;
			continue;
		}
		search->best.links[search->links[next].link->priority.level]++;
		search->links[next++].victim = true;
	}
	return true;
}

/* A loss that nothing can beat from here, where the occupants from `next` on are out of the slot
 * and undecided. Enough of them must be ended to free as many codes as the demand takes. */
static struct loss least_loss(const struct preemption *search, const struct contested_slot *here,
			      unsigned next)
{
	const struct slot *slot =
		&cell_slots(search->scratch, here->request.carriers[0])[here->slot];
	int excess = (int)count_bits(slot->sf16 | slot->reserved_sf16) +
		     here->request.demands[0].units - RADIO_SF16_CODES;
	struct loss loss = search->loss;
	int largest = 0;

	for (unsigned i = next; i < here->count; i++) {
		excess += here->units[i];
		largest = here->units[i] > largest ? here->units[i] : largest;
	}
	for (unsigned i = here->count; excess > 0 && i > next; excess -= largest)
		loss.links[here->occupants[--i]->link->priority.level]++;
	return loss;
}

static bool needs_all_that_are_ended(struct preemption *search, const struct contested_slot *here)
{
	bool needed = true;

	for (unsigned i = 0; needed && i < here->count; i++) {
		if (!here->occupants[i]->ended)
			continue;
		put_back_link(search->scratch, here->occupants[i]->link, &search->options);
		needed = !fits(search, &here->request);
		take_out_link(search->scratch, here->occupants[i]->link, &search->options);
	}
	return needed;
}

static void make_room(struct preemption *search, unsigned demand, unsigned first_slot);

/* The demand fits the slot, with the occupants from `next` on taken out. This tries sparing the
 * next one, and then ending it. */
static void choose_in_slot(struct preemption *search, const struct contested_slot *here,
			   unsigned next)
{
	struct loss least = least_loss(search, here, next);

	if (is_out_of_work(search) || !is_smaller_loss(&least, &search->best))
		return;
	if (next == here->count) {
		if (needs_all_that_are_ended(search, here))
			make_room(search, here->demand, here->slot + 1);
		return;
	}

	struct preemptable *occupant = here->occupants[next];

	put_back_link(search->scratch, occupant->link, &search->options);
	if (fits(search, &here->request))
		choose_in_slot(search, here, next + 1);
	take_out_link(search->scratch, occupant->link, &search->options);

	occupant->ended = true;
	search->loss.links[occupant->link->priority.level]++;
	choose_in_slot(search, here, next + 1);
	search->loss.links[occupant->link->priority.level]--;
	occupant->ended = false;
}

static bool list_occupants(struct preemption *search, struct contested_slot *here)
{
	here->count = 0;
	search->options.work += WORK_LIST_LINK * search->count / 4;
	for (size_t i = 0; i < search->count; i++) {
		const struct link *link = search->links[i].link;
		unsigned units = 0;

		if (search->links[i].ended || !(search->links[i].slots & bit(here->slot)) ||
		    link->carrier != here->request.carriers[0])
			continue;
		if (here->count == MAX_OCCUPANTS)
			return false;
		for (unsigned j = 0; j < link->channel_count; j++)
			if (link->channels[j].slot == here->slot &&
			    channel_is_continuous(&link->channels[j]))
				units += sf_units(link->channels[j].code.sf);
		here->units[here->count] = units;
		here->occupants[here->count++] = &search->links[i];
	}
	return here->count > 0;
}

/* The second phase, on the request's one carrier. The links that are ended so far are out of the
 * slots, and the others are in. A demand for several slots frees them in rising order, so for
 * `demand` only the slots from `first_slot` on are left to try. */
static void make_room(struct preemption *search, unsigned demand, unsigned first_slot)
{
	if (fits(search, &search->request)) {
		search->best = search->loss;
		search->options.work += WORK_LIST_LINK * search->count / 4;
		for (size_t i = 0; i < search->count; i++)
			search->links[i].victim = search->links[i].ended;
		return;
	}

	const struct carrier_reasons *failed = &search->reasons.carriers[0];
	struct contested_slot here; /* It is large, and mostly unused. */
	uint32_t slots = failed->slots;

	here.demand = failed->demand;
	if (here.demand == demand)
		slots &= ~(bit(first_slot) - 1);
	while (slots && !is_out_of_work(search)) {
		here.slot = take_lowest_bit(&slots);
		request_for_one_slot(&here.request, &search->request, search->request.carriers[0],
				     here.demand, here.slot);
		if (!list_occupants(search, &here) || fits(search, &here.request))
			continue;
		for (unsigned i = 0; i < here.count; i++)
			take_out_link(search->scratch, here.occupants[i]->link, &search->options);
		if (fits(search, &here.request))
			choose_in_slot(search, &here, 0);
		for (unsigned i = 0; i < here.count; i++)
			put_back_link(search->scratch, here.occupants[i]->link, &search->options);
	}
}

/* Runs the second phase on each carrier. The uplink goes first, because its few ways of freeing a
 * subtree narrow down the downlink's many ways of freeing any codes. */
static void improve(struct preemption *search, const struct valid_request *whole)
{
	struct valid_request *request = &search->request;

	if (whole->demand_count == 2 && whole->demands[1].direction == DIRECTION_UPLINK) {
		request->demands[0] = whole->demands[1];
		request->demands[1] = whole->demands[0];
	}
	request->carrier_count = 1;
	for (unsigned i = 0; i < whole->carrier_count; i++) {
		request->carriers[0] = whole->carriers[i];
		if (rule_one_carrier(request))
			make_room(search, 0, 0);
	}
}

/* With several demands in a direction, each may fit a slot alone and yet not beside the others, and
 * a free offset must be the same in all of a demand's slots. The second phase sees neither. */
static bool is_decided_slot_by_slot(const struct valid_request *request)
{
	for (unsigned i = 0; i < request->demand_count; i++)
		if (request->demands[i].any_offset && request->demands[i].slot_count > 1)
			return false;
	return request->demand_count == 1 ||
	       (request->demand_count == 2 &&
		request->demands[0].direction != request->demands[1].direction);
}

/* Among links of one priority, small ones are spared first, since a large one frees more. */
static int compare_importance(const void *a, const void *b)
{
	const struct link *first = ((const struct preemptable *)a)->link;
	const struct link *second = ((const struct preemptable *)b)->link;

	if (first->priority.level != second->priority.level)
		return first->priority.level - second->priority.level;
	if (first->channel_count != second->channel_count)
		return first->channel_count - second->channel_count;
	return first->ue < second->ue ? -1 : 1;
}

static int compare_ues(const void *a, const void *b)
{
	return (*(const struct link *const *)a)->ue < (*(const struct link *const *)b)->ue ? -1 : 1;
}

static void list_preemptable(struct preemption *search, const struct cell *cell)
{
	for (size_t i = 0; i < cell->link_count; i++) {
		const struct link *link = cell->links[i].link;

		if (link->priority.preemptable && link->ue != search->request.ue &&
		    link->priority.level > search->request.priority.level)
			search->links[search->count++] =
				(struct preemptable){.link = link, .slots = cell->links[i].slots};
	}
	qsort(search->links, search->count, sizeof(search->links[0]), compare_importance);
	search->options.work += WORK_LIST_LINK * cell->link_count;
}

static bool find_victims(struct preemption *search, const struct valid_request *request,
			 struct victims *victims)
{
	if (!search->count || !spare_in_order(search))
		return false;

	size_t count = 0;

	for (size_t i = 0; i < search->count; i++) {
		if (search->links[i].victim) {
			put_back(search, i, i + 1);
			count++;
		}
	}

	/* One victim is the fewest, and the first phase has made it as unimportant as can be. */
	if (count > 1 && is_decided_slot_by_slot(request))
		improve(search, request);
	for (size_t i = 0; i < search->count; i++) {
		if (search->links[i].victim) {
			take_out(search, i, i + 1);
			victims->links[victims->count++] = search->links[i].link;
		}
	}
	qsort(victims->links, victims->count, sizeof(victims->links[0]), compare_ues);
	return fits(search, request);
}

/* Adds to the refusal that the request got as things stand. */
static void explain_failure(const struct preemption *search, struct refusal *refusal)
{
	size_t length = strlen(refusal->message);
	const char *why = "ending the pre-emptable links of lower priority would not make room";

	if (!search->count)
		why = "no link of lower priority is pre-emptable";
	else if (search->bounded)
		why = "the search for links to pre-empt stopped at its limit";
	refusal->search_bounded = search->bounded;
	if (rule_depends_on_other_links(refusal->rule))
		snprintf(refusal->message + length, sizeof(refusal->message) - length, "; %s", why);
}

enum radio_result preempt_decide(const struct cell *cell, const struct request *request,
				 struct grant *grant, struct victims *victims,
				 struct refusal *refusal)
{
	struct valid_request valid;

	victims->count = 0;
	if (decide_allocate(cell, request, grant, refusal))
		return RADIO_OK;

	/* If the search stopped at its limit, the request might yet fit with no victim. */
	if (!request->priority.present || !request->priority.preempt || refusal->search_bounded ||
	    !validate_request(cell, request, &valid, refusal))
		return RADIO_REFUSED;

	struct preemption *search =
		calloc(1, sizeof(*search) + cell->link_count * sizeof(search->links[0]));
	struct cell *scratch = search ? cell_copy_slots(cell) : NULL;

	if (!scratch) {
		free(search);
		return RADIO_NO_MEMORY;
	}

	/* The codes of a link that is being replaced count as free. */
	if (valid.replaced) {
		cell_vacate(scratch, valid.replaced);
		valid.current = NULL;
	}
	search->scratch = scratch;
	search->request = valid;
	search->grant = grant;
	search->options.work = grant->work;
	list_preemptable(search, cell);

	bool found = find_victims(search, &valid, victims);

	assert(found == (victims->count > 0));
	if (!found)
		explain_failure(search, refusal);
	grant->work = search->options.work;
	cell_free(scratch);
	free(search);
	return found ? RADIO_OK : RADIO_REFUSED;
}
