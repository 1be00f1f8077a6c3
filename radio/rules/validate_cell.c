#include "radio/rules/validate_cell.h"

#include <string.h>

#include "radio/input.h"
#include "radio/rules/rules.h"
#include "radio/rules/validate_common_channels.h"

enum {
	MAX_UARFCN = 16383, /* TS 25.331 UARFCN. */
};

static bool validate_cell_fields(const struct cell_config *config, struct refusal *refusal)
{
	if (!validate_chip_rate(config->chip_rate, refusal))
		return false;

	const struct chip_rate_info *rate = &chip_rates[config->chip_rate];

	if (!validate_range("cell_parameter", config->cell_parameter, RADIO_CELL_PARAMETERS - 1,
			    refusal) ||
	    !validate_enum("beacon_profile", config->beacon_profile, BEACON_PROFILE_SINGLE_MIDAMBLE,
			   refusal) ||
	    !validate_enum("scheme", config->scheme, SCHEME_UE_SPECIFIC, refusal) ||
	    (config->max_midambles &&
	     !validate_max_midambles(rate->usual_burst, config->max_midambles, refusal)) ||
	    !validate_range("sch_case", config->sch_case, 2, refusal) ||
	    !validate_range("sch_slot", config->sch_slot, RADIO_MAX_SLOTS - 1, refusal))
		return false;
	if (!rate->has_sch && (config->sch_case || config->sch_slot))
		return refuse_field(refusal, RULE_INVALID_FIELD,
				    config->sch_case ? "sch_case" : "sch_slot",
				    "only a 3.84 Mcps cell has an SCH");
	return true;
}

static bool validate_carrier_frame(const struct cell_config *config, unsigned carrier,
				   struct refusal *refusal)
{
	const struct chip_rate_info *rate = &chip_rates[config->chip_rate];
	const char *pattern = config->carriers[carrier].pattern;
	uint32_t uarfcn = config->carriers[carrier].uarfcn;

	for (unsigned other = 0; uarfcn && other < carrier; other++)
		if (config->carriers[other].uarfcn == uarfcn)
			return refuse_field(refusal, RULE_FRAME_STRUCTURE, "uarfcn",
					    "carrier %u is on %u too", other, uarfcn);
	if (!validate_range("uarfcn", uarfcn, MAX_UARFCN, refusal))
		return false;
	if (strspn(pattern, "DUdu") != rate->slot_count || pattern[rate->slot_count])
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "pattern",
				    "must be a D or a U for each of the %u slots",
				    rate->slot_count);

	uint32_t uplink = pattern_uplink_slots(pattern);
	uint32_t one_run_from_ts1 = (bit(count_bits(uplink)) - 1) << 1;
	uint32_t uplink_beacons = uplink & config_beacon_slots(config, carrier);

	if (uplink == 0 || count_bits(uplink) == rate->slot_count)
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "pattern",
				    "%s needs at least one D and one U", pattern);
	if (rate->one_uplink_run && uplink != one_run_from_ts1)
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "pattern",
				    "%s must be D in TS0, then one run of U from TS1, then D",
				    pattern);
	if (uplink_beacons)
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "pattern",
				    "slot %u carries a beacon, so it must be D",
				    lowest_bit(uplink_beacons));
	return true;
}

/* A cell has as many carriers as its chip rate allows, each on a frequency of its own. A carrier
 * has both directions; at 1.28 Mcps it has TS0 in the downlink and two switching points
 * (TS 25.221 6.1). The beacon slots, k and with SCH case 2 also k+8, are downlink (5.5.1). It is
 * tested carrier by carrier, so that a plan's first fault is the one reported. */
static bool rule_frame_structure(const struct cell_config *config, unsigned carrier,
				 struct refusal *refusal)
{
	const struct chip_rate_info *rate = &chip_rates[config->chip_rate];

	if (config_beacon_slots(config, 0) >> rate->slot_count)
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "sch_slot",
				    "SCH case 2 uses slots k and k+8, so k is in 0..6, not %u",
				    config->sch_slot);
	if (rate->max_carriers == 1 && config->carrier_count != 1)
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "carriers",
				    "a %s cell has one, not %zu", rate->name,
				    config->carrier_count);
	if (config->carrier_count < 1 || config->carrier_count > rate->max_carriers)
		return refuse_field(refusal, RULE_FRAME_STRUCTURE, "carriers",
				    "a %s cell has 1 to %u, not %zu", rate->name,
				    rate->max_carriers, config->carrier_count);
	return validate_carrier_frame(config, carrier, refusal) ||
	       refusal_within(refusal, "carriers[%u]", carrier);
}

