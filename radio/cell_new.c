/* Making a cell from a configuration: validate it, set up the slots, and place the cell's own
 * channels in them. */
#include <stdlib.h>

#include "radio/rules/common_channel.h"
#include "radio/rules/rules.h"
#include "radio/rules/validate_cell.h"

static struct cell *allocate_cell(const struct cell_config *config)
{
	unsigned slot_count = chip_rates[config->chip_rate].slot_count;
	size_t channel_count = common_channels_count(config);
	size_t packed_size = config_pack(config, NULL);
	struct cell *cell = calloc(1, cell_size(config->carrier_count * slot_count,
						config->carrier_count, channel_count, packed_size));

	if (!cell)
		return NULL;
	cell->id = config->id;
	cell->chip_rate = config->chip_rate;
	cell->cell_parameter = config->cell_parameter;
	cell->beacon_diversity = config->beacon_diversity;
	cell->carrier_count = config->carrier_count;
	cell->slot_count = slot_count;
	cell->channel_count = channel_count;
	cell->packed_size = packed_size;
	config_pack(config, cell_packed_config(cell));
	return cell;
}

static enum radio_result set_up_carrier(struct cell *cell, const struct cell_config *config,
					unsigned carrier, struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];

	cell_carriers(cell)[carrier].uarfcn = given->uarfcn;
	cell->uplink_slots[carrier] = pattern_uplink_slots(given->pattern);
	for (unsigned number = 0; number < cell->slot_count; number++) {
		struct slot *slot = &cell_slots(cell, carrier)[number];

		*slot = config_slot_at(config, carrier, number);
		slot->secondaries = secondary_codes(slot->table);
		if (slot_has_beacon(slot))
			reserve_for_beacon(slot, config->beacon_diversity);
		if (slot->use != SLOT_USE_CLOSED)
			*cell_total(cell, slot->direction) += RADIO_SF16_CODES * RADIO_FRAME_CYCLE;
	}

	enum radio_result result = common_channels_place(cell, config, carrier, refusal);

	if (result == RADIO_REFUSED)
		refusal_within(refusal, "carriers[%u]", carrier);
	return result;
}

enum radio_result cell_new(const struct cell_config *config, struct cell **cell,
			   struct refusal *refusal)
{
	enum radio_result result = RADIO_REFUSED;

	*cell = NULL;
	if (validate_cell(config, refusal)) {
		*cell = allocate_cell(config);
		result = *cell ? RADIO_OK : RADIO_NO_MEMORY;
	}
	for (unsigned carrier = 0; result == RADIO_OK && carrier < config->carrier_count; carrier++)
		result = set_up_carrier(*cell, config, carrier, refusal);
	if (result == RADIO_REFUSED)
		refusal_prefix(refusal, "cell %u: ", config->id);
	if (result != RADIO_OK) {
		cell_free(*cell);
		*cell = NULL;
	}
	return result;
}
