#include "daemon/service/pack.h"

#include "proto/convert/convert.h"

#include <endian.h>
#include <string.h>

enum {
	HEAD_BYTES = 16,     /* A tag and a number, at most. */
	CHANNEL_BYTES = 128, /* Likewise for a Channel; and for a Link without its channels. */
};

static inline uint8_t *put_varint(uint8_t *to, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		*to++ = (uint8_t)value | 0x80;
	*to++ = (uint8_t)value;
	return to;
}

static inline uint8_t *put_tag(uint8_t *to, unsigned field, ProtobufCWireType type)
{
	return put_varint(to, field << 3 | type);
}

static inline uint8_t *put_always(uint8_t *to, unsigned field, uint64_t value)
{
	return put_varint(put_tag(to, field, PROTOBUF_C_WIRE_TYPE_VARINT), value);
}

static inline uint8_t *put(uint8_t *to, unsigned field, uint64_t value)
{
	return value ? put_always(to, field, value) : to;
}

/* These two go around a message of under 128 bytes, whose size takes one. */
static inline uint8_t *open_small(uint8_t *to, unsigned field)
{
	return put_tag(to, field, PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED) + 1;
}

static inline uint8_t *close_small(uint8_t *opened, uint8_t *to)
{
	opened[-1] = (uint8_t)(to - opened);
	return to;
}

static void advance(struct buffer *out, const uint8_t *to)
{
	out->size = (size_t)(to - out->data);
}

void pack_fields(struct buffer *out, const void *message)
{
	uint8_t *to =
		message ? buffer_reserve(out, protobuf_c_message_get_packed_size(message)) : NULL;

	if (to)
		out->size += protobuf_c_message_pack(message, to);
	else
		out->failed = true;
}

void pack_number(struct buffer *out, unsigned field, uint64_t value)
{
	uint8_t *to = buffer_reserve(out, HEAD_BYTES);

	if (to)
		advance(out, put_always(to, field, value));
}

size_t pack_begin(struct buffer *out, unsigned field)
{
	uint8_t *to = buffer_reserve(out, HEAD_BYTES);

	if (to)
		advance(out, open_small(to, field));
	return out->size;
}

void pack_end(struct buffer *out, size_t begun)
{
	uint8_t length[HEAD_BYTES];
	size_t size = out->size - begun;
	size_t more = (size_t)(put_varint(length, size) - length) - 1;

	if (!buffer_reserve(out, more))
		return;
	if (more)
		memmove(out->data + begun + more, out->data + begun, size);
	put_varint(out->data + begun - 1, size);
	out->size += more;
}

void pack_bytes(struct buffer *out, unsigned field, const void *bytes, size_t size)
{
	size_t begun = pack_begin(out, field);

	buffer_append(out, bytes, size);
	pack_end(out, begun);
}

void pack_message(struct buffer *out, unsigned field, const void *message)
{
	size_t begun = pack_begin(out, field);

	pack_fields(out, message);
	pack_end(out, begun);
}

static uint8_t *put_power(uint8_t *to, int tenths)
{
	double decibels = tenths / 10.0;
	uint64_t bits;

	memcpy(&bits, &decibels, sizeof(bits));
	bits = htole64(bits);
	return mempcpy(put_tag(to, 16, PROTOBUF_C_WIRE_TYPE_64BIT), &bits, sizeof(bits));
}

