/* A cell's memory, and its list of links. */
#include "radio/cell/internal.h"

#include <stdlib.h>
#include <string.h>

#include "radio/input.h"

enum {
	FIRST_LINK_CAPACITY = 8,
	CACHE_LINE_BYTES = 64,
	PREFETCHED_BYTES = 512,
	PREFETCHED_SLOTS = 7, /* No cell has fewer. */
};

void cell_free(struct cell *cell)
{
	if (!cell)
		return;
	for (size_t i = 0; i < cell_all_slots(cell); i++)
		free(cell->slots[i].timeline);
	free(cell->links);
	free(cell);
}

static void *duplicate(const void *memory, size_t size)
{
	void *copy = malloc(size);

	return copy ? memcpy(copy, memory, size) : NULL;
}

struct cell *cell_copy_slots(const struct cell *cell)
{
	struct cell *copy = duplicate(cell, cell_size(cell_all_slots(cell), cell->carrier_count,
						      cell->channel_count, cell->packed_size));
	bool whole = true;

	if (!copy)
		return NULL;
	copy->links = NULL;
	copy->link_count = copy->link_capacity = 0;
	for (size_t i = 0; i < cell_all_slots(cell); i++) {
		struct slot *slot = &copy->slots[i];

		if (slot->timeline) {
			slot->timeline = duplicate(slot->timeline, sizeof(*slot->timeline));
			whole &= slot->timeline != NULL;
		}
	}
	if (whole)
		return copy;
	cell_free(copy);
	return NULL;
}

struct cell *cell_clone(const struct cell *cell)
{
	struct cell *copy = cell_copy_slots(cell);

	if (!copy || cell->link_count == 0)
		return copy;
	copy->links = duplicate(cell->links, cell->link_count * sizeof(*cell->links));
	if (!copy->links) {
		cell_free(copy);
		return NULL;
	}
	copy->link_count = copy->link_capacity = cell->link_count;
	return copy;
}

void cell_prefetch(const struct cell *cell, enum cell_part part)
{
	const char *start = (const char *)cell;
	size_t size = sizeof(*cell);

	if (part == CELL_PART_SLOTS) {
		size += PREFETCHED_SLOTS * sizeof(*cell->slots);
	} else if (part == CELL_PART_LINKS) {
		start = (const char *)cell->links;
		size = cell->link_count * sizeof(*cell->links);
	}
	for (size_t at = 0; at < size && at < PREFETCHED_BYTES; at += CACHE_LINE_BYTES)
		__builtin_prefetch(start + at);
}

uint32_t cell_id(const struct cell *cell)
{
	return cell->id;
}

enum chip_rate cell_chip_rate(const struct cell *cell)
{
	return cell->chip_rate;
}

unsigned cell_carrier_count(const struct cell *cell)
{
	return cell->carrier_count;
}

unsigned cell_slot_count(const struct cell *cell)
{
	return cell->slot_count;
}

unsigned cell_uarfcn(const struct cell *cell, unsigned carrier)
{
	return cell_carriers(cell)[carrier].uarfcn;
}

struct beacon_config cell_beacon(const struct cell *cell)
{
	const struct slot *slots = cell_slots(cell, 0);
	struct beacon_config beacon = {
		.cell_parameter = cell->cell_parameter,
		.sch_case = 1,
		.diversity = cell->beacon_diversity,
	};

	for (unsigned number = 0; number < cell->slot_count; number++) {
		if (slots[number].has_pccpch) {
			beacon.slot = number;
			beacon.profile = slots[number].beacon_profile;
		} else if (slot_has_beacon(&slots[number])) {
			beacon.sch_case = 2;
		}
	}
	return beacon;
}

enum direction cell_slot_direction(const struct cell *cell, unsigned carrier, unsigned slot)
{
	return cell_slots(cell, carrier)[slot].direction;
}

unsigned cell_slot_max_midambles(const struct cell *cell, unsigned carrier, unsigned slot)
{
	return cell_slots(cell, carrier)[slot].table->max_midambles;
}

int cell_midamble_shift(const struct cell *cell, unsigned carrier, unsigned slot, unsigned midamble)
{
	enum burst_type burst = cell_slots(cell, carrier)[slot].burst;
	unsigned max_midambles = cell_slot_max_midambles(cell, carrier, slot);

	if (midamble > RADIO_MAX_MIDAMBLES ||
	    !(burst_midambles(burst, max_midambles) & bit(midamble)))
		return -1;
	return (int)signalled_shift(burst, max_midambles, midamble);
}

bool cell_validate_slot(const struct cell *cell, uint32_t carrier, uint32_t slot,
			struct refusal *refusal)
{
	return validate_range("carrier", carrier, cell->carrier_count - 1, refusal) &&
	       validate_range("slot", slot, cell->slot_count - 1, refusal);
}

size_t cell_link_count(const struct cell *cell)
{
	return cell->link_count;
}

const struct link *cell_link_at(const struct cell *cell, size_t position)
{
	return cell->links[position].link;
}

