/* A mutator that knows protobuf. It copies a message field by field, and changes, repeats or drops
 * one field, or adds one. If that field is a message, it does the same inside, and writes the new
 * length around it. */
#include "tests/fuzz/fuzz.h"

#include "proto/decode.h"

#include <stdlib.h>
#include <string.h>

/* libFuzzer's own mutations. A replay has none, and mutates nothing. */
__attribute__((weak)) size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

enum {
	TEXT_ROOM = 160
};

static unsigned pick(unsigned *seed, size_t choices)
{
	return (unsigned)rand_r(seed) % choices;
}

static void put_bytes(struct buffer *out, uint32_t number, const void *data, size_t size)
{
	buffer_append_varint(out, (uint64_t)number << 3 | PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED);
	buffer_append_varint(out, size);
	buffer_append(out, data, size);
}

/* Most numbers in the API are valid only when small. */
static uint64_t pick_number(unsigned *seed)
{
	if (pick(seed, 8))
		return pick(seed, pick(seed, 2) ? 4 : 17);
	if (pick(seed, 4) == 0)
		return pick(seed, 2) ? UINT32_MAX : UINT64_MAX;
	return (UINT64_C(1) << pick(seed, pick(seed, 2) ? 13 : 64)) + pick(seed, 3) - 1;
}

static void put_text(struct buffer *out, uint32_t number, const struct wire_field *old)
{
	uint8_t text[TEXT_ROOM] = {0};
	size_t size = old->size < sizeof(text) ? old->size : sizeof(text);

	if (size)
		memcpy(text, old->data, size);
	put_bytes(out, number, text, LLVMFuzzerMutate(text, size, sizeof(text)));
}

static void put_real(struct buffer *out, uint32_t number, unsigned *seed)
{
	double real = pick(seed, 1000) / 10.0 - 65;

	if (pick(seed, 4) == 0)
		LLVMFuzzerMutate((uint8_t *)&real, sizeof(real), sizeof(real));
	buffer_append_varint(out, (uint64_t)number << 3 | PROTOBUF_C_WIRE_TYPE_64BIT);
	buffer_append(out, &real, sizeof(real));
}

static void mutate_message(struct buffer *out, const ProtobufCMessageDescriptor *type,
			   const uint8_t *data, size_t size, unsigned *seed);

/* `old` is all zero for a field that is new. */
static void put_changed(struct buffer *out, const ProtobufCFieldDescriptor *field,
			const struct wire_field *old, unsigned *seed)
{
	struct buffer inner = {0};

	switch (field->type) {
	case PROTOBUF_C_TYPE_MESSAGE:
		mutate_message(&inner, field->descriptor, old->data, old->size, seed);
		put_bytes(out, field->id, inner.data, inner.size);
		buffer_free(&inner);
		break;
	case PROTOBUF_C_TYPE_STRING:
	case PROTOBUF_C_TYPE_BYTES:
		put_text(out, field->id, old);
		break;
	case PROTOBUF_C_TYPE_DOUBLE:
	case PROTOBUF_C_TYPE_FIXED64:
		put_real(out, field->id, seed);
		break;
	default:
		buffer_append_varint(out, (uint64_t)field->id << 3);
		buffer_append_varint(out, pick_number(seed));
	}
}

static size_t count_fields(const uint8_t *data, size_t size)
{
	struct wire_reader reader = {.next = data, .left = size};
	struct wire_field wire;
	size_t count = 0;

	while (wire_next(&reader, &wire))
		count++;
	return count;
}

static void mutate_message(struct buffer *out, const ProtobufCMessageDescriptor *type,
			   const uint8_t *data, size_t size, unsigned *seed)
{
	struct wire_reader reader = {.next = data, .left = size};
	size_t count = count_fields(data, size);
	size_t chosen = count && pick(seed, 5) ? pick(seed, count) : count;
	struct wire_field wire;

	for (size_t i = 0; wire_next(&reader, &wire); i++) {
		const ProtobufCFieldDescriptor *field = fuzz_find_field(type, wire.number);
		bool keep = i != chosen || pick(seed, 8) == 0;

		if (keep)
			buffer_append(out, wire.raw, wire.raw_size);
		if (i == chosen && field && pick(seed, 12))
			put_changed(out, field, &wire, seed);
	}
	if (chosen == count && type->n_fields)
		put_changed(out, &type->fields[pick(seed, type->n_fields)], &(struct wire_field){0},
			    seed);
}

size_t fuzz_mutate(const ProtobufCMessageDescriptor *type, uint8_t *data, size_t size,
		   size_t max_size, unsigned seed)
{
	struct buffer out = {0};

	if (pick(&seed, 5))
		mutate_message(&out, type, data, size, &seed);
	if (out.size && out.size <= max_size) {
		memcpy(data, out.data, out.size);
		size = out.size;
	} else {
		size = LLVMFuzzerMutate(data, size, max_size);
	}
	buffer_free(&out);
	return size;
}
