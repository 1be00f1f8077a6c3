#include "radio/place/choose_codes.h"

#include <limits.h>
#include <string.h>

#include "radio/place/cost.h"
#include "radio/place/leave_room.h"

/* A choice while it is being made. */
struct chooser {
	const struct candidate *candidate;
	code_set codes; /* So far. */
	code_set open;
	sf16_set ever_taken;
	uint8_t unnamed[TREE_LEVELS]; /* Still to choose, at each level. */
	unsigned left;		      /* Their sum. */
	unsigned cost;
};

/* Narrows a set to the preferred members, unless it has none. */
static uint32_t prefer(uint32_t set, uint32_t preferred)
{
	return (set & preferred) ? set & preferred : set;
}

static void take(struct chooser *chooser, unsigned node)
{
	const struct candidate *candidate = chooser->candidate;

	if (candidate->demand->direction == DIRECTION_UPLINK)
		chooser->cost += cost_of_uplink_code(candidate->slot, chooser->ever_taken, node);
	chooser->codes |= bit(node);
	chooser->ever_taken |= sf16_under(node);
	chooser->left--;
}

static void take_unnamed(struct chooser *chooser, unsigned node)
{
	take(chooser, node);
	chooser->unnamed[node_level(node)]--;
	if (chooser->left)
		chooser->open &= ~codes_overlapping(chooser->open, sf16_under(node));
}

/* Spends unnamed codes on those that an ordering rule says the named secondaries lack. */
static bool take_lacking(struct chooser *chooser, code_set lacking, enum reason_kind kind,
			 struct reason *reason)
{
	while (lacking) {
		unsigned node = take_lowest_bit(&lacking);
		code_set named_after = chooser->candidate->demand->named >> node << node;

		if (!chooser->unnamed[node_level(node)] || !(chooser->open & bit(node)))
			return reason_set(reason, kind, lowest_bit(named_after), node);
		take_unnamed(chooser, node);
	}
	return true;
}

/* For an uplink demand of two unnamed codes: those of the first codes that leave a second. */
static code_set leaving_a_second(const struct chooser *chooser, code_set firsts, unsigned level,
				 code_set held)
{
	code_set second_sf =
		chooser->unnamed[level] == 2 ? level_codes(level) : ~level_codes(level);
	code_set good = 0;

	while (firsts) {
		unsigned node = take_lowest_bit(&firsts);
		code_set seconds =
			chooser->open & second_sf &
			codes_next_in_order(chooser->candidate->secondaries, held | bit(node));

		if (seconds & ~codes_overlapping(seconds, sf16_under(node)))
			good |= bit(node);
	}
	return good;
}

/* The codes of one level that may be taken next, narrowed by what the request itself would like. */
static code_set next_codes(const struct chooser *chooser, unsigned level)
{
	const struct candidate *candidate = chooser->candidate;
	code_set held = candidate->held | chooser->codes;
	code_set held_or_promised = held | candidate->later.promised;
	code_set codes = chooser->open & level_codes(level) &
			 codes_next_in_order(candidate->secondaries, held_or_promised);

	if (candidate->demand->direction == DIRECTION_UPLINK && chooser->left == 2)
		codes = leaving_a_second(chooser, codes, level, held_or_promised);

	/* Prefer, in this order, codes that need nothing from a later demand, codes that no later
	 * demand names, and codes that the replaced link had. */
	codes = prefer(codes, codes_next_in_order(candidate->secondaries, held));
	if (candidate->later.named_sf16)
		codes = prefer(codes, ~codes_overlapping(codes, candidate->later.named_sf16));
	return prefer(codes, candidate->held_before);
}

/* The one of these codes that takes least from other UEs. */
static unsigned cheapest_code(const struct chooser *chooser, code_set codes)
{
	const struct candidate *candidate = chooser->candidate;
	const struct valid_demand *demand = candidate->demand;
	unsigned best = 0;
	unsigned least = UINT_MAX;

	/* A secondary of the UE's own group is of no use to anyone else, and a code that is taken
	 * in other frames is of none to those who need every frame. */
	codes = prefer(codes, candidate->secondaries);
	if (demand->code_count == 2 && demand->direction == DIRECTION_UPLINK && !demand->named)
		codes = codes_leaving_room(candidate, chooser->open, codes, chooser->left == 2);
	if (candidate->frames != EVERY_FRAME)
		codes = prefer(codes, codes_overlapping(codes, candidate->ever_taken));
	if (codes_are_alike(candidate, codes))
		return lowest_bit(codes);

	while (codes && least > 0) {
		unsigned node = take_lowest_bit(&codes);
		unsigned cost =
			demand->direction == DIRECTION_UPLINK
				? cost_of_uplink_code(candidate->slot, chooser->ever_taken, node)
				: cost_of_downlink_group(candidate, node, chooser->left);

		if (cost < least) {
			least = cost;
			best = node;
		}
	}
	return best;
}

