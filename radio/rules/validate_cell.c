#include "radio/rules/validate_cell.h"

#include <string.h>

#include "radio/rules/common_channel.h"
#include "radio/input.h"
#include "radio/standard/midamble.h"

enum {
	MAX_UARFCN = 16383,
	LOW_RATE_SLOTS = 7,
	SECOND_BEACON_DISTANCE = 8,
};

unsigned frame_slot_count(const struct cell_config *config)
{
	return config->chip_rate == CHIP_RATE_1_28 ? LOW_RATE_SLOTS : RADIO_MAX_SLOTS;
}

uint32_t frame_uplink_slots(const char *pattern)
{
	uint32_t slots = 0;

	for (unsigned slot = 0; pattern[slot]; slot++)
		if (pattern[slot] == 'U' || pattern[slot] == 'u')
			slots |= bit(slot);
	return slots;
}

/* At 1.28 Mcps the SCH fields are 0, which gives TS0. */
uint32_t frame_beacon_slots(const struct cell_config *config, unsigned carrier)
{
	uint32_t slots = carrier == 0 ? bit(config->sch_slot) : 0;

	return config->sch_case == 2 ? slots | slots << SECOND_BEACON_DISTANCE : slots;
}

static bool check_sch(const struct cell_config *config, struct refusal *refusal)
{
	if (!field_range("sch_case", config->sch_case, 2, refusal) ||
	    !field_range("sch_slot", config->sch_slot, RADIO_MAX_SLOTS - 1, refusal))
		return false;
	if (config->chip_rate == CHIP_RATE_1_28 && (config->sch_case || config->sch_slot))
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "%s: only a 3.84 Mcps cell has an SCH",
				      config->sch_case ? "sch_case" : "sch_slot");
	if (config->sch_case == 2 && config->sch_slot + SECOND_BEACON_DISTANCE >= RADIO_MAX_SLOTS)
		return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
				      "sch_slot: SCH case 2 uses slots k and k+8, so k is in 0..6, "
				      "not %u",
				      config->sch_slot);
	return true;
}

static bool check_cell_fields(const struct cell_config *config, struct refusal *refusal)
{
	unsigned burst = config->chip_rate == CHIP_RATE_3_84;

	if (!field_chip_rate(config->chip_rate, refusal) ||
	    !field_range("cell_parameter", config->cell_parameter, RADIO_CELL_PARAMETERS - 1,
			 refusal) ||
	    !field_enum("beacon_profile", config->beacon_profile, BEACON_PROFILE_SINGLE_MIDAMBLE,
			refusal))
		return false;
	if (config->max_midambles && !midamble_table(burst, config->max_midambles))
		return refuse_invalid(refusal, RULE_INVALID_FIELD, "max_midambles: %s, not %u",
				      midamble_k_choices(burst), config->max_midambles);
	if (!check_sch(config, refusal))
		return false;
	if (config->chip_rate == CHIP_RATE_3_84 && config->carrier_count != 1)
		return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
				      "carriers: a 3.84 Mcps cell has one, not %zu",
				      config->carrier_count);
	if (config->carrier_count < 1 || config->carrier_count > RADIO_MAX_CARRIERS)
		return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
				      "carriers: a 1.28 Mcps cell has 1 to 12, not %zu",
				      config->carrier_count);
	return true;
}

static bool check_pattern(const struct cell_config *config, unsigned carrier,
			  struct refusal *refusal)
{
	const char *pattern = config->carriers[carrier].pattern;
	unsigned count = frame_slot_count(config);

	if (strspn(pattern, "DUdu") != count || pattern[count])
		return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
				      "pattern: must be a D or a U for each of the %u slots",
				      count);

	uint32_t uplink = frame_uplink_slots(pattern);
	uint32_t uplink_beacons = uplink & frame_beacon_slots(config, carrier);

	if (uplink == 0 || uplink == bit(count) - 1)
		return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
				      "pattern: %s needs at least one D and one U", pattern);
	if (config->chip_rate == CHIP_RATE_1_28 && uplink != (bit(count_bits(uplink)) - 1) << 1)
		return refuse_invalid(
			refusal, RULE_FRAME_STRUCTURE,
			"pattern: %s must be D in TS0, then one run of U from TS1, then D",
			pattern);
	if (uplink_beacons)
		return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
				      "pattern: slot %u carries a beacon, so it must be D",
				      lowest_bit(uplink_beacons));
	return true;
}

static bool check_slot_fields(const struct cell_config *config, const struct slot_config *slot,
			      struct refusal *refusal)
{
	if (!field_range("slot", slot->slot, frame_slot_count(config) - 1, refusal) ||
	    !field_enum("scheme", slot->scheme, SCHEME_UE_SPECIFIC, refusal) ||
	    !field_burst(config->chip_rate, slot->burst_type, refusal))
		return false;

