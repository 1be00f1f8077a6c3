/* The rules that a demand can break by itself, in the order of their numbers. */
#include "radio/rules/validate_demand.h"

#include "radio/input.h"

/* What a demand or its bearer wants in one direction. */
struct part {
	const struct code_demand *codes;
	size_t code_count;
	unsigned slot_count;
	enum direction direction;
	unsigned flags;
};

/* Totals that may be far beyond what a need can hold. */
struct totals {
	unsigned codes;
	unsigned size;
	unsigned overlapping; /* A named code that overlaps another, or 0. */
};

static void name_codes(struct need *need, const struct code_demand *code, unsigned count,
		       struct totals *totals)
{
	for (unsigned i = 0; i < count; i++) {
		unsigned node = code_node((struct code){code->sf, code->index + i});

		if (codes_leaves(need->named) & node_leaves(node))
			totals->overlapping = node;
		need->named |= bit(node);
	}
}

static bool read_codes(const struct part *part, struct need *need, struct totals *totals,
		       struct refusal *refusal)
{
	bool downlink = part->direction == DIRECTION_DOWNLINK;

	for (size_t i = 0; i < part->code_count; i++) {
		const struct code_demand *code = &part->codes[i];
		unsigned count = code->count ? code->count : 1;

		if (!field_sf(code->sf, refusal))
			return refusal_prefix(refusal, "codes[%zu].", i);
		if (downlink && code->sf != RADIO_MAX_SF && code->sf * count * part->code_count > 1)
			return refuse_invalid(
				refusal, RULE_SPREADING_FACTOR,
				"codes[%zu].sf: the downlink has codes at SF16, or one "
				"code at SF1 and no other",
				i);

		unsigned level = lowest_bit(code->sf);

		totals->codes += count;
		totals->size += count * (RADIO_MAX_SF >> level);
		if (code->index) {
			name_codes(need, code, count, totals);
		} else {
			need->unnamed[level] += count;
			need->choices |= level_codes(level);
		}
	}
	need->code_count = totals->codes;
	need->size = totals->size;
	return true;
}

static bool check_totals(const struct need *need, const struct totals *totals,
			 struct refusal *refusal)
{
	if (need->direction == DIRECTION_UPLINK && totals->codes > UPLINK_CODES)
		return refuse_invalid(refusal, RULE_UPLINK_CODE_LIMIT,
				      "codes: a UE has at most two codes in an uplink slot, not %u",
				      totals->codes);
	if (totals->overlapping) {
		struct code code = node_code(totals->overlapping);

		return refuse_invalid(
			refusal, RULE_CODE_IN_USE,
			"codes: %u/%u is named twice, or with a code above or below it", code.sf,
			code.index);
	}
	if (totals->size > RADIO_MAX_SF)
		return refuse_invalid(
			refusal, RULE_INVALID_FIELD,
			"codes: they take the place of %u SF16 codes, and a slot has 16; "
			"use slot_count for more",
			totals->size);
	return true;
}

static bool read_slots(const struct cell *cell, const struct demand *demand,
		       const struct needs *needs, struct need *need, struct refusal *refusal)
{
	uint32_t possible = 0;

	need->listed_count = demand->listed_slot_count;
	need->acceptable = need->listed_count ? 0 : bit(cell->slot_count) - 1;
	if (!need->listed_count)
		return true;
	if (need->slot_count > need->listed_count)
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "slots: %u listed, but %u are needed", need->listed_count,
				      need->slot_count);

	for (unsigned i = 0; i < needs->carrier_count; i++)
		possible |= cell_slots_towards(cell, needs->carriers[i], need->direction);
	for (unsigned i = 0; i < need->listed_count; i++) {
		unsigned slot = demand->slots[i];

		if (!(possible & bit(slot)))
			return refuse_invalid(refusal, RULE_SLOT_DIRECTION,
					      "slots[%u]: slot %u of cell %u is not in the %s", i,
					      slot, cell->id, direction_name(need->direction));
		need->acceptable |= bit(slot);
		need->ranks[slot] = i;
	}
	return true;
}

static bool check_burst(const struct cell *cell, const struct need *need, struct refusal *refusal)
{
	if (need->model.burst == 0)
		return true;
	if (!field_burst(cell->chip_rate, need->model.burst, refusal))
		return false;
	if (need->model.burst == 3 && need->direction == DIRECTION_DOWNLINK)
		return refuse_invalid(refusal, RULE_BURST_TYPE,
				      "burst_type: 3 is for the uplink only");
	return true;
}

/* A demand that fills a downlink slot in every frame must not use the default scheme. A signalled
 * PDSCH comes before that. */
