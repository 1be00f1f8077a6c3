/* The rules stand in the order of their numbers in the API, and a refusal names the lowest that is
 * broken. Clauses are those of TS 25.221.
 *
 * apply_rules, near the end, tests a demand against a slot. Three rules need no slot, and
 * validation calls them itself: rule_spreading_factor, rule_tx_diversity and rule_one_carrier. Some
 * others can be broken by a demand alone too, and apply_rules_alone finds that by giving them an
 * empty slot. */
#include "radio/rules/rules.h"

#include <string.h>

enum {
	MAX_UPLINK_CODES = 2,
};

static bool fail(struct candidate *candidate, enum reason_kind kind)
{
	return reason_set(&candidate->reason, kind, 0, 0);
}

/* The codes that the demand names, or may still be given. */
static code_set codes_in_question(const struct candidate *candidate)
{
	return candidate->demand->named | candidate->open;
}

/* Those of them that are in the groups of these midambles. Only the default scheme has groups. */
static code_set codes_in_groups(const struct candidate *candidate, midamble_set midambles)
{
	if (candidate->scheme != SCHEME_DEFAULT)
		return 0;
	return codes_mapping_to(candidate->slot->table, codes_in_question(candidate), midambles);
}

/* Those of them that are, or are above, any of these SF16 codes. */
static code_set codes_over(const struct candidate *candidate, sf16_set sf16)
{
	return sf16 ? codes_overlapping(codes_in_question(candidate), sf16) : 0;
}

/* Takes codes out of the choice, and refuses a demand that names one of them. */
static bool exclude(struct candidate *candidate, code_set codes, enum reason_kind kind)
{
	code_set named = codes & candidate->demand->named;

	candidate->open &= ~codes;
	if (!named)
		return true;
	return reason_set(&candidate->reason, kind, lowest_bit(named),
			  default_midamble(candidate->slot->table, lowest_bit(named)));
}

/* Leaves only these codes to choose from, and returns whether the demand can be met from them. */
static bool restrict_to(struct candidate *candidate, code_set codes)
{
	const struct valid_demand *demand = candidate->demand;

	candidate->open &= codes;
	return !(demand->named & ~codes) &&
	       count_bits(codes_in_question(candidate)) >= demand->code_count;
}

/* The most codes that the UE would have in the slot, in any of the demand's frames. */
static unsigned codes_with_demand(const struct candidate *candidate)
{
	const struct holding *own = candidate->own;

	return candidate->demand->code_count +
	       (own ? frame_counts_peak(&own->code_counts, candidate->frames) : 0);
}

/* The exclusive flags of the channels that the slot has, the UE's own included. */
static unsigned exclusive_flags_present(const struct candidate *candidate)
{
	unsigned own = candidate->own ? candidate->own->flags : 0;

	return candidate->slot->exclusive | (own & CHANNEL_EXCLUSIVE_FLAGS);
}

static bool slot_is_empty(const struct candidate *candidate)
{
	return !candidate->slot->channel_count && !candidate->own &&
	       !slot_has_beacon(candidate->slot);
}

/* A midamble that the demand names must be one of the slot's K. This is the range of a field, which
 * validation cannot test because K differs from slot to slot. */
static bool midamble_exists(struct candidate *candidate)
{
	unsigned named = candidate->demand->channel.midamble;

	return !named || (slot_all_midambles(candidate->slot) & bit(named)) ||
	       fail(candidate, NO_SUCH_MIDAMBLE);
}

/* The one part of COMMON_CHANNEL that binds a UE: a 3.84 Mcps PRACH has its slot to itself. */
static bool clear_of_prach(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;

	return !slot->timeline_count || !(slot->timeline->prach & candidate->frames) ||
	       fail(candidate, PRACH_HAS_SLOT);
}

/* The downlink uses SF16, or a single code at SF1 (6.2.1.1). The uplink uses any SF (6.2.1.2). */
bool rule_spreading_factor(enum direction direction, unsigned sf, bool only_code)
{
	return direction == DIRECTION_UPLINK || sf == RADIO_MAX_SF || (sf == 1 && only_code);
}

/* Closed-loop transmit diversity is for downlink channels (5.4). */
bool rule_tx_diversity(const struct valid_demand *demand)
{
	return demand->direction == DIRECTION_DOWNLINK ||
	       !(demand->channel.flags & CHANNEL_CLOSED_LOOP);
}

