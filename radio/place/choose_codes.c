#include "radio/place/choose_codes.h"

#include <limits.h>
#include <string.h>

#include "radio/simulate/random.h"

struct picker {
	const struct room *room;
	const struct ask *ask;
	struct policy *policy;
	code_set codes; /* So far. */
	code_set open;
	leaf_mask ever;
	uint8_t unnamed[TREE_LEVELS]; /* Still to choose. */
	unsigned left;		      /* Their sum. */
	unsigned cost;
};

/* The preferred among the candidates, if there are any. */
static uint32_t prefer(uint32_t candidates, uint32_t preferred)
{
	return (candidates & preferred) ? candidates & preferred : candidates;
}

static unsigned random_cost(struct policy *policy)
{
	return random_next(&policy->random) >> (64 - COST_BITS);
}

/* The secondaries that lack the code before them. */
static code_set unsupported(const struct room *room, code_set present)
{
	return room->secondaries & ~(present << 1);
}

static void take(struct picker *picker, unsigned node)
{
	leaf_mask leaves = node_leaves(node);

	if (picker->ask->need->direction == DIRECTION_UPLINK)
		picker->cost += cost_of_code(picker->room->slot, picker->ever, node);
	picker->codes |= bit(node);
	picker->ever |= leaves;
}

static void take_unnamed(struct picker *picker, unsigned node)
{
	take(picker, node);
	picker->unnamed[node_level(node)]--;
	if (--picker->left)
		picker->open &= ~codes_touching(picker->open, node_leaves(node));
}

static bool supply(struct picker *picker, unsigned before, unsigned node, struct verdict *verdict)
{
	if ((picker->room->held | picker->ask->promised | picker->codes) & bit(before))
		return true;
	if (!picker->unnamed[node_level(node)] || !(picker->open & bit(before)))
		return reject_disorder(verdict, picker->room->secondaries, node, before);
	take_unnamed(picker, before);
	return true;
}

/* A named secondary may be given the codes before it out of the demand's unnamed ones. All the
 * primaries come first, as theirs is the rule to name. */
static bool support_named(struct picker *picker, struct verdict *verdict)
{
	code_set secondaries = picker->room->secondaries;
	code_set named = picker->codes & secondaries;

	for (code_set codes = named; codes;) {
		unsigned node = take_lowest_bit(&codes);

		if (!supply(picker, primary_of(secondaries, node), node, verdict))
			return false;
	}
	while (named) {
		unsigned node = take_lowest_bit(&named);

		for (unsigned before = primary_of(secondaries, node) + 1; before < node; before++)
			if (!supply(picker, before, node, verdict))
				return false;
	}
	return true;
}

/* Of an uplink pair, the first codes that leave a second. */
static code_set with_partner(const struct picker *picker, code_set firsts, unsigned level,
			     code_set present)
{
	code_set others = picker->unnamed[level] == 2 ? level_codes(level) : ~level_codes(level);
	code_set good = 0;

	while (firsts) {
		unsigned node = take_lowest_bit(&firsts);
		code_set seconds =
			picker->open & others & ~unsupported(picker->room, present | bit(node));

		if (seconds & ~codes_touching(seconds, node_leaves(node)))
			good |= bit(node);
	}
	return good;
}

static code_set candidates_at(const struct picker *picker, unsigned level)
{
	const struct room *room = picker->room;
	const struct ask *ask = picker->ask;
	code_set present = room->held | picker->codes;
	code_set codes =
		picker->open & level_codes(level) & ~unsupported(room, present | ask->promised);

	if (ask->need->direction == DIRECTION_UPLINK && picker->left == 2)
		codes = with_partner(picker, codes, level, present | ask->promised);
	codes = prefer(codes, ~unsupported(room, present));
	if (ask->wanted)
		codes = prefer(codes, ~codes_touching(codes, ask->wanted));
	return prefer(codes, room->kept);
}

static unsigned node_cost(const struct picker *picker, unsigned node)
{
	if (picker->policy->kind == POLICY_RANDOM)
		return random_cost(picker->policy);
	if (picker->ask->need->direction == DIRECTION_UPLINK)
		return cost_of_code(picker->room->slot, picker->ever, node);
	return cost_of_group(picker->room, node, picker->left);
}

