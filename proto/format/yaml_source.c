/* From a file, as any editor saves it, to the UTF-8 text that libyaml reads.
 *
 * The encoding is told from the first character, and iconv turns UTF-16 and UTF-32 into UTF-8. One
 * pass over that text then drops what editors and shells add, and refuses what cannot be in a text
 * file, naming the line. libyaml can decode UTF-16 itself, but only after a byte-order mark, and it
 * gives no line for a fault in the encoding. */
#include "proto/format/yaml_tree.h"

#include "util/text.h"

#include <assert.h>
#include <errno.h>
#include <iconv.h>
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

/* The first character of a file is a byte-order mark or ASCII (YAML 1.2, 5.2), and that tells these
 * encodings apart. UTF-32 comes first, because its start would also pass for UTF-16. */
static const struct wide_encoding {
	const char *name; /* For iconv. */
	size_t unit_bytes;
	bool big_endian;
} wide_encodings[] = {
	{"UTF-32BE", 4, true},
	{"UTF-32LE", 4, false},
	{"UTF-16BE", 2, true},
	{"UTF-16LE", 2, false},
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

/* A line ends in LF, CR LF or CR alone. */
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

/* Returns NULL for UTF-8. */
static const struct wide_encoding *detect_encoding(const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < sizeof(wide_encodings) / sizeof(*wide_encodings); i++) {
		const struct wide_encoding *encoding = &wide_encodings[i];
		size_t bytes = encoding->unit_bytes;
		uint32_t first = 0;

		for (size_t b = 0; size >= bytes && b < bytes; b++)
			first = first << 8 | data[encoding->big_endian ? b : bytes - 1 - b];
		if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
			return encoding;
	}
	return NULL;
}

/* Fills the text with the data as UTF-8, up to the first damaged character. `*damaged` says whether
 * there was one. glibc loads these converters from its gconv folder, so a sandbox must let the
 * program read and map that, as tddrmd.service does. */
static bool transcode(struct yaml_source *source, const struct wide_encoding *encoding,
		      const uint8_t *data, size_t size, bool *damaged)
{
	iconv_t converter = iconv_open("UTF-8", encoding->name);
	struct buffer *text = &source->text;
	size_t room = text->capacity - 1;
	char *from = (char *)data;
	char *to = (char *)text->data;

	if (converter == (iconv_t)-1) /* NOLINT(performance-no-int-to-ptr) */
		return YAML_REFUSE(source, 0, "cannot convert from %s: %s; save it as UTF-8",
				   encoding->name, strerror(errno));
	*damaged = iconv(converter, &from, &size, &to, &room) == (size_t)-1;
	assert(!*damaged || errno != E2BIG);
	iconv_close(converter);
	text->size = (size_t)(to - (char *)text->data);
	return true;
}

/* The characters that YAML does not allow in a file (YAML 1.2, 5.1), and those that libyaml would
 * take for the end of a line, which would spoil the line numbers. */
static bool is_forbidden(uint32_t character)
{
	if (character < 0x20)
		return character != '\t' && character != '\n' && character != '\r';
	return (character >= 0x7f && character <= 0x9f) || character == 0x2028 ||
	       character == 0x2029 || character == 0xfffe || character == 0xffff;
}

/* The line on which the text ends. */
static unsigned last_line(const struct yaml_source *source)
{
	return yaml_source_line_at(source, source->text.size);
}

/* Checks the text character by character, and removes byte-order marks and DOS's end-of-file mark.
 * It works in place: the text is emptied, and each character that passes is appended again. So at a
 * fault the text ends on the line to report. `ends_file` is false if the text stops short at a
 * damaged character. */
static bool clean_text(struct yaml_source *source, bool ends_file)
{
	char *text = (char *)source->text.data;
	size_t size = source->text.size;
	bool line_start = true;
	unsigned directives = 0;

	source->text.size = 0;
	for (size_t at = 0, length; at < size; at += length) {
		uint32_t character;

		length = text_decode(text + at, size - at, &character);
		if (length == 0)
			return YAML_REFUSE(
				source, last_line(source),
				"byte 0x%02x is not UTF-8; the file seems to be in a legacy "
				"encoding such as Windows-1252 or GBK: save it as UTF-8",
				(uint8_t)text[at]);
		/* A file that was made by joining others has their marks at the starts of lines. */
		if ((character == BYTE_ORDER_MARK && line_start) ||
		    (character == DOS_END_OF_FILE && ends_file && at + length == size))
			continue;
		if (is_forbidden(character))
			return YAML_REFUSE(source, last_line(source),
					   "control character U+%04X; is this a text file?",
					   character);
		if (character == '%' && line_start && ++directives > MAX_DIRECTIVES)
			return YAML_REFUSE(source, last_line(source), "more than %d directives",
					   MAX_DIRECTIVES);
		for (size_t i = 0; i < length; i++)
			text[source->text.size++] = text[at + i];
		line_start = character == '\n' || character == '\r';
	}
	text[source->text.size] = '\0';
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

/* JSON escapes a character above U+FFFF as a pair of surrogates, such as \ud83d\udce1, which
 * libyaml refuses. If the text starts as JSON does, each pair within quotes is replaced by the
 * character's four bytes of UTF-8. That shortens the text, so it is done in place. */
static void join_json_escapes(struct buffer *buffer)
{
	char *text = (char *)buffer->data;
	size_t size = buffer->size;
	bool quoted = false;

	if (text[strspn(text, " \t\r\n")] != '{')
		return;
	buffer->size = 0;
	for (size_t at = 0; at < size;) {
		uint32_t high = quoted && text[at] == '\\' ? read_escape(text + at) : 0;
		uint32_t low = high >= 0xd800 && high <= 0xdbff ? read_escape(text + at + 6) : 0;

		if (low >= 0xdc00 && low <= 0xdfff) {
			uint32_t character = 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));

			text[buffer->size++] = (char)(0xf0 | character >> 18);
			for (int shift = 12; shift >= 0; shift -= 6)
				text[buffer->size++] = (char)(0x80 | (character >> shift & 0x3f));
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
	const struct wide_encoding *wide = detect_encoding(data, size);
	bool damaged = false;

	if (size > YAML_MESSAGE_MAX_BYTES)
		return YAML_REFUSE(source, 0, "larger than the limit of %d MiB",
				   YAML_MESSAGE_MAX_BYTES >> 20);
	/* At worst, two bytes of UTF-16 become three of UTF-8. One more is for the NUL. */
	if (!buffer_reserve(&source->text, size + size / 2 + 1))
		return YAML_REFUSE(source, 0, "out of memory");
	if (!wide)
		buffer_append(&source->text, data, size);
	else if (!transcode(source, wide, data, size, &damaged))
		return false;

	/* What precedes any damage is checked first, so that the earliest fault is reported. */
	if (!clean_text(source, !damaged))
		return false;
	if (damaged)
		return YAML_REFUSE(source, last_line(source),
				   "the UTF-%zu text is damaged or cut short",
				   8 * wide->unit_bytes);
	join_json_escapes(&source->text);
	return true;
}