/* All of a link is on one carrier, so a request that adds to it must accept that carrier. */
bool rule_one_carrier(const struct valid_request *request)
{
	return !request->added_to ||
	       memchr(request->carriers, request->added_to->carrier, request->carrier_count);
}

/* A slot is given to either the uplink or the downlink (6.1). */
bool rule_slot_direction(struct candidate *candidate)
{
	return candidate->slot->direction == candidate->demand->direction ||
	       fail(candidate, WRONG_DIRECTION);
}

/* Burst type 3 is for the uplink, and a beacon has type 1 (5.5.2). A channel has its slot's burst
 * type, except that type 3 may join type 1, since their midambles are the same (A.3). */
bool rule_burst_type(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;
	unsigned asked = candidate->demand->channel.burst;
	bool joins = asked == BURST_TYPE_3 && slot->burst == BURST_TYPE_1;

	if ((asked == BURST_TYPE_3 && candidate->demand->direction == DIRECTION_DOWNLINK) ||
	    (asked == BURST_TYPE_2 && slot_has_beacon(slot)))
		return fail(candidate, WRONG_BURST);
	return !asked || asked == slot->burst || joins || fail(candidate, WRONG_BURST);
}

/* Nothing new is granted under an operator's lock. Those who are there stay, so a replace may have
 * the codes that it had. */
static bool rule_locked(struct candidate *candidate)
{
	return !candidate->locked || restrict_to(candidate, candidate->held_before) ||
	       fail(candidate, IS_LOCKED);
}

/* A link stays within its UE's lowest SF, codes in a slot, and slots in a frame (TS 25.331
 * DL-PhysChCapabilityTDD and UL-PhysChCapabilityTDD). `use` has what it would take of each. */
bool rule_ue_capability(struct ue_limits limits, struct ue_limits use, struct reason *reason)
{
	if (use.min_sf < limits.min_sf)
		return reason_set(reason, SF_TOO_LOW, 0, limits.min_sf);
	if (limits.codes && use.codes > limits.codes)
		return reason_set(reason, TOO_MANY_CODES, 0, limits.codes);
	if (limits.slots && use.slots > limits.slots)
		return reason_set(reason, TOO_MANY_SLOTS, 0, 0);
	return true;
}

/* What the UE would use with the demand in this slot. Validation has dealt with the SFs. */
static struct ue_limits use_with_demand(const struct candidate *candidate)
{
	frame_mask new_frames =
		candidate->frames & ~(candidate->own ? holding_active(candidate->own) : 0);
	struct ue_limits use = {.codes = codes_with_demand(candidate), .min_sf = RADIO_MAX_SF};

	if (candidate->limits.slots)
		use.slots = frame_counts_peak(candidate->ue_slots, new_frames) + 1;
	return use;
}

/* A slot that the plan has closed takes no UE. */
static bool rule_slot_closed(struct candidate *candidate)
{
	return candidate->slot->use != SLOT_USE_CLOSED || fail(candidate, IS_CLOSED);
}

/* The P-CCPCH's slot runs the default scheme with K=8, whatever the cell's K (5.6.1). */
bool rule_pccpch_slot(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;
	enum scheme asked = candidate->demand->channel.scheme;

	if (slot->has_pccpch && (slot->table->max_midambles != PCCPCH_MAX_MIDAMBLES ||
				 asked == SCHEME_COMMON || asked == SCHEME_UE_SPECIFIC))
		return fail(candidate, NOT_IN_PCCPCH_SLOT);
	return true;
}

/* A UE that reserves a whole downlink slot for as long as it stays does not use the default scheme
 * (5.6.1.2.1), but the common midamble (5.6.1.2.2). So it starts in an empty slot, and nobody joins
 * it there. */
static bool rule_sole_occupant(struct candidate *candidate)
{
	const struct channel *asked = &candidate->demand->channel;

	if (candidate->slot->exclusive & CHANNEL_SOLE_OCCUPANT) {
		candidate->reason.free_units = 0;
		return fail(candidate, HAS_SOLE_OCCUPANT);
	}
	if (!(asked->flags & CHANNEL_SOLE_OCCUPANT))
		return true;
	if (asked->scheme && asked->scheme != SCHEME_COMMON)
		return reason_set(&candidate->reason, OTHER_SCHEME, 0, SCHEME_COMMON);
	return (exclusive_flags_present(candidate) & CHANNEL_SOLE_OCCUPANT) ||
	       slot_is_empty(candidate) || fail(candidate, NOT_EMPTY_FOR_SOLE);
}

