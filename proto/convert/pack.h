/* Writing a protobuf message field by field, straight into a buffer.
 *
 * protobuf-c can only pack a whole tree of structs. These functions let a reply be put together
 * from parts that are packed already, such as a cell's stored configuration, an event or a Link.
 * Each appends to `out`, and sets `out->failed` if memory runs out. */
#ifndef PROTO_CONVERT_PACK_H
#define PROTO_CONVERT_PACK_H

#include "tddrm.fields.inc"
#include "util/buffer.h"

#include <protobuf-c/protobuf-c.h>

/* The number that proto/tddrm.proto gives a field, as in FIELD(Link, revision). The build generates
 * the constants, with proto/convert/fields.awk. */
#define FIELD(message, name) FIELD_##message##_##name

static inline uint8_t *pack_put_tag(uint8_t *to, unsigned field, ProtobufCWireType type)
{
	return varint_put(to, field << 3 | type);
}

/* An integer, bool or enum. It is written even if it is 0, as one in a list or a oneof must be. */
void pack_number(struct buffer *out, unsigned field, uint64_t value);

/* A string, bytes, or a message that is packed already. */
void pack_bytes(struct buffer *out, unsigned field, const void *bytes, size_t size);

/* A protobuf-c message. NULL counts as a failure, so a builder's result needs no check. */
void pack_message(struct buffer *out, unsigned field, const void *message);

/* As pack_message, but only the message's own fields, with no tag or length before them. */
void pack_fields(struct buffer *out, const void *message);

/* What is appended between these two calls becomes the contents of the field. They may nest. */
size_t pack_begin(struct buffer *out, unsigned field);
void pack_end(struct buffer *out, size_t begun);

#endif
