#include "radio/rules/common_channel.h"

#include "radio/input.h"
#include "radio/rules/explain.h"
#include "radio/rules/rules.h"

#define FIRST_EIGHT_SF16_CODES UINT32_C(0x00ff0000)

/* clang-format off */
static const struct common_channel_info {
	enum channel_type type;
	enum chip_rate chip_rate; /* Unspecified: both. */
	enum direction direction;
	unsigned max_codes;
	code_set codes;
	const char *codes_text;
} common_channels[] = {
	/* TS 25.221 6.3.2.1 and 6.3.7 have pairs of codes at 1.28 Mcps, but RRC can signal one. */
	{CHANNEL_SCCPCH, CHIP_RATE_UNSPECIFIED, DIRECTION_DOWNLINK, 16, SF16_CODES,
	 "1 to 16 codes at SF16"},
	{CHANNEL_PICH,   CHIP_RATE_UNSPECIFIED, DIRECTION_DOWNLINK,  2, SF16_CODES,
	 "1 or 2 codes at SF16"},
	{CHANNEL_FPACH,  CHIP_RATE_UNSPECIFIED, DIRECTION_DOWNLINK,  1, SF16_CODES,
	 "one code at SF16"},
	/* TS 25.331 TDD-PRACH-CCode-LCR-r4, and TDD-PRACH-CCodeList. */
	{CHANNEL_PRACH,  CHIP_RATE_1_28,        DIRECTION_UPLINK,   16, SF4_CODES | SF8_CODES | SF16_CODES,
	 "codes at SF4, SF8 or SF16"},
	{CHANNEL_PRACH,  CHIP_RATE_3_84,        DIRECTION_UPLINK,   16, SF8_CODES | FIRST_EIGHT_SF16_CODES,
	 "codes from 8/1 to 8/8, or from 16/1 to 16/8"},
};
/* clang-format on */

/* NULL: a plan cannot have it. */
static const struct common_channel_info *find_info(enum chip_rate chip_rate, enum channel_type type)
{
	if (type == CHANNEL_FPACH && !chip_rates[chip_rate].has_fpach)
		return NULL;
	for (size_t i = 0; i < sizeof(common_channels) / sizeof(common_channels[0]); i++) {
		const struct common_channel_info *info = &common_channels[i];

		if (info->type == type && (!info->chip_rate || info->chip_rate == chip_rate))
			return info;
	}
	return NULL;
}

static bool is_pich_at_reference_power(enum chip_rate chip_rate, enum channel_type type)
{
	return type == CHANNEL_PICH && chip_rates[chip_rate].pich_at_reference_power;
}

/* A common channel has the direction and the codes that the table above gives it (TS 25.221 6.3),
 * and a 1.28 Mcps PICH has the P-CCPCH's power (6.3.7). What the rule asks of the channel's slot is
 * in place_common_channel. */
static bool rule_common_channel(const struct cell_config *config,
				const struct carrier_config *carrier,
				const struct common_channel_config *channel,
				struct refusal *refusal)
{
	const struct common_channel_info *info = find_info(config->chip_rate, channel->type);
	const char *name = channel_type_name(channel->type);
	bool uplink = pattern_uplink_slots(carrier->pattern) & bit(channel->slot);

	if (!info)
		return refuse_field(
			refusal, RULE_COMMON_CHANNEL, "type",
			"must be S-CCPCH, PICH, PRACH or, at 1.28 Mcps, FPACH; the P-CCPCH "
			"and beacons are implied");
	if (uplink != (info->direction == DIRECTION_UPLINK))
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "the %s cannot be in slot %u, which is %c", name, channel->slot,
				    uplink ? 'U' : 'D');
	if (is_pich_at_reference_power(config->chip_rate, channel->type) &&
	    power_from_decibels(channel->power_offset_db) != 0)
		return refuse_field(
			refusal, RULE_COMMON_CHANNEL, "power_offset_db",
			"at 1.28 Mcps the PICH is sent at the P-CCPCH's power, so leave it "
			"unset");
	if (channel->code_count < 1 || channel->code_count > info->max_codes)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "codes",
				    "%zu given, but the %s has %s", channel->code_count, name,
				    info->codes_text);
	for (size_t i = 0; i < channel->code_count; i++) {
		struct code_input code = channel->codes[i];

		if (!validate_code(code, refusal))
			return refusal_within(refusal, "codes[%zu]", i);
		if (!(info->codes & bit(code_node(code_from_input(code))))) {
			refuse_invalid(refusal, RULE_COMMON_CHANNEL, "the %s has %s, not %u/%u",
				       name, info->codes_text, code.sf, code.index);
			return refusal_within(refusal, "codes[%zu]", i);
		}
	}
	return true;
}

