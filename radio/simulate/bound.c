/* A set of calls fits a cell if it can be shared among the carriers so that, on each, the uplink
 * fits and the downlink fits. A direction fits if its demands can be shared among the slots, and
 * fill_slot.c says what one slot holds. Both kinds of sharing are packings, and are solved exactly.
 *
 * n calls that each want s different slots are packed as n * s items, with at most n in a slot.
 * That is all it takes: deal the items to the calls in turn, slot after slot, and no call meets a
 * slot twice.
 *
 * With frame patterns, or with several demands in a direction, the slots are not independent like
 * that. The calls are then placed one by one in a few orders, which may miss an arrangement, so the
 * bound is only an estimate. It also becomes one if a packing runs out of work. */
#include "radio/simulate/bound.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "radio/place/sorted.h"
#include "radio/simulate/baseline.h"
#include "radio/simulate/fill_slot.h"
#include "radio/simulate/random.h"

enum {
	UPLINK,
	DOWNLINK,
	DIRECTIONS,
};

/* The measures of a demand in one slot, for each direction. */
enum {
	SHARE_OF_SLOT, /* If a slot holds n such demands at most, each weighs FULL_SHARE / n. */
	UNITS,
	HALF_SLOTS,
	WHOLE_SLOTS,
	MEASURES,
	FULL_SHARE = 720720, /* Every count up to 16 divides it. */
};

enum {
	ORDERS = 4, /* In which an estimate places the calls. */

	/* A unit is one step of a packing, or about 30 ns. Calls draw on a reserve of work, and
	 * each adds to it. If it runs out the bound is an estimate, and long searches are not worth
	 * their time. */
	WORK_TO_START = 1 << 22,
	FIRST_RESERVE = 1 << 27,
	WORK_PER_CALL = 1 << 11,
	WORK_PER_ESTIMATE = 1 << 15,
};

struct slot_packing {
	struct packing packing;
	const struct bound *bound;
	unsigned carrier;
	unsigned direction;
	uint8_t slots[PACKING_MAX_BINS];
};

struct carrier_packing {
	struct packing packing;
	struct bound *bound;
	unsigned directions; /* It looks at the first so many. */
};

struct sized_class {
	unsigned class_index;
	unsigned units;
};

/* Here the classes are numbered from the largest to the smallest. */
struct bound {
	const struct cell *empty;
	unsigned numbers[SIMULATE_MAX_CLASSES]; /* By the caller's index. */
	struct valid_request requests[DIRECTIONS][SIMULATE_MAX_CLASSES];
	const struct valid_demand *demands[DIRECTIONS][SIMULATE_MAX_CLASSES]; /* Or NULL. */
	bool plain[DIRECTIONS]; /* Each class has at most one demand there, and a plain one. */
	bool is_estimate;
	bool out_of_memory;

	struct slot_packing slots[RADIO_MAX_CARRIERS][DIRECTIONS];
	struct carrier_packing whole_calls;
	struct carrier_packing uplinks;
	struct counts present;
	struct packer packer;
};

/* Places one direction of the calls on an empty copy of a carrier, class by class in this order. */
static bool place_calls(struct bound *bound, unsigned carrier, unsigned direction,
			const struct counts *calls, const unsigned *order, struct policy *policy)
{
	struct place_options options = {.skipped_carriers = ~bit(carrier), .policy = policy};
	struct cell *cell = cell_copy_slots(bound->empty);
	bool fits = cell != NULL;

	bound->out_of_memory |= !cell;
	for (unsigned i = 0; fits && i < bound->packer.class_count; i++) {
		const struct valid_request *request = &bound->requests[direction][order[i]];

		for (unsigned n = 0; fits && request->demand_count && n < calls->of[order[i]];
		     n++) {
			struct cell_reasons reasons;
			struct grant grant;

			fits = place_request(cell, request, &options, &grant, &reasons);
			if (fits && !cell_occupy(cell, &grant.link)) {
				bound->out_of_memory = true;
				fits = false;
			}
		}
	}
	cell_free(cell);
	return fits;
}

