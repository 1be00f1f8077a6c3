/* Our protobuf decoder against protobuf-c's, on every request type. */
#include "tests/fuzz/fuzz.h"

#include "proto/decode.h"
#include "proto/reflect.h"

#include <string.h>

/* Three sound forms are left out of the comparison, as protobuf-c does not read them as protobuf
 * specifies: a group, a tag or length padded to over five bytes, and a singular message that comes
 * twice. */
static bool trips_protobuf_c(const ProtobufCMessageDescriptor *type, const uint8_t *data,
			     size_t size)
{
	struct wire_reader reader = {.next = data, .left = size};
	struct wire_field wire;
	uint64_t seen = 0;

	while (wire_next(&reader, &wire)) {
		const ProtobufCFieldDescriptor *field = fuzz_find_field(type, wire.number);
		size_t tag_size = 1;

		if ((int)wire.type == WIRE_TYPE_START_GROUP)
			return true;
		while (wire.raw[tag_size - 1] & 0x80)
			tag_size++;
		if (tag_size > 5 || (wire.data && wire.raw_size - wire.size - tag_size > 5))
			return true;
		if (!field || field->type != PROTOBUF_C_TYPE_MESSAGE)
			continue;
		if ((seen >> wire.number & 1) ||
		    trips_protobuf_c(field->descriptor, wire.data, wire.size))
			return true;
		seen |= (uint64_t)!reflect_is_repeated(field) << wire.number;
	}
	return false;
}

/* If we call the bytes malformed, they must not be exactly what protobuf-c packs for the message
 * that it read from them. Other errors are about values, which protobuf-c does not check. */
static void check_refusal(const void *theirs, const struct wire_field *call, const char *error)
{
	struct buffer packed = {0};

	fuzz_require_printable(error);
	if (!theirs || !(strstr(error, "malformed") || strstr(error, "wire type")))
		return;
	fuzz_pack(&packed, theirs);
	FUZZ_REQUIRE(packed.size != call->size || memcmp(packed.data, call->data, call->size) != 0,
		     error);
	buffer_free(&packed);
}

/* Returns whether there were any. */
static bool drop_unknown_fields(ProtobufCMessage *message)
{
	bool any = message->n_unknown_fields > 0;

	message->n_unknown_fields = 0;
	for (unsigned i = 0; i < message->descriptor->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &message->descriptor->fields[i];
		size_t count =
			field->type == PROTOBUF_C_TYPE_MESSAGE ? reflect_count(message, field) : 0;

		for (size_t j = 0; j < count; j++)
			any |= drop_unknown_fields(
				*(void *const *)reflect_value(message, field, j));
	}
	return any;
}

static void compare(struct arena *arena, const ProtobufCMessageDescriptor *type,
		    const struct wire_field *call)
{
	struct decode_error error;
	struct decode_error strict_error;
	void *ours = decode_message(arena, type, call->data, call->size, 0, &error);
	void *strict = decode_message(arena, type, call->data, call->size, DECODE_REFUSE_UNKNOWN,
				      &strict_error);
	void *theirs = arena_unpack(arena, type, call->data, call->size);
	bool unknown = theirs && drop_unknown_fields(theirs);

	if (!ours) {
		FUZZ_REQUIRE(error.fault == DECODE_INVALID && !strict, error.text);
		check_refusal(theirs, call, error.text);
		return;
	}
	if (strict)
		fuzz_require_same_message(ours, strict, type->name);
	else
		FUZZ_REQUIRE(strstr(strict_error.text, "unknown field"), strict_error.text);
	if (trips_protobuf_c(type, call->data, call->size))
		return;
	FUZZ_REQUIRE(theirs && !(unknown && strict), type->name);
	fuzz_require_same_message(ours, theirs, type->name);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct wire_reader reader = {.next = data, .left = size};
	struct arena arena = {0};

	for (struct wire_field call; wire_next(&reader, &call); arena_reset(&arena)) {
		const ProtobufCFieldDescriptor *method =
			fuzz_find_field(fuzz_calls_type(), call.number);

		if (method && call.data)
			compare(&arena, method->descriptor, &call);
	}
	arena_free(&arena);
	return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed)
{
	return fuzz_mutate(fuzz_calls_type(), data, size, max_size, seed);
}