static void settle_sole_occupancy(struct need *need)
{
	struct channel *model = &need->model;

	if (model->flags & CHANNEL_SIGNALLING)
		model->flags &= ~CHANNEL_SOLE_OCCUPANT;
	else if (need->direction == DIRECTION_DOWNLINK && need->size == RADIO_MAX_SF &&
		 channel_is_regular(model))
		model->flags |= CHANNEL_SOLE_OCCUPANT;
}

static bool check_scheme(const struct need *need, struct refusal *refusal)
{
	const struct channel *model = &need->model;

	if (model->scheme == SCHEME_UNSPECIFIED)
		return true;
	if ((model->flags & CHANNEL_SOLE_OCCUPANT) && model->scheme != SCHEME_COMMON)
		return refuse_invalid(
			refusal, RULE_SOLE_OCCUPANT,
			"scheme: a UE that has or fills a whole downlink slot uses the "
			"common scheme, not the %s",
			scheme_name(model->scheme));
	if (model->flags & CHANNEL_SIGNALLING)
		return model->scheme == SCHEME_UE_SPECIFIC ||
		       refuse_invalid(refusal, RULE_PDSCH_SIGNALLING,
				      "scheme: midamble signalling needs the UE-specific scheme");
	if (need->direction == DIRECTION_UPLINK)
		return model->scheme != SCHEME_COMMON ||
		       refuse_invalid(refusal, RULE_COMMON_MIDAMBLE,
				      "scheme: the uplink has no common midamble");
	if (model->scheme == SCHEME_UE_SPECIFIC && model->flags != CHANNEL_BEAMFORMING)
		return refuse_invalid(
			refusal, RULE_UE_SPECIFIC_MIDAMBLE,
			"scheme: in the downlink a UE-specific midamble needs beamforming, "
			"and no closed-loop diversity");
	return true;
}

static bool read_need(const struct cell *cell, const struct demand *demand, const struct part *part,
		      const struct needs *needs, struct need *need, struct refusal *refusal)
{
	struct totals totals = {0};

	if (!read_codes(part, need, &totals, refusal))
		return false;
	if (need->direction == DIRECTION_UPLINK && (part->flags & CHANNEL_CLOSED_LOOP))
		return refuse_invalid(refusal, RULE_TX_DIVERSITY,
				      "closed_loop_diversity: is for the downlink only");
	settle_sole_occupancy(need);
	return read_slots(cell, demand, needs, need, refusal) && check_burst(cell, need, refusal) &&
	       check_scheme(need, refusal) && check_totals(need, &totals, refusal);
}

static bool add_need(const struct cell *cell, const struct demand *demand, unsigned position,
		     const struct part *part, struct needs *needs, struct refusal *refusal)
{
	struct need *need = &needs->list[needs->count++];

	*need = (struct need){
		.model.type = demand->type ? demand->type : CHANNEL_DPCH,
		.model.scheme = demand->midamble ? SCHEME_UE_SPECIFIC : demand->scheme,
		.model.midamble = demand->midamble,
		.model.burst = demand->burst_type,
		.model.flags = part->flags,
		.model.frames = frames_from_input(&demand->frames),
		.model.tfci = demand->tfci,
		.model.power = power_from_decibels(demand->power_offset_db),
		.demand = position,
		.direction = part->direction,
		.any_offset = demand->any_offset,
		.slot_count = part->slot_count,
	};
	if (!read_need(cell, demand, part, needs, need, refusal)) {
		refusal->direction = part->direction;
		return false;
	}
	needs->channel_count += need->code_count * need->slot_count;
	return true;
}

static struct part part_of(const struct bearer_part *given, enum direction direction,
			   unsigned flags)
{
	return (struct part){given->codes, given->code_count, given->slot_count, direction, flags};
}

bool demand_add_needs(const struct cell *cell, const struct demand *demand, unsigned position,
		      const struct bearer *bearer, struct needs *needs, struct refusal *refusal)
{
	unsigned flags = demand->beamforming * CHANNEL_BEAMFORMING |
			 demand->closed_loop_diversity * CHANNEL_CLOSED_LOOP |
			 demand->sole_occupant * CHANNEL_SOLE_OCCUPANT |
			 demand->midamble_signalling * CHANNEL_SIGNALLING;
	struct part part = {demand->codes, demand->code_count,
			    demand->slot_count ? demand->slot_count : 1, demand->direction, flags};

	if (!bearer)
		return add_need(cell, demand, position, &part, needs, refusal);

	bool downlink = demand->direction != DIRECTION_UPLINK && bearer->downlink.slot_count;

	if (demand->direction != DIRECTION_DOWNLINK) {
		part = part_of(&bearer->uplink, DIRECTION_UPLINK, downlink ? 0 : flags);
		if (!add_need(cell, demand, position, &part, needs, refusal))
			return false;
	}
	part = part_of(&bearer->downlink, DIRECTION_DOWNLINK, flags);
	return !downlink || add_need(cell, demand, position, &part, needs, refusal);
}
