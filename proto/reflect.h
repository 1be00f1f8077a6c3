/* Reads and writes the fields of any proto3 message through protobuf-c's descriptors.
 *
 * A descriptor gives two offsets into the message's struct for each field. `offset` is that of the
 * value, or of the pointer to a list's items. `quantifier_offset` is that of a list's length, or of
 * the number of the field that a oneof holds. The decoder, the formats and the clients all leave
 * that arithmetic to this file. */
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

/* The number of the field that is set in this field's oneof, or 0. */
static inline uint32_t reflect_oneof_case(const void *message,
					  const ProtobufCFieldDescriptor *field)
{
	return *(const uint32_t *)(const void *)((const char *)message + field->quantifier_offset);
}

/* Where the message keeps the singular field of this name and type; NULL if it has no such
 * field. */
void *reflect_find(const void *message, const char *name, ProtobufCType type);

/* How many bytes one value takes in memory. */
size_t reflect_value_size(const ProtobufCFieldDescriptor *field);

/* How many values the message holds: 0 for a singular field that would not be sent. */
size_t reflect_count(const void *message, const ProtobufCFieldDescriptor *field);

/* Where one value is. `index` is 0 for a singular field. */
const void *reflect_value(const void *message, const ProtobufCFieldDescriptor *field, size_t index);

/* The two rarer cases of reflect_add, which is inline for the decoder's sake. */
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