/* Where the midamble tells a UE that the PDSCH is for it, each UE has a midamble of its own
 * (5.6.1.1.2) and the slot carries nothing else (6.3.6). The UEs that share a frame all hold the
 * same codes. */
static bool rule_pdsch_signalling(struct candidate *candidate)
{
	const struct valid_demand *demand = candidate->demand;
	bool present = exclusive_flags_present(candidate) & CHANNEL_SIGNALLING;

	if (!(demand->channel.flags & CHANNEL_SIGNALLING)) {
		if (!present)
			return true;
		candidate->reason.free_units = 0;
		return fail(candidate, HAS_SIGNALLED_PDSCH);
	}
	if (demand->channel.scheme && demand->channel.scheme != SCHEME_UE_SPECIFIC)
		return reason_set(&candidate->reason, OTHER_SCHEME, 0, SCHEME_UE_SPECIFIC);
	if (!present && !slot_is_empty(candidate))
		return fail(candidate, NOT_EMPTY_FOR_SIGNALLING);
	if (!candidate->others_sf16)
		return true;

	/* The demand must bring the codes that the others have and this UE does not have yet. A
	 * code is of use only if it is missing in all the frames that they share. */
	const struct timeline *others = candidate->slot->timeline;
	frame_mask shared = timeline_active(others) & candidate->frames;
	code_set missing_somewhere = 0;
	code_set missing_throughout = 0;

	for (code_set codes = SF1_CODES | SF16_CODES; codes;) {
		unsigned node = take_lowest_bit(&codes);
		frame_mask own = candidate->own ? candidate->own->timeline.codes[node] : 0;
		frame_mask missing = others->codes[node] & ~own & shared;

		if (missing)
			missing_somewhere |= bit(node);
		if (missing == shared)
			missing_throughout |= bit(node);
	}
	if (!restrict_to(candidate, missing_throughout) ||
	    (count_bits(missing_somewhere) > demand->code_count && !candidate->later.signalled))
		return fail(candidate, OTHER_PDSCH_CODES);
	return true;
}

/* The first line that applies decides. The P-CCPCH is a channel in the default scheme, so its slot
 * needs no line of its own. */
static enum scheme select_scheme(const struct candidate *candidate)
{
	const struct channel *asked = &candidate->demand->channel;

	if (candidate->exclusive)
		return (asked->flags & CHANNEL_SIGNALLING) ? SCHEME_UE_SPECIFIC : SCHEME_COMMON;
	if (candidate->own)
		return candidate->own->scheme;
	if (slot_scheme(candidate->slot))
		return slot_scheme(candidate->slot);
	if (asked->scheme)
		return asked->scheme;
	if (candidate->demand->direction == DIRECTION_UPLINK ||
	    (asked->flags & CHANNEL_CLOSED_LOOP))
		return SCHEME_DEFAULT;
	return (asked->flags & CHANNEL_BEAMFORMING) ? SCHEME_UE_SPECIFIC : SCHEME_COMMON;
}

/* One midamble allocation scheme applies to all the codes of a slot (5.6). This selects it, and a
 * demand that asks for a scheme fits only where that is the outcome. */
static bool rule_slot_scheme(struct candidate *candidate)
{
	const struct channel *asked = &candidate->demand->channel;

	candidate->exclusive =
		exclusive_flags_present(candidate) | (asked->flags & CHANNEL_EXCLUSIVE_FLAGS);
	candidate->scheme = select_scheme(candidate);
	if (candidate->scheme == SCHEME_DEFAULT)
		candidate->secondaries = candidate->slot->secondaries;
	if (candidate->scheme == SCHEME_UE_SPECIFIC && !asked->midamble)
		candidate->midambles = slot_all_midambles(candidate->slot);
	else
		candidate->midambles = bit(asked->midamble);
	return !asked->scheme || asked->scheme == candidate->scheme ||
	       reason_set(&candidate->reason, OTHER_SCHEME, 0, candidate->scheme);
}