/* The named codes are taken first, then whatever the ordering rules say that they lack, and then
 * the remaining unnamed codes one at a time, from the lowest SF up.
 *
 * This greedy choice never misses a legal one. In the downlink all the codes have one SF, and
 * taking one never bars another. The uplink has at most two codes, and the first is taken only if
 * it leaves a second. */
bool choose_codes(struct candidate *candidate, struct policy *policy, struct code_choice *choice,
		  unsigned *cost)
{
	const struct valid_demand *demand = candidate->demand;
	struct chooser chooser = {
		.candidate = candidate,
		.open = candidate->open,
		.ever_taken = candidate->ever_taken,
		.left = demand->code_count,
	};

	memcpy(chooser.unnamed, demand->unnamed, sizeof(chooser.unnamed));
	for (code_set named = demand->named; named;)
		take(&chooser, take_lowest_bit(&named));

	if (demand->named & candidate->secondaries) {
		code_set held = candidate->held | candidate->later.promised | demand->named;
		code_set primaries =
			rule_primary_first(candidate->secondaries, demand->named, held);
		code_set gaps = rule_secondary_order(candidate->secondaries, demand->named, held);

		if (!take_lacking(&chooser, primaries, LACKS_PRIMARY, &candidate->reason) ||
		    !take_lacking(&chooser, gaps, LACKS_SECONDARY, &candidate->reason))
			return false;
	}

	for (unsigned level = 0; chooser.left; level++) {
		while (chooser.unnamed[level]) {
			code_set codes = next_codes(&chooser, level);

			if (!codes)
				return refuse_for_shape(candidate);
			take_unnamed(&chooser,
				     policy ? policy->choose_code(policy, candidate, codes)
					    : cheapest_code(&chooser, codes));
		}
	}

	/* A UE keeps a midamble that it has or had in the slot, and leaves those that later demands
	 * name. */
	const struct holding *before = candidate->own ? candidate->own : candidate->replaced;
	midamble_set midambles = candidate->midambles;

	if (before && candidate->scheme == SCHEME_UE_SPECIFIC)
		midambles = prefer(midambles, timeline_midambles(&before->timeline, EVERY_FRAME));
	midambles = prefer(midambles, ~candidate->later.midambles);

	*choice = (struct code_choice){chooser.codes, candidate->scheme, lowest_bit(midambles),
				       candidate->exclusive};
	*cost = policy ? policy->slot_cost(policy)
		       : chooser.cost + cost_of_slot(candidate, chooser.codes);
	return true;
}

void combinations_start(struct code_combinations *combinations, const struct candidate *candidate)
{
	const struct valid_demand *demand = candidate->demand;
	unsigned count = 0;

	for (code_set open = candidate->open; open;)
		combinations->nodes[count++] = take_lowest_bit(&open);
	combinations->next = bit(demand->code_count - count_bits(demand->named)) - 1;
	combinations->end = UINT64_C(1) << count;
}

bool combinations_next(struct code_combinations *combinations, const struct candidate *candidate,
		       code_set *codes)
{
	uint64_t subset = combinations->next;

	if (subset >= combinations->end)
		return false;
	*codes = candidate->demand->named;
	for (uint32_t rest = subset; rest;)
		*codes |= bit(combinations->nodes[take_lowest_bit(&rest)]);

	/* On to the next larger number with as many bits set (Gosper's method): the top bit of the
	 * lowest run of ones moves up by one, and the rest of that run drops to the bottom. */
	uint64_t carried = subset + (subset & -subset);

	combinations->next = subset ? carried | (subset ^ carried) >> (lowest_bit(subset) + 2)
				    : combinations->end;
	return true;
}

/* It has the right number of codes at each SF, none of them overlap, and they are in order. */
bool combination_is_legal(const struct candidate *candidate, code_set codes)
{
	const struct valid_demand *demand = candidate->demand;
	code_set held = codes | candidate->held | candidate->later.promised;

	for (unsigned level = 0; level < TREE_LEVELS; level++)
		if (count_bits(codes & ~demand->named & level_codes(level)) !=
		    demand->unnamed[level])
			return false;
	return count_bits(sf16_under_codes(codes)) == demand->units &&
	       !(codes & ~codes_next_in_order(candidate->secondaries, held));
}
