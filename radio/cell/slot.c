#include "radio/cell/slot.h"

#include <stdlib.h>

bool slot_is_beacon(const struct slot *slot, const struct channel *channel)
{
	return channel->type == CHANNEL_PCCPCH ||
	       ((slot->flags & SLOT_BEACON) && channel->code.index == 1);
}

unsigned slot_common_midamble(const struct slot *slot, unsigned codes)
{
	return common_midamble(common_midamble_cycle(slot->burst, slot->table->max_midambles,
						     slot->beacon_profile),
			       codes);
}

bool slot_reserve_timeline(struct slot *slot)
{
	if (!slot->timeline)
		slot->timeline = calloc(1, sizeof(*slot->timeline));
	return slot->timeline != NULL;
}

static unsigned regular_usage(const struct channel *channel)
{
	return (RADIO_MAX_SF * RADIO_FRAME_CYCLE) >> lowest_bit(channel->code.sf);
}

unsigned slot_add(struct slot *slot, const struct channel *channel)
{
	if (channel->type != CHANNEL_BEACON) {
		slot->traffic++;
		slot->scheme = channel->scheme;
		slot->exclusive = channel->flags & (CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING);
	}
	if (channel_is_regular(channel)) {
		slot->held |= node_leaves(code_node(channel->code));
		slot->midambles |= bit(channel_claim(slot->table, channel));
		slot->steered += channel_is_steered(channel);
		return regular_usage(channel);
	}
	slot->irregular++;
	return timeline_add(slot->timeline, slot->table, channel);
}

unsigned slot_remove(struct slot *slot, const struct channel *channel)
{
	if (--slot->traffic == 0) {
		slot->scheme = SCHEME_UNSPECIFIED;
		slot->exclusive = 0;
	}
	if (channel_is_regular(channel)) {
		slot->held &= ~node_leaves(code_node(channel->code));
		slot->midambles &= ~bit(channel_claim(slot->table, channel));
		slot->steered -= channel_is_steered(channel);
		return regular_usage(channel);
	}
	slot->irregular--;
	return timeline_remove(slot->timeline, slot->table, channel);
}