/* The common midamble is for the downlink. Either one UE has all the slot's channels, or none of
 * them has beamforming or closed-loop diversity (5.6.1.2.2). */
bool rule_common_midamble(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;

	if (candidate->scheme != SCHEME_COMMON)
		return true;

	/* Only validation meets this case, and it words the refusal itself. */
	if (candidate->demand->direction == DIRECTION_UPLINK)
		return fail(candidate, WRONG_DIRECTION);
	if (candidate->others_sf16 && channel_has_beam_or_loop(&candidate->demand->channel))
		return fail(candidate, BEAM_OR_LOOP_AMONG_OTHERS);
	if (slot->beam_or_loop_count ||
	    (slot->timeline_count && (slot->timeline->beam_or_loop & candidate->frames)))
		return fail(candidate, OTHERS_HAVE_BEAM_OR_LOOP);
	return true;
}

/* In the downlink, UE-specific midambles are for channels with beamforming and without closed-loop
 * diversity, or for a signalled PDSCH (5.6.1.1.2). */
static bool rule_ue_specific_midamble(struct candidate *candidate)
{
	unsigned flags = candidate->demand->channel.flags;

	if (candidate->scheme != SCHEME_UE_SPECIFIC ||
	    candidate->demand->direction == DIRECTION_UPLINK || (flags & CHANNEL_SIGNALLING))
		return true;
	return ((flags & CHANNEL_BEAMFORMING) && !(flags & CHANNEL_CLOSED_LOOP)) ||
	       fail(candidate, NOT_BEAMFORMED);
}

/* Works out, once for a new beacon slot, what rule_beacon_reserved keeps from other channels. */
void reserve_for_beacon(struct slot *slot, bool transmit_diversity)
{
	slot->reserved_midambles =
		beacon_midambles(slot->beacon_profile, slot->table->max_midambles);

	/* The beacon is on 16/1. It is not confirmed that a second antenna takes 16/2. */
	slot->reserved_sf16 = bit(0);
	if (transmit_diversity && slot->beacon_profile == BEACON_PROFILE_STANDARD)
		slot->reserved_sf16 |= bit(1);

	/* The P-CCPCH's slot has no scheme but the default, so there the reserved midambles' groups
	 * are never free. */
	if (slot->has_pccpch)
		slot->reserved_sf16 |= sf16_under_codes(
			codes_mapping_to(slot->table, SF16_CODES, slot->reserved_midambles));
}

/* No other channel uses a beacon's codes or its reserved midambles (5.5.2). In the default scheme,
 * the code groups of those midambles stay unused too (5.6.1.2.1). */
bool rule_beacon_reserved(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;
	sf16_set sent_on = slot->reserved_sf16 & slot->common_sf16;

	if (!slot_has_beacon(slot))
		return true;
	if (slot->reserved_midambles & bit(candidate->demand->channel.midamble))
		return fail(candidate, BEACON_HAS_MIDAMBLE);
	candidate->midambles &= ~slot->reserved_midambles;

	/* The beacon's own code comes first, because that is the plainest thing to be told. */
	return exclude(candidate, codes_over(candidate, sent_on), BEACON_HAS_CODE) &&
	       exclude(candidate, codes_in_groups(candidate, slot->reserved_midambles),
		       BEACON_HAS_GROUP) &&
	       exclude(candidate, codes_over(candidate, slot->reserved_sf16), BEACON_HAS_CODE);
}

/* Bursts that are sent at once have different OVSF codes (clause 6), so a code is free only if it,
 * its ancestors and its descendants are. The demand's own named codes count against its unnamed. */
bool rule_code_in_use(struct candidate *candidate)
{
	code_set named = candidate->demand->named;

	if (named)
		candidate->open &= ~codes_overlapping(candidate->open, sf16_under_codes(named));
	return exclude(candidate, codes_over(candidate, candidate->taken), CODE_TAKEN);
}

/* A UE sends at most two codes at once in an uplink slot (6.2.1.2). */
static bool rule_uplink_code_limit(struct candidate *candidate)
{
	return candidate->demand->direction == DIRECTION_DOWNLINK ||
	       codes_with_demand(candidate) <= MAX_UPLINK_CODES ||
	       fail(candidate, THIRD_UPLINK_CODE);
}

/* Burst type 2 has no midambles for the last quarter of the tree (A.3), so the default scheme
 * cannot use those codes. */