bool validate_common_channel(const struct cell_config *config, const struct carrier_config *carrier,
			     const struct common_channel_config *channel, struct refusal *refusal)
{
	unsigned last_slot = chip_rates[config->chip_rate].slot_count - 1;

	return validate_enum("type", channel->type, CHANNEL_FPACH, refusal) &&
	       validate_range("slot", channel->slot, last_slot, refusal) &&
	       validate_frames(&channel->frames, refusal) &&
	       validate_power(channel->power_offset_db, refusal) &&
	       rule_common_channel(config, carrier, channel, refusal);
}

/* Whichever channel has 16/1 in slot k+8 is the beacon there (TS 25.221 5.5.1). If the plan puts
 * none on that code, the beacon carries no channel, and this gives its slot as a mask. */
static uint32_t empty_beacon_slots(const struct cell_config *config)
{
	const struct carrier_config *carrier = &config->carriers[0];
	uint32_t slots = config_beacon_slots(config, 0) & ~bit(config->sch_slot);

	for (size_t i = 0; i < carrier->common_channel_count; i++) {
		const struct common_channel_config *channel = &carrier->common_channels[i];

		for (size_t j = 0; j < channel->code_count; j++)
			if (channel->codes[j].index == 1)
				slots &= ~bit(channel->slot);
	}
	return slots;
}

size_t common_channels_count(const struct cell_config *config)
{
	size_t count =
		chip_rates[config->chip_rate].pccpch_codes + count_bits(empty_beacon_slots(config));

	for (size_t carrier = 0; carrier < config->carrier_count; carrier++)
		for (size_t i = 0; i < config->carriers[carrier].common_channel_count; i++)
			count += config->carriers[carrier].common_channels[i].code_count;
	return count;
}

/* `own` is what the cell holds on the carrier so far. */
static void add_channel(struct cell *cell, unsigned carrier, const struct channel *channel,
			struct holdings *own)
{
	struct carrier *list = &cell_carriers(cell)[carrier];
	struct slot *slots = cell_slots(cell, carrier);
	struct slot *slot = &slots[channel->slot];

	cell_channels(cell)[list->first_channel + list->channel_count++] = *channel;
	*cell_used(cell, slot->direction) += slot_add(slot, channel);
	slot->common_sf16 |= sf16_under(code_node(channel->code));
	holdings_add(own, slots, channel);
}

static void add_beacons(struct cell *cell, const struct cell_config *config, struct holdings *own)
{
	unsigned codes = cell_rate(cell)->pccpch_codes;
	uint32_t empty = empty_beacon_slots(config);

	for (unsigned index = 1; index <= codes; index++) {
		struct channel pccpch = {
			.slot = config->sch_slot,
			.code = {RADIO_MAX_SF, index},
			.type = CHANNEL_PCCPCH,
			.scheme = SCHEME_DEFAULT,
			.burst = cell_rate(cell)->usual_burst,
			.power = codes == 2 ? HALF_POWER : 0,
		};

		add_channel(cell, 0, &pccpch, own);
	}
	if (empty) {
		struct channel beacon = {
			.slot = lowest_bit(empty),
			.code = {RADIO_MAX_SF, 1},
			.type = CHANNEL_BEACON,
			.burst = cell_rate(cell)->usual_burst,
		};

		add_channel(cell, 0, &beacon, own);
	}
}

