#include "radio/rules/common_channel.h"

#include "radio/rules/explain.h"
#include "radio/input.h"
#include "radio/rules/validate_cell.h"
#include "radio/cell/holding.h"

struct kind {
	uint8_t most_codes;
	code_set codes;
	const char *text;
};

#define SF4_CODES 0x000000f0U
#define SF8_CODES 0x0000ff00U
#define SF16_CODES 0xffff0000U
#define FIRST_SF16_CODES 0x00ff0000U

/* NULL: a plan cannot have it. */
static const struct kind *kind_of(enum chip_rate chip_rate, enum channel_type type)
{
	static const struct kind sccpch = {16, SF16_CODES, "1 to 16 codes at SF16"};
	static const struct kind pich = {2, SF16_CODES, "1 or 2 codes at SF16"};
	static const struct kind fpach = {1, SF16_CODES, "one code at SF16"};
	static const struct kind low_rate_prach = {16, SF4_CODES | SF8_CODES | SF16_CODES,
						   "codes at SF4, SF8 or SF16"};
	static const struct kind prach = {16, SF8_CODES | FIRST_SF16_CODES,
					  "codes from 8/1 to 8/8, or from 16/1 to 16/8"};
	bool low_rate = chip_rate == CHIP_RATE_1_28;

	switch (type) {
	case CHANNEL_SCCPCH:
		return &sccpch;
	case CHANNEL_PICH:
		return &pich;
	case CHANNEL_FPACH:
		return low_rate ? &fpach : NULL;
	case CHANNEL_PRACH:
		return low_rate ? &low_rate_prach : &prach;
	default:
		return NULL;
	}
}

static struct code code_of(struct code_input input)
{
	return (struct code){input.sf, input.index};
}

static bool check_codes(const struct kind *kind, const struct common_channel_config *channel,
			struct refusal *refusal)
{
	const char *name = channel_type_name(channel->type);

	if (channel->code_count < 1 || channel->code_count > kind->most_codes)
		return refuse_invalid(refusal, RULE_COMMON_CHANNEL,
				      "codes: %zu given, but the %s has %s", channel->code_count,
				      name, kind->text);
	for (size_t i = 0; i < channel->code_count; i++) {
		struct code_input code = channel->codes[i];

		if (!field_code(code, refusal))
			return refusal_prefix(refusal, "codes[%zu].", i);
		if (!(kind->codes & bit(code_node(code_of(code)))))
			return refuse_invalid(refusal, RULE_COMMON_CHANNEL,
					      "codes[%zu]: the %s has %s, not %u/%u", i, name,
					      kind->text, code.sf, code.index);
	}
	return true;
}

static bool is_low_rate_pich(enum chip_rate chip_rate, enum channel_type type)
{
	return chip_rate == CHIP_RATE_1_28 && type == CHANNEL_PICH;
}

bool common_channel_check(const struct cell_config *config, const struct carrier_config *carrier,
			  const struct common_channel_config *channel, struct refusal *refusal)
{
	if (!field_enum("type", channel->type, CHANNEL_FPACH, refusal) ||
	    !field_range("slot", channel->slot, frame_slot_count(config) - 1, refusal) ||
	    !field_frames(&channel->frames, refusal) ||
	    !field_power(channel->power_offset_db, refusal))
		return false;

	const struct kind *kind = kind_of(config->chip_rate, channel->type);
	bool uplink = frame_uplink_slots(carrier->pattern) & bit(channel->slot);

	if (!kind)
		return refuse_invalid(
			refusal, RULE_COMMON_CHANNEL,
			"type: must be S-CCPCH, PICH, PRACH or, at 1.28 Mcps, FPACH; the "
			"P-CCPCH and beacons are implied");
	if (uplink != (channel->type == CHANNEL_PRACH))
		return refuse_invalid(refusal, RULE_COMMON_CHANNEL,
				      "slot: the %s cannot be in slot %u, which is %c",
				      channel_type_name(channel->type), channel->slot,
				      "DU"[uplink]);
	if (is_low_rate_pich(config->chip_rate, channel->type) &&
	    power_from_decibels(channel->power_offset_db) != 0)
		return refuse_invalid(
			refusal, RULE_COMMON_CHANNEL,
			"power_offset_db: at 1.28 Mcps the PICH is sent at the P-CCPCH's "
			"power, so leave it unset");
	return check_codes(kind, channel, refusal);
}

static bool has_first_code(const struct common_channel_config *channel)
{
	for (size_t i = 0; i < channel->code_count; i++)
		if (channel->codes[i].index == 1)
			return true;
	return false;
}

