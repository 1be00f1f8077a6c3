/* The decoder reads the bytes once, from front to back. For each field it reads the tag, finds the
 * field's descriptor, reads the value in its wire type, checks it and stores it in the message's
 * struct. A nested message is decoded by recursion. On a fault, the innermost function sets the
 * error's text, and each level that it returns through puts its field's name in front, so the path
 * costs nothing while all is well.
 *
 * The work on one field is forced inline, and has three short cuts: for a varint of one byte, and
 * for field numbers and enum values that can index the descriptor's tables directly. Without all
 * this, the daemon needs about 5% more processor time on the benchmark's batch load, as the median
 * of alternating runs of both builds. On unary calls it makes no difference. */
#include "proto/decode.h"

#include "proto/reflect.h"
#include "util/buffer.h"
#include "util/text.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
	HIGHEST_FIELD_NUMBER = (1 << 29) - 1,
};

/* Inlined, these keep a field in registers from its tag to its place in the message. */
#define HOT inline __attribute__((always_inline))

struct decoder {
	struct arena *arena;
	struct decode_error *error;
	unsigned flags;
	unsigned depth;
};

static HOT void skip(struct wire_reader *reader, size_t size)
{
	reader->next += size;
	reader->left -= size;
}

static HOT bool read_varint(struct wire_reader *reader, uint64_t *value)
{
	if (reader->left > 0 && reader->next[0] < 0x80) {
		*value = reader->next[0];
		skip(reader, 1);
		return true;
	}
	*value = 0;
	for (size_t i = 0; i < reader->left && i < VARINT_MAX_BYTES; i++) {
		uint8_t byte = reader->next[i];

		*value |= (uint64_t)(byte & 0x7f) << (7 * i);
		if (byte < 0x80) {
			skip(reader, i + 1);
			/* A tenth byte has room for only the 64th bit. */
			return i < VARINT_MAX_BYTES - 1 || byte <= 1;
		}
	}
	return false;
}

static HOT bool read_fixed(struct wire_reader *reader, size_t size, uint64_t *value)
{
	if (reader->left < size)
		return false;
	*value = 0;
	for (size_t i = 0; i < size; i++)
		*value |= (uint64_t)reader->next[i] << (8 * i);
	skip(reader, size);
	return true;
}

static HOT bool read_tag(struct wire_reader *reader, struct wire_field *field)
{
	uint64_t tag;

	if (!read_varint(reader, &tag) || tag >> 3 == 0 || tag >> 3 > HIGHEST_FIELD_NUMBER)
		return false;
	*field = (struct wire_field){.number = (uint32_t)(tag >> 3), .type = tag & 7};
	return true;
}

static size_t measure_group(struct wire_reader reader, uint32_t number);

static HOT bool read_value(struct wire_reader *reader, struct wire_field *field)
{
	uint64_t size;

	switch ((int)field->type) {
	case PROTOBUF_C_WIRE_TYPE_VARINT:
		return read_varint(reader, &field->value);
	case PROTOBUF_C_WIRE_TYPE_64BIT:
		return read_fixed(reader, 8, &field->value);
	case PROTOBUF_C_WIRE_TYPE_32BIT:
		return read_fixed(reader, 4, &field->value);
	case PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED:
		if (!read_varint(reader, &size) || size > reader->left)
			return false;
		field->data = reader->next;
		field->size = (size_t)size;
		skip(reader, field->size);
		return true;
	case WIRE_TYPE_START_GROUP:
		size = measure_group(*reader, field->number);
		skip(reader, (size_t)size);
		return size > 0;
	default:
		return false;
	}
}

/* No field of ours is a group, but an unknown one may be. A group has no length, and lasts until
 * the end tag with its own number. Returns its size after the start tag, or 0 if it is malformed.
 */
