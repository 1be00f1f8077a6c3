#include "radio/cctrch.h"

#include <assert.h>

#include "radio/cell/internal.h"

static struct frame_pattern normal_frames(struct frame_pattern frames)
{
	return frames.length == frames.period ? (struct frame_pattern){1, 0, 1} : frames;
}

/* Channels of one direction are in the same CCTrCH if this is equal. It also orders CCTrCHs. */
static uint32_t sort_key(unsigned type, struct frame_pattern frames)
{
	frames = normal_frames(frames);
	return type << 24 | frames.period << 16 | frames.offset << 8 | frames.length;
}

static bool code_precedes(struct code a, struct code b)
{
	return a.sf != b.sf ? a.sf < b.sf : a.index < b.index;
}

static void insert_channel(struct cctrch_slot *slot, const struct channel *channel)
{
	unsigned place = slot->channel_count++;

	if (place >= RADIO_MAX_SLOT_CODES)
		return;
	for (; place > 0 && code_precedes(channel->code, slot->channels[place - 1]->code); place--)
		slot->channels[place] = slot->channels[place - 1];
	slot->channels[place] = channel;
}

/* The channels are gathered under their slots' numbers, and the slots that have any are then moved
 * to the front.
 *
 * If a CCTrCH uses TFCI, it is in the first slot, and in any other that was asked to have it
 * (TS 25.221 5.2.2.4). TPC goes with the TFCI, and is in the first slot even without (5.2.2.5). */
void cctrch_of(const struct cell *cell, const struct link *link, const struct channel *channel,
	       struct cctrch *cctrch)
{
	enum direction direction = cell_slot_direction(cell, link->carrier, channel->slot);
	uint32_t slots = cell_slots_in(cell, link->carrier, direction);
	uint32_t key = sort_key(channel->type, channel->frames);
	uint32_t used = 0;
	uint32_t tfci_asked = 0;
	bool uses_tfci = false;

	for (unsigned number = 0; number < cell->slot_count; number++)
		cctrch->slots[number].channel_count = 0;
	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *member = &link->channels[i];

		if (!(slots & bit(member->slot)) || sort_key(member->type, member->frames) != key)
			continue;
		insert_channel(&cctrch->slots[member->slot], member);
		used |= bit(member->slot);
		uses_tfci |= member->tfci != TFCI_NONE;
		if (member->tfci == TFCI_EVERY_SLOT)
			tfci_asked |= bit(member->slot);
	}
	assert(used);

	bool uses_tpc = direction == DIRECTION_UPLINK || cell_rate(cell)->downlink_has_tpc;
	uint32_t control_slots = bit(lowest_bit(used)) | tfci_asked;

	cctrch->direction = direction;
	cctrch->type = channel->type;
	cctrch->frames = normal_frames(channel->frames);
	cctrch->uses_tfci = uses_tfci;
	cctrch->channel_count = 0;
	cctrch->slot_count = 0;
	while (used) {
		unsigned number = take_lowest_bit(&used);
		struct cctrch_slot *slot = &cctrch->slots[cctrch->slot_count++];

		if (slot != &cctrch->slots[number])
			*slot = cctrch->slots[number];
		slot->number = number;
		slot->has_tfci = uses_tfci && (control_slots & bit(number));
		slot->has_tpc = uses_tpc && (control_slots & bit(number));
		cctrch->channel_count += slot->channel_count;
	}
}

const struct channel *cctrch_next(const struct cell *cell, const struct link *link,
				  enum direction direction, const struct cctrch *previous)
{
	uint32_t slots = cell_slots_in(cell, link->carrier, direction);
	uint32_t after = previous ? sort_key(previous->type, previous->frames) : 0;
	uint32_t lowest = UINT32_MAX;
	const struct channel *next = NULL;

	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		if (!(slots & bit(channel->slot)))
			continue;

		uint32_t key = sort_key(channel->type, channel->frames);

		if (key > after && key < lowest) {
			lowest = key;
			next = channel;
		}
	}
	return next;
}