/* One code of a common channel obeys the same rules about codes as a UE's would. */
static bool code_obeys_rules(const struct slot *slot, const struct holding *own,
			     const struct channel *channel, struct refusal *refusal)
{
	struct valid_demand demand = demand_for_channel(channel, slot->direction);
	struct candidate candidate = {.demand = &demand, .slot = slot, .scheme = channel->scheme};
	unsigned midamble = exclusive_midamble(slot->table, channel);
	struct code code = channel->code;

	/* Only the codes themselves count as taken, so that two PRACHs can share a slot. */
	for (code_set codes = own ? own->codes : 0; codes;) {
		unsigned node = take_lowest_bit(&codes);

		if (own->timeline.codes[node] & frames_mask(channel->frames))
			candidate.taken |= sf16_under(node);
	}

	/* A UE sends the PRACH on one code alone, so that code must be a primary
	 * (TS 25.221 6.3.3.5). */
	if (channel->type == CHANNEL_PRACH && !channel_takes_whole_slot(channel) &&
	    rule_primary_first(slot->secondaries, demand.named, 0))
		return refuse_invalid(
			refusal, RULE_COMMON_CHANNEL,
			"%u/%u is a secondary code at K=%u, and a PRACH needs a primary", code.sf,
			code.index, slot->table->max_midambles);
	if (!slot->has_pccpch && channel_is_beacon(slot, channel)) {
		if (!channel_is_continuous(channel) || channel->power != 0)
			return refuse_invalid(
				refusal, RULE_BEACON_RESERVED,
				"16/1 is this slot's beacon, so it must be sent in every "
				"frame and at the reference power");
	} else if (!rule_beacon_reserved(&candidate)) {
		return (slot->reserved_midambles & bit(midamble))
			       ? refuse_invalid(refusal, RULE_BEACON_RESERVED,
						"%u/%u maps to m(%u), which is kept for the beacon",
						code.sf, code.index, midamble)
			       : refuse_invalid(refusal, RULE_BEACON_RESERVED,
						"%u/%u is kept for the beacon", code.sf,
						code.index);
	}
	if (!rule_code_in_use(&candidate))
		return refuse_invalid(
			refusal, RULE_CODE_IN_USE,
			"%u/%u is, or overlaps, a code that the cell has already in slot %u",
			code.sf, code.index, channel->slot);
	if (!rule_no_default_midamble(&candidate))
		return refuse_invalid(refusal, RULE_NO_DEFAULT_MIDAMBLE,
				      "%u/%u has no default midamble in burst type 2", code.sf,
				      code.index);
	return true;
}

static enum radio_result place_common_channel(struct cell *cell, unsigned carrier,
					      const struct common_channel_config *given,
					      struct holdings *own, struct refusal *refusal)
{
	struct slot *slot = &cell_slots(cell, carrier)[given->slot];
	struct channel channel = {
		.slot = given->slot,
		.type = given->type,
		.scheme = slot->configured_scheme == SCHEME_COMMON ? SCHEME_COMMON : SCHEME_DEFAULT,
		.burst = given->type == CHANNEL_PRACH ? cell_rate(cell)->prach_burst : slot->burst,
		.frames = frames_from_input(&given->frames),
		.power = power_from_decibels(given->power_offset_db),
	};
	struct valid_demand demand = {.channel = channel, .direction = slot->direction};

	if (is_pich_at_reference_power(cell->chip_rate, given->type) && given->code_count == 2)
		channel.power = HALF_POWER;
	if (slot->configured_scheme == SCHEME_UE_SPECIFIC) {
		refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
			     "slot %u is set to the UE-specific scheme, which a common channel "
			     "cannot use",
			     channel.slot);
		return RADIO_REFUSED;
	}
	if (!rule_burst_type(&(struct candidate){.demand = &demand, .slot = slot})) {
		refuse_field(refusal, RULE_BURST_TYPE, "slot",
			     "the PRACH has burst type 3, which cannot share slot %u with type 2",
			     channel.slot);
		return RADIO_REFUSED;
	}
	if (!slot_prepare_for(slot, &channel))
		return RADIO_NO_MEMORY;
	for (size_t i = 0; i < given->code_count; i++) {
		channel.code = code_from_input(given->codes[i]);
		if (!code_obeys_rules(slot, holdings_in(own, channel.slot), &channel, refusal)) {
			refusal_within(refusal, "codes[%zu]", i);
			return RADIO_REFUSED;
		}
		add_channel(cell, carrier, &channel, own);
	}
	return RADIO_OK;
}

enum radio_result common_channels_place(struct cell *cell, const struct cell_config *config,
					unsigned carrier, struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];
	struct carrier *lists = cell_carriers(cell);
	struct holdings own;

	own.slots = 0;
	if (carrier == 0)
		add_beacons(cell, config, &own);
	else
		lists[carrier].first_channel =
			lists[carrier - 1].first_channel + lists[carrier - 1].channel_count;

	for (size_t i = 0; i < given->common_channel_count; i++) {
		enum radio_result result = place_common_channel(
			cell, carrier, &given->common_channels[i], &own, refusal);

		if (result == RADIO_REFUSED)
			refusal_within(refusal, "common_channels[%zu]", i);
		if (result != RADIO_OK)
			return result;
	}

	/* The ordering rules come last, since one channel may hold the primary that another needs.
	 */
	for (uint32_t slots = own.slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		struct reason reason;

		if (own.in[slot].timeline.prach ||
		    holding_obeys_rules(&cell_slots(cell, carrier)[slot], &own.in[slot], 0,
					&reason))
			continue;
		explain_reason(&(struct reason_subject){cell, .carrier = carrier, .slot = slot},
			       &reason, refusal);
		refusal->invalid = true;
		refusal_prefix(refusal, "in slot %u, ", slot);
		refusal_within(refusal, "common_channels");
		return RADIO_REFUSED;
	}
	return RADIO_OK;
}