__attribute__((cold, noinline)) static size_t measure_group(struct wire_reader reader,
							    uint32_t number)
{
	uint32_t open_groups[DECODE_MAX_DEPTH] = {number};
	size_t left_at_start = reader.left;
	struct wire_field field;

	for (size_t depth = 1; depth > 0;) {
		if (!read_tag(&reader, &field))
			return 0;
		if ((int)field.type == WIRE_TYPE_START_GROUP) {
			if (depth == DECODE_MAX_DEPTH)
				return 0;
			open_groups[depth++] = field.number;
		} else if ((int)field.type == WIRE_TYPE_END_GROUP) {
			if (field.number != open_groups[--depth])
				return 0;
		} else if (!read_value(&reader, &field)) {
			return 0;
		}
	}
	return left_at_start - reader.left;
}

bool wire_next(struct wire_reader *reader, struct wire_field *field)
{
	const uint8_t *start = reader->next;

	if (reader->failed || reader->left == 0)
		return false;
	if (!read_tag(reader, field) || !read_value(reader, field)) {
		reader->failed = true;
		return false;
	}
	field->raw = start;
	field->raw_size = (size_t)(reader->next - start);
	return true;
}

__attribute__((cold, format(printf, 3, 4))) static void
set_error(struct decode_error *error, enum decode_fault fault, const char *format, ...)
{
	va_list args;

	error->fault = fault;
	error->has_path = false;
	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
}

#define REFUSE(decoder, ...) (set_error((decoder)->error, DECODE_INVALID, __VA_ARGS__), false)

/* Tells a message that is too large for the arena's limit, which is the peer's fault, from a
 * failure of malloc, which is not. Returns false. */
static bool report_no_memory(struct decoder *decoder, size_t wanted)
{
	const struct arena *arena = decoder->arena;

	if (arena->limit && arena->total + wanted + ARENA_BLOCK_BYTES > arena->limit)
		set_error(decoder->error, DECODE_TOO_LARGE,
			  "too many items: the message would take over %zu bytes of memory",
			  arena->limit);
	else
		set_error(decoder->error, DECODE_NO_MEMORY, "out of memory");
	return false;
}

static void prefix_path(struct decode_error *error, const char *field, const char *subscript)
{
	char rest[DECODE_ERROR_SIZE];

	memcpy(rest, error->text, strlen(error->text) + 1);
	snprintf(error->text, sizeof(error->text), "%s%s%s%s", field, subscript,
		 error->has_path ? "." : ": ", rest);
	error->has_path = true;
}

void decode_error_within(struct decode_error *error, const char *field, size_t index)
{
	char subscript[24];

	snprintf(subscript, sizeof(subscript), "[%zu]", index);
	prefix_path(error, field, subscript);
}

/* Puts a field in front of the error's path, and returns false. For a list the path has the index
 * of the item at fault, and `added` says whether that item is already in the list. */
static bool add_to_path(struct decoder *decoder, const void *message,
			const ProtobufCFieldDescriptor *field, bool added)
{
	if (reflect_is_repeated(field))
		decode_error_within(decoder->error, field->name,
				    reflect_count(message, field) - added);
	else
		prefix_path(decoder->error, field->name, "");
	return false;
}

static HOT ProtobufCWireType wire_type_of(const ProtobufCFieldDescriptor *field)
{
	switch (field->type) {
	case PROTOBUF_C_TYPE_FIXED32:
	case PROTOBUF_C_TYPE_SFIXED32:
	case PROTOBUF_C_TYPE_FLOAT:
		return PROTOBUF_C_WIRE_TYPE_32BIT;
	case PROTOBUF_C_TYPE_FIXED64:
	case PROTOBUF_C_TYPE_SFIXED64:
	case PROTOBUF_C_TYPE_DOUBLE:
		return PROTOBUF_C_WIRE_TYPE_64BIT;
	case PROTOBUF_C_TYPE_STRING:
	case PROTOBUF_C_TYPE_BYTES:
	case PROTOBUF_C_TYPE_MESSAGE:
		return PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED;
	default:
		return PROTOBUF_C_WIRE_TYPE_VARINT;
	}
}