size_t cell_link_position(const struct cell *cell, uint32_t ue)
{
	size_t low = 0;
	size_t high = cell->link_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (cell->links[middle].ue < ue)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static const struct link *link_at_if_of_ue(const struct cell *cell, size_t position, uint32_t ue)
{
	if (position == cell->link_count || cell->links[position].ue != ue)
		return NULL;
	return cell->links[position].link;
}

const struct link *cell_find_link(const struct cell *cell, uint32_t ue)
{
	return link_at_if_of_ue(cell, cell_link_position(cell, ue), ue);
}

uint32_t link_slots(const struct link *link)
{
	uint32_t slots = 0;

	for (unsigned i = 0; i < link->channel_count; i++)
		slots |= bit(link->channels[i].slot);
	return slots;
}

/* All that can fail is done before any slot changes. */
static bool prepare_slots(struct cell *cell, const struct link *link)
{
	struct slot *slots = cell_slots(cell, link->carrier);

	for (unsigned i = 0; i < link->channel_count; i++)
		if (!slot_prepare_for(&slots[link->channels[i].slot], &link->channels[i]))
			return false;
	return true;
}

static void add_channels(struct cell *cell, const struct link *link)
{
	struct slot *slots = cell_slots(cell, link->carrier);

	for (unsigned i = 0; i < link->channel_count; i++) {
		struct slot *slot = &slots[link->channels[i].slot];

		*cell_used(cell, slot->direction) += slot_add(slot, &link->channels[i]);
	}
}

bool cell_occupy(struct cell *cell, const struct link *link)
{
	if (!prepare_slots(cell, link))
		return false;
	add_channels(cell, link);
	return true;
}

void cell_vacate(struct cell *cell, const struct link *link)
{
	struct slot *slots = cell_slots(cell, link->carrier);

	for (unsigned i = 0; i < link->channel_count; i++) {
		struct slot *slot = &slots[link->channels[i].slot];

		*cell_used(cell, slot->direction) -= slot_remove(slot, &link->channels[i]);
	}
}

/* Makes a gap in the list. The list never shrinks, so that undoing a removal needs no memory. */
static bool insert_entry(struct cell *cell, size_t position)
{
	if (cell->link_count == cell->link_capacity) {
		uint32_t capacity =
			cell->link_capacity + cell->link_capacity / 2 + FIRST_LINK_CAPACITY;
		struct link_entry *links = realloc(cell->links, capacity * sizeof(*links));

		if (!links)
			return false;
		cell->links = links;
		cell->link_capacity = capacity;
	}
	memmove(&cell->links[position + 1], &cell->links[position],
		(cell->link_count++ - position) * sizeof(*cell->links));
	return true;
}

bool cell_put_link(struct cell *cell, const struct link *link)
{
	size_t position = cell_link_position(cell, link->ue);
	const struct link *old = link_at_if_of_ue(cell, position, link->ue);

	if (!prepare_slots(cell, link))
		return false;
	if (old)
		cell_vacate(cell, old);
	else if (!insert_entry(cell, position))
		return false;
	cell->links[position] =
		(struct link_entry){link->ue, link_slots(link), link->carrier, link};
	add_channels(cell, link);
	return true;
}

const struct link *cell_remove_link(struct cell *cell, uint32_t ue)
{
	size_t position = cell_link_position(cell, ue);
	const struct link *link = link_at_if_of_ue(cell, position, ue);

	if (!link)
		return NULL;
	cell_vacate(cell, link);
	memmove(&cell->links[position], &cell->links[position + 1],
		(--cell->link_count - position) * sizeof(*cell->links));
	return link;
}

static bool frames_in_range(struct frame_pattern frames)
{
	if (frames.period == 0)
		return frames.offset == 0 && frames.length == 0;
	return is_power_of_two(frames.period, RADIO_FRAME_CYCLE) && frames.offset < frames.period &&
	       frames.length >= 1 && frames.length <= frames.period;
}

static bool channel_in_range(const struct cell *cell, const struct channel *channel)
{
	struct code code = channel->code;

	return channel->slot < cell->slot_count && is_sf(code.sf) && code.index >= 1 &&
	       code.index <= code.sf && channel_type_is_for_ues(channel->type) &&
	       channel->scheme != SCHEME_UNSPECIFIED && channel->scheme <= SCHEME_UE_SPECIFIC &&
	       channel->midamble <= RADIO_MAX_MIDAMBLES && channel->burst <= BURST_TYPE_3 &&
	       channel->flags <= CHANNEL_FLAGS && frames_in_range(channel->frames) &&
	       channel->tfci <= TFCI_EVERY_SLOT && channel->power >= 10 * RADIO_MIN_POWER_DB &&
	       channel->power <= 10 * RADIO_MAX_POWER_DB;
}

static bool limits_in_range(struct ue_limits limits)
{
	return limits.slots <= RADIO_MAX_SLOTS && limits.codes <= RADIO_MAX_SLOT_CODES &&
	       (limits.min_sf == 0 || is_sf(limits.min_sf));
}

static bool priority_in_range(struct priority priority)
{
	return priority.level <= RADIO_LOWEST_PRIORITY &&
	       (priority.level || !(priority.preempt || priority.preemptable));
}

bool link_fits_cell(const struct cell *cell, const struct link *link)
{
	if (link->ue == 0 || link->carrier >= cell->carrier_count || link->channel_count == 0 ||
	    link->channel_count > RADIO_MAX_LINK_CHANNELS || !priority_in_range(link->priority) ||
	    !limits_in_range(capability_in(&link->capability, DIRECTION_DOWNLINK)) ||
	    !limits_in_range(capability_in(&link->capability, DIRECTION_UPLINK)))
		return false;
	for (unsigned i = 0; i < link->channel_count; i++)
		if (!channel_in_range(cell, &link->channels[i]))
			return false;
	return true;
}
