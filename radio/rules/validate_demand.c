#include "radio/rules/validate_demand.h"

#include <assert.h>

#include "radio/input.h"
#include "radio/rules/rules.h"

static bool invalid(struct refusal *refusal, const char *field, const char *message)
{
	return refuse_field(refusal, RULE_INVALID_FIELD, field, "%s", message);
}

static bool validate_code_demand(const struct code_demand *code, struct refusal *refusal)
{
	if (!validate_range("count", code->count, RADIO_MAX_SLOT_CODES, refusal) ||
	    !validate_range("index", code->index, RADIO_MAX_SF, refusal))
		return false;

	/* A bad SF has a rule of its own, which comes later. */
	unsigned last = code->index + (code->count ? code->count - 1 : 0);

	if (code->index && is_sf(code->sf) && last > code->sf)
		return refuse_field(refusal, RULE_INVALID_FIELD, "index",
				    "there is no code %u/%u; the last at SF%u is %u/%u", code->sf,
				    last, code->sf, code->sf, code->sf);
	return true;
}

static bool validate_ranges(const struct cell *cell, const struct demand *demand,
			    struct refusal *refusal)
{
	uint32_t listed = 0;

	if (!validate_enum("direction", demand->direction, DIRECTION_UPLINK, refusal) ||
	    !validate_enum("type", demand->type, CHANNEL_LAST_TYPE, refusal) ||
	    !validate_enum("scheme", demand->scheme, SCHEME_UE_SPECIFIC, refusal) ||
	    !validate_enum("tfci", demand->tfci, TFCI_EVERY_SLOT, refusal) ||
	    !validate_range("slot_count", demand->slot_count, cell->slot_count - 1, refusal) ||
	    !validate_range("midamble", demand->midamble, RADIO_MAX_MIDAMBLES, refusal) ||
	    !validate_range("burst_type", demand->burst_type, BURST_TYPE_3, refusal) ||
	    !validate_length("codes", demand->code_count, RADIO_MAX_SLOT_CODES, refusal) ||
	    !validate_length("slots", demand->listed_slot_count, cell->slot_count, refusal) ||
	    !validate_frames(&demand->frames, refusal) ||
	    !validate_power(demand->power_offset_db, refusal))
		return false;
	for (size_t i = 0; i < demand->code_count; i++)
		if (!validate_code_demand(&demand->codes[i], refusal))
			return refusal_within(refusal, "codes[%zu]", i);
	for (size_t i = 0; i < demand->listed_slot_count; i++) {
		uint32_t slot = demand->slots[i];

		if (!validate_range("", slot, cell->slot_count - 1, refusal))
			return refusal_within(refusal, "slots[%zu]", i);
		if (listed & bit(slot)) {
			refuse_invalid(refusal, RULE_INVALID_FIELD, "slot %u is listed twice",
				       slot);
			return refusal_within(refusal, "slots[%zu]", i);
		}
		listed |= bit(slot);
	}
	return true;
}

static bool validate_bearer(const struct demand *demand, const struct bearer *bearer,
			    struct refusal *refusal)
{
	if (!bearer) {
		char names[REFUSAL_SLOT_MESSAGE_SIZE] = "";

		for (size_t i = 0; bearer_at(i); i++)
			append_text(names, sizeof(names), "%s%s", i ? ", " : "",
				    bearer_at(i)->name);
		return refuse_field(refusal, RULE_INVALID_FIELD, "bearer", "must be one of %s",
				    names);
	}
	if (demand->code_count || demand->slot_count)
		return invalid(refusal, "bearer",
			       "stands for codes and slot_count, so leave them unset");
	if (demand->direction == DIRECTION_DOWNLINK && !bearer->downlink.slot_count)
		return refuse_field(refusal, RULE_INVALID_FIELD, "direction", "%s has no downlink",
				    bearer->name);
	if (demand->direction == DIRECTION_UNSPECIFIED &&
	    (demand->midamble || demand->burst_type || demand->type || demand->listed_slot_count))
		return invalid(refusal, "direction",
			       "a bearer needs one if midamble, burst_type, slots or type is set");
	return true;
}