static HOT bool store_32(struct decoder *decoder, void *slot, uint64_t value, bool is_signed)
{
	uint32_t low = (uint32_t)value;

	if (is_signed && (int64_t)value != (int32_t)low)
		return REFUSE(decoder, "%" PRId64 " does not fit in 32 bits", (int64_t)value);
	if (!is_signed && value != low)
		return REFUSE(decoder, "%" PRIu64 " does not fit in 32 bits", value);
	memcpy(slot, &low, sizeof(low));
	return true;
}

static HOT bool store_enum(struct decoder *decoder, int *slot, const ProtobufCEnumDescriptor *type,
			   int64_t value)
{
	bool found_by_index =
		(uint64_t)value < type->n_values && type->values[value].value == value;

	if (!found_by_index &&
	    (value != (int)value || !protobuf_c_enum_descriptor_get_value(type, (int)value)))
		return REFUSE(decoder, "%" PRId64 " is not a value of %s", value, type->short_name);
	*slot = (int)value;
	return true;
}

/* sint32 and sint64 are sent as 0, 1, 2, 3, ... for 0, -1, 1, -2, ... */
static uint64_t unzigzag(uint64_t value)
{
	return value & 1 ? ~(value >> 1) : value >> 1;
}

static HOT char *copy_bytes(struct decoder *decoder, const struct wire_field *wire)
{
	char *copy = arena_alloc(decoder->arena, wire->size + 1);

	if (!copy) {
		report_no_memory(decoder, wire->size);
		return NULL;
	}
	if (wire->size)
		memcpy(copy, wire->data, wire->size);
	copy[wire->size] = '\0';
	return copy;
}

static HOT bool store_string(struct decoder *decoder, char **slot, const struct wire_field *wire)
{
	*slot = copy_bytes(decoder, wire);
	if (!*slot)
		return false;
	if (!text_is_utf8(*slot, wire->size))
		return REFUSE(decoder, "not valid UTF-8");
	if (strlen(*slot) != wire->size)
		return REFUSE(decoder, "contains NUL");
	return true;
}

static HOT bool store_bytes(struct decoder *decoder, ProtobufCBinaryData *slot,
			    const struct wire_field *wire)
{
	slot->data = (uint8_t *)copy_bytes(decoder, wire);
	slot->len = wire->size;
	return slot->data != NULL;
}

static bool decode_fields(struct decoder *decoder, void *message, const uint8_t *data, size_t size);

/* A singular message that comes twice is merged, as protobuf requires. */
static HOT bool store_message(struct decoder *decoder, void **slot,
			      const ProtobufCMessageDescriptor *type, const uint8_t *data,
			      size_t size)
{
	if (decoder->depth == DECODE_MAX_DEPTH)
		return REFUSE(decoder, "nested too deeply");
	if (!*slot) {
		*slot = arena_alloc(decoder->arena, type->sizeof_message);
		if (!*slot)
			return report_no_memory(decoder, type->sizeof_message);
		type->message_init(*slot);
	}

	decoder->depth++;
	bool ok = decode_fields(decoder, *slot, data, size);
	decoder->depth--;
	return ok;
}

static HOT bool store(struct decoder *decoder, void *slot, const ProtobufCFieldDescriptor *field,
		      const struct wire_field *wire)
{
	switch (field->type) {
	case PROTOBUF_C_TYPE_MESSAGE:
		return store_message(decoder, slot, field->descriptor, wire->data, wire->size);
	case PROTOBUF_C_TYPE_STRING:
		return store_string(decoder, slot, wire);
	case PROTOBUF_C_TYPE_BYTES:
		return store_bytes(decoder, slot, wire);
	case PROTOBUF_C_TYPE_ENUM:
		return store_enum(decoder, slot, field->descriptor, (int64_t)wire->value);
	case PROTOBUF_C_TYPE_BOOL:
		*(protobuf_c_boolean *)slot = wire->value != 0;
		return true;
	case PROTOBUF_C_TYPE_UINT32:
	case PROTOBUF_C_TYPE_FIXED32:
	case PROTOBUF_C_TYPE_SFIXED32:
	case PROTOBUF_C_TYPE_FLOAT:
		return store_32(decoder, slot, wire->value, false);
	case PROTOBUF_C_TYPE_INT32:
		return store_32(decoder, slot, wire->value, true);
	case PROTOBUF_C_TYPE_SINT32:
		return store_32(decoder, slot, unzigzag(wire->value), true);
	case PROTOBUF_C_TYPE_SINT64:
		*(uint64_t *)slot = unzigzag(wire->value);
		return true;
	default:
		memcpy(slot, &wire->value, sizeof(wire->value));
		return true;
	}
}

