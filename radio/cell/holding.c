#include "radio/cell/holding.h"

#include <string.h>

code_set holding_throughout(const struct holding *holding, frame_mask frames)
{
	code_set held = 0;

	for (code_set codes = holding->codes; codes;) {
		unsigned node = take_lowest_bit(&codes);

		if (!(frames & ~holding->timeline.codes[node]))
			held |= bit(node);
	}
	return held;
}

void holdings_add(struct holdings *holdings, const struct slot *slots,
		  const struct channel *channel)
{
	struct holding *holding = &holdings->in[channel->slot];
	unsigned node = code_node(channel->code);

	if (!holdings_in(holdings, channel->slot))
		memset(holding, 0, sizeof(*holding));
	holdings->slots |= bit(channel->slot);

	timeline_add(&holding->timeline, slots[channel->slot].table, channel);
	frame_counts_add(&holding->code_counts, frames_mask(channel->frames));
	holding->codes |= bit(node);
	holding->sf16 |= sf16_under(node);
	holding->scheme = channel->scheme;
	holding->flags |= channel->flags;
}

void holdings_of_link(struct holdings *holdings, const struct cell *cell, unsigned carrier,
		      const struct link *link)
{
	holdings->slots = 0;
	if (!link || link->carrier != carrier)
		return;
	for (unsigned i = 0; i < link->channel_count; i++)
		holdings_add(holdings, cell_slots(cell, carrier), &link->channels[i]);
}

const struct slot *slots_without(const struct cell *cell, unsigned carrier, const struct link *link,
				 struct slots_copy *copy)
{
	const struct slot *slots = cell_slots(cell, carrier);

	if (!link || link->carrier != carrier)
		return slots;

	memcpy(copy->slots, slots, cell->slot_count * sizeof(*slots));
	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		struct slot *slot = &copy->slots[channel->slot];
		struct timeline *timeline = &copy->timelines[channel->slot];

		/* A timeline is large, so it is copied only when it is about to change. */
		if (!channel_is_continuous(channel) && slot->timeline != timeline) {
			*timeline = *slot->timeline;
			slot->timeline = timeline;
		}
		slot_remove(slot, channel);
	}
	return copy->slots;
}
