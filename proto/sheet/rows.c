/* From a file, as any spreadsheet saves it, to rows of fields in UTF-8. */
#include "proto/sheet/internal.h"

#include "proto/format/encoding.h"
#include "util/text.h"

#include <csv.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
	DOS_END_OF_FILE = 0x1a,
	CHUNK_BYTES = 16 * 1024,
};

bool sheet_refuse(const struct table_reader *reader, unsigned row, const char *format, ...)
{
	char cause[REPORT_MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	report_add(&reader->report->faults, reader->name, row, 0, "%s", cause);
	return false;
}

bool sheet_refuse_field(const struct table_reader *reader, unsigned row, size_t column,
			const char *format, ...)
{
	char cause[REPORT_MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	return sheet_refuse(reader, row, "row %u, %s: %s", row,
			    sheet_column_label(&reader->header, column).text, cause);
}

static bool starts_with(const uint8_t *data, size_t size, const char *start)
{
	return size >= strlen(start) && strncasecmp((const char *)data, start, strlen(start)) == 0;
}

/* .xlsx and .ods are ZIP archives, and .xls and .et are OLE files. Tools also give that suffix to
 * XML and HTML. */
static bool is_workbook(const uint8_t *data, size_t size)
{
	static const char *const starts[] = {
		"PK\x03\x04", "\xd0\xcf\x11\xe0", "<?xml", "<html", "<!doctype", "<table",
	};

	for (size_t i = 0; i < sizeof(starts) / sizeof(starts[0]); i++) {
		if (starts_with(data, size, starts[i]))
			return true;
	}
	return false;
}

static bool convert(struct table_reader *reader, const char *encoding, const uint8_t *data,
		    size_t size)
{
	reader->encoding = encoding;
	buffer_truncate(&reader->text, 0);
	return encoding_convert(&reader->text, encoding, data, size) ||
	       sheet_refuse(reader, 0, "cannot convert from %s: %s", encoding, strerror(errno));
}

/* A file that is neither UTF-8 nor GB18030 is read as UTF-8, which does no harm unless the bytes
 * that are wrong are in a column that is used. */
static bool convert_unmarked(struct table_reader *reader, const uint8_t *data, size_t size)
{
	size_t length;

	if (text_is_utf8((const char *)data, size)) {
		reader->may_be_gbk = encoding_find_disguised_gbk((const char *)data, size, &length);
		return convert(reader, "UTF-8", data, size);
	}
	if (!convert(reader, "GB18030", data, size))
		return false;
	if (!text_is_utf8((const char *)reader->text.data, reader->text.size))
		return convert(reader, "UTF-8", data, size);
	reader->may_be_other_encoding =
		!starts_with(reader->text.data, reader->text.size, "\ufeff") &&
		!encoding_is_plainly_chinese(data, size);
	return true;
}

bool sheet_decode(struct table_reader *reader, const uint8_t *data, size_t size)
{
	const char *proven = encoding_from_start(data, size);
	const char *known = proven ? proven : reader->options->encoding;
	struct buffer *text = &reader->text;

	if (size > SHEET_MAX_BYTES)
		return sheet_refuse(reader, 0, "larger than the limit of %d MiB",
				    SHEET_MAX_BYTES >> 20);
	if (!(known ? convert(reader, known, data, size) : convert_unmarked(reader, data, size)))
		return false;
	if (starts_with(text->data, text->size, "\ufeff")) {
		text->size -= strlen("\ufeff");
		memmove(text->data, text->data + strlen("\ufeff"), text->size + 1);
	}
	if (text->size && text->data[text->size - 1] == DOS_END_OF_FILE)
		text->size--;
	if (is_workbook(data, size) || is_workbook(text->data, text->size))
		return sheet_refuse(
			reader, 0,
			"this is a workbook, and not a table in text; in the spreadsheet, "
			"choose Save As and then CSV");
	return true;
}

bool sheet_is_empty(const char *field)
{
	return field[strspn(field, " \t\r\n")] == '\0';
}

struct walk {
	bool (*visit)(void *context, const struct row *row);
	void *context;
	bool stopped;
	bool has_text;
	int last_ending; /* The character that ended the row before. */
	struct arena fields;
	struct row row;
};

/* Exports of fixed width pad their fields with NUL, which does no harm at the end. */
static void end_field(void *data, size_t size, void *context)
{
	struct walk *walk = context;
	struct row *row = &walk->row;
	const char *field = data;

	for (size_t at = strlen(field); at < size; at++)
		row->has_nul |= field[at] != '\0';
	walk->has_text |= row->has_nul || !sheet_is_empty(field);
	if (row->count == SHEET_MAX_COLUMNS)
		row->is_too_wide |= !sheet_is_empty(field);
	else
		row->fields[row->count++] = *field ? arena_strdup(&walk->fields, field) : "";
}

/* libcsv is asked to tell of every CR and LF, so that empty rows are counted too. */
static void end_row(int ending, void *context)
{
	struct walk *walk = context;
	struct row *row = &walk->row;

	if (ending != '\n' || walk->last_ending != '\r' || row->count > 0)
		row->number++;
	walk->last_ending = ending;
	walk->stopped = walk->stopped || walk->fields.failed ||
			(walk->has_text && !walk->visit(walk->context, row));
	if (!walk->fields.failed)
		arena_reset(&walk->fields);
	row->count = 0;
	row->is_too_wide = row->has_nul = walk->has_text = false;
}

/* libcsv would also trim tabs, even where they are the separator. */
static int is_space(unsigned char character)
{
	return character == ' ';
}

bool sheet_each_row(const struct table_reader *reader, char separator,
		    bool (*visit)(void *context, const struct row *row), void *context)
{
	const unsigned char options = CSV_APPEND_NULL | CSV_REPALL_NL;
	struct walk walk = {.visit = visit, .context = context};
	const struct buffer *text = &reader->text;
	struct csv_parser parser;
	bool has_memory = true;

	csv_init(&parser, options | CSV_STRICT_FINI);
	csv_set_delim(&parser, (unsigned char)separator);
	csv_set_space_func(&parser, is_space);
	for (size_t at = 0, size; has_memory && !walk.stopped && at < text->size; at += size) {
		size = text->size - at < CHUNK_BYTES ? text->size - at : CHUNK_BYTES;
		/* It grows its buffer by this much at a time, which for a field as long as the file
		 * would otherwise take quadratic time. */
		csv_set_blk_size(&parser, csv_get_buffer_size(&parser) + CHUNK_BYTES);
		has_memory = csv_parse(&parser, text->data + at, size, end_field, end_row, &walk) ==
			     size;
	}

	/* Strict mode would also refuse a quote within a field, which is common, so only the end of
	 * the file is judged by it. */
	csv_set_opts(&parser, options | CSV_STRICT | CSV_STRICT_FINI);
	if (has_memory && !walk.stopped && csv_fini(&parser, end_field, end_row, &walk) != 0) {
		walk.row.has_open_quote = walk.has_text = true;
		csv_set_opts(&parser, options);
		csv_fini(&parser, end_field, end_row, &walk);
	}
	has_memory = has_memory && !walk.fields.failed;
	csv_free(&parser);
	arena_free(&walk.fields);
	return has_memory || sheet_refuse(reader, 0, "out of memory");
}
