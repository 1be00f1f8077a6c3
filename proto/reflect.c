#include "proto/reflect.h"

#include <string.h>

enum {
	FIRST_CAPACITY = 4
};

void *reflect_find(const void *message, const char *name, ProtobufCType type)
{
	const ProtobufCFieldDescriptor *field =
		protobuf_c_message_descriptor_get_field_by_name(reflect_type(message), name);

	return field && field->type == type ? (char *)message + field->offset : NULL;
}

size_t reflect_value_size(const ProtobufCFieldDescriptor *field)
{
	switch (field->type) {
	case PROTOBUF_C_TYPE_INT64:
	case PROTOBUF_C_TYPE_SINT64:
	case PROTOBUF_C_TYPE_SFIXED64:
	case PROTOBUF_C_TYPE_UINT64:
	case PROTOBUF_C_TYPE_FIXED64:
	case PROTOBUF_C_TYPE_DOUBLE:
		return sizeof(uint64_t);
	case PROTOBUF_C_TYPE_STRING:
	case PROTOBUF_C_TYPE_MESSAGE:
		return sizeof(void *);
	case PROTOBUF_C_TYPE_BYTES:
		return sizeof(ProtobufCBinaryData);
	default:
		return sizeof(uint32_t);
	}
}

static bool is_default(const void *value, const ProtobufCFieldDescriptor *field)
{
	static const uint64_t zero;

	if (field->type == PROTOBUF_C_TYPE_STRING) {
		const char *text = *(const char *const *)value;

		return !text || !*text;
	}
	if (field->type == PROTOBUF_C_TYPE_BYTES)
		return ((const ProtobufCBinaryData *)value)->len == 0;
	return memcmp(value, &zero, reflect_value_size(field)) == 0;
}

size_t reflect_count(const void *message, const ProtobufCFieldDescriptor *field)
{
	const void *quantifier = (const char *)message + field->quantifier_offset;

	if (reflect_is_repeated(field))
		return *(const size_t *)quantifier;
	if (reflect_in_oneof(field)) {
		if (reflect_oneof_case(message, field) != field->id)
			return 0;
		if (field->type != PROTOBUF_C_TYPE_MESSAGE)
			return 1;
	}
	return !is_default(reflect_value(message, field, 0), field);
}

const void *reflect_value(const void *message, const ProtobufCFieldDescriptor *field, size_t index)
{
	const void *member = (const char *)message + field->offset;

	if (!reflect_is_repeated(field))
		return member;
	return *(const char *const *)member + index * reflect_value_size(field);
}

/* A message has nowhere to store a list's capacity, so that follows from the length: it is the next
 * power of two, and FIRST_CAPACITY at least. A full list is copied to one twice as long. */
void *reflect_add_item(struct arena *arena, void *message, const ProtobufCFieldDescriptor *field)
{
	char **items = (void *)((char *)message + field->offset);
	size_t *count = (void *)((char *)message + field->quantifier_offset);
	size_t size = reflect_value_size(field);

	if (*count == 0 || (*count >= FIRST_CAPACITY && (*count & (*count - 1)) == 0)) {
		char *larger = arena_array(arena, *count ? *count * 2 : FIRST_CAPACITY, size);

		if (!larger)
			return NULL;
		if (*count)
			memcpy(larger, *items, *count * size);
		*items = larger;
	}
	return *items + (*count)++ * size;
}

void reflect_set_oneof(void *message, const ProtobufCFieldDescriptor *field)
{
	uint32_t *choice = (void *)((char *)message + field->quantifier_offset);

	if (*choice != field->id)
		memset((char *)message + field->offset, 0, reflect_value_size(field));
	*choice = field->id;
}
