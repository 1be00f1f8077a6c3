/* The fields of a demand: their ranges, and which go together. */
#include <stdio.h>

#include "radio/rules/validate_demand.h"
#include "radio/input.h"

static bool wrong(struct refusal *refusal, const char *message)
{
	return refuse_invalid(refusal, RULE_INVALID_FIELD, "%s", message);
}

static bool check_ranges(const struct cell *cell, const struct demand *demand,
			 struct refusal *refusal)
{
	return field_enum("direction", demand->direction, DIRECTION_UPLINK, refusal) &&
	       field_enum("type", demand->type, CHANNEL_FPACH, refusal) &&
	       field_enum("scheme", demand->scheme, SCHEME_UE_SPECIFIC, refusal) &&
	       field_enum("tfci", demand->tfci, TFCI_EVERY_SLOT, refusal) &&
	       field_range("slot_count", demand->slot_count, cell->slot_count - 1, refusal) &&
	       field_range("midamble", demand->midamble, RADIO_MAX_MIDAMBLES, refusal) &&
	       field_range("burst_type", demand->burst_type, 3, refusal) &&
	       field_length("codes", demand->code_count, RADIO_MAX_SF, refusal) &&
	       field_length("slots", demand->listed_slot_count, cell->slot_count, refusal) &&
	       field_frames(&demand->frames, refusal) &&
	       field_power(demand->power_offset_db, refusal);
}

static bool check_code(const struct code_demand *code, struct refusal *refusal)
{
	if (!field_range("count", code->count, RADIO_MAX_SF, refusal) ||
	    !field_range("index", code->index, RADIO_MAX_SF, refusal))
		return false;

	/* A bad SF has a rule of its own, which comes later. */
	unsigned last = code->index + (code->count ? code->count - 1 : 0);

	if (code->index && is_sf(code->sf) && last > code->sf)
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "index: there is no code %u/%u; the last at SF%u is %u/%u",
				      code->sf, last, code->sf, code->sf, code->sf);
	return true;
}

static bool check_lists(const struct cell *cell, const struct demand *demand,
			struct refusal *refusal)
{
	uint32_t seen = 0;

	for (size_t i = 0; i < demand->code_count; i++)
		if (!check_code(&demand->codes[i], refusal))
			return refusal_prefix(refusal, "codes[%zu].", i);
	for (size_t i = 0; i < demand->listed_slot_count; i++) {
		uint32_t slot = demand->slots[i];

		if (!field_range("", slot, cell->slot_count - 1, refusal))
			return refusal_prefix(refusal, "slots[%zu]", i);
		if (seen & bit(slot))
			return refuse_invalid(refusal, RULE_INVALID_FIELD,
					      "slots[%zu]: slot %u is listed twice", i, slot);
		seen |= bit(slot);
	}
	return true;
}

static bool check_combination(const struct demand *demand, enum direction direction,
			      struct refusal *refusal)
{
	bool uplink = direction == DIRECTION_UPLINK;

	if (demand->type > CHANNEL_PUSCH)
		return wrong(refusal,
			     "type: a UE can be granted a DPCH, a PDSCH or a PUSCH; common "
			     "channels belong in the cell's plan");
	if (demand->type == (uplink ? CHANNEL_PDSCH : CHANNEL_PUSCH))
		return wrong(refusal, "type: the PDSCH is for the downlink, and the PUSCH for the "
				      "uplink");
	if (demand->midamble_signalling && demand->type != CHANNEL_PDSCH)
		return wrong(refusal, "midamble_signalling: is for the PDSCH only");
	if (demand->sole_occupant && uplink)
		return wrong(refusal, "sole_occupant: is for the downlink only");
	if (demand->midamble && demand->scheme != SCHEME_UNSPECIFIED &&
	    demand->scheme != SCHEME_UE_SPECIFIC)
		return wrong(refusal, "midamble: can be chosen only in the UE-specific scheme");
	if (demand->any_offset && demand->frames.present && demand->frames.offset)
		return wrong(refusal, "frames.offset: must be 0 with any_offset");
	return true;
}

static bool refuse_unknown_bearer(struct refusal *refusal)
{
	char names[REFUSAL_SLOT_MESSAGE_SIZE];
	const struct bearer *bearer;
	int length = 0;

	for (size_t i = 0; (bearer = bearer_at(i)); i++)
		length += snprintf(names + length, sizeof(names) - length, "%s%s", i ? ", " : "",
				   bearer->name);
	return refuse_invalid(refusal, RULE_INVALID_FIELD, "bearer: must be one of %s", names);
}

static bool check_bearer(const struct demand *demand, const struct bearer *bearer,
			 struct refusal *refusal)
{
	bool uplink_only = bearer->downlink.slot_count == 0;

	if (demand->code_count || demand->slot_count)
		return wrong(refusal,
			     "bearer: stands for codes and slot_count, so leave them unset");
	if (demand->direction == DIRECTION_DOWNLINK && uplink_only)
		return refuse_invalid(refusal, RULE_INVALID_FIELD, "direction: %s has no downlink",
				      bearer->name);
	if (demand->direction == DIRECTION_UNSPECIFIED &&
	    (demand->scheme | demand->midamble | demand->burst_type | demand->type |
	     demand->listed_slot_count))
		return wrong(refusal, "direction: a bearer needs one if scheme, midamble, "
				      "burst_type, slots or type is set");
	return check_combination(demand, uplink_only ? DIRECTION_UPLINK : demand->direction,
				 refusal);
}

bool demand_check_fields(const struct cell *cell, const struct demand *demand,
			 const struct bearer **bearer, struct refusal *refusal)
{
	*bearer = NULL;
	if (!check_ranges(cell, demand, refusal) || !check_lists(cell, demand, refusal))
		return false;
	if (demand->bearer && *demand->bearer) {
		*bearer = bearer_find(demand->bearer);
		return *bearer ? check_bearer(demand, *bearer, refusal)
			       : refuse_unknown_bearer(refusal);
	}
	if (demand->direction == DIRECTION_UNSPECIFIED)
		return wrong(refusal, "direction: must be downlink or uplink");
	if (demand->code_count == 0)
		return wrong(refusal, "codes: give at least one, or a bearer");
	return check_combination(demand, demand->direction, refusal);
}
