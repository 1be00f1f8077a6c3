/* The fields of any proto3 message, reached through protobuf-c's descriptors. */
#ifndef PROTO_REFLECT_H
#define PROTO_REFLECT_H

#include "util/arena.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline const ProtobufCMessageDescriptor *reflect_type(const void *message)
{
	return ((const ProtobufCMessage *)message)->descriptor;
}

static inline bool reflect_is_repeated(const ProtobufCFieldDescriptor *field)
{
	return field->label == PROTOBUF_C_LABEL_REPEATED;
}

static inline bool reflect_in_oneof(const ProtobufCFieldDescriptor *field)
{
	return field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF;
}

/* Bytes of one value in memory. */
size_t reflect_value_size(const ProtobufCFieldDescriptor *field);

/* How many values the message holds: 0 for a singular field that would not be sent. */
size_t reflect_count(const void *message, const ProtobufCFieldDescriptor *field);

/* Where one value is. `index` is 0 for a singular field. */
const void *reflect_value(const void *message, const ProtobufCFieldDescriptor *field, size_t index);

/* The rarer cases of reflect_add. */
void *reflect_add_item(struct arena *arena, void *message, const ProtobufCFieldDescriptor *field);
void reflect_set_oneof(void *message, const ProtobufCFieldDescriptor *field);

/* Where the next value goes: the field itself, which becomes its oneof's case, or a new last item
 * that is all zero. Only this function may have grown the list. NULL: the arena failed. */
static inline void *reflect_add(struct arena *arena, void *message,
				const ProtobufCFieldDescriptor *field)
{
	if (reflect_is_repeated(field))
		return reflect_add_item(arena, message, field);
	if (reflect_in_oneof(field))
		reflect_set_oneof(message, field);
	return (char *)message + field->offset;
}

#endif
