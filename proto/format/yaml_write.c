/* Writes messages as YAML in the shape that people give it. A list of values, or a message that
 * holds only values, goes on one line ("flow style"), and everything else in indented blocks.
 * libyaml's emitter is not used, because it cannot indent a list under its key. */
#include "proto/format/yaml_message.h"

#include "proto/format/notation.h"
#include "proto/format/yaml_scalar.h"
#include "proto/reflect.h"

#include <string.h>

enum {
	INDENT = 2,
	SHORTEST_RANGE = 3,
};

struct writer {
	struct buffer *out;
	const char *const *always;
};

static void put(const struct writer *writer, const char *text)
{
	buffer_append(writer->out, text, strlen(text));
}

static bool is_shown(const struct writer *writer, const void *message,
		     const ProtobufCFieldDescriptor *field)
{
	if (reflect_count(message, field) > 0)
		return true;
	if (reflect_in_oneof(field) ||
	    (field->type == PROTOBUF_C_TYPE_MESSAGE && !reflect_is_repeated(field)))
		return false;
	for (const char *const *name = writer->always; name && *name; name++) {
		if (strcmp(*name, field->name) == 0)
			return true;
	}
	return false;
}

static bool holds_scalars(const ProtobufCFieldDescriptor *field)
{
	return field->type != PROTOBUF_C_TYPE_MESSAGE ||
	       yaml_scalar_has_notation(field->descriptor);
}

/* Whether such messages go on one line. The type decides and not the value, so that a small change
 * makes a small diff. */
static bool fits_a_line(const ProtobufCMessageDescriptor *type)
{
	for (unsigned i = 0; i < type->n_fields; i++) {
		if (!holds_scalars(&type->fields[i]))
			return false;
	}
	return true;
}

static void write_inline_field(const struct writer *writer, const void *message,
			       const ProtobufCFieldDescriptor *field);

/* A code is written as 16/5. A frame pattern keeps its keys, because YAML 1.1 readers take 8:2:4
 * for a number in base 60. */
static void write_inline_message(const struct writer *writer, const void *message)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	const Tddrm__V1__Code *code = message;
	const char *separator = "";

	if (type == &tddrm__v1__code__descriptor && code->index) {
		put(writer, notation_code(code->sf, code->index).text);
		return;
	}
	put(writer, "{");
	for (unsigned i = 0; i < type->n_fields; i++) {
		if (!is_shown(writer, message, &type->fields[i]))
			continue;
		put(writer, separator);
		write_inline_field(writer, message, &type->fields[i]);
		separator = ", ";
	}
	put(writer, "}");
}

/* How many of the `count` codes follow on from the first, itself included. */
static size_t run_length(Tddrm__V1__Code *const *codes, size_t count)
{
	size_t length = 1;

	while (length < count && codes[0]->index && codes[length]->sf == codes[0]->sf &&
	       codes[length]->index == codes[0]->index + length && length < NOTATION_MAX_CODES)
		length++;
	return length;
}

static void write_inline_field(const struct writer *writer, const void *message,
			       const ProtobufCFieldDescriptor *field)
{
	bool list = reflect_is_repeated(field);
	size_t count = list ? reflect_count(message, field) : 1;

	put(writer, field->name);
	put(writer, list ? ": [" : ": ");
	for (size_t i = 0; i < count; i++) {
		const void *value = reflect_value(message, field, i);

		put(writer, i ? ", " : "");
		if (field->type == PROTOBUF_C_TYPE_MESSAGE)
			write_inline_message(writer, *(void *const *)value);
		else
			yaml_scalar_write(writer->out, field, value);

		Tddrm__V1__Code *const *codes = value;
		size_t run = field->descriptor == &tddrm__v1__code__descriptor
				     ? run_length(codes, count - i)
				     : 1;
		if (run >= SHORTEST_RANGE) {
			buffer_printf(writer->out, "-%u", codes[run - 1]->index);
			i += run - 1;
		}
	}
	put(writer, list ? "]" : "");
}

static void write_block(const struct writer *writer, const void *message, int indent);

static void write_block_field(const struct writer *writer, const void *message,
			      const ProtobufCFieldDescriptor *field, int indent)
{
	bool list = reflect_is_repeated(field);

	if (holds_scalars(field) || reflect_count(message, field) == 0 ||
	    (!list && fits_a_line(field->descriptor))) {
		write_inline_field(writer, message, field);
		return;
	}
	buffer_printf(writer->out, "%s:", field->name);
	for (size_t i = 0; i < reflect_count(message, field); i++) {
		const void *item = *(void *const *)reflect_value(message, field, i);

		buffer_printf(writer->out, "\n%*s%s", indent + INDENT, "", list ? "- " : "");
		if (fits_a_line(field->descriptor))
			write_inline_message(writer, item);
		else
			write_block(writer, item, indent + (list ? 2 * INDENT : INDENT));
	}
}

/* Begins where the first key goes, and leaves the last line open. */
static void write_block(const struct writer *writer, const void *message, int indent)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);
	bool empty = true;

	for (unsigned i = 0; i < type->n_fields; i++) {
		if (!is_shown(writer, message, &type->fields[i]))
			continue;
		if (!empty)
			buffer_printf(writer->out, "\n%*s", indent, "");
		write_block_field(writer, message, &type->fields[i], indent);
		empty = false;
	}
	if (empty)
		put(writer, "{}");
}

void yaml_message_write(struct buffer *out, const void *message, const char *const *always)
{
	struct writer writer = {out, always};

	write_block(&writer, message, 0);
	buffer_printf(out, "\n");
}

void yaml_message_write_inline(struct buffer *out, const void *message, const char *const *always)
{
	write_inline_message(&(struct writer){out, always}, message);
}

void yaml_message_write_field(struct buffer *out, const void *message,
			      const ProtobufCFieldDescriptor *field, const char *const *always)
{
	struct writer writer = {out, always};

	if (is_shown(&writer, message, field))
		write_inline_field(&writer, message, field);
}