static uint8_t *put_channel(uint8_t *to, const struct cell *cell, const struct link *link,
			    const struct channel *channel)
{
	uint8_t *opened = open_small(to, 4);

	to = put(opened, 1, link->ue);
	to = put(to, 2, channel->type);
	to = put(to, 3, cell_slot_direction(cell, link->carrier, channel->slot));
	to = put(to, 4, link->carrier);
	to = put(to, 5, channel->slot);
	to = open_small(to, 6);
	to = close_small(to, put(put(to, 1, channel->code.sf), 2, channel->code.index));
	to = put(to, 7, channel->scheme);
	to = put(to, 8, view_midamble(cell, link->carrier, channel));
	to = put(to, 9, cell_slot_max_midambles(cell, link->carrier, channel->slot));
	to = put(to, 10, channel->burst);
	if (channel->frames.period) {
		uint8_t *frames = open_small(to, 11);

		to = put(frames, 1, channel->frames.period);
		to = put(to, 2, channel->frames.offset);
		to = close_small(frames, put(to, 3, channel->frames.length));
	}
	to = put(to, 12, !!(channel->flags & CHANNEL_BEAMFORMING));
	to = put(to, 13, !!(channel->flags & CHANNEL_CLOSED_LOOP));
	to = put(to, 14, !!(channel->flags & CHANNEL_SOLE_OCCUPANT));
	to = put(to, 15, !!(channel->flags & CHANNEL_SIGNALLING));
	if (channel->power)
		to = put_power(to, channel->power);
	return close_small(opened, put(to, 17, channel->tfci));
}

static uint8_t *put_capability(uint8_t *to, const struct capability *limits)
{
	uint8_t *opened = open_small(to, 8);
	uint8_t *end = put(opened, 1, limits->max_downlink_slots);

	end = put(end, 2, limits->max_uplink_slots);
	end = put(end, 3, limits->max_downlink_codes);
	end = put(end, 4, limits->max_uplink_codes);
	end = put(end, 5, limits->min_downlink_sf);
	end = put(end, 6, limits->min_uplink_sf);
	return end == opened ? to : close_small(opened, end);
}

static uint8_t *put_lifetime(uint8_t *to, const struct lifetime *lifetime)
{
	if (!lifetime->duration_frames)
		return to;

	uint8_t *opened = open_small(to, 9);
	to = put(opened, 1, lifetime->duration_frames);
	if (lifetime->start_frame)
		to = put_always(to, 2, lifetime->start_frame - 1U);
	if (lifetime->current_frame)
		to = put_always(to, 3, lifetime->current_frame - 1U);
	return close_small(opened, to);
}

void pack_link(struct buffer *out, unsigned field, const struct cell *cell,
	       const struct held_link *held)
{
	const struct link *link = &held->link;
	size_t begun = pack_begin(out, field);
	uint8_t *to = buffer_reserve(out, (link->channel_count + (size_t)1) * CHANNEL_BYTES);

	if (!to)
		return;
	to = put(to, 1, held->cell);
	to = put(to, 2, link->ue);
	to = put(to, 3, held->revision);
	for (size_t i = 0; i < link->channel_count; i++)
		to = put_channel(to, cell, link, &link->channels[i]);
	to = put(to, 5, held->lease);
	to = put(to, 6, view_bit_rate(cell, link, DIRECTION_DOWNLINK));
	to = put(to, 7, view_bit_rate(cell, link, DIRECTION_UPLINK));
	to = put_capability(to, &link->capability);
	advance(out, put_lifetime(to, &held->lifetime));
	pack_end(out, begun);
}

void pack_cell(struct buffer *out, struct arena *arena, const struct held_cell *cell)
{
	Tddrm__V1__Lock **locks = NULL;
	size_t count = 0;

	pack_bytes(out, 1, cell->config, cell->config_size);
	if (cell_has_locks(cell->radio) &&
	    !message_locks(arena, cell_locks(cell->radio), &locks, &count))
		out->failed = true;
	for (size_t i = 0; i < count && !out->failed; i++)
		pack_message(out, 2, locks[i]);
}

void pack_link_ref(struct buffer *out, unsigned field, uint32_t cell, uint32_t ue)
{
	uint8_t *to = buffer_reserve(out, CHANNEL_BYTES);

	if (to) {
		to = open_small(to, field);
		advance(out, close_small(to, put(put(to, 1, cell), 2, ue)));
	}
}
