#include "radio/cell/holding.h"

#include <string.h>

void holdings_add(struct holdings *holdings, const struct slot *slots,
		  const struct channel *channel)
{
	struct holding *holding = &holdings->in[channel->slot];

	if (!(holdings->slots & bit(channel->slot)))
		memset(holding, 0, sizeof(*holding));
	holdings->slots |= bit(channel->slot);
	holding_add(holding, slots[channel->slot].table, channel);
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
				 struct other_slots *room)
{
	const struct slot *slots = cell_slots(cell, carrier);

	if (!link || link->carrier != carrier)
		return slots;

	memcpy(room->slots, slots, cell->slot_count * sizeof(*slots));
	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		struct slot *slot = &room->slots[channel->slot];
		struct timeline *copy = &room->timelines[channel->slot];

		if (!channel_is_regular(channel) && slot->timeline != copy) {
			*copy = *slot->timeline;
			slot->timeline = copy;
		}
		slot_remove(slot, channel);
	}
	return room->slots;
}
