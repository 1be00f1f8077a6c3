/* Decodes protobuf from a peer that is not trusted. Unlike protobuf-c's own decoder, it checks
 * every value and says which field is at fault. For proto3 messages only. */
#ifndef PROTO_DECODE_H
#define PROTO_DECODE_H

#include "util/arena.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	DECODE_ERROR_SIZE = 256,
	DECODE_MAX_DEPTH = 16,

	/* The wire types of proto2's groups, for which protobuf-c has no names. */
	WIRE_TYPE_START_GROUP = 3,
	WIRE_TYPE_END_GROUP = 4,
};

enum decode_flags {
	DECODE_REFUSE_UNKNOWN = 1, /* Without it, unknown fields are skipped and not kept. */
};

enum decode_fault {
	DECODE_INVALID = 1, /* The bytes are at fault. */
	DECODE_TOO_LARGE,   /* The decoded message would pass the arena's limit. */
	DECODE_NO_MEMORY,
};

struct decode_error {
	enum decode_fault fault;
	/* "operations[3].allocate.demands[0].scheme: 99 is not a MidambleScheme". It never quotes
	 * the peer's text. */
	char text[DECODE_ERROR_SIZE];
	bool has_path; /* `text` begins with a field's path. */
};

/* Returns a message that lives in the arena and does not point into `data`; or NULL, with `error`
 * set. Refused: malformed or truncated data, a wrong wire type, an enum value that has no name, a
 * number too large for its field, and a string that is not UTF-8 or holds NUL. Set `arena->limit`:
 * two bytes on the wire can stand for a hundred in memory. */
void *decode_message(struct arena *arena, const ProtobufCMessageDescriptor *type, const void *data,
		     size_t size, unsigned flags, struct decode_error *error);

/* Puts "field[index]" before the path, for a part of a message that was decoded by itself. */
void decode_error_within(struct decode_error *error, const char *field, size_t index);

/* Walks the fields of one message without decoding them. */
struct wire_reader {
	const uint8_t *next;
	size_t left;
	bool failed; /* The walk ended at malformed or truncated data. */
};

struct wire_field {
	uint32_t number;
	ProtobufCWireType type;
	uint64_t value;	     /* Of a varint or a fixed-width field. */
	const uint8_t *data; /* Of a length-prefixed field: its contents. */
	size_t size;
	const uint8_t *raw; /* The whole field, with its tag: a message by itself. */
	size_t raw_size;
};

/* Start with `struct wire_reader reader = {.next = data, .left = size}`. False at the end, and
 * with `failed` set. `field` points into the data. */
bool wire_next(struct wire_reader *reader, struct wire_field *field);

#endif