static HOT bool decode_value(struct decoder *decoder, void *message,
			     const ProtobufCFieldDescriptor *field, const struct wire_field *wire)
{
	void *slot = reflect_add(decoder->arena, message, field);

	if (!slot) {
		report_no_memory(decoder,
				 2 * reflect_count(message, field) * reflect_value_size(field));
		return add_to_path(decoder, message, field, false);
	}
	return store(decoder, slot, field, wire) || add_to_path(decoder, message, field, true);
}

static bool refuse_malformed(struct decoder *decoder, const void *message,
			     const ProtobufCFieldDescriptor *field)
{
	set_error(decoder->error, DECODE_INVALID, "truncated or malformed protobuf");
	return field && add_to_path(decoder, message, field, false);
}

/* A list of numbers may come "packed", as one length-prefixed field that holds them all. */
static bool decode_packed(struct decoder *decoder, void *message,
			  const ProtobufCFieldDescriptor *field, struct wire_reader reader)
{
	struct wire_field item = {.type = wire_type_of(field)};

	while (reader.left > 0) {
		if (!read_value(&reader, &item))
			return refuse_malformed(decoder, message, field);
		if (!decode_value(decoder, message, field, &item))
			return false;
	}
	return true;
}

static HOT bool decode_field(struct decoder *decoder, void *message,
			     const ProtobufCFieldDescriptor *field, const struct wire_field *wire)
{
	if (wire->type == wire_type_of(field))
		return decode_value(decoder, message, field, wire);
	if (wire->type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED && reflect_is_repeated(field))
		return decode_packed(decoder, message, field,
				     (struct wire_reader){.next = wire->data, .left = wire->size});
	set_error(decoder->error, DECODE_INVALID, "wire type %d, where the .proto has %d",
		  wire->type, wire_type_of(field));
	return add_to_path(decoder, message, field, false);
}

static HOT const ProtobufCFieldDescriptor *find_field(const ProtobufCMessageDescriptor *type,
						      uint32_t number)
{
	if (number <= type->n_fields && type->fields[number - 1].id == number)
		return &type->fields[number - 1];
	return protobuf_c_message_descriptor_get_field(type, number);
}

static bool decode_fields(struct decoder *decoder, void *message, const uint8_t *data, size_t size)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	struct wire_reader reader = {.next = data, .left = size};

	while (reader.left > 0) {
		struct wire_field wire;

		if (!read_tag(&reader, &wire))
			return refuse_malformed(decoder, message, NULL);

		const ProtobufCFieldDescriptor *field = find_field(type, wire.number);
		if (!read_value(&reader, &wire))
			return refuse_malformed(decoder, message, field);
		if (field && !decode_field(decoder, message, field, &wire))
			return false;
		if (!field && decoder->flags & DECODE_REFUSE_UNKNOWN)
			return REFUSE(decoder,
				      "unknown field %" PRIu32 " of %s; is the client newer than "
				      "the daemon?",
				      wire.number, type->short_name);
	}
	return true;
}

void *decode_message(struct arena *arena, const ProtobufCMessageDescriptor *type, const void *data,
		     size_t size, unsigned flags, struct decode_error *error)
{
	struct decoder decoder = {.arena = arena, .error = error, .flags = flags};
	void *message = NULL;

	return store_message(&decoder, &message, type, data, size) ? message : NULL;
}