/* An S-CCPCH or PICH on 16/1 of slot k+8 is the beacon there. */
static bool has_bare_beacon(const struct cell_config *config)
{
	const struct carrier_config *carrier = &config->carriers[0];
	uint32_t second = frame_beacon_slots(config, 0) & ~bit(config->sch_slot);

	for (size_t i = 0; i < carrier->common_channel_count; i++)
		if (has_first_code(&carrier->common_channels[i]))
			second &= ~bit(carrier->common_channels[i].slot);
	return second != 0;
}

static unsigned pccpch_code_count(const struct cell_config *config)
{
	return config->chip_rate == CHIP_RATE_1_28 ? 2 : 1;
}

size_t common_channels_count(const struct cell_config *config)
{
	size_t count = pccpch_code_count(config) + has_bare_beacon(config);

	for (size_t carrier = 0; carrier < config->carrier_count; carrier++)
		for (size_t i = 0; i < config->carriers[carrier].common_channel_count; i++)
			count += config->carriers[carrier].common_channels[i].code_count;
	return count;
}

/* A carrier while its own channels are put in. */
struct placing {
	struct cell *cell;
	struct slot *slots;
	struct carrier *carrier;
	struct holdings own;
};

/* The slot has its timeline if the channel needs one. */
static void add(struct placing *placing, const struct channel *channel)
{
	struct slot *slot = &placing->slots[channel->slot];
	struct carrier *carrier = placing->carrier;

	cell_channels(placing->cell)[carrier->first_channel + carrier->channel_count++] = *channel;
	placing->cell->used[slot->flags & SLOT_UPLINK] += slot_add(slot, channel);
	slot->common |= node_leaves(code_node(channel->code));
	holdings_add(&placing->own, placing->slots, channel);
}

static void add_beacons(struct placing *placing, const struct cell_config *config)
{
	unsigned codes = pccpch_code_count(config);
	struct channel channel = {
		.slot = config->sch_slot,
		.code = {RADIO_MAX_SF, 1},
		.type = CHANNEL_PCCPCH,
		.scheme = SCHEME_DEFAULT,
		.burst = placing->slots[config->sch_slot].burst,
		.power = codes == 2 ? HALF_POWER : 0,
	};

	for (; channel.code.index <= codes; channel.code.index++)
		add(placing, &channel);
	if (has_bare_beacon(config)) {
		channel.slot = lowest_bit(frame_beacon_slots(config, 0) & ~bit(config->sch_slot));
		channel.code.index = 1;
		channel.type = CHANNEL_BEACON;
		channel.scheme = SCHEME_UNSPECIFIED;
		placing->slots[channel.slot].flags |= SLOT_BARE_BEACON;
		add(placing, &channel);
	}
}

static bool check_slot_suits(const struct slot *slot, const struct channel *channel,
			     struct refusal *refusal)
{
	if (slot->configured_scheme == SCHEME_UE_SPECIFIC)
		return refuse_invalid(
			refusal, RULE_COMMON_CHANNEL,
			"slot: slot %u is set to the UE-specific scheme, which a common "
			"channel cannot use",
			channel->slot);
	if (channel_takes_whole_slot(channel) && slot->burst == 2)
		return refuse_invalid(
			refusal, RULE_BURST_TYPE,
			"slot: the PRACH has burst type 3, which cannot share slot %u with "
			"type 2",
			channel->slot);
	return true;
}

static bool check_beside_beacon(const struct slot *slot, const struct channel *channel,
				struct refusal *refusal)
{
	unsigned midamble = channel_claim(slot->table, channel);
	struct code code = channel->code;

	if (!(slot->flags & SLOT_PCCPCH) && slot_is_beacon(slot, channel))
		return (channel_is_regular(channel) && channel->power == 0) ||
		       refuse_invalid(
			       refusal, RULE_BEACON_RESERVED,
			       "16/1 is this slot's beacon, so it must be sent in every frame "
			       "and at the reference power");
	if (slot_reserved_midambles(slot) & bit(midamble))
		return refuse_invalid(refusal, RULE_BEACON_RESERVED,
				      "%u/%u maps to m(%u), which is kept for the beacon", code.sf,
				      code.index, midamble);
	if (slot->reserved & node_leaves(code_node(code)))
		return refuse_invalid(refusal, RULE_BEACON_RESERVED, "%u/%u is kept for the beacon",
				      code.sf, code.index);
	return true;
}

