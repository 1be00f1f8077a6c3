/* A cell's configuration and state as messages. */
#include "proto/convert/build.h"

static void write_common_channel(struct arena *arena, const struct common_channel_config *channel,
				 Tddrm__V1__CommonChannel *message)
{
	message->type = (Tddrm__V1__ChannelType)channel->type;
	message->slot = channel->slot;
	message->frames = build_frames(arena, channel->frames);
	message->power_offset_db = channel->power_offset_db;
	message->n_codes = channel->code_count;
	message->codes = NEW_MESSAGES(arena, code, channel->code_count);

	for (size_t i = 0; message->codes && i < message->n_codes; i++) {
		message->codes[i]->sf = channel->codes[i].sf;
		message->codes[i]->index = channel->codes[i].index;
	}
}

static void write_carrier(struct arena *arena, const struct carrier_config *carrier,
			  Tddrm__V1__Carrier *message)
{
	message->uarfcn = carrier->uarfcn;
	message->pattern = arena_strdup(arena, carrier->pattern);
	message->scheme = (Tddrm__V1__MidambleScheme)carrier->scheme;
	message->n_slots = carrier->slot_count;
	message->slots = NEW_MESSAGES(arena, slot_config, carrier->slot_count);
	message->n_common_channels = carrier->common_channel_count;
	message->common_channels =
		NEW_MESSAGES(arena, common_channel, carrier->common_channel_count);

	for (size_t i = 0; message->slots && i < message->n_slots; i++) {
		const struct slot_config *slot = &carrier->slots[i];

		message->slots[i]->slot = slot->slot;
		message->slots[i]->burst_type = slot->burst_type;
		message->slots[i]->max_midambles = slot->max_midambles;
		message->slots[i]->scheme = (Tddrm__V1__MidambleScheme)slot->scheme;
		message->slots[i]->use = (Tddrm__V1__SlotUse)slot->use;
	}
	for (size_t i = 0; message->common_channels && i < message->n_common_channels; i++)
		write_common_channel(arena, &carrier->common_channels[i],
				     message->common_channels[i]);
}

Tddrm__V1__Cell *message_cell(struct arena *arena, const struct cell *cell)
{
	Tddrm__V1__Cell *message = NEW_MESSAGE(arena, cell);
	struct cell_config config;

	if (!message)
		return NULL;

	cell_get_config(cell, &config);
	message->id = config.id;
	message->name = arena_strdup(arena, config.name);
	message->chip_rate = (Tddrm__V1__ChipRate)config.chip_rate;
	message->cell_parameter = config.cell_parameter;
	message->max_midambles = config.max_midambles;
	message->sch_case = config.sch_case;
	message->sch_slot = config.sch_slot;
	message->beacon_profile = (Tddrm__V1__BeaconProfile)config.beacon_profile;
	message->beacon_diversity = config.beacon_diversity;
	message->scheme = (Tddrm__V1__MidambleScheme)config.scheme;
	message->n_carriers = config.carrier_count;
	message->carriers = NEW_MESSAGES(arena, carrier, config.carrier_count);

	for (size_t i = 0; message->carriers && i < message->n_carriers; i++)
		write_carrier(arena, &config.carriers[i], message->carriers[i]);
	return build_result(arena, message);
}

static void write_lock(Tddrm__V1__Lock *message, enum lock_scope scope, unsigned carrier,
		       unsigned slot)
{
	message->scope = (Tddrm__V1__LockScope)scope;
	message->carrier = carrier;
	message->slot = slot;
}

bool message_locks(struct arena *arena, const struct locks *locks, Tddrm__V1__Lock ***messages,
		   size_t *count)
{
	size_t total = locks->cell + __builtin_popcount(locks->carriers);

	for (unsigned carrier = 0; carrier < RADIO_MAX_CARRIERS; carrier++)
		total += __builtin_popcount(locks->slots[carrier]);

	Tddrm__V1__Lock **next = NEW_MESSAGES(arena, lock, total);

	if (!next)
		return false;
	*messages = next;
	if (locks->cell)
		write_lock(*next++, LOCK_SCOPE_CELL, 0, 0);
	for (unsigned carrier = 0; carrier < RADIO_MAX_CARRIERS; carrier++) {
		if (locks->carriers & 1U << carrier)
			write_lock(*next++, LOCK_SCOPE_CARRIER, carrier, 0);
		for (unsigned slot = 0; locks->slots[carrier] >> slot; slot++) {
			if (locks->slots[carrier] & 1U << slot)
				write_lock(*next++, LOCK_SCOPE_SLOT, carrier, slot);
		}
	}
	*count = next - *messages;
	return true;
}

