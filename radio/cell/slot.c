#include "radio/cell/slot.h"

#include <stdlib.h>

bool channel_is_beacon(const struct slot *slot, const struct channel *channel)
{
	return channel->type == CHANNEL_PCCPCH ||
	       (slot_has_beacon(slot) && channel->code.index == 1 &&
		channel_types[channel->type].can_be_beacon);
}

unsigned slot_common_midamble(const struct slot *slot, unsigned codes)
{
	midamble_set cycle = common_midamble_cycle(slot->burst, slot->table->max_midambles,
						   slot->beacon_profile);

	return common_midamble(cycle, codes);
}

bool slot_prepare_for(struct slot *slot, const struct channel *channel)
{
	if (channel_is_continuous(channel) || slot->timeline)
		return true;
	slot->timeline = calloc(1, sizeof(*slot->timeline));
	return slot->timeline != NULL;
}

unsigned slot_add(struct slot *slot, const struct channel *channel)
{
	if (channel->type == CHANNEL_BEACON) {
		slot->has_empty_beacon = true;
	} else {
		slot->channel_count++;
		slot->scheme = channel->scheme;
		slot->exclusive = channel->flags & CHANNEL_EXCLUSIVE_FLAGS;
	}
	if (!channel_is_continuous(channel)) {
		slot->timeline_count++;
		return timeline_add(slot->timeline, slot->table, channel);
	}
	slot->sf16 |= sf16_under(code_node(channel->code));
	slot->midambles |= bit(exclusive_midamble(slot->table, channel));
	slot->beam_or_loop_count += channel_has_beam_or_loop(channel);
	return sf_units(channel->code.sf) * RADIO_FRAME_CYCLE;
}

unsigned slot_remove(struct slot *slot, const struct channel *channel)
{
	if (--slot->channel_count == 0) {
		slot->scheme = SCHEME_UNSPECIFIED;
		slot->exclusive = 0;
	}
	if (!channel_is_continuous(channel)) {
		slot->timeline_count--;
		return timeline_remove(slot->timeline, slot->table, channel);
	}
	slot->sf16 &= ~sf16_under(code_node(channel->code));
	slot->midambles &= ~bit(exclusive_midamble(slot->table, channel));
	slot->beam_or_loop_count -= channel_has_beam_or_loop(channel);
	return sf_units(channel->code.sf) * RADIO_FRAME_CYCLE;
}
