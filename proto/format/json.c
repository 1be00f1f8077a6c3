/* A message is turned into a tree of jansson's values by its descriptor, and jansson prints the
 * tree. */
#include "proto/format/json.h"

#include "proto/reflect.h"
#include "util/base64.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	KEY_SIZE = 128
};

static json_t *from_real(double number)
{
	if (isnan(number))
		return json_string("NaN");
	if (isinf(number))
		return json_string(number < 0 ? "-Infinity" : "Infinity");
	return json_real(number);
}

static json_t *from_bytes(const ProtobufCBinaryData *bytes)
{
	struct buffer text = {0};

	base64_encode(&text, bytes->data, bytes->len, BASE64_PADDED);

	json_t *value = text.failed ? NULL : json_stringn((const char *)text.data, text.size);
	buffer_free(&text);
	return value;
}

static json_t *from_enum(const ProtobufCEnumDescriptor *type, int value)
{
	const ProtobufCEnumValue *known = protobuf_c_enum_descriptor_get_value(type, value);

	return known ? json_string(known->name) : json_integer(value);
}

static json_t *from_value(const ProtobufCFieldDescriptor *field, const void *value)
{
	switch (field->type) {
	case PROTOBUF_C_TYPE_MESSAGE:
		return json_from_message(*(void *const *)value);
	case PROTOBUF_C_TYPE_STRING:
		return json_string(*(char *const *)value);
	case PROTOBUF_C_TYPE_BYTES:
		return from_bytes(value);
	case PROTOBUF_C_TYPE_ENUM:
		return from_enum(field->descriptor, *(const int *)value);
	case PROTOBUF_C_TYPE_BOOL:
		return json_boolean(*(const protobuf_c_boolean *)value);
	case PROTOBUF_C_TYPE_DOUBLE:
		return from_real(*(const double *)value);
	case PROTOBUF_C_TYPE_FLOAT:
		return from_real(*(const float *)value);
	case PROTOBUF_C_TYPE_UINT32:
	case PROTOBUF_C_TYPE_FIXED32:
		return json_integer(*(const uint32_t *)value);
	case PROTOBUF_C_TYPE_UINT64:
	case PROTOBUF_C_TYPE_FIXED64:
		return json_sprintf("%" PRIu64, *(const uint64_t *)value);
	case PROTOBUF_C_TYPE_INT64:
	case PROTOBUF_C_TYPE_SINT64:
	case PROTOBUF_C_TYPE_SFIXED64:
		return json_sprintf("%" PRId64, *(const int64_t *)value);
	default:
		return json_integer(*(const int32_t *)value);
	}
}

static json_t *from_list(const void *message, const ProtobufCFieldDescriptor *field)
{
	json_t *list = json_array();

	for (size_t i = 0; list && i < reflect_count(message, field); i++) {
		if (json_array_append_new(list,
					  from_value(field, reflect_value(message, field, i)))) {
			json_decref(list);
			return NULL;
		}
	}
	return list;
}

static const char *camel_case(char key[KEY_SIZE], const char *name)
{
	size_t length = 0;

	for (const char *at = name; *at && length + 1 < KEY_SIZE; at++) {
		bool raise = at > name && at[-1] == '_' && *at >= 'a' && *at <= 'z';

		if (*at != '_')
			key[length++] = (char)(raise ? *at - 'a' + 'A' : *at);
	}
	key[length] = '\0';
	return key;
}

/* Slot 0 and carrier 0 are places like any other, and a script that selects them must find them. */
static bool is_always_printed(const ProtobufCFieldDescriptor *field)
{
	return !reflect_is_repeated(field) && !reflect_in_oneof(field) &&
	       field->type == PROTOBUF_C_TYPE_UINT32 &&
	       (strcmp(field->name, "slot") == 0 || strcmp(field->name, "carrier") == 0);
}

json_t *json_from_message(const void *message)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	json_t *object = json_object();

	for (unsigned i = 0; object && i < type->n_fields; i++) {
		const ProtobufCFieldDescriptor *field = &type->fields[i];
		char key[KEY_SIZE];

		if (reflect_count(message, field) == 0 && !is_always_printed(field))
			continue;

		json_t *value = reflect_is_repeated(field)
					? from_list(message, field)
					: from_value(field, reflect_value(message, field, 0));
		if (json_object_set_new(object, camel_case(key, field->name), value)) {
			json_decref(object);
			return NULL;
		}
	}
	return object;
}

/* Whether 15 digits print every real in the tree exactly. jansson takes one precision for a whole
 * document. 17 digits are always exact, but turn -3.1 into -3.1000000000000001. */
static bool reals_are_short(json_t *value)
{
	const char *key;
	json_t *item;
	size_t index;
	char text[32];

	json_object_foreach(value, key, item)
	{
		if (!reals_are_short(item))
			return false;
	}
	json_array_foreach(value, index, item)
	{
		if (!reals_are_short(item))
			return false;
	}
	if (!json_is_real(value))
		return true;
	snprintf(text, sizeof(text), "%.15g", json_real_value(value));
	return strtod(text, NULL) == json_real_value(value);
}

static int write_piece(const char *piece, size_t size, void *context)
{
	struct buffer *out = context;

	/* jansson escapes the other control characters, but not DEL, which a terminal may obey. */
	for (const char *del; (del = memchr(piece, 0x7f, size)); piece = del + 1) {
		buffer_printf(out, "%.*s\\u007F", (int)(del - piece), piece);
		size -= (size_t)(del + 1 - piece);
	}
	buffer_append(out, piece, size);
	return out->failed ? -1 : 0;
}

void json_write_value(struct buffer *out, const json_t *value, enum json_layout layout)
{
	size_t flags = JSON_ENSURE_ASCII | JSON_ENCODE_ANY |
		       (layout == JSON_LAYOUT_LINE ? JSON_COMPACT : JSON_INDENT(2)) |
		       JSON_REAL_PRECISION(reals_are_short((json_t *)value) ? 15 : 17);

	if (!value || json_dump_callback(value, write_piece, out, flags))
		out->failed = true;
	buffer_printf(out, "\n");
}

void json_write_message(struct buffer *out, const void *message, enum json_layout layout)
{
	json_t *value = json_from_message(message);

	json_write_value(out, value, layout);
	json_decref(value);
}