static bool seems_to_fit(struct bound *bound, unsigned carrier, unsigned direction,
			 const struct counts *calls)
{
	struct baseline first_fit = first_fit_baseline();
	unsigned order[SIMULATE_MAX_CLASSES];
	uint64_t random = 0;

	for (unsigned i = 0; i < SIMULATE_MAX_CLASSES; i++)
		order[i] = i;
	for (unsigned attempt = 0; attempt < ORDERS; attempt++) {
		if (place_calls(bound, carrier, direction, calls, order, NULL) ||
		    place_calls(bound, carrier, direction, calls, order, &first_fit.policy))
			return true;

		/* A Fisher-Yates shuffle. */
		for (unsigned i = bound->packer.class_count; i > 1; i--) {
			unsigned other = random_next(&random) % i;
			unsigned last = order[i - 1];

			order[i - 1] = order[other];
			order[other] = last;
		}
	}
	return false;
}

static bool direction_fits(struct bound *bound, unsigned carrier, unsigned direction,
			   const struct counts *calls)
{
	struct counts items = {0};

	if (!bound->plain[direction])
		return seems_to_fit(bound, carrier, direction, calls);
	for (unsigned i = 0; i < bound->packer.class_count; i++)
		if (bound->demands[direction][i])
			items.of[i] = calls->of[i] * bound->demands[direction][i]->slot_count;
	return packing_fits(&bound->slots[carrier][direction].packing, &items, calls);
}

static bool slot_holds(struct packing *packing, unsigned bin, const struct counts *items)
{
	struct slot_packing *slots = (struct slot_packing *)packing; /* It is the first member. */

	return slot_can_hold(slots->bound->empty, slots->carrier, slots->slots[bin],
			     slots->bound->demands[slots->direction], items, packing->packer);
}

static bool carrier_holds(struct packing *packing, unsigned carrier, const struct counts *calls)
{
	struct carrier_packing *carriers = (struct carrier_packing *)packing; /* Likewise. */

	if (packing_outweighs(packing, carrier, carrier + 1, calls))
		return false;
	for (unsigned direction = 0; direction < carriers->directions; direction++)
		if (!direction_fits(carriers->bound, carrier, direction, calls))
			return false;
	return true;
}

static enum direction radio_direction(unsigned direction)
{
	return direction == UPLINK ? DIRECTION_UPLINK : DIRECTION_DOWNLINK;
}

static bool is_larger(const void *a, const void *b)
{
	return ((const struct sized_class *)a)->units > ((const struct sized_class *)b)->units;
}

/* In SF16 codes times frames. A signalled PDSCH may share its codes, and so counts for nothing. */
static unsigned usage_of(const struct valid_request *request)
{
	unsigned usage = 0;

	for (unsigned i = 0; i < request->demand_count; i++) {
		const struct valid_demand *demand = &request->demands[i];

		if (!(demand->channel.flags & CHANNEL_SIGNALLING))
			usage += demand->units * demand->slot_count *
				 count_frames(frames_mask(demand->channel.frames));
	}
	return usage;
}

static void number_classes(struct bound *bound, const struct valid_request *classes)
{
	struct sized_class largest_first[SIMULATE_MAX_CLASSES];

	for (unsigned i = 0; i < bound->packer.class_count; i++) {
		struct sized_class sized = {i, usage_of(&classes[i])};

		sorted_insert(largest_first, i, sizeof(sized), &sized, is_larger);
	}
	for (unsigned i = 0; i < bound->packer.class_count; i++)
		bound->numbers[largest_first[i].class_index] = i;
}