bool validate_demand_fields(const struct cell *cell, const struct demand *demand,
			    const struct bearer **bearer, struct refusal *refusal)
{
	*bearer = NULL;
	if (!validate_ranges(cell, demand, refusal))
		return false;
	if (demand->bearer && *demand->bearer) {
		*bearer = bearer_find(demand->bearer);
		if (!validate_bearer(demand, *bearer, refusal))
			return false;
	} else if (demand->direction == DIRECTION_UNSPECIFIED) {
		return invalid(refusal, "direction", "must be downlink or uplink");
	} else if (demand->code_count == 0) {
		return invalid(refusal, "codes", "give at least one, or a bearer");
	}

	bool uplink = demand->direction == DIRECTION_UPLINK ||
		      (*bearer && !(*bearer)->downlink.slot_count);

	if (demand->type && !channel_type_is_for_ues(demand->type))
		return invalid(refusal, "type",
			       "a UE can be granted a DPCH, a PDSCH or a PUSCH; common channels "
			       "belong in the cell's plan");
	if (demand->type == (uplink ? CHANNEL_PDSCH : CHANNEL_PUSCH))
		return invalid(refusal, "type",
			       "the PDSCH is for the downlink, and the PUSCH for the uplink");
	if (demand->midamble_signalling && demand->type != CHANNEL_PDSCH)
		return invalid(refusal, "midamble_signalling", "is for the PDSCH only");
	if (demand->sole_occupant && uplink)
		return invalid(refusal, "sole_occupant", "is for the downlink only");
	if (demand->midamble && demand->scheme && demand->scheme != SCHEME_UE_SPECIFIC)
		return invalid(refusal, "midamble", "can be chosen only in the UE-specific scheme");
	if (demand->any_offset && demand->frames.present && demand->frames.offset)
		return invalid(refusal, "frames.offset", "must be 0 with any_offset");
	return true;
}

/* Turns a list of codes into the demand's sets and counts. If a named code overlaps another, that
 * is only noted in `overlapping`, because rules with lower numbers are still to be tested. */
static bool read_codes(const struct code_demand *codes, size_t length, struct valid_demand *demand,
		       unsigned *overlapping, struct refusal *refusal)
{
	for (size_t i = 0; i < length; i++) {
		unsigned sf = codes[i].sf;
		unsigned count = codes[i].count ? codes[i].count : 1;

		if (!validate_sf(sf, refusal))
			return refusal_within(refusal, "codes[%zu]", i);
		if (!rule_spreading_factor(demand->direction, sf, length == 1 && count == 1)) {
			refuse_field(
				refusal, RULE_SPREADING_FACTOR, "sf",
				"the downlink has codes at SF16, or one code at SF1 and no other");
			return refusal_within(refusal, "codes[%zu]", i);
		}
		demand->code_count += count;
		demand->units += count * sf_units(sf);
		if (!codes[i].index) {
			demand->unnamed[sf_level(sf)] += count;
			demand->choosable |= level_codes(sf_level(sf));
			continue;
		}
		for (unsigned n = 0; n < count; n++) {
			unsigned node = code_node((struct code){sf, codes[i].index + n});

			if (codes_overlapping(demand->named, sf16_under(node)))
				*overlapping = node;
			demand->named |= bit(node);
		}
	}
	return true;
}

/* Each slot that is listed must have the demand's direction on one of the request's carriers. */
static bool read_slots(const struct cell *cell, const struct demand *given,
		       const struct valid_request *request, struct valid_demand *demand,
		       struct refusal *refusal)
{
	demand->listed_count = given->listed_slot_count;
	if (!demand->listed_count) {
		demand->acceptable_slots = bit(cell->slot_count) - 1;
		return true;
	}
	if (demand->slot_count > demand->listed_count)
		return refuse_field(refusal, RULE_INVALID_FIELD, "slots",
				    "%u listed, but %u are needed", demand->listed_count,
				    demand->slot_count);

	struct candidate candidate = {.demand = demand};

	for (unsigned i = 0; i < demand->listed_count; i++) {
		unsigned slot = given->slots[i];
		bool possible = false;

		for (unsigned c = 0; !possible && c < request->carrier_count; c++) {
			candidate.slot = &cell_slots(cell, request->carriers[c])[slot];
			possible = rule_slot_direction(&candidate);
		}
		if (!possible) {
			refuse_invalid(refusal, RULE_SLOT_DIRECTION,
				       "slot %u of cell %u is not in the %s", slot, cell->id,
				       direction_name(demand->direction));
			return refusal_within(refusal, "slots[%u]", i);
		}
		demand->acceptable_slots |= bit(slot);
		demand->preference[slot] = i;
	}
	return true;
}

static bool obeys_rules_alone(const struct valid_demand *demand, struct refusal *refusal)
{
	enum rule rule = apply_rules_alone(demand);

	switch (rule) {
	case RULE_BURST_TYPE:
		return refuse_field(refusal, rule, "burst_type", "3 is for the uplink only");
	case RULE_SOLE_OCCUPANT:
		return refuse_field(refusal, rule, "scheme",
				    "a UE that has or fills a whole downlink slot uses the common "
				    "scheme, not the %s",
				    scheme_name(demand->channel.scheme));
	case RULE_PDSCH_SIGNALLING:
		return refuse_field(refusal, rule, "scheme",
				    "midamble signalling needs the UE-specific scheme");
	case RULE_COMMON_MIDAMBLE:
		return refuse_field(refusal, rule, "scheme", "the uplink has no common midamble");
	case RULE_UE_SPECIFIC_MIDAMBLE:
		return refuse_field(refusal, rule, "scheme",
				    "in the downlink a UE-specific midamble needs beamforming, and "
				    "no closed-loop diversity");
	case RULE_UPLINK_CODE_LIMIT:
		return refuse_field(refusal, rule, "codes",
				    "a UE has at most two codes in an uplink slot, not %u",
				    demand->code_count);
	default:
		assert(rule == RULE_NONE);
		return true;
	}
}

