/* The scalars of YAML files. Most are spelt as on the command line, which notation.c reads and
 * writes. This file adds booleans, signed numbers, enums by number, and the quoting of strings. */
#include "proto/format/yaml_scalar.h"

#include "proto/reflect.h"
#include "util/base64.h"
#include "util/text.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	QUOTE_SIZE = 64
};

/* Returns 1 or 0 for YAML's words for true and false, and -1 for any other. text_same_word ignores
 * dashes, so "-1" must be kept from passing for "1". */
static int truth_of(const char *text)
{
	static const char *const words[][2] = {
		{"false", "true"}, {"no", "yes"}, {"off", "on"}, {"n", "y"}, {"0", "1"},
	};

	for (size_t i = 0; *text != '-' && i < sizeof(words) / sizeof(words[0]); i++) {
		for (int truth = 0; truth <= 1; truth++) {
			if (text_same_word(text, words[i][truth]))
				return truth;
		}
	}
	return -1;
}

static bool parse_bool(const char *text, protobuf_c_boolean *slot, char error[NOTATION_ERROR_SIZE])
{
	char quoted[QUOTE_SIZE];

	*slot = truth_of(text);
	if (*slot < 0)
		snprintf(error, NOTATION_ERROR_SIZE, "\"%s\" is neither true nor false",
			 text_escape(quoted, sizeof(quoted), text));
	return *slot >= 0;
}

static bool is_signed(const ProtobufCFieldDescriptor *field)
{
	return field->type != PROTOBUF_C_TYPE_UINT32 && field->type != PROTOBUF_C_TYPE_FIXED32 &&
	       field->type != PROTOBUF_C_TYPE_UINT64 && field->type != PROTOBUF_C_TYPE_FIXED64;
}

static bool is_wide(const ProtobufCFieldDescriptor *field)
{
	return reflect_value_size(field) == sizeof(uint64_t);
}

static bool parse_integer(const char *text, const ProtobufCFieldDescriptor *field, void *slot,
			  char error[NOTATION_ERROR_SIZE])
{
	bool negative = is_signed(field) && *text == '-';
	uint64_t max = is_wide(field) ? UINT64_MAX : UINT32_MAX;
	uint64_t number;

	if (!notation_parse_number(text + negative, is_signed(field) ? max / 2 + negative : max,
				   &number, error))
		return false;
	if (negative)
		number = 0 - number;
	if (is_wide(field))
		*(uint64_t *)slot = number;
	else
		*(uint32_t *)slot = (uint32_t)number;
	return true;
}

/* The JSON form of proto3 may give an enum's value by its number. No name is a whole number, so the
 * two cannot be confused. */
static bool parse_enum(const char *text, const ProtobufCEnumDescriptor *type, int *slot,
		       char error[NOTATION_ERROR_SIZE])
{
	uint64_t number;

	if (notation_parse_number(text, INT_MAX, &number, error) &&
	    protobuf_c_enum_descriptor_get_value(type, (int)number)) {
		*slot = (int)number;
		return true;
	}
	return notation_parse_enum(text, type, slot, error);
}

bool yaml_scalar_parse(const char *text, const ProtobufCFieldDescriptor *field, void *slot,
		       char error[NOTATION_ERROR_SIZE])
{
	switch (field->type) {
	case PROTOBUF_C_TYPE_BOOL:
		return parse_bool(text, slot, error);
	case PROTOBUF_C_TYPE_ENUM:
		return parse_enum(text, field->descriptor, slot, error);
	case PROTOBUF_C_TYPE_DOUBLE:
		return notation_parse_real(text, slot, error);
	case PROTOBUF_C_TYPE_FLOAT:
		snprintf(error, NOTATION_ERROR_SIZE, "cannot be given in a file");
		return false;
	default:
		return parse_integer(text, field, slot, error);
	}
}

static bool is_hex(const char *text)
{
	return text[strspn(text, "0123456789abcdefABCDEF")] == '\0' && strlen(text) % 2 == 0;
}

static bool decode_hex(struct buffer *out, const char *text)
{
	if (!is_hex(text))
		return false;
	for (; *text; text += 2) {
		uint8_t octet = (uint8_t)strtoul((char[]){text[0], text[1], '\0'}, NULL, 16);

		buffer_append(out, &octet, 1);
	}
	return true;
}

