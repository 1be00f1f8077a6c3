#include "radio/rules/validate_common_channels.h"

#include "radio/cell/internal.h"
#include "radio/input.h"

static bool refuse_type(enum chip_rate chip_rate, struct refusal *refusal)
{
	char names[REFUSAL_SLOT_MESSAGE_SIZE] = "";

	for (enum channel_type type = CHANNEL_UNSPECIFIED; type <= CHANNEL_LAST_TYPE; type++)
		if (channel_format(chip_rate, type)->min_codes)
			append_text(names, sizeof(names), "%s%s", *names ? ", " : "",
				    channel_type_name(type));
	return refuse_field(refusal, RULE_COMMON_CHANNEL, "type",
			    "at %s it must be one of %s; the P-CCPCH and beacons are implied",
			    chip_rates[chip_rate].name, names);
}

static bool validate_codes(const struct channel_format *format,
			   const struct common_channel_config *channel, struct refusal *refusal)
{
	const char *name = channel_type_name(channel->type);
	sf16_set covered = 0;

	if (channel->code_count < format->min_codes || channel->code_count > format->max_codes)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "codes",
				    "%zu given, but the %s has %s", channel->code_count, name,
				    format->codes_text);
	for (size_t i = 0; i < channel->code_count; i++) {
		struct code_input code = channel->codes[i];

		if (!validate_code(code, refusal))
			return refusal_within(refusal, "codes[%zu]", i);
		if (code.sf < format->min_sf || code.index > format->max_index) {
			refuse_invalid(refusal, RULE_COMMON_CHANNEL, "the %s has %s, not %u/%u",
				       name, format->codes_text, code.sf, code.index);
			return refusal_within(refusal, "codes[%zu]", i);
		}
		covered |= sf16_under(code_node(code_from_input(code)));
	}
	return !format->fills_slot || covered == ALL_SF16 ||
	       refuse_field(refusal, RULE_COMMON_CHANNEL, "codes", "the %s has %s", name,
			    format->codes_text);
}

/* A common channel has the direction, slots, burst type, scheme and codes that the table of channel
 * types gives it (TS 25.221 6.3 and TS 25.433 9.1.62.2), and a 1.28 Mcps PICH has the P-CCPCH's
 * power (6.3.7). What the rule asks of several channels together is in validate_together. */
static bool rule_common_channel(const struct cell_config *config, unsigned carrier,
				const struct common_channel_config *channel,
				struct refusal *refusal)
{
	const struct channel_type_info *info = &channel_types[channel->type];
	const struct channel_format *format = channel_format(config->chip_rate, channel->type);
	struct slot slot = config_slot_at(config, carrier, channel->slot);

	if (!format->min_codes)
		return refuse_type(config->chip_rate, refusal);
	if (slot.direction != info->direction)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "the %s cannot be in slot %u, which is %c", info->name,
				    channel->slot, slot.direction == DIRECTION_UPLINK ? 'U' : 'D');
	if (format->last_slot && channel->slot > format->last_slot)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "the %s cannot be in a slot after %u", info->name,
				    format->last_slot);
	if (format->burst_type_1 && slot.burst != BURST_TYPE_1)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "the %s has burst type 1, and slot %u has type %u", info->name,
				    channel->slot, slot.burst);
	if (!(format->schemes & bit(slot_own_scheme(&slot))))
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "slot %u is set to the %s scheme, which the %s cannot use",
				    channel->slot, scheme_name(slot.configured_scheme), info->name);
	if (channel->frames.present && !info->repeats)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "frames",
				    "the Node B may use the %s in any TTI, so leave it unset",
				    info->name);
	if (channel->type == CHANNEL_PICH &&
	    chip_rates[config->chip_rate].pich_at_reference_power &&
	    power_from_decibels(channel->power_offset_db) != 0)
		return refuse_field(
			refusal, RULE_COMMON_CHANNEL, "power_offset_db",
			"at 1.28 Mcps the PICH is sent at the P-CCPCH's power, so leave it "
			"unset");
	return validate_codes(format, channel, refusal);
}

/* The channels of one type that a carrier lists. */
struct listed {
	unsigned count;
	uint32_t slots; /* Bit n: slot n. */
};

/* `before` has the carrier's earlier entries of the channel's type, and `all` those of each type.
 */
static bool validate_together(const struct cell_config *config, unsigned carrier,
			      const struct common_channel_config *channel, struct listed before,
			      const struct listed *all, struct refusal *refusal)
{
	const struct channel_type_info *info = &channel_types[channel->type];
	const struct channel_format *format = channel_format(config->chip_rate, channel->type);

	if (info->partner && before.count >= all[info->partner].count)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "type",
				    "this %s has no %s; a carrier needs one for each", info->name,
				    channel_type_name(info->partner));
	if (format->max_slots && count_bits(before.slots | bit(channel->slot)) > format->max_slots)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "the %s has at most %u slots", info->name, format->max_slots);
	if (channel->type != CHANNEL_PRACH && (all[CHANNEL_PRACH].slots & bit(channel->slot)) &&
	    chip_rates[config->chip_rate].prach_burst == BURST_TYPE_3)
		return refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
				    "the PRACH takes the whole of slot %u", channel->slot);
	if (!format->slots_alike || !before.slots)
		return true;

	unsigned number = lowest_bit(before.slots);
	struct slot other = config_slot_at(config, carrier, number);
	struct slot slot = config_slot_at(config, carrier, channel->slot);

	return (slot_own_scheme(&slot) == slot_own_scheme(&other) && slot.table == other.table) ||
	       refuse_field(refusal, RULE_COMMON_CHANNEL, "slot",
			    "a carrier's %s has one scheme and K, but slot %u has the %s scheme "
			    "with K=%u, and slot %u the %s with K=%u",
			    info->name, channel->slot, scheme_name(slot_own_scheme(&slot)),
			    slot.table->max_midambles, number, scheme_name(slot_own_scheme(&other)),
			    other.table->max_midambles);
}

static void add_to_list(struct listed *lists, const struct common_channel_config *channel)
{
	lists[channel->type].count++;
	lists[channel->type].slots |= bit(channel->slot);
}

bool validate_common_channels(const struct cell_config *config, unsigned carrier,
			      struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];
	unsigned last_slot = chip_rates[config->chip_rate].slot_count - 1;
	struct listed all[CHANNEL_LAST_TYPE + 1] = {0};
	struct listed before[CHANNEL_LAST_TYPE + 1] = {0};

	if (!validate_length("common_channels", given->common_channel_count,
			     RADIO_MAX_COMMON_CHANNELS, refusal))
		return false;
	for (size_t i = 0; i < given->common_channel_count; i++) {
		const struct common_channel_config *channel = &given->common_channels[i];

		if (!validate_enum("type", channel->type, CHANNEL_LAST_TYPE, refusal) ||
		    !validate_range("slot", channel->slot, last_slot, refusal) ||
		    !validate_frames(&channel->frames, refusal) ||
		    !validate_power(channel->power_offset_db, refusal) ||
		    !rule_common_channel(config, carrier, channel, refusal))
			return refusal_within(refusal, "common_channels[%zu]", i);
		add_to_list(all, channel);
	}
	for (size_t i = 0; i < given->common_channel_count; i++) {
		const struct common_channel_config *channel = &given->common_channels[i];

		if (!validate_together(config, carrier, channel, before[channel->type], all,
				       refusal))
			return refusal_within(refusal, "common_channels[%zu]", i);
		add_to_list(before, channel);
	}
	return true;
}
