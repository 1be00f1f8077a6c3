/* The inside of a cell. */
#ifndef RADIO_CELL_INTERNAL_H
#define RADIO_CELL_INTERNAL_H

#include "radio/cell.h"
#include "radio/cell/slot.h"
#include "radio/standard/chip_rate.h"

enum {
	/* In 0.1 dB. The two codes of a 1.28 Mcps P-CCPCH or PICH share the reference power. */
	HALF_POWER = -30,
	PCCPCH_MAX_MIDAMBLES = 8, /* TS 25.221 5.6.1. Not confirmed at 1.28 Mcps. */
};

struct carrier {
	uint16_t uarfcn;
	uint16_t first_channel; /* The cell's own channels on it, in cell_channels. */
	uint16_t channel_count;
};

/* An entry repeats a link's UE and slots, so that searching the list touches no link. */
struct link_entry {
	uint32_t ue;
	uint16_t slots;
	uint8_t carrier;
	const struct link *link;
};

/* A cell is one block of memory: this struct, and after it the slots, the carriers, the cell's own
 * channels and the packed configuration. The functions below find each part. */
struct cell {
	struct link_entry *links;
	uint32_t link_count;
	uint32_t link_capacity;
	uint32_t downlink_used; /* As in struct usage. */
	uint32_t uplink_used;
	uint8_t chip_rate;
	uint8_t carrier_count;
	uint8_t slot_count;
	struct locks locks;
	uint32_t id;

	uint16_t uplink_slots[RADIO_MAX_CARRIERS]; /* For each carrier, bit n: slot n. */
	uint32_t downlink_total;
	uint32_t uplink_total;
	uint8_t cell_parameter;
	bool beacon_diversity;
	uint32_t channel_count;
	size_t packed_size;
	struct slot slots[];
};

static inline const struct chip_rate_info *cell_rate(const struct cell *cell)
{
	return &chip_rates[cell->chip_rate];
}

static inline size_t cell_all_slots(const struct cell *cell)
{
	return (size_t)cell->carrier_count * cell->slot_count;
}

/* Like strchr, these serve both those who read a cell and those who change it. */
static inline struct slot *cell_slots(const struct cell *cell, unsigned carrier)
{
	return (struct slot *)&cell->slots[carrier * cell->slot_count];
}

static inline struct carrier *cell_carriers(const struct cell *cell)
{
	return (struct carrier *)&cell->slots[cell_all_slots(cell)];
}

static inline struct channel *cell_channels(const struct cell *cell)
{
	return (struct channel *)&cell_carriers(cell)[cell->carrier_count];
}

static inline uint8_t *cell_packed_config(const struct cell *cell)
{
	return (uint8_t *)&cell_channels(cell)[cell->channel_count];
}

static inline size_t cell_size(size_t slots, size_t carriers, size_t channels, size_t packed_size)
{
	return sizeof(struct cell) + slots * sizeof(struct slot) +
	       carriers * sizeof(struct carrier) + channels * sizeof(struct channel) + packed_size;
}

/* The carrier's slots that have a direction. Bit n: slot n. */
static inline uint32_t cell_slots_in(const struct cell *cell, unsigned carrier,
				     enum direction direction)
{
	uint32_t uplink = cell->uplink_slots[carrier];

	return direction == DIRECTION_UPLINK ? uplink : ~uplink & (bit(cell->slot_count) - 1);
}

static inline bool cell_slot_is_locked(const struct cell *cell, unsigned carrier, unsigned slot)
{
	const struct locks *locks = &cell->locks;

	return (locks->cell | locks->carriers >> carrier | locks->slots[carrier] >> slot) & 1;
}

static inline uint32_t *cell_used(struct cell *cell, enum direction direction)
{
	return direction == DIRECTION_UPLINK ? &cell->uplink_used : &cell->downlink_used;
}

static inline uint32_t *cell_total(struct cell *cell, enum direction direction)
{
	return direction == DIRECTION_UPLINK ? &cell->uplink_total : &cell->downlink_total;
}

/* Refuses a client's carrier or slot if the cell has no such. */
bool cell_validate_slot(const struct cell *cell, uint32_t carrier, uint32_t slot,
			struct refusal *refusal);

/* These two give a mask with bit n for slot n. */
uint32_t pattern_uplink_slots(const char *pattern);
uint32_t config_beacon_slots(const struct cell_config *config, unsigned carrier);

/* An empty slot with these settings, whose fields must be in range. cell_new adds its secondary
 * codes and what it reserves for a beacon. */
struct slot config_slot(const struct cell_config *config, unsigned carrier,
			const struct slot_config *settings);

/* The same, with the settings that the carrier lists for the slot, if any. */
struct slot config_slot_at(const struct cell_config *config, unsigned carrier, unsigned number);

/* Writes a valid configuration in the few dozen bytes from which cell_get_config gives it back, and
 * returns their number. `out` may be NULL. */
size_t config_pack(const struct cell_config *config, uint8_t *out);

/* A copy to try placements in. Its slots are as busy as the cell's, but it lists no links. NULL:
 * out of memory. */
struct cell *cell_copy_slots(const struct cell *cell);

/* These add a link to the slots and take it out, and leave the list of links alone. Occupying fails
 * only when memory runs out, changing nothing, and never for a link that was there before. */
bool cell_occupy(struct cell *cell, const struct link *link);
void cell_vacate(struct cell *cell, const struct link *link);

/* Bit n: the link has a channel in slot n. */
uint32_t link_slots(const struct link *link);

#endif