Tddrm__V1__Usage *message_usage(struct arena *arena, const struct cell *cell)
{
	Tddrm__V1__Usage *message = NEW_MESSAGE(arena, usage);
	struct usage usage = view_usage(cell);

	if (!message)
		return NULL;
	message->links = cell_link_count(cell);
	message->downlink_used = (double)usage.downlink_used / USAGE_PER_UNIT;
	message->downlink_total = (double)usage.downlink_total / USAGE_PER_UNIT;
	message->uplink_used = (double)usage.uplink_used / USAGE_PER_UNIT;
	message->uplink_total = (double)usage.uplink_total / USAGE_PER_UNIT;
	return message;
}

static Tddrm__V1__CommonMidamble **write_common_midambles(struct arena *arena,
							  const struct common_midambles *common)
{
	Tddrm__V1__CommonMidamble **messages = NEW_MESSAGES(arena, common_midamble, common->count);

	for (size_t i = 0; messages && i < common->count; i++) {
		messages[i]->frames = common->frames[i];
		messages[i]->midamble = common->midambles[i];
	}
	return messages;
}

Tddrm__V1__SlotMidambles *message_slot_midambles(struct arena *arena, unsigned carrier,
						 unsigned slot,
						 const struct common_midambles *common)
{
	Tddrm__V1__SlotMidambles *message = NEW_MESSAGE(arena, slot_midambles);

	if (!message)
		return NULL;
	message->carrier = carrier;
	message->slot = slot;
	message->n_common_midambles = common->count;
	message->common_midambles = write_common_midambles(arena, common);
	return build_result(arena, message);
}

static void write_slot_state(struct arena *arena, const struct cell *cell, unsigned carrier,
			     unsigned slot, Tddrm__V1__SlotState *message)
{
	struct slot_view view;

	view_slot(cell, carrier, slot, &view);
	message->carrier = carrier;
	message->slot = slot;
	message->direction = (Tddrm__V1__Direction)view.direction;
	message->scheme = (Tddrm__V1__MidambleScheme)view.scheme;
	message->max_midambles = view.max_midambles;
	message->burst_type = view.burst_type;
	message->beacon = view.beacon;
	message->locked = view.locked;
	message->use = (Tddrm__V1__SlotUse)view.use;
	message->n_common_midambles = view.common.count;
	message->common_midambles = write_common_midambles(arena, &view.common);
	message->code_states = arena_array(arena, RADIO_SF16_CODES, sizeof(*message->code_states));
	message->channels = arena_array(arena, view.channel_count, sizeof(*message->channels));
	if (!message->code_states || !message->channels)
		return;

	message->n_code_states = RADIO_SF16_CODES;
	for (size_t i = 0; i < RADIO_SF16_CODES; i++)
		message->code_states[i] = (Tddrm__V1__CodeState)view.code_states[i];

	struct slot_walk walk = slot_walk_start(cell, carrier, slot);

	while (message->n_channels < view.channel_count && slot_walk_next(&walk)) {
		unsigned midamble = view_midamble_among(cell, carrier, walk.channel, &view.common);

		message->channels[message->n_channels++] =
			message_channel(arena, cell, walk.ue, carrier, walk.channel, midamble);
	}
}

static void write_pool(struct arena *arena, const struct pool *pool, Tddrm__V1__Pool *message)
{
	message->type = (Tddrm__V1__ChannelType)pool->type;
	message->carrier = pool->carrier;
	message->units = pool->units;
	message->qpsk_bit_rate = pool->qpsk_bit_rate;
	message->peak_bit_rate = pool->peak_bit_rate;
	message->slots = arena_array(arena, RADIO_MAX_SLOTS, sizeof(*message->slots));

	for (unsigned slot = 0; message->slots && slot < RADIO_MAX_SLOTS; slot++)
		if (pool->slots & 1U << slot)
			message->slots[message->n_slots++] = slot;
}

Tddrm__V1__GetCellResponse *message_cell_state(struct arena *arena, const struct cell *cell)
{
	Tddrm__V1__GetCellResponse *message = NEW_MESSAGE(arena, get_cell_response);
	unsigned slots = cell_slot_count(cell);
	struct pool pools[VIEW_MAX_POOLS];

	if (!message || !message_locks(arena, cell_locks(cell), &message->locks, &message->n_locks))
		return NULL;

	message->cell = message_cell(arena, cell);
	message->usage = message_usage(arena, cell);
	message->n_slots = cell_carrier_count(cell) * slots;
	message->slots = NEW_MESSAGES(arena, slot_state, message->n_slots);
	message->n_pools = view_pools(cell, pools);
	message->pools = NEW_MESSAGES(arena, pool, message->n_pools);

	for (size_t i = 0; message->pools && i < message->n_pools; i++)
		write_pool(arena, &pools[i], message->pools[i]);
	for (unsigned i = 0; message->slots && i < message->n_slots; i++)
		write_slot_state(arena, cell, i / slots, i % slots, message->slots[i]);
	return build_result(arena, message);
}
