/* Messages as proto3 JSON: lowerCamelCase keys, enum values by their full names, 64-bit numbers as
 * strings, bytes in base64, and fields at their defaults left out, except `slot` and `carrier`. */
#ifndef PROTO_FORMAT_JSON_H
#define PROTO_FORMAT_JSON_H

#include "util/buffer.h"

#include <jansson.h>

enum json_layout {
	JSON_LAYOUT_LINE,
	JSON_LAYOUT_INDENTED,
};

/* A new reference; NULL if memory ran out or a string is not UTF-8. */
json_t *json_from_message(const void *message);

/* These append the text, which is ASCII, and a newline, and keep a NUL after it. Any failure, a
 * NULL `value` included, sets `out->failed`. */
void json_write_value(struct buffer *out, const json_t *value, enum json_layout layout);
void json_write_message(struct buffer *out, const void *message, enum json_layout layout);

#endif
