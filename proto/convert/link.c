/* Links, channels and refusals as messages. Every reply to a scheduler passes through here. */
#include "proto/convert/parts.h"

#include <string.h>

/* A channel and its code, in one allocation. */
struct channel_message {
	Tddrm__V1__Channel channel;
	Tddrm__V1__Code code;
};

/* The common midambles of a carrier's slots, each worked out when it is first needed. */
struct midamble_cache {
	unsigned known; /* Bit n: slot n. */
	struct common_midambles slots[RADIO_MAX_SLOTS];
};

Tddrm__V1__FramePattern *convert_write_frames(struct arena *arena, struct frames_input frames)
{
	Tddrm__V1__FramePattern *message =
		frames.present ? NEW_MESSAGE(arena, frame_pattern) : NULL;

	if (!message)
		return NULL;
	message->period = frames.period;
	message->offset = frames.offset;
	message->length = frames.length;
	return message;
}

Tddrm__V1__UeCapability *convert_write_capability(struct arena *arena,
						  const struct capability_input *capability)
{
	Tddrm__V1__UeCapability *message =
		capability->present ? NEW_MESSAGE(arena, ue_capability) : NULL;

	if (!message)
		return NULL;
	message->max_downlink_slots = capability->max_downlink_slots;
	message->max_uplink_slots = capability->max_uplink_slots;
	message->max_downlink_codes = capability->max_downlink_codes;
	message->max_uplink_codes = capability->max_uplink_codes;
	message->min_downlink_sf = capability->min_downlink_sf;
	message->min_uplink_sf = capability->min_uplink_sf;
	return message;
}

Tddrm__V1__Code *message_code(struct arena *arena, struct code code)
{
	Tddrm__V1__Code *message = NEW_MESSAGE(arena, code);

	if (!message)
		return NULL;
	message->sf = code.sf;
	message->index = code.index;
	return message;
}

Tddrm__V1__Channel *message_channel(struct arena *arena, const struct cell *cell, uint32_t ue,
				    unsigned carrier, const struct channel *channel,
				    unsigned midamble)
{
	struct channel_message *both = arena_alloc(arena, sizeof(*both));

	if (!both)
		return NULL;

	Tddrm__V1__Channel *message = &both->channel;
	struct frame_pattern frames = channel->frames;

	both->code = (Tddrm__V1__Code){
		.base = PROTOBUF_C_MESSAGE_INIT(&tddrm__v1__code__descriptor),
		.sf = channel->code.sf,
		.index = channel->code.index,
	};
	*message = (Tddrm__V1__Channel){
		.base = PROTOBUF_C_MESSAGE_INIT(&tddrm__v1__channel__descriptor),
		.ue = ue,
		.type = (Tddrm__V1__ChannelType)channel->type,
		.direction =
			(Tddrm__V1__Direction)cell_slot_direction(cell, carrier, channel->slot),
		.carrier = carrier,
		.slot = channel->slot,
		.code = &both->code,
		.scheme = (Tddrm__V1__MidambleScheme)channel->scheme,
		.midamble = midamble,
		.max_midambles = cell_slot_max_midambles(cell, carrier, channel->slot),
		.burst_type = channel->burst,
		.beamforming = !!(channel->flags & CHANNEL_BEAMFORMING),
		.closed_loop_diversity = !!(channel->flags & CHANNEL_CLOSED_LOOP),
		.sole_occupant = !!(channel->flags & CHANNEL_SOLE_OCCUPANT),
		.midamble_signalling = !!(channel->flags & CHANNEL_SIGNALLING),
		.power_offset_db = channel->power / 10.0,
		.tfci = (Tddrm__V1__TfciUse)channel->tfci,
	};
	if (frames.period)
		message->frames = convert_write_frames(
			arena,
			(struct frames_input){true, frames.period, frames.offset, frames.length});
	return convert_finish(arena, message);
}

static unsigned midamble_of(const struct cell *cell, unsigned carrier,
			    const struct channel *channel, struct midamble_cache *cache)
{
	struct common_midambles *common = &cache->slots[channel->slot];

	if (channel->scheme != SCHEME_COMMON)
		return view_midamble(cell, carrier, channel);
	if (!(cache->known & 1U << channel->slot))
		view_common_midambles(cell, carrier, channel->slot, common);
	cache->known |= 1U << channel->slot;
	return view_midamble_among(cell, carrier, channel, common);
}

static Tddrm__V1__UeCapability *write_limits(struct arena *arena, const struct capability *limits)
{
	static const struct capability none;

	if (!memcmp(limits, &none, sizeof(none)))
		return NULL;

	struct capability_input capability = {
		.present = true,
		.max_downlink_slots = limits->max_downlink_slots,
		.max_uplink_slots = limits->max_uplink_slots,
		.max_downlink_codes = limits->max_downlink_codes,
		.max_uplink_codes = limits->max_uplink_codes,
		.min_downlink_sf = limits->min_downlink_sf,
		.min_uplink_sf = limits->min_uplink_sf,
	};

	return convert_write_capability(arena, &capability);
}

Tddrm__V1__Link *message_link(struct arena *arena, const struct cell *cell, const struct link *link)
{
	Tddrm__V1__Link *message = NEW_MESSAGE(arena, link);
	Tddrm__V1__Channel **channels = arena_alloc(arena, link->channel_count * sizeof(*channels));
	struct midamble_cache cache;

	if (!message || !channels)
		return NULL;

	cache.known = 0;
	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		channels[i] = message_channel(arena, cell, link->ue, link->carrier, channel,
					      midamble_of(cell, link->carrier, channel, &cache));
	}
	message->cell = cell_id(cell);
	message->ue = link->ue;
	message->n_channels = link->channel_count;
	message->channels = channels;
	message->downlink_bit_rate = view_bit_rate(cell, link, DIRECTION_DOWNLINK);
	message->uplink_bit_rate = view_bit_rate(cell, link, DIRECTION_UPLINK);
	message->capability = write_limits(arena, &link->capability);
	return convert_finish(arena, message);
}

Tddrm__V1__Refusal *message_refusal(struct arena *arena, const struct refusal *refusal)
{
	Tddrm__V1__Refusal *message = NEW_MESSAGE(arena, refusal);
	Tddrm__V1__SlotRefusal **slots = NEW_MESSAGES(arena, slot_refusal, refusal->slot_count);

	if (!message || !slots)
		return NULL;

	for (size_t i = 0; i < refusal->slot_count; i++) {
		const struct slot_refusal *slot = &refusal->slots[i];

		slots[i]->carrier = slot->carrier;
		slots[i]->slot = slot->slot;
		slots[i]->rule = (Tddrm__V1__Rule)slot->rule;
		slots[i]->message = arena_strdup(arena, slot->message);
		slots[i]->shortage = (Tddrm__V1__Shortage)slot->shortage;
	}
	message->rule = (Tddrm__V1__Rule)refusal->rule;
	message->message = arena_strdup(arena, refusal->message);
	message->n_slots = refusal->slot_count;
	message->slots = slots;
	message->shortage = (Tddrm__V1__Shortage)refusal->shortage;
	message->direction = (Tddrm__V1__Direction)refusal->direction;
	message->search_bounded = refusal->search_bounded;
	return convert_finish(arena, message);
}
