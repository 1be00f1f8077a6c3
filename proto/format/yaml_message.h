/* Any message from YAML or JSON, and to YAML, by its protobuf-c descriptor. (A header named yaml.h
 * would hide libyaml's.)
 *
 * A key is a field's name in any letter case, with '_', '-' or neither. Numbers are decimal, even
 * with leading zeros, and may be quoted: declare a file mode as a string. Enum values, codes and
 * frame patterns are spelt as in proto/format/notation.h, and an enum value may also be its number.
 * One value may stand for a list of one, and an empty value for an absent key. Several documents
 * add up: their lists are joined, and any other top-level key may be in only one. Top-level keys
 * that begin with "x-" are skipped: they hold anchors. Bytes are read as "hex:00a1ff" or as base64,
 * and cannot be written. Fields of type float are not supported. */
#ifndef PROTO_FORMAT_YAML_MESSAGE_H
#define PROTO_FORMAT_YAML_MESSAGE_H

#include "proto/format/notation.h"
#include "proto/format/report.h"
#include "util/arena.h"
#include "util/buffer.h"

#include <stdbool.h>
#include <stddef.h>

enum {
	YAML_MESSAGE_ERROR_SIZE = REPORT_MESSAGE_SIZE,
	YAML_MESSAGE_MAX_BYTES = 64 << 20,
	YAML_MESSAGE_MAX_DEPTH = 32,
	YAML_MESSAGE_MAX_NODES = 16000000,   /* Keys and values, with aliases expanded. */
	YAML_MESSAGE_MAX_MEMORY = 512 << 20, /* For the tree, and again for the message. */
};

/* Returns a message that lives in the arena; or NULL, with one printable line in `error`:
 *   tddrmd.yaml:3: unknown key "soket"; did you mean "socket"?
 * `name` is for that line. A file with no content gives a message with its defaults. */
void *yaml_message_parse(struct arena *arena, const ProtobufCMessageDescriptor *type,
			 const char *name, const void *data, size_t size,
			 char error[YAML_MESSAGE_ERROR_SIZE]);

/* The same from a file; "-" is standard input. */
void *yaml_message_load(struct arena *arena, const ProtobufCMessageDescriptor *type,
			const char *path, char error[YAML_MESSAGE_ERROR_SIZE]);

/* What one kind of file adds to the descriptors: a row for each key that needs it. */
struct yaml_key {
	const ProtobufCMessageDescriptor *type;
	const char *name;
	const char *field; /* The field that it sets, if the key is not a field's name. */
	/* Reads the value of a field of 32 bits, in place of the usual parser. */
	bool (*parse)(const char *text, uint32_t *value, char error[NOTATION_ERROR_SIZE]);
	bool unlisted;	    /* Advice never offers this field. */
	const char *advice; /* For a key that is unknown, but that people try. */
};

struct yaml_options {
	const struct yaml_key *keys; /* NULL, or a list that ends in a row with no name. */
	const char *encoding;	/* iconv's name, for a file whose start proves none; or NULL. */
	bool has_encoding_flag; /* Messages may advise --encoding. */

	/* Unless this is NULL, it gets the faults and the warnings, and reading goes on past a bad
	 * key or value. The message is then returned without that value. */
	struct report *report;
};

/* As yaml_message_parse, with options. */
void *yaml_message_parse_with(struct arena *arena, const ProtobufCMessageDescriptor *type,
			      const char *name, const void *data, size_t size,
			      const struct yaml_options *options,
			      char error[YAML_MESSAGE_ERROR_SIZE]);

/* The next three take only a message that was read as above, or one nested in it. */

/* Whether one of the message's own keys or values had a fault, and was left out. */
bool yaml_message_is_incomplete(const void *message);

/* Whether the file gave this field, even as 0 or false. */
bool yaml_message_has(const void *message, const char *field);

/* The line, from 1, of a path such as "socket" or "carriers[0].slots[2].scheme"; or of as much of
 * the path as the file gave. Whatever follows the path (": ...") is ignored. With "", the line
 * where the message starts. */
unsigned yaml_message_line(const void *message, const char *path);

/* Appends the message as YAML that reads back the same. Fields at their defaults are left out, but
 * for those named in `always`: NULL, or a list that ends in NULL. */
void yaml_message_write(struct buffer *out, const void *message, const char *const *always);

/* These append a part of such a file on one line, with no newline: a message as "{slot: 4, scheme:
 * common}", and one field as "uarfcn: 10054", or as nothing if it would be left out. */
void yaml_message_write_inline(struct buffer *out, const void *message, const char *const *always);
void yaml_message_write_field(struct buffer *out, const void *message,
			      const ProtobufCFieldDescriptor *field, const char *const *always);

#endif