/* Keeps each class's demands in one direction as a request of their own. */
static void split_requests(struct bound *bound, const struct valid_request *classes,
			   unsigned direction)
{
	bound->plain[direction] = true;
	for (unsigned i = 0; i < bound->packer.class_count; i++) {
		struct valid_request *request = &bound->requests[direction][bound->numbers[i]];

		*request = classes[i];
		request->demand_count = 0;
		for (unsigned j = 0; j < classes[i].demand_count; j++)
			if (classes[i].demands[j].direction == radio_direction(direction))
				request->demands[request->demand_count++] = classes[i].demands[j];
		if (request->demand_count == 0)
			continue;
		bound->demands[direction][bound->numbers[i]] = request->demands;
		if (request->demand_count > 1 || !demand_is_plain(request->demands))
			bound->plain[direction] = false;
	}
	bound->is_estimate |= !bound->plain[direction];
}

/* Sets up the slots of one direction on every carrier, with the same weights on all. */
static void start_slots(struct bound *bound, unsigned direction)
{
	unsigned carrier_count = bound->empty->carrier_count;
	uint32_t weights[PACKING_MEASURES][SIMULATE_MAX_CLASSES] = {0};
	struct counts most = {0};

	for (unsigned carrier = 0; carrier < carrier_count; carrier++) {
		struct slot_packing *slots = &bound->slots[carrier][direction];
		struct packing *packing = &slots->packing;

		*slots = (struct slot_packing){{.packer = &bound->packer, .holds = slot_holds},
					       bound,
					       carrier,
					       .direction = direction};
		for (uint32_t rest =
			     cell_slots_in(bound->empty, carrier, radio_direction(direction));
		     rest;)
			slots->slots[packing->bin_count++] = take_lowest_bit(&rest);
		bound->packer.work_left = WORK_TO_START;
		packing_start(packing);
		for (unsigned bin = 0; bin < packing->bin_count; bin++)
			for (unsigned i = 0; i < bound->packer.class_count; i++)
				if (packing->most[bin].of[i] > most.of[i])
					most.of[i] = packing->most[bin].of[i];
	}
	for (unsigned i = 0; i < bound->packer.class_count; i++) {
		const struct valid_demand *demand = bound->demands[direction][i];

		if (!demand || !most.of[i])
			continue;
		weights[SHARE_OF_SLOT][i] = FULL_SHARE / most.of[i];
		weights[UNITS][i] = demand->units;
		weights[HALF_SLOTS][i] = 2 * demand->units / RADIO_SF16_CODES;
		weights[WHOLE_SLOTS][i] = demand->units / RADIO_SF16_CODES;
	}
	for (unsigned carrier = 0; carrier < carrier_count; carrier++) {
		struct packing *packing = &bound->slots[carrier][direction].packing;

		memcpy(packing->weights, weights, sizeof(weights));
		bound->packer.work_left = WORK_TO_START / carrier_count;
		packing_measure_room(packing);
	}
}

/* A carrier has the measures of both its directions, and the room of all its slots. */
static void add_measures(struct packing *carriers, const struct slot_packing *slots)
{
	const struct packing *packing = &slots->packing;

	for (unsigned measure = 0; measure < MEASURES; measure++) {
		unsigned joint = slots->direction * MEASURES + measure;

		for (unsigned i = 0; i < packing->packer->class_count; i++) {
			const struct valid_demand *demand =
				slots->bound->demands[slots->direction][i];

			carriers->weights[joint][i] =
				demand ? packing->weights[measure][i] * demand->slot_count : 0;
		}
		for (unsigned bin = 0; bin < packing->bin_count; bin++)
			carriers->room[slots->carrier][joint] += packing->room[bin][measure];
	}
}

