/* From a file, as any editor saves it, to the UTF-8 text that libyaml reads.
 *
 * The encoding is told from the first character, or else by the user, and iconv makes it UTF-8. One
 * pass over that text then drops what editors and shells add, and refuses what cannot be in a text
 * file, naming the line. libyaml can decode UTF-16 itself, but only after a byte-order mark, and it
 * gives no line for a fault in the encoding. */
#include "proto/format/yaml_tree.h"

#include "proto/format/encoding.h"
#include "util/file.h"
#include "util/text.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	QUOTE_SIZE = 64,
	BYTE_ORDER_MARK = 0xfeff,
	DOS_END_OF_FILE = 0x1a,
	MAX_DIRECTIVES = 1000, /* libyaml compares each %TAG with all before it. */
};

const char *yaml_source_name(const struct yaml_source *source)
{
	return strcmp(source->name, "-") == 0 ? "<stdin>" : source->name;
}

void yaml_source_complain(const struct yaml_source *source, unsigned line, const char *format, ...)
{
	char cause[YAML_MESSAGE_ERROR_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	report_format(source->error, source->name, line, cause);
	if (source->options.report)
		report_add(&source->options.report->faults, source->name, line, 0, "%s", cause);
}

bool yaml_source_load(const struct yaml_source *source, const char *path, struct buffer *bytes)
{
	return file_read(path, YAML_MESSAGE_MAX_BYTES, bytes) ||
	       YAML_REFUSE(source, 0, "%s", strerror(errno));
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
		if (current == line && text_starts_with((const char *)source->text.data + at, part))
			return true;
		current += ends_line(source->text.data, source->text.size, at);
	}
	return false;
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

static bool refuse_byte(const struct yaml_source *source, const char *encoding, uint8_t byte)
{
	const char *advice =
		source->options.has_encoding_flag ? ", or name it with --encoding" : "";

	if (text_same_word(encoding, "UTF-8"))
		return YAML_REFUSE(source, last_line(source),
				   "byte 0x%02x is not UTF-8; the file seems to be in a legacy "
				   "encoding such as Windows-1252 or GBK: save it as UTF-8%s",
				   byte, advice);
	if (strncmp(encoding, "UTF-", 4) == 0)
		return YAML_REFUSE(source, last_line(source),
				   "the %.6s text is damaged or cut short", encoding);
	return YAML_REFUSE(source, last_line(source), "the text is not in %s", encoding);
}

/* Checks the text character by character, and removes byte-order marks and DOS's end-of-file mark.
 * It works in place: the text is emptied, and each character that passes is appended again. So at a
 * fault the text ends on the line to report. */
static bool clean_text(struct yaml_source *source, const char *encoding)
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
			return refuse_byte(source, encoding, (uint8_t)text[at]);
		/* A file that was made by joining others has their marks at the starts of lines. */
		if ((character == BYTE_ORDER_MARK && line_start) ||
		    (character == DOS_END_OF_FILE && at + length == size))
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

static void warn_of_disguised_gbk(const struct yaml_source *source)
{
	const char *text = (const char *)source->text.data;
	size_t length;
	const char *odd = encoding_find_disguised_gbk(text, source->text.size, &length);
	struct buffer chinese = {0};
	char as_utf8[QUOTE_SIZE], as_gbk[QUOTE_SIZE];

	if (odd && encoding_convert(&chinese, "GB18030", (const uint8_t *)odd, length))
		report_add(&source->options.report->warnings, source->name,
			   yaml_source_line_at(source, (size_t)(odd - text)), 0,
			   "\"%s\" seems to be \"%s\" in GBK, read as UTF-8; give --encoding gbk, "
			   "or --encoding utf-8 if it is right",
			   text_escape_bytes(as_utf8, sizeof(as_utf8), odd, length),
			   text_escape(as_gbk, sizeof(as_gbk), (const char *)chinese.data));
	buffer_free(&chinese);
}

bool yaml_source_decode(struct yaml_source *source, const uint8_t *data, size_t size)
{
	const char *proven = encoding_from_start(data, size);
	const char *known = proven ? proven : source->options.encoding;
	const char *encoding = known ? known : "UTF-8";

	if (size > YAML_MESSAGE_MAX_BYTES)
		return YAML_REFUSE(source, 0, "larger than the limit of %d MiB",
				   YAML_MESSAGE_MAX_BYTES >> 20);
	if (!encoding_convert(&source->text, encoding, data, size))
		return errno == ENOMEM ? YAML_REFUSE(source, 0, "out of memory")
				       : YAML_REFUSE(source, 0,
						     "cannot convert from %s: %s; save it as UTF-8",
						     encoding, strerror(errno));
	if (!clean_text(source, encoding))
		return false;
	if (!known && source->options.report)
		warn_of_disguised_gbk(source);
	join_json_escapes(&source->text);
	return true;
}
