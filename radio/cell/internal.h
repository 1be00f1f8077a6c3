/* The inside of a cell. Private to the radio. */
#ifndef RADIO_CELL_INTERNAL_H
#define RADIO_CELL_INTERNAL_H

#include "radio/cell.h"
#include "radio/cell/slot.h"

struct carrier {
	uint16_t uarfcn;
	uint16_t first_channel; /* Of the cell's own. */
	uint16_t channel_count;
};

/* What finding a link or a slot's links needs, so that neither reads the links themselves. */
struct link_entry {
	uint32_t ue;
	uint16_t slots;
	uint8_t carrier;
	const struct link *link;
};

/* One block: this, the slots, the carriers, the cell's own channels, the packed configuration. */
struct cell {
	struct link_entry *links;
	uint32_t link_count;
	uint32_t link_room;
	uint32_t used[2]; /* Downlink, uplink. */
	uint8_t chip_rate;
	uint8_t carrier_count;
	uint8_t slot_count;
	uint8_t uplink_slot_count; /* On all carriers. */
	struct locks locks;
	uint32_t id;

	uint16_t uplink_slots[RADIO_MAX_CARRIERS];
	uint8_t cell_parameter;
	bool beacon_diversity;
	uint32_t channel_count;
	size_t packed_size;
	struct slot slots[];
};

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

/* Bit n: slot n has that direction. */
static inline uint32_t cell_slots_towards(const struct cell *cell, unsigned carrier,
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

/* Checks that a carrier and a slot of a client's exist. */
bool cell_check_slot(const struct cell *cell, uint32_t carrier, uint32_t slot,
		     struct refusal *refusal);

/* A copy whose slots are as busy, but which lists no links: enough to search on. NULL: no memory.
 */
struct cell *cell_copy_slots(const struct cell *cell);

/* These change the slots and not the list. Occupying fails, changing nothing, only for want of
 * memory, and never for a link that was there before. */
bool cell_occupy(struct cell *cell, const struct link *link);
void cell_vacate(struct cell *cell, const struct link *link);

/* Bit n: the link has a channel in slot n. */
uint32_t link_slots(const struct link *link);

#endif