/* Completes a valid demand for one direction, testing the rules in the order of their numbers. */
static bool validate_direction(const struct cell *cell, const struct demand *given,
			       const struct code_demand *codes, size_t length,
			       const struct valid_request *request, struct valid_demand *demand,
			       struct refusal *refusal)
{
	struct channel *channel = &demand->channel;
	unsigned overlapping = 0;

	if (!read_codes(codes, length, demand, &overlapping, refusal))
		return false;
	if (!rule_tx_diversity(demand))
		return refuse_field(refusal, RULE_TX_DIVERSITY, "closed_loop_diversity",
				    "is for the downlink only");

	/* A demand that fills a downlink slot in every frame makes its UE the sole occupant, asked
	 * for or not. A signalled PDSCH never does, since other UEs may share it. */
	if (channel->flags & CHANNEL_SIGNALLING)
		channel->flags &= ~CHANNEL_SOLE_OCCUPANT;
	else if (demand->direction == DIRECTION_DOWNLINK && demand->units == RADIO_SF16_CODES &&
		 channel_is_continuous(channel))
		channel->flags |= CHANNEL_SOLE_OCCUPANT;

	if (!read_slots(cell, given, request, demand, refusal) ||
	    !validate_burst(cell->chip_rate, channel->burst, refusal) ||
	    !obeys_rules_alone(demand, refusal))
		return false;
	if (overlapping)
		return refuse_field(refusal, RULE_CODE_IN_USE, "codes",
				    "%u/%u is named twice, or with a code above or below it",
				    node_code(overlapping).sf, node_code(overlapping).index);
	if (demand->units > RADIO_SF16_CODES)
		return refuse_field(refusal, RULE_INVALID_FIELD, "codes",
				    "they take the place of %u SF16 codes, and a slot has 16; use "
				    "slot_count for more",
				    demand->units);
	return true;
}

bool validate_demand(const struct cell *cell, const struct demand *demand, unsigned position,
		     const struct bearer *bearer, struct valid_request *request,
		     struct refusal *refusal)
{
	static const enum direction directions[] = {DIRECTION_UPLINK, DIRECTION_DOWNLINK};
	bool both_directions = bearer && !demand->direction && bearer->downlink.slot_count;
	unsigned flags = (demand->beamforming ? CHANNEL_BEAMFORMING : 0) |
			 (demand->closed_loop_diversity ? CHANNEL_CLOSED_LOOP : 0) |
			 (demand->sole_occupant ? CHANNEL_SOLE_OCCUPANT : 0) |
			 (demand->midamble_signalling ? CHANNEL_SIGNALLING : 0);

	for (unsigned i = 0; i < 2; i++) {
		enum direction direction = directions[i];
		const struct code_demand *codes = demand->codes;
		size_t length = demand->code_count;
		unsigned slot_count = demand->slot_count ? demand->slot_count : 1;

		if (bearer) {
			const struct bearer_part *wanted =
				direction == DIRECTION_UPLINK ? &bearer->uplink : &bearer->downlink;

			codes = wanted->codes;
			length = wanted->code_count;
			slot_count = wanted->slot_count;
		}
		if (!slot_count || (demand->direction && demand->direction != (int32_t)direction))
			continue;

		/* With both directions, what only the downlink can have is meant for it. */
		bool bare = both_directions && direction == DIRECTION_UPLINK;
		enum scheme scheme = demand->midamble ? SCHEME_UE_SPECIFIC : demand->scheme;
		struct valid_demand *valid = &request->demands[request->demand_count++];

		*valid = (struct valid_demand){
			.channel.type = demand->type ? demand->type : CHANNEL_DPCH,
			.channel.scheme =
				bare && scheme == SCHEME_COMMON ? SCHEME_UNSPECIFIED : scheme,
			.channel.midamble = demand->midamble,
			.channel.burst = demand->burst_type,
			.channel.flags = bare ? 0 : flags,
			.channel.frames = frames_from_input(&demand->frames),
			.channel.tfci = demand->tfci,
			.channel.power = power_from_decibels(demand->power_offset_db),
			.position = position,
			.direction = direction,
			.any_offset = demand->any_offset,
			.slot_count = slot_count,
		};
		if (!validate_direction(cell, demand, codes, length, request, valid, refusal)) {
			refusal->direction = direction;
			return false;
		}
		request->channel_count += valid->code_count * valid->slot_count;
	}
	return true;
}