/* Where the slots are not packed, all that is known is how many codes they have free. */
static void add_usage(struct packing *carriers, const struct bound *bound, unsigned carrier,
		      unsigned direction)
{
	unsigned joint = direction * MEASURES + UNITS;

	for (unsigned i = 0; i < bound->packer.class_count; i++)
		carriers->weights[joint][i] = usage_of(&bound->requests[direction][i]);
	for (uint32_t rest = cell_slots_in(bound->empty, carrier, radio_direction(direction));
	     rest;) {
		const struct slot *slot =
			&cell_slots(bound->empty, carrier)[take_lowest_bit(&rest)];
		unsigned free_units =
			RADIO_SF16_CODES - count_bits(slot->sf16 | slot->reserved_sf16);

		if (slot->use != SLOT_USE_CLOSED)
			carriers->room[carrier][joint] += (uint64_t)free_units * RADIO_FRAME_CYCLE;
	}
}

static void start_carriers(struct bound *bound, struct carrier_packing *carriers,
			   unsigned directions)
{
	struct packing *packing = &carriers->packing;

	carriers->bound = bound;
	carriers->directions = directions;
	packing->packer = &bound->packer;
	packing->bin_count = bound->empty->carrier_count;
	packing->holds = carrier_holds;
	for (unsigned carrier = 0; carrier < packing->bin_count; carrier++)
		for (unsigned direction = 0; direction < directions; direction++)
			if (bound->plain[direction])
				add_measures(packing, &bound->slots[carrier][direction]);
			else
				add_usage(packing, bound, carrier, direction);
	bound->packer.work_left = WORK_TO_START;
	packing_start(packing);
}

static_assert(DIRECTIONS * MEASURES == PACKING_MEASURES,
	      "a carrier has the measures of both directions");

struct bound *bound_new(const struct cell *empty, const struct valid_request *classes,
			unsigned class_count)
{
	struct bound *bound = calloc(1, sizeof(*bound));

	if (!bound)
		return NULL;
	bound->empty = empty;
	bound->packer.class_count = class_count;
	number_classes(bound, classes);
	for (unsigned direction = 0; direction < DIRECTIONS; direction++) {
		split_requests(bound, classes, direction);
		if (bound->plain[direction])
			start_slots(bound, direction);
	}
	start_carriers(bound, &bound->whole_calls, DIRECTIONS);
	start_carriers(bound, &bound->uplinks, UPLINK + 1);
	bound->packer.work_left = FIRST_RESERVE;
	return bound;
}

void bound_free(struct bound *bound)
{
	free(bound);
}

static bool present_calls_fit(struct bound *bound, struct carrier_packing *carriers)
{
	if (bound->is_estimate)
		bound->packer.work_left = WORK_PER_ESTIMATE;

	bool fits = packing_fits(&carriers->packing, &bound->present, &(struct counts){0});

	bound->is_estimate |= !bound->packer.work_left;
	return fits;
}

/* Where every call may move, nothing is fragmented. Nor is a cell full if it never has room. */
static enum simulate_cause find_cause(struct bound *bound, unsigned number)
{
	unsigned room = 0;

	for (unsigned carrier = 0; carrier < bound->empty->carrier_count; carrier++)
		room += bound->whole_calls.packing.most[carrier].of[number];
	if (room == 0)
		return SIMULATE_OTHER_RULE;
	return present_calls_fit(bound, &bound->uplinks) ? SIMULATE_DOWNLINK_FULL
							 : SIMULATE_UPLINK_FULL;
}

enum radio_result bound_admit(struct bound *bound, unsigned class_index, enum simulate_cause *cause)
{
	bound->present.of[bound->numbers[class_index]]++;
	bound->packer.work_left += WORK_PER_CALL;

	bool fits = present_calls_fit(bound, &bound->whole_calls);

	if (!fits) {
		*cause = find_cause(bound, bound->numbers[class_index]);
		bound_release(bound, class_index);
	}
	if (bound->out_of_memory)
		return RADIO_NO_MEMORY;
	return fits ? RADIO_OK : RADIO_REFUSED;
}

void bound_release(struct bound *bound, unsigned class_index)
{
	bound->present.of[bound->numbers[class_index]]--;
}

bool bound_is_estimate(const struct bound *bound)
{
	return bound->is_estimate;
}
