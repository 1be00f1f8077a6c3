/* What a configuration says of each slot, with its defaults filled in. */
#include "radio/cell/internal.h"

enum {
	DEFAULT_MAX_MIDAMBLES = 8,
	SECOND_BEACON_DISTANCE = 8,
};

static bool is_uplink(char letter)
{
	return letter == 'U' || letter == 'u';
}

uint32_t pattern_uplink_slots(const char *pattern)
{
	uint32_t slots = 0;

	for (unsigned slot = 0; pattern[slot]; slot++)
		if (is_uplink(pattern[slot]))
			slots |= bit(slot);
	return slots;
}

/* The beacons are in the SCH's slots: k, and in case 2 also k+8 (TS 25.221 5.5.1). A 1.28 Mcps cell
 * leaves both SCH fields 0, which gives TS0 (6.3.1). Secondary carriers have no beacon. */
uint32_t config_beacon_slots(const struct cell_config *config, unsigned carrier)
{
	uint32_t slots = carrier == 0 ? bit(config->sch_slot) : 0;

	return config->sch_case == 2 ? slots | slots << SECOND_BEACON_DISTANCE : slots;
}

/* The scheme of a carrier, or else of its cell, is for those slots that can run it. So one word in
 * a plan is enough, though the P-CCPCH's slot has only the default scheme, the uplink has no common
 * midamble, and most of the cell's own channels lack one scheme or another. */
static enum scheme inherited_scheme(const struct cell_config *config, unsigned carrier,
				    unsigned number, const struct slot *slot)
{
	const struct carrier_config *given = &config->carriers[carrier];
	enum scheme scheme = given->scheme ? given->scheme : config->scheme;

	if (!scheme || slot->has_pccpch ||
	    (scheme == SCHEME_COMMON && slot->direction == DIRECTION_UPLINK))
		return SCHEME_UNSPECIFIED;

	/* The slots are validated before the common channels, so those may be out of range. */
	for (size_t i = 0; i < given->common_channel_count && i < RADIO_MAX_COMMON_CHANNELS; i++) {
		const struct common_channel_config *channel = &given->common_channels[i];

		if (channel->slot == number && (uint32_t)channel->type <= CHANNEL_LAST_TYPE &&
		    !(channel_format(config->chip_rate, channel->type)->schemes & bit(scheme)))
			return SCHEME_UNSPECIFIED;
	}
	return scheme;
}

struct slot config_slot(const struct cell_config *config, unsigned carrier,
			const struct slot_config *settings)
{
	bool uplink = is_uplink(config->carriers[carrier].pattern[settings->slot]);
	struct slot slot = {
		.direction = uplink ? DIRECTION_UPLINK : DIRECTION_DOWNLINK,
		.burst = burst_or_usual(config->chip_rate, settings->burst_type),
		.configured_scheme = settings->scheme,
		.use = settings->use,
		.has_pccpch = carrier == 0 && settings->slot == config->sch_slot,
	};
	unsigned k = config->max_midambles ? config->max_midambles : DEFAULT_MAX_MIDAMBLES;

	/* Burst type 2 has Ks of its own, so it takes the one that matches the cell's. */
	if (settings->max_midambles)
		k = settings->max_midambles;
	else if (slot.burst == BURST_TYPE_2)
		k = k == 4 ? 3 : 6;
	else if (slot.has_pccpch)
		k = PCCPCH_MAX_MIDAMBLES;
	slot.table = midamble_table(slot.burst, k);

	if (config_beacon_slots(config, carrier) & bit(settings->slot))
		slot.beacon_profile =
			config->beacon_profile ? config->beacon_profile : BEACON_PROFILE_STANDARD;
	if (!slot.configured_scheme)
		slot.configured_scheme = inherited_scheme(config, carrier, settings->slot, &slot);

	/* UEs measure their neighbours' beacons in these slots. A neighbour may have its beacon in
	 * TS0 of a frequency that is a secondary carrier here. */
	if (!slot.use && (slot_has_beacon(&slot) || (carrier > 0 && settings->slot == 0)))
		slot.use = SLOT_USE_LAST;
	else if (!slot.use)
		slot.use = SLOT_USE_NORMAL;
	return slot;
}

struct slot config_slot_at(const struct cell_config *config, unsigned carrier, unsigned number)
{
	const struct carrier_config *given = &config->carriers[carrier];

	for (size_t i = 0; i < given->slot_count; i++)
		if (given->slots[i].slot == number)
			return config_slot(config, carrier, &given->slots[i]);
	return config_slot(config, carrier, &(struct slot_config){.slot = number});
}
