#include "proto/convert/pack.h"

#include <string.h>

void pack_number(struct buffer *out, unsigned field, uint64_t value)
{
	uint8_t *start = buffer_reserve(out, 2 * VARINT_MAX_BYTES);

	if (start) {
		uint8_t *to = pack_put_tag(start, field, PROTOBUF_C_WIRE_TYPE_VARINT);

		out->size += (size_t)(varint_put(to, value) - start);
	}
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

void pack_fields(struct buffer *out, const void *message)
{
	uint8_t *to =
		message ? buffer_reserve(out, protobuf_c_message_get_packed_size(message)) : NULL;

	if (to)
		out->size += protobuf_c_message_pack(message, to);
	else
		out->failed = true;
}

/* A field's length comes before its contents, but is known only after them. One byte is left for
 * it, which is enough for up to 127 bytes. pack_end moves longer contents along to make room. */
size_t pack_begin(struct buffer *out, unsigned field)
{
	uint8_t *start = buffer_reserve(out, VARINT_MAX_BYTES + 1);

	if (start) {
		uint8_t *length = pack_put_tag(start, field, PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED);

		out->size += (size_t)(length + 1 - start);
	}
	return out->size;
}

void pack_end(struct buffer *out, size_t begun)
{
	uint8_t length[VARINT_MAX_BYTES];
	size_t size = out->size - begun;
	size_t more = (size_t)(varint_put(length, size) - length) - 1;

	if (!buffer_reserve(out, more))
		return;
	if (more)
		memmove(out->data + begun + more, out->data + begun, size);
	varint_put(out->data + begun - 1, size);
	out->size += more;
}
