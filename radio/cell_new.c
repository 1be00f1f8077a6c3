/* Making a cell of a configuration. */
#include <stdlib.h>

#include "radio/rules/common_channel.h"
#include "radio/rules/validate_cell.h"
#include "radio/packed.h"

enum {
	DEFAULT_MAX_MIDAMBLES = 8,
};

static struct slot_config settings_of(const struct carrier_config *carrier, unsigned slot)
{
	for (size_t i = 0; i < carrier->slot_count; i++)
		if (carrier->slots[i].slot == slot)
			return carrier->slots[i];
	return (struct slot_config){0};
}

static unsigned max_midambles_of(const struct cell_config *config, const struct slot_config *slot)
{
	if (slot->max_midambles)
		return slot->max_midambles;
	if (slot->burst_type == 2)
		return config->max_midambles == 4 ? 3 : 6;
	return config->max_midambles ? config->max_midambles : DEFAULT_MAX_MIDAMBLES;
}

static void reserve_for_beacon(struct slot *slot, const struct cell_config *config)
{
	slot->flags |= SLOT_BEACON;
	slot->beacon_profile =
		config->beacon_profile ? config->beacon_profile : BEACON_PROFILE_STANDARD;
	slot->reserved = bit(0);

	/* Not confirmed: the second antenna takes 16/2. */
	if (config->beacon_diversity && slot->beacon_profile == BEACON_PROFILE_STANDARD)
		slot->reserved |= bit(1);

	/* This slot has no scheme but the default, so the reserved groups are never to be had. */
	if (slot->flags & SLOT_PCCPCH)
		slot->reserved |= codes_leaves(codes_mapping_to(
			slot->table, level_codes(TREE_LEVELS - 1), slot_reserved_midambles(slot)));
}

static void set_up_slot(struct cell *cell, const struct cell_config *config, unsigned carrier,
			unsigned number)
{
	struct slot *slot = &cell_slots(cell, carrier)[number];
	struct slot_config settings = settings_of(&config->carriers[carrier], number);

	if (carrier == 0 && number == config->sch_slot) {
		slot->flags = SLOT_PCCPCH;
		settings.max_midambles = PCCPCH_MAX_MIDAMBLES;
	}
	if (cell->uplink_slots[carrier] & bit(number))
		slot->flags = SLOT_UPLINK;
	slot->configured_scheme = settings.scheme;
	slot->burst = settings.burst_type ? settings.burst_type : cell->chip_rate == CHIP_RATE_3_84;
	slot->table = midamble_table(slot->burst, max_midambles_of(config, &settings));
	slot->secondaries = secondary_codes(slot->table);
	if (frame_beacon_slots(config, carrier) & bit(number))
		reserve_for_beacon(slot, config);
}

static enum radio_result set_up_carriers(struct cell *cell, const struct cell_config *config,
					 struct refusal *refusal)
{
	for (unsigned carrier = 0; carrier < cell->carrier_count; carrier++) {
		cell_carriers(cell)[carrier].uarfcn = config->carriers[carrier].uarfcn;
		cell->uplink_slots[carrier] = frame_uplink_slots(config->carriers[carrier].pattern);
		cell->uplink_slot_count += count_bits(cell->uplink_slots[carrier]);
		for (unsigned slot = 0; slot < cell->slot_count; slot++)
			set_up_slot(cell, config, carrier, slot);

		enum radio_result result = common_channels_place(cell, config, carrier, refusal);

		if (result == RADIO_REFUSED)
			refusal_prefix(refusal, "carriers[%u].", carrier);
		if (result != RADIO_OK)
			return result;
	}
	return RADIO_OK;
}

static struct cell *allocate_cell(const struct cell_config *config)
{
	size_t channel_count = common_channels_count(config);
	size_t packed_size = config_pack(config, NULL);
	struct cell *cell = calloc(1, cell_size(config->carrier_count * frame_slot_count(config),
						config->carrier_count, channel_count, packed_size));

	if (!cell)
		return NULL;
	cell->id = config->id;
	cell->chip_rate = config->chip_rate;
	cell->cell_parameter = config->cell_parameter;
	cell->beacon_diversity = config->beacon_diversity;
	cell->carrier_count = config->carrier_count;
	cell->slot_count = frame_slot_count(config);
	cell->channel_count = channel_count;
	cell->packed_size = packed_size;
	config_pack(config, cell_packed_config(cell));
	return cell;
}

enum radio_result cell_new(const struct cell_config *config, struct cell **cell,
			   struct refusal *refusal)
{
	enum radio_result result = RADIO_REFUSED;

	*cell = NULL;
	if (frame_check_config(config, refusal)) {
		*cell = allocate_cell(config);
		result = *cell ? set_up_carriers(*cell, config, refusal) : RADIO_NO_MEMORY;
	}
	if (result == RADIO_REFUSED)
		refusal_prefix(refusal, "cell %u: ", config->id);
	if (result != RADIO_OK) {
		cell_free(*cell);
		*cell = NULL;
	}
	return result;
}