static bool overlaps(const struct holding *holding, const struct channel *channel)
{
	code_set codes = codes_touching(holding->codes, node_leaves(code_node(channel->code)));
	frame_mask frames = 0;

	while (codes)
		frames |= holding->timeline.codes[take_lowest_bit(&codes)];
	return frames & frames_mask(channel->frames);
}

static bool check_code(const struct placing *placing, const struct channel *channel,
		       struct refusal *refusal)
{
	const struct slot *slot = &placing->slots[channel->slot];
	const struct holding *holding = holdings_in(&placing->own, channel->slot);
	struct code code = channel->code;

	if (channel->type == CHANNEL_PRACH && !channel_takes_whole_slot(channel) &&
	    (slot->secondaries & bit(code_node(code))))
		return refuse_invalid(
			refusal, RULE_COMMON_CHANNEL,
			"%u/%u is a secondary code at K=%u, and a PRACH needs a primary", code.sf,
			code.index, slot->table->max_midambles);
	if (!check_beside_beacon(slot, channel, refusal))
		return false;
	if (holding && overlaps(holding, channel))
		return refuse_invalid(refusal, RULE_CODE_IN_USE,
				      "%u/%u is, or overlaps, a code that the cell has already in "
				      "slot %u",
				      code.sf, code.index, channel->slot);
	if (channel->scheme == SCHEME_DEFAULT && !channel_claim(slot->table, channel))
		return refuse_invalid(refusal, RULE_NO_DEFAULT_MIDAMBLE,
				      "%u/%u has no default midamble in burst type 2", code.sf,
				      code.index);
	return true;
}

static struct channel channel_of(const struct placing *placing,
				 const struct common_channel_config *given)
{
	const struct slot *slot = &placing->slots[given->slot];
	struct channel channel = {
		.slot = given->slot,
		.type = given->type,
		.scheme = slot->configured_scheme == SCHEME_COMMON ? SCHEME_COMMON : SCHEME_DEFAULT,
		.burst = slot->burst,
		.frames = frames_from_input(&given->frames),
		.power = power_from_decibels(given->power_offset_db),
	};

	if (channel_takes_whole_slot(&channel))
		channel.burst = 3;
	if (is_low_rate_pich(placing->cell->chip_rate, given->type) && given->code_count == 2)
		channel.power = HALF_POWER;
	return channel;
}

static enum radio_result place(struct placing *placing, const struct common_channel_config *given,
			       struct refusal *refusal)
{
	struct slot *slot = &placing->slots[given->slot];
	struct channel channel = channel_of(placing, given);

	if (!check_slot_suits(slot, &channel, refusal))
		return RADIO_REFUSED;
	if (!channel_is_regular(&channel) && !slot_reserve_timeline(slot))
		return RADIO_NO_MEMORY;
	for (size_t i = 0; i < given->code_count; i++) {
		channel.code = code_of(given->codes[i]);
		if (!check_code(placing, &channel, refusal)) {
			refusal_prefix(refusal, "codes[%zu]: ", i);
			return RADIO_REFUSED;
		}
		add(placing, &channel);
	}
	return RADIO_OK;
}

/* The cell is one owner, so one of its channels may hold the primary that another needs. */
static bool check_order(const struct placing *placing, struct refusal *refusal)
{
	for (uint32_t slots = placing->own.slots; slots;) {
		unsigned number = take_lowest_bit(&slots);
		const struct slot *slot = &placing->slots[number];
		const struct holding *holding = &placing->own.in[number];
		struct verdict verdict;

		if (!holding->timeline.prach && !fit_holding(slot, holding, 0, &verdict)) {
			explain_holding(&verdict, refusal);
			refusal->invalid = true;
			return refusal_prefix(refusal, "common_channels: in slot %u, ", number);
		}
	}
	return true;
}

enum radio_result common_channels_place(struct cell *cell, const struct cell_config *config,
					unsigned carrier, struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];
	struct placing placing;

	placing.cell = cell;
	placing.slots = cell_slots(cell, carrier);
	placing.carrier = &cell_carriers(cell)[carrier];
	placing.own.slots = 0;
	if (carrier == 0)
		add_beacons(&placing, config);
	else
		placing.carrier->first_channel =
			placing.carrier[-1].first_channel + placing.carrier[-1].channel_count;

	for (size_t i = 0; i < given->common_channel_count; i++) {
		enum radio_result result = place(&placing, &given->common_channels[i], refusal);

		if (result == RADIO_REFUSED)
			refusal_prefix(refusal, "common_channels[%zu].", i);
		if (result != RADIO_OK)
			return result;
	}
	return check_order(&placing, refusal) ? RADIO_OK : RADIO_REFUSED;
}