static bool validate_slot(const struct cell_config *config, unsigned carrier,
			  const struct slot_config *settings, struct refusal *refusal)
{
	if (!validate_range("slot", settings->slot, chip_rates[config->chip_rate].slot_count - 1,
			    refusal) ||
	    !validate_enum("scheme", settings->scheme, SCHEME_UE_SPECIFIC, refusal) ||
	    !validate_enum("use", settings->use, SLOT_USE_CLOSED, refusal) ||
	    !validate_burst(config->chip_rate, settings->burst_type, refusal))
		return false;

	enum burst_type burst = burst_or_usual(config->chip_rate, settings->burst_type);
	uint32_t k = settings->max_midambles;

	/* A K that another burst type has suggests that the burst type is what is wrong. */
	if (k && !validate_max_midambles(burst, k, refusal)) {
		if (burst != BURST_LOW_CHIP_RATE &&
		    midamble_table(burst == BURST_TYPE_2 ? BURST_TYPE_1 : BURST_TYPE_2, k))
			refusal->rule = RULE_BURST_TYPE;
		return false;
	}

	/* The settings must obey the same rules as a demand that asks for them in this slot. */
	struct slot slot = config_slot(config, carrier, settings);
	struct valid_demand demand = {
		.channel = {.burst = settings->burst_type, .scheme = settings->scheme},
		.direction = slot.direction,
	};
	struct candidate candidate = {.demand = &demand, .slot = &slot, .scheme = settings->scheme};

	if (!rule_burst_type(&candidate))
		return burst == BURST_TYPE_3
			       ? refuse_field(refusal, RULE_BURST_TYPE, "burst_type",
					      "3 is for the uplink, and slot %u is D",
					      settings->slot)
			       : refuse_field(refusal, RULE_BURST_TYPE, "burst_type",
					      "slot %u carries a beacon, which has burst type 1",
					      settings->slot);
	if (!rule_common_midamble(&candidate))
		return refuse_field(refusal, RULE_COMMON_MIDAMBLE, "scheme",
				    "the common scheme is for the downlink, and slot %u is U",
				    settings->slot);
	if (!rule_pccpch_slot(&candidate))
		return k && k != PCCPCH_MAX_MIDAMBLES
			       ? refuse_field(refusal, RULE_PCCPCH_SLOT, "max_midambles",
					      "the P-CCPCH's slot always has K=8")
			       : refuse_field(refusal, RULE_PCCPCH_SLOT, "scheme",
					      "the P-CCPCH's slot always runs the default scheme");
	return true;
}

static bool validate_slots_and_channels(const struct cell_config *config, unsigned carrier,
					struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];
	uint32_t seen = 0;

	if (!validate_enum("scheme", given->scheme, SCHEME_UE_SPECIFIC, refusal) ||
	    !validate_length("slots", given->slot_count, chip_rates[config->chip_rate].slot_count,
			     refusal))
		return false;
	for (size_t i = 0; i < given->slot_count; i++) {
		const struct slot_config *slot = &given->slots[i];

		if (!validate_slot(config, carrier, slot, refusal))
			return refusal_within(refusal, "slots[%zu]", i);
		if (seen & bit(slot->slot)) {
			refuse_field(refusal, RULE_INVALID_FIELD, "slot", "slot %u is listed twice",
				     slot->slot);
			return refusal_within(refusal, "slots[%zu]", i);
		}
		seen |= bit(slot->slot);
	}
	return validate_common_channels(config, carrier, refusal);
}

bool validate_cell(const struct cell_config *config, struct refusal *refusal)
{
	unsigned carrier = 0;

	if (!validate_cell_fields(config, refusal))
		return false;

	/* This runs once even with no carrier, which the frame structure refuses. */
	do {
		if (!rule_frame_structure(config, carrier, refusal))
			return false;
		if (!validate_slots_and_channels(config, carrier, refusal))
			return refusal_within(refusal, "carriers[%u]", carrier);
	} while (++carrier < config->carrier_count);
	return true;
}
