/* Room for the largest form of a link is reserved once. Each put_ function then writes at `to`
 * without a check, and returns the end of what it wrote. Like protobuf-c, they write fields in the
 * order of their numbers, and leave out those that are 0. */
#include "proto/convert/pack_link.h"

#include <assert.h>
#include <endian.h>
#include <string.h>

enum {
	/* The length of a message that is shorter than this fits in one byte. A Channel fits
	 * that, and so does a Link without its channels. */
	SMALL_MESSAGE_BYTES = 128
};

static inline uint8_t *put(uint8_t *to, unsigned field, uint64_t value)
{
	return value ? varint_put(pack_put_tag(to, field, PROTOBUF_C_WIRE_TYPE_VARINT), value) : to;
}

static uint8_t *put_double(uint8_t *to, unsigned field, double value)
{
	uint64_t bits;

	memcpy(&bits, &value, sizeof(bits));
	bits = htole64(bits);
	return mempcpy(pack_put_tag(to, field, PROTOBUF_C_WIRE_TYPE_64BIT), &bits, sizeof(bits));
}

/* These two go around a small message. The first returns where its contents start. */
static inline uint8_t *begin_small(uint8_t *to, unsigned field)
{
	return pack_put_tag(to, field, PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED) + 1;
}

static inline uint8_t *end_small(uint8_t *contents, uint8_t *end)
{
	assert(end - contents < SMALL_MESSAGE_BYTES);
	contents[-1] = (uint8_t)(end - contents);
	return end;
}

static uint8_t *put_code(uint8_t *to, struct code code)
{
	uint8_t *contents = begin_small(to, FIELD(Channel, code));

	to = put(contents, FIELD(Code, sf), code.sf);
	to = put(to, FIELD(Code, index), code.index);
	return end_small(contents, to);
}

static uint8_t *put_frames(uint8_t *to, struct frame_pattern frames)
{
	uint8_t *contents = begin_small(to, FIELD(Channel, frames));

	to = put(contents, FIELD(FramePattern, period), frames.period);
	to = put(to, FIELD(FramePattern, offset), frames.offset);
	to = put(to, FIELD(FramePattern, length), frames.length);
	return end_small(contents, to);
}

static uint8_t *put_channel(uint8_t *to, const struct cell *cell, const struct link *link,
			    const struct channel *channel)
{
	uint8_t *contents = begin_small(to, FIELD(Link, channels));
	unsigned carrier = link->carrier;
	unsigned slot = channel->slot;

	to = put(contents, FIELD(Channel, ue), link->ue);
	to = put(to, FIELD(Channel, type), channel->type);
	to = put(to, FIELD(Channel, direction), cell_slot_direction(cell, carrier, slot));
	to = put(to, FIELD(Channel, carrier), carrier);
	to = put(to, FIELD(Channel, slot), slot);
	to = put_code(to, channel->code);
	to = put(to, FIELD(Channel, scheme), channel->scheme);
	to = put(to, FIELD(Channel, midamble), view_midamble(cell, carrier, channel));
	to = put(to, FIELD(Channel, max_midambles), cell_slot_max_midambles(cell, carrier, slot));
	to = put(to, FIELD(Channel, burst_type), channel->burst);
	if (channel->frames.period)
		to = put_frames(to, channel->frames);
	to = put(to, FIELD(Channel, beamforming), !!(channel->flags & CHANNEL_BEAMFORMING));
	to = put(to, FIELD(Channel, closed_loop_diversity),
		 !!(channel->flags & CHANNEL_CLOSED_LOOP));
	to = put(to, FIELD(Channel, sole_occupant), !!(channel->flags & CHANNEL_SOLE_OCCUPANT));
	to = put(to, FIELD(Channel, midamble_signalling), !!(channel->flags & CHANNEL_SIGNALLING));
	if (channel->power)
		to = put_double(to, FIELD(Channel, power_offset_db), channel->power / 10.0);
	to = put(to, FIELD(Channel, tfci), channel->tfci);
	to = put(to, FIELD(Channel, midamble_unconfirmed),
		 view_midamble_is_unconfirmed(cell, carrier, channel));
	return end_small(contents, to);
}

/* A capability without any limit is left out. */
static uint8_t *put_capability(uint8_t *start, const struct capability *limits)
{
	uint8_t *contents = begin_small(start, FIELD(Link, capability));
	uint8_t *to = contents;

	to = put(to, FIELD(UeCapability, max_downlink_slots), limits->max_downlink_slots);
	to = put(to, FIELD(UeCapability, max_uplink_slots), limits->max_uplink_slots);
	to = put(to, FIELD(UeCapability, max_downlink_codes), limits->max_downlink_codes);
	to = put(to, FIELD(UeCapability, max_uplink_codes), limits->max_uplink_codes);
	to = put(to, FIELD(UeCapability, min_downlink_sf), limits->min_downlink_sf);
	to = put(to, FIELD(UeCapability, min_uplink_sf), limits->min_uplink_sf);
	return to == contents ? start : end_small(contents, to);
}