bool rule_no_default_midamble(struct candidate *candidate)
{
	return candidate->slot->burst != BURST_TYPE_2 ||
	       exclude(candidate, codes_in_groups(candidate, NO_MIDAMBLE_SET), CODE_LACKS_MIDAMBLE);
}

/* The codes of one code group never go to different UEs (5.6.1.2.1), whatever their SFs. A group is
 * known by its midamble, so the groups that are closed are those whose midambles others have. */
bool rule_group_owner(struct candidate *candidate)
{
	return exclude(candidate, codes_in_groups(candidate, candidate->others_midambles),
		       GROUP_TAKEN);
}

/* All the codes that come before any of these in its group, back to the group's primary. */
static code_set earlier_in_group(code_set secondaries, code_set codes)
{
	code_set earlier = 0;

	while ((codes = (codes & secondaries) >> 1))
		earlier |= codes;
	return earlier;
}

/* The owner of a secondary code also holds its group's primary code (5.6.1.2.1). */
code_set rule_primary_first(code_set secondaries, code_set codes, code_set held)
{
	return earlier_in_group(secondaries, codes) & ~secondaries & ~held;
}

/* A group's secondary codes are held in ascending order, starting from the lowest (5.6.1.2.1). */
code_set rule_secondary_order(code_set secondaries, code_set codes, code_set held)
{
	return earlier_in_group(secondaries, codes) & secondaries & ~held;
}

/* In the UE-specific scheme, each UE has one midamble for all its codes in the slot, and no other
 * UE has that midamble (5.6.1.1.2 and 5.6.2). */
static bool rule_midamble_in_use(struct candidate *candidate)
{
	if (candidate->scheme != SCHEME_UE_SPECIFIC)
		return true;

	unsigned named = candidate->demand->channel.midamble;
	midamble_set own =
		candidate->own ? timeline_midambles(&candidate->own->timeline, candidate->frames)
			       : 0;

	if (own) {
		if (!(candidate->midambles & own) || count_bits(own) > 1)
			return reason_set(&candidate->reason, HAS_OTHER_MIDAMBLE, 0,
					  lowest_bit(own & ~bit(named)));
		candidate->midambles = own;
	}

	unsigned first = lowest_bit(candidate->midambles);

	candidate->midambles &= ~candidate->others_midambles;
	if (candidate->midambles)
		return true;
	if (named || own)
		return reason_set(&candidate->reason, MIDAMBLE_TAKEN, 0, first);
	candidate->reason.free_units = 0;
	return fail(candidate, NO_MIDAMBLE_LEFT);
}

static sf16_set free_sf16(const struct candidate *candidate)
{
	return ALL_SF16 & ~candidate->taken & ~candidate->slot->reserved_sf16;
}

/* Codes that the default scheme keeps from everyone do not make a slot fragmented, so they are not
 * counted as free here. */
bool refuse_for_shape(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;
	struct reason *reason = &candidate->reason;

	if (candidate->scheme == SCHEME_DEFAULT)
		reason->free_units -= count_bits(
			codes_mapping_to(slot->table, free_sf16(candidate) << FIRST_SF16_NODE,
					 NO_MIDAMBLE_SET | slot->reserved_midambles));
	return fail(candidate,
		    reason->free_units < candidate->demand->units ? SLOT_FULL : SLOT_FRAGMENTED);
}

/* Reduces the slot and the UE's holdings to plain sets, for the demand's frames. */
static void survey(struct candidate *candidate)
{
	const struct slot *slot = candidate->slot;
	frame_mask frames = candidate->frames;

	candidate->others_sf16 = slot->sf16;
	candidate->others_midambles = slot->midambles & ~NO_MIDAMBLE_SET;
	candidate->ever_taken = slot->sf16 | slot->reserved_sf16;
	if (slot->timeline_count) {
		candidate->others_sf16 |= timeline_sf16(slot->timeline, frames);
		candidate->others_midambles |= timeline_midambles(slot->timeline, frames);
		candidate->ever_taken |= timeline_sf16(slot->timeline, EVERY_FRAME);
	}

	/* A UE that joins a signalled PDSCH takes the very codes that the others hold. */
	if (!(slot->exclusive & candidate->demand->channel.flags & CHANNEL_SIGNALLING))
		candidate->taken = candidate->others_sf16;
	if (candidate->own) {
		candidate->taken |= timeline_sf16(&candidate->own->timeline, frames);
		candidate->ever_taken |= candidate->own->sf16;
		candidate->held = holding_throughout(candidate->own, frames);
	}
	if (candidate->replaced)
		candidate->held_before = holding_throughout(candidate->replaced, frames);
	candidate->open = candidate->demand->choosable;
	candidate->reason.free_units = count_bits(free_sf16(candidate));
}