static unsigned choose_node(const struct picker *picker, code_set codes)
{
	const struct room *room = picker->room;
	unsigned best = 0;
	unsigned least = UINT_MAX;

	if (picker->policy->kind == POLICY_FIRST_FIT)
		return lowest_bit(codes);
	if (picker->policy->kind == POLICY_PACK) {
		/* A secondary is of no use to anyone else, and a code that is taken in other frames
		 * of none to those who need every frame. */
		codes = prefer(codes, room->secondaries);
		if (picker->ask->frames != EVERY_FRAME)
			codes = prefer(codes, codes_touching(codes, room->ever));
	}

	/* In the downlink, codes differ only in their groups. */
	if (!(codes & (codes - 1)) ||
	    (picker->ask->need->direction == DIRECTION_DOWNLINK && !room->secondaries))
		return lowest_bit(codes);
	while (codes && least) {
		unsigned node = take_lowest_bit(&codes);
		unsigned cost = node_cost(picker, node);

		if (cost < least) {
			least = cost;
			best = node;
		}
	}
	return best;
}

/* Taking a code never bars another of its SF, so only an uplink pair needs foresight. */
static bool choose_unnamed(struct picker *picker)
{
	for (unsigned level = 0; picker->left; level++)
		while (picker->unnamed[level]) {
			code_set codes = candidates_at(picker, level);

			if (!codes)
				return false;
			take_unnamed(picker, choose_node(picker, codes));
		}
	return true;
}

/* Leaves that the default scheme keeps from everyone do not make a slot fragmented. */
static bool reject_shape(const struct room *room, const struct need *need, struct verdict *verdict)
{
	const struct slot *slot = room->slot;

	if (room->scheme == SCHEME_DEFAULT) {
		code_set spare = (ALL_LEAVES & ~room->taken & ~slot->reserved) << RADIO_MAX_SF;

		verdict->spare -= count_bits(codes_mapping_to(
			slot->table, spare, bit(0) | slot_reserved_midambles(slot)));
	}
	return reject(verdict, verdict->spare < need->size ? SLOT_FULL : SLOT_FRAGMENTED, 0, 0);
}

static unsigned total_cost(const struct picker *picker)
{
	if (picker->policy->kind == POLICY_FIRST_FIT)
		return 0;
	if (picker->policy->kind == POLICY_RANDOM)
		return random_cost(picker->policy);
	return picker->cost + cost_of_slot(picker->room, picker->codes);
}

bool pick_best(const struct room *room, const struct ask *ask, struct policy *policy,
	       struct pick *pick, unsigned *cost, struct verdict *verdict)
{
	const struct need *need = ask->need;
	struct picker picker = {room,
				ask,
				policy,
				.open = room->open,
				.ever = room->ever,
				.left = need->code_count};

	memcpy(picker.unnamed, need->unnamed, sizeof(picker.unnamed));
	for (code_set named = need->named; named; picker.left--)
		take(&picker, take_lowest_bit(&named));
	if (!support_named(&picker, verdict))
		return false;
	if (!choose_unnamed(&picker))
		return reject_shape(room, need, verdict);

	midamble_set midambles =
		prefer(prefer(room->midambles, room->familiar), ~ask->wanted_midambles);

	*pick = (struct pick){picker.codes, room->scheme, lowest_bit(midambles), room->exclusive};
	*cost = total_cost(&picker);
	return true;
}

void choices_start(struct choices *choices, const struct room *room, const struct need *need)
{
	unsigned count = 0;

	for (code_set open = room->open; open;)
		choices->nodes[count++] = take_lowest_bit(&open);
	choices->next = bit(need->code_count - count_bits(need->named)) - 1;
	choices->end = UINT64_C(1) << count;
}

bool choices_next(struct choices *choices, code_set *unnamed)
{
	uint64_t subset = choices->next;

	if (subset >= choices->end)
		return false;
	*unnamed = 0;
	for (uint32_t rest = subset; rest;)
		*unnamed |= bit(choices->nodes[take_lowest_bit(&rest)]);

	/* The next number with as many bits set. */
	uint64_t carried = subset + (subset & -subset);

	choices->next =
		subset ? carried | (subset ^ carried) >> (lowest_bit(subset) + 2) : choices->end;
	return true;
}

bool choice_is_legal(const struct room *room, const struct ask *ask, code_set unnamed)
{
	code_set codes = ask->need->named | unnamed;

	for (unsigned level = 0; level < TREE_LEVELS; level++)
		if (count_bits(unnamed & level_codes(level)) != ask->need->unnamed[level])
			return false;
	return count_bits(codes_leaves(codes)) == ask->need->size &&
	       !(codes & unsupported(room, codes | room->held | ask->promised));
}