static uint8_t *put_priority(uint8_t *to, struct priority priority)
{
	uint8_t *contents = begin_small(to, FIELD(Link, priority));

	to = put(contents, FIELD(Priority, level), priority.level);
	to = put(to, FIELD(Priority, preempt), priority.preempt);
	to = put(to, FIELD(Priority, preemptable), priority.preemptable);
	return end_small(contents, to);
}

void pack_link(struct buffer *out, unsigned field, const struct cell *cell, const struct link *link,
	       const struct link_metadata *metadata)
{
	size_t begun = pack_begin(out, field);
	size_t room = (link->channel_count + (size_t)1) * SMALL_MESSAGE_BYTES;
	uint8_t *start = buffer_reserve(out, room);

	if (!start)
		return;

	uint8_t *to = put(start, FIELD(Link, cell), cell_id(cell));
	to = put(to, FIELD(Link, ue), link->ue);
	to = put(to, FIELD(Link, revision), metadata->revision);
	for (size_t i = 0; i < link->channel_count; i++)
		to = put_channel(to, cell, link, &link->channels[i]);
	to = put(to, FIELD(Link, lease), metadata->lease);
	to = put(to, FIELD(Link, downlink_bit_rate), view_bit_rate(cell, link, DIRECTION_DOWNLINK));
	to = put(to, FIELD(Link, uplink_bit_rate), view_bit_rate(cell, link, DIRECTION_UPLINK));
	to = put_capability(to, &link->capability);
	if (metadata->lifetime.duration_frames) {
		uint8_t *contents = begin_small(to, FIELD(Link, lifetime));
		size_t size = protobuf_c_message_pack(&metadata->lifetime.base, contents);

		to = end_small(contents, contents + size);
	}
	to = put(to, FIELD(Link, ends_at_ms), metadata->ends_at_ms);
	if (link->priority.level)
		to = put_priority(to, link->priority);
	assert((size_t)(to - start) <= room);
	out->size += (size_t)(to - start);
	pack_end(out, begun);
}

void pack_link_ref(struct buffer *out, unsigned field, uint32_t cell, uint32_t ue)
{
	Tddrm__V1__LinkRef message = TDDRM__V1__LINK_REF__INIT;

	message.cell = cell;
	message.ue = ue;
	pack_message(out, field, &message);
}

/* The moves are made one by one in a copy of the cell, so that each `after` has the midambles that
 * the reply to its operation will have. It has no revision yet. */
static void pack_moves(struct buffer *out, const struct cell *cell, const struct repack *repack,
		       const struct link_metadata *metadata)
{
	struct cell *copy = cell_clone(cell);

	for (size_t i = 0; i < repack->move_count; i++) {
		const struct repack_move *move = &repack->moves[i];
		struct link_metadata after = {.lease = metadata[i].lease,
					      .lifetime = metadata[i].lifetime};

		if (!copy || !cell_put_link(copy, &move->after.link)) {
			out->failed = true;
			break;
		}

		size_t begun = pack_begin(out, FIELD(ProposeRepackResponse, moves));
		pack_link(out, FIELD(LinkMove, before), cell, move->before, &metadata[i]);
		pack_link(out, FIELD(LinkMove, after), copy, &move->after.link, &after);
		pack_end(out, begun);
	}
	cell_free(copy);
}

static void pack_operation(struct buffer *out, const Tddrm__V1__AllocateRequest *allocate)
{
	size_t begun = pack_begin(out, FIELD(BatchRequest, operations));

	pack_message(out, FIELD(Operation, allocate), allocate);
	pack_end(out, begun);
}

void pack_repack(struct buffer *out, struct arena *arena, const struct cell *cell,
		 const struct repack *repack, const struct link_metadata *metadata,
		 const Tddrm__V1__AllocateRequest *allocate)
{
	pack_moves(out, cell, repack, metadata);

	size_t begun = pack_begin(out, FIELD(ProposeRepackResponse, batch));
	for (size_t i = 0; i < repack->move_count; i++) {
		Tddrm__V1__AllocateRequest *replace =
			message_allocate(arena, cell_id(cell), &repack->moves[i].request);

		if (replace)
			replace->if_revision = metadata[i].revision;
		pack_operation(out, replace);
	}
	pack_operation(out, allocate);
	pack_number(out, FIELD(BatchRequest, atomic), true);
	pack_end(out, begun);
}