/* The ordering rules are not here. They depend on the codes that are chosen, so choose_codes
 * applies them. A slot that is simply full is told so before its midambles are looked at.
 *
 * Most rules have nothing to say about most demands, so "flatten" has them all inlined. */
__attribute__((flatten)) bool apply_rules(struct candidate *candidate)
{
	survey(candidate);

	/* clang-format off */
	return midamble_exists(candidate) &&
	       clear_of_prach(candidate) &&
	       rule_slot_direction(candidate) &&
	       rule_burst_type(candidate) &&
	       rule_locked(candidate) &&
	       rule_ue_capability(candidate->limits, use_with_demand(candidate), &candidate->reason) &&
	       rule_slot_closed(candidate) &&
	       rule_pccpch_slot(candidate) &&
	       rule_sole_occupant(candidate) &&
	       rule_pdsch_signalling(candidate) &&
	       rule_slot_scheme(candidate) &&
	       rule_common_midamble(candidate) &&
	       rule_ue_specific_midamble(candidate) &&
	       rule_beacon_reserved(candidate) &&
	       rule_code_in_use(candidate) &&
	       rule_uplink_code_limit(candidate) &&
	       rule_no_default_midamble(candidate) &&
	       rule_group_owner(candidate) &&
	       (candidate->reason.free_units >= candidate->demand->units || fail(candidate, SLOT_FULL)) &&
	       rule_midamble_in_use(candidate);
	/* clang-format on */
}

__attribute__((flatten)) enum rule apply_rules_alone(const struct valid_demand *demand)
{
	struct slot empty = {.direction = demand->direction, .burst = demand->channel.burst};
	struct candidate alone = {
		.demand = demand, .slot = &empty, .scheme = demand->channel.scheme};

	if (!rule_burst_type(&alone))
		return RULE_BURST_TYPE;
	if (!rule_sole_occupant(&alone))
		return RULE_SOLE_OCCUPANT;
	if (!rule_pdsch_signalling(&alone))
		return RULE_PDSCH_SIGNALLING;
	if (!rule_common_midamble(&alone))
		return RULE_COMMON_MIDAMBLE;
	if (!rule_ue_specific_midamble(&alone))
		return RULE_UE_SPECIFIC_MIDAMBLE;
	return rule_uplink_code_limit(&alone) ? RULE_NONE : RULE_UPLINK_CODE_LIMIT;
}

bool holding_obeys_rules(const struct slot *others, const struct holding *holding,
			 code_set promised, struct reason *reason)
{
	if (others->exclusive & CHANNEL_SIGNALLING) {
		frame_mask shared = timeline_active(others->timeline) & holding_active(holding);

		for (unsigned node = TREE_ROOT; node < TREE_NODES; node++)
			if (((others->timeline->codes[node] ^ holding->timeline.codes[node]) &
			     shared) &&
			    !(promised & bit(node)))
				return reason_set(reason, OTHER_PDSCH_CODES, 0, 0);
		return true;
	}
	if (holding->scheme != SCHEME_DEFAULT)
		return true;

	/* A secondary needs the earlier codes of its group in every frame that it is sent in. A
	 * missing primary is the lower rule, so it is reported even if a gap was found first. */
	bool in_order = true;

	for (code_set codes = holding->codes & others->secondaries; codes;) {
		unsigned node = take_lowest_bit(&codes);
		code_set held =
			promised | holding_throughout(holding, holding->timeline.codes[node]);
		code_set primary = rule_primary_first(others->secondaries, bit(node), held);
		code_set gap = rule_secondary_order(others->secondaries, bit(node), held);

		if (primary)
			return reason_set(reason, LACKS_PRIMARY, node, lowest_bit(primary));
		if (gap && in_order)
			in_order = reason_set(reason, LACKS_SECONDARY, node, lowest_bit(gap));
	}
	return in_order;
}