/* Bare hex is also valid base64, of other octets. It is refused, so that it is never misread. */
bool yaml_scalar_parse_bytes(const char *text, struct arena *arena, ProtobufCBinaryData *slot,
			     char error[NOTATION_ERROR_SIZE])
{
	static const char prefix[] = "hex:";
	struct buffer octets = {0};
	bool sound = true;

	if (text_starts_with(text, prefix))
		sound = decode_hex(&octets, text + strlen(prefix));
	else if (*text)
		sound = !is_hex(text) && strncmp(text, "0x", 2) != 0 &&
			base64_decode(&octets, (const uint8_t *)text, strlen(text));

	*slot = (ProtobufCBinaryData){octets.size, arena_alloc(arena, octets.size + 1)};
	bool has_memory = slot->data && !octets.failed;
	if (has_memory && octets.size > 0)
		memcpy(slot->data, octets.data, octets.size);
	buffer_free(&octets);
	if (!has_memory || !sound)
		snprintf(error, NOTATION_ERROR_SIZE, "%s",
			 has_memory ? "write octets as in hex:00a1ff, or in base64"
				    : "out of memory");
	return has_memory && sound;
}

bool yaml_scalar_has_notation(const ProtobufCMessageDescriptor *type)
{
	return type == &tddrm__v1__code__descriptor ||
	       type == &tddrm__v1__code_demand__descriptor ||
	       type == &tddrm__v1__frame_pattern__descriptor;
}

void **yaml_scalar_parse_messages(const char *text, const ProtobufCMessageDescriptor *type,
				  struct arena *arena, size_t *count,
				  char error[NOTATION_ERROR_SIZE])
{
	Tddrm__V1__Code **codes = NULL;
	Tddrm__V1__CodeDemand **demands = NULL;

	*count = 0;
	if (type == &tddrm__v1__code__descriptor)
		return notation_parse_codes(text, arena, &codes, count, error) ? (void **)codes
									       : NULL;
	if (type == &tddrm__v1__code_demand__descriptor)
		return notation_parse_demands(text, arena, &demands, count, error)
			       ? (void **)demands
			       : NULL;

	void **frames = arena_messages(arena, type, 1);
	if (!frames) {
		snprintf(error, NOTATION_ERROR_SIZE, "out of memory");
		return NULL;
	}
	*count = 1;
	return notation_parse_frames(text, frames[0], NULL, error) ? frames : NULL;
}

/* Whether the text can go without quotes: every YAML reader must take it for this very string. */
static bool is_plain(const char *text)
{
	static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

	if (!*text || !strchr(letters, *text) || text[strlen(text) - 1] == ' ')
		return false;
	for (const char *at = text; *at; at++) {
		if (!strchr(letters, *at) && !strchr("0123456789 _-./", *at))
			return false;
	}
	return truth_of(text) < 0 && !text_same_word(text, "null");
}

static void write_string(struct buffer *out, const char *text)
{
	if (is_plain(text)) {
		buffer_printf(out, "%s", text);
		return;
	}
	buffer_append(out, "\"", 1);
	for (size_t size = strlen(text), length; size > 0; text += length, size -= length) {
		uint32_t character;

		length = text_decode(text, size, &character);
		if (length == 0) {
			length = 1;
			buffer_printf(out, "\\ufffd");
		} else if (text_is_control(character) || character == 0xfeff ||
			   character == 0xfffe || character == 0xffff) {
			buffer_printf(out, "\\u%04x", character);
		} else {
			buffer_append(out, "\\", character == '"' || character == '\\');
			buffer_append(out, text, length);
		}
	}
	buffer_printf(out, "\"");
}

static void write_integer(struct buffer *out, const ProtobufCFieldDescriptor *field,
			  const void *value)
{
	if (is_signed(field))
		buffer_printf(out, "%" PRId64,
			      is_wide(field) ? *(const int64_t *)value : *(const int32_t *)value);
	else
		buffer_printf(out, "%" PRIu64,
			      is_wide(field) ? *(const uint64_t *)value : *(const uint32_t *)value);
}

void yaml_scalar_write(struct buffer *out, const ProtobufCFieldDescriptor *field, const void *value)
{
	switch (field->type) {
	case PROTOBUF_C_TYPE_STRING:
		write_string(out, *(char *const *)value ? *(char *const *)value : "");
		break;
	case PROTOBUF_C_TYPE_BOOL:
		buffer_printf(out, *(const protobuf_c_boolean *)value ? "true" : "false");
		break;
	case PROTOBUF_C_TYPE_ENUM:
		buffer_printf(out, "%s",
			      notation_enum(field->descriptor, *(const int *)value).text);
		break;
	case PROTOBUF_C_TYPE_DOUBLE:
		buffer_printf(out, "%s", notation_real(*(const double *)value).text);
		break;
	case PROTOBUF_C_TYPE_FLOAT:
	case PROTOBUF_C_TYPE_BYTES:
		out->failed = true;
		break;
	default:
		write_integer(out, field, value);
	}
}