	bool wide = config->chip_rate == CHIP_RATE_3_84;
	unsigned burst = slot->burst_type ? slot->burst_type : wide;
	uint32_t k = slot->max_midambles;

	if (k == 0 || midamble_table(burst, k))
		return true;

	bool of_another_burst = wide && midamble_table(burst == 2 ? 1 : 2, k);

	return refuse_invalid(refusal, of_another_burst ? RULE_BURST_TYPE : RULE_INVALID_FIELD,
			      "max_midambles: %s, not %u", midamble_k_choices(burst), k);
}

static bool check_pccpch_slot(const struct slot_config *slot, struct refusal *refusal)
{
	if (slot->max_midambles && slot->max_midambles != PCCPCH_MAX_MIDAMBLES)
		return refuse_invalid(refusal, RULE_PCCPCH_SLOT,
				      "max_midambles: the P-CCPCH's slot always has K=8");
	if (slot->scheme > SCHEME_DEFAULT)
		return refuse_invalid(refusal, RULE_PCCPCH_SLOT,
				      "scheme: the P-CCPCH's slot always runs the default scheme");
	return true;
}

static bool check_slot(const struct cell_config *config, unsigned carrier,
		       const struct slot_config *slot, struct refusal *refusal)
{
	if (!check_slot_fields(config, slot, refusal))
		return false;

	bool uplink = frame_uplink_slots(config->carriers[carrier].pattern) & bit(slot->slot);

	if (slot->burst_type == 3 && !uplink)
		return refuse_invalid(refusal, RULE_BURST_TYPE,
				      "burst_type: 3 is for the uplink, and slot %u is D",
				      slot->slot);
	if (slot->burst_type == 2 && (frame_beacon_slots(config, carrier) & bit(slot->slot)))
		return refuse_invalid(
			refusal, RULE_BURST_TYPE,
			"burst_type: slot %u carries a beacon, which has burst type 1", slot->slot);
	if (slot->scheme == SCHEME_COMMON && uplink)
		return refuse_invalid(
			refusal, RULE_COMMON_MIDAMBLE,
			"scheme: the common scheme is for the downlink, and slot %u is U",
			slot->slot);
	return carrier != 0 || slot->slot != config->sch_slot || check_pccpch_slot(slot, refusal);
}

static bool check_slots(const struct cell_config *config, unsigned carrier, struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];
	uint32_t seen = 0;

	if (!field_length("slots", given->slot_count, frame_slot_count(config), refusal))
		return false;
	for (size_t i = 0; i < given->slot_count; i++) {
		const struct slot_config *slot = &given->slots[i];

		if (!check_slot(config, carrier, slot, refusal))
			return refusal_prefix(refusal, "slots[%zu].", i);
		if (seen & bit(slot->slot))
			return refuse_invalid(refusal, RULE_INVALID_FIELD,
					      "slots[%zu].slot: slot %u is listed twice", i,
					      slot->slot);
		seen |= bit(slot->slot);
	}
	return true;
}

static bool check_uarfcn(const struct cell_config *config, unsigned carrier,
			 struct refusal *refusal)
{
	uint32_t uarfcn = config->carriers[carrier].uarfcn;

	for (unsigned other = 0; uarfcn && other < carrier; other++)
		if (config->carriers[other].uarfcn == uarfcn)
			return refuse_invalid(refusal, RULE_FRAME_STRUCTURE,
					      "uarfcn: carrier %u is on %u too", other, uarfcn);
	return field_range("uarfcn", uarfcn, MAX_UARFCN, refusal);
}

static bool check_carrier(const struct cell_config *config, unsigned carrier,
			  struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];

	if (!check_uarfcn(config, carrier, refusal) || !check_pattern(config, carrier, refusal) ||
	    !check_slots(config, carrier, refusal) ||
	    !field_length("common_channels", given->common_channel_count, RADIO_MAX_COMMON_CHANNELS,
			  refusal))
		return false;
	for (size_t i = 0; i < given->common_channel_count; i++)
		if (!common_channel_check(config, given, &given->common_channels[i], refusal))
			return refusal_prefix(refusal, "common_channels[%zu].", i);
	return true;
}

bool frame_check_config(const struct cell_config *config, struct refusal *refusal)
{
	if (!check_cell_fields(config, refusal))
		return false;
	for (unsigned carrier = 0; carrier < config->carrier_count; carrier++)
		if (!check_carrier(config, carrier, refusal))
			return refusal_prefix(refusal, "carriers[%u].", carrier);
	return true;
}
