/* From a file as any editor saves it to the UTF-8 that libyaml reads. libyaml decodes UTF-16 too,
 * but only after a byte-order mark, and it gives no line for a fault in the encoding. */
#include "proto/format/yaml_tree.h"

#include "util/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	READ_BYTES = 64 * 1024,
	NAME_SIZE = 400,
	BYTE_ORDER_MARK = 0xfeff,
	DOS_END_OF_FILE = 0x1a,
	MAX_DIRECTIVES = 1000, /* libyaml compares each %TAG with all before it. */
};

struct encoding {
	size_t unit; /* Bytes. */
	bool big_endian;
};

const char *yaml_source_name(const struct yaml_source *source)
{
	return strcmp(source->name, "-") == 0 ? "<stdin>" : source->name;
}

void yaml_source_complain(const struct yaml_source *source, unsigned line, const char *format, ...)
{
	char name[NAME_SIZE];
	char cause[YAML_MESSAGE_ERROR_SIZE];
	char whole[2 * YAML_MESSAGE_ERROR_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	text_escape(name, sizeof(name), yaml_source_name(source));
	if (line)
		snprintf(whole, sizeof(whole), "%s:%u: %s", name, line, cause);
	else
		snprintf(whole, sizeof(whole), "%s: %s", name, cause);
	text_escape(source->error, YAML_MESSAGE_ERROR_SIZE, whole);
}

bool yaml_source_load(const struct yaml_source *source, const char *path, struct buffer *bytes)
{
	FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");

	if (!file)
		return YAML_REFUSE(source, 0, "%s", strerror(errno));
	while (bytes->size <= YAML_MESSAGE_MAX_BYTES && !feof(file) && !ferror(file)) {
		uint8_t *to = buffer_reserve(bytes, READ_BYTES);

		if (!to)
			break;
		bytes->size += fread(to, 1, READ_BYTES, file);
	}

	int cause = bytes->failed ? ENOMEM : (ferror(file) ? errno : 0);
	if (file != stdin)
		fclose(file);
	return cause == 0 || YAML_REFUSE(source, 0, "%s", strerror(cause));
}

static bool ends_line(const uint8_t *text, size_t size, size_t at)
{
	return text[at] == '\n' || (text[at] == '\r' && (at + 1 == size || text[at + 1] != '\n'));
}

unsigned yaml_source_line_at(const struct yaml_source *source, size_t offset)
{
	unsigned line = 1;

	for (size_t at = 0; at < offset && at < source->text.size; at++)
		line += ends_line(source->text.data, source->text.size, at);
	return line;
}

bool yaml_source_line_holds(const struct yaml_source *source, unsigned line, const char *part)
{
	unsigned current = 1;

	for (size_t at = 0; at < source->text.size && current <= line; at++) {
		if (current == line &&
		    strncmp((const char *)source->text.data + at, part, strlen(part)) == 0)
			return true;
		current += ends_line(source->text.data, source->text.size, at);
	}
	return false;
}

static uint32_t read_unit(const uint8_t *data, struct encoding encoding)
{
	uint32_t unit = 0;

	for (size_t i = 0; i < encoding.unit; i++)
		unit = unit << 8 | data[encoding.big_endian ? i : encoding.unit - 1 - i];
	return unit;
}

/* The first character is a byte-order mark or ASCII (YAML 1.2, 5.2). */
static struct encoding detect_encoding(const uint8_t *data, size_t size)
{
	static const struct encoding wide[] = {{4, true}, {4, false}, {2, true}, {2, false}};

	for (size_t i = 0; i < sizeof(wide) / sizeof(wide[0]); i++) {
		uint32_t first = size >= wide[i].unit ? read_unit(data, wide[i]) : 0;

		if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
			return wide[i];
	}
	return (struct encoding){.unit = 1};
}

static bool is_high_surrogate(uint32_t unit)
{
	return unit >> 10 == 0xd800 >> 10;
}

static bool is_low_surrogate(uint32_t unit)
{
	return unit >> 10 == 0xdc00 >> 10;
}

static uint32_t join_surrogates(uint32_t high, uint32_t low)
{
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

/* As text_decode, in any encoding. */
static size_t read_character(const uint8_t *data, size_t size, struct encoding encoding,
			     uint32_t *character)
{
	if (encoding.unit == 1)
		return text_decode((const char *)data, size, character);
	if (size < encoding.unit)
		return 0;

	uint32_t unit = read_unit(data, encoding);
	if (encoding.unit == 2 && size >= 4 && is_high_surrogate(unit) &&
	    is_low_surrogate(read_unit(data + 2, encoding))) {
		*character = join_surrogates(unit, read_unit(data + 2, encoding));
		return 4;
	}
	*character = unit;
	if (unit > 0x10ffff || is_high_surrogate(unit) || is_low_surrogate(unit))
		return 0;
	return encoding.unit;
}

static void put_character(struct buffer *text, uint32_t character)
{
	static const uint8_t leads[] = {0x00, 0xc0, 0xe0, 0xf0};
	size_t more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);

	text->data[text->size++] = (uint8_t)(leads[more] | character >> (6 * more));
	while (more--)
		text->data[text->size++] = 0x80 | (character >> (6 * more) & 0x3f);
}

static bool is_forbidden(uint32_t character)
{
	if (character < 0x20)
		return character != '\t' && character != '\n' && character != '\r';
	return (character >= 0x7f && character <= 0x9f) || character == 0x2028 ||
	       character == 0x2029 || character == 0xfffe || character == 0xffff;
}

static bool refuse_encoding(const struct yaml_source *source, struct encoding encoding,
			    uint8_t byte)
{
	unsigned line = yaml_source_line_at(source, source->text.size);

	if (encoding.unit > 1)
		return YAML_REFUSE(source, line, "the UTF-%zu text is damaged or cut short",
				   8 * encoding.unit);
	return YAML_REFUSE(
		source, line,
		"byte 0x%02x is not UTF-8; the file seems to be in a legacy encoding such "
		"as Windows-1252 or GBK: save it as UTF-8",
		byte);
}

static bool transcode(struct yaml_source *source, const uint8_t *data, size_t size)
{
	struct encoding encoding = detect_encoding(data, size);
	bool line_start = true;
	unsigned directives = 0;

	for (size_t at = 0, length; at < size; at += length) {
		uint32_t character;

		length = read_character(data + at, size - at, encoding, &character);
		if (length == 0)
			return refuse_encoding(source, encoding, data[at]);
		/* Joining files leaves their marks in the middle. */
		if ((character == BYTE_ORDER_MARK && line_start) ||
		    (character == DOS_END_OF_FILE && at + length == size))
			continue;
		if (is_forbidden(character))
			return YAML_REFUSE(source, yaml_source_line_at(source, source->text.size),
					   "control character U+%04X; is this a text file?",
					   character);
		if (character == '%' && line_start && ++directives > MAX_DIRECTIVES)
			return YAML_REFUSE(source, yaml_source_line_at(source, source->text.size),
					   "more than %d directives", MAX_DIRECTIVES);
		put_character(&source->text, character);
		line_start = character == '\n' || character == '\r';
	}
	source->text.data[source->text.size] = '\0';
	return true;
}

/* The value of "\uXXXX", or 0. */
static uint32_t read_escape(const char *text)
{
	char digits[5] = "";

	if (strncmp(text, "\\u", 2) != 0 || strnlen(text, 6) < 6)
		return 0;
	memcpy(digits, text + 2, 4);
	return (uint32_t)strtoul(digits, NULL, 16);
}

/* JSON escapes a character above U+FFFF as two surrogates, which libyaml refuses. */
static void join_json_escapes(struct buffer *buffer)
{
	char *text = (char *)buffer->data;
	bool quoted = false;

	if (text[strspn(text, " \t\r\n")] != '{')
		return;

	size_t size = buffer->size;
	buffer->size = 0;
	for (size_t at = 0; at < size;) {
		uint32_t high = quoted && text[at] == '\\' ? read_escape(text + at) : 0;

		if (is_high_surrogate(high) && is_low_surrogate(read_escape(text + at + 6))) {
			put_character(buffer, join_surrogates(high, read_escape(text + at + 6)));
			at += 12;
			continue;
		}
		if (quoted && text[at] == '\\' && at + 1 < size)
			text[buffer->size++] = text[at++];
		else if (text[at] == '"')
			quoted = !quoted;
		text[buffer->size++] = text[at++];
	}
	text[buffer->size] = '\0';
}

bool yaml_source_decode(struct yaml_source *source, const uint8_t *data, size_t size)
{
	if (size > YAML_MESSAGE_MAX_BYTES)
		return YAML_REFUSE(source, 0, "larger than the limit of %d MiB",
				   YAML_MESSAGE_MAX_BYTES >> 20);
	/* Two bytes of UTF-16 become at most three. */
	if (!buffer_reserve(&source->text, size + size / 2 + 1))
		return YAML_REFUSE(source, 0, "out of memory");
	if (!transcode(source, data, size))
		return false;
	join_json_escapes(&source->text);
	return true;
}
