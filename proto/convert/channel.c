/* Channels and their parts as messages, for the replies that show a slot. The channels of a Link
 * are written by proto/convert/pack_link.c, and a new field belongs in both places. */
#include "proto/convert/build.h"

Tddrm__V1__FramePattern *build_frames(struct arena *arena, struct frames_input frames)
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
	Tddrm__V1__Channel *message = arena_alloc(arena, sizeof(*message));
	struct frame_pattern frames = channel->frames;

	if (!message)
		return NULL;

	*message = (Tddrm__V1__Channel){
		.base = PROTOBUF_C_MESSAGE_INIT(&tddrm__v1__channel__descriptor),
		.ue = ue,
		.type = (Tddrm__V1__ChannelType)channel->type,
		.direction =
			(Tddrm__V1__Direction)cell_slot_direction(cell, carrier, channel->slot),
		.carrier = carrier,
		.slot = channel->slot,
		.code = message_code(arena, channel->code),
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
		.midamble_unconfirmed = view_midamble_is_unconfirmed(cell, carrier, channel),
	};
	if (frames.period)
		message->frames =
			build_frames(arena, (struct frames_input){true, frames.period,
								  frames.offset, frames.length});
	return build_result(arena, message);
}
