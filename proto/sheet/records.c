/* Reads the rows below the header. A row of totals, of units or of notes is skipped, and the
 * summary says so. Every other row must describe a cell or a carrier. */
#include "proto/sheet/internal.h"

#include "proto/bounds.h"
#include "proto/convert/convert.h"
#include "proto/format/carrier_notation.h"
#include "proto/format/encoding.h"
#include "proto/reflect.h"
#include "util/text.h"

#include <search.h>
#include <stdio.h>
#include <string.h>

enum {
	MAX_RNC = 65535,
	CELLS_PER_RNC = 65536,	  /* TS 25.433 C-ID. */
	MAX_CARRIER_NUMBER = 255, /* Anything larger is likely to be a frequency. */
	MAX_RECORDS = LIMIT_CELLS * RADIO_MAX_CARRIERS,
	MAX_SKIPPED_LISTED = 10,
	MAX_FIELD_BYTES = 64 * 1024,
};

struct scan {
	struct table_reader *reader;
	struct buffer field; /* A copy of the field that is being read. */
	void *settings;	     /* For tsearch: each text is parsed once, as most rows repeat one. */
	unsigned last_row;
	size_t skipped_count;
	unsigned skipped[MAX_SKIPPED_LISTED];
};

struct settings {
	const ProtobufCMessageDescriptor *type;
	const char *text;
	const void *message;
};

/* The field that is being read. */
struct field {
	struct scan *scan;
	struct record *record;
	size_t column;
	enum sheet_role role;
	char *text;
};

#define REFUSE(field, ...)                                                                         \
	sheet_refuse_field((field)->scan->reader, (field)->record->row, (field)->column,           \
			   __VA_ARGS__)

static char *copy_field(struct scan *scan, const struct row *row, size_t column)
{
	const char *text = column < row->count ? row->fields[column] : "";
	static char nothing[1];

	buffer_truncate(&scan->field, 0);
	buffer_append(&scan->field, text, strlen(text) + 1);
	return scan->field.failed ? nothing : (char *)scan->field.data;
}

static bool check_encoding_of_name(const struct field *field)
{
	struct table_reader *reader = field->scan->reader;
	char quoted[SHEET_QUOTE_SIZE];
	size_t length;

	text_escape(quoted, sizeof(quoted), field->text);
	if (reader->may_be_other_encoding && !text_is_ascii(field->text)) {
		reader->may_be_other_encoding = false;
		return REFUSE(
			field,
			"the file is not in UTF-8, and in GB18030 this is \"%s\"; give "
			"--encoding gb18030 if that is right, or another such as windows-1252",
			quoted);
	}
	if (reader->may_be_gbk &&
	    encoding_find_disguised_gbk(field->text, strlen(field->text), &length)) {
		reader->may_be_gbk = false;
		return REFUSE(field,
			      "\"%s\" seems to be GBK, read as UTF-8; give --encoding gbk, or "
			      "--encoding utf-8 if it is right",
			      quoted);
	}
	return true;
}

static bool read_name(const struct field *field)
{
	struct refusal refusal;

	sheet_unprotect_name(field->text);
	if (!check_encoding_of_name(field))
		return false;
	if (!convert_check_name(field->text, &refusal))
		return REFUSE(field, "%s", refusal.message);
	field->record->name = arena_strdup(&field->scan->reader->sheet->arena, field->text);
	return field->record->name != NULL;
}

static int compare_settings(const void *a, const void *b)
{
	const struct settings *first = a, *second = b;
	int order = strcmp(first->type->short_name, second->type->short_name);

	return order ? order : strcmp(first->text, second->text);
}

/* A key that has a column of its own cannot also be a setting. */
static bool check_settings(const struct field *field, const void *message)
{
	const ProtobufCMessageDescriptor *type = reflect_type(message);

	for (unsigned i = 0; i < type->n_fields; i++) {
		const char *key = type->fields[i].name;

		if (!sheet_is_setting(key) && yaml_message_has(message, key))
			return REFUSE(field, "\"%s\" needs a column of its own", key);
	}
	return true;
}

/* Keys of a cell or a carrier, as a plan has them. It returns NULL on failure. */
static const void *read_settings(const struct field *field, const ProtobufCMessageDescriptor *type)
{
	struct arena *arena = &field->scan->reader->sheet->arena;
	struct settings wanted = {.type = type, .text = field->text};
	struct settings **found = tfind(&wanted, &field->scan->settings, compare_settings);
	char error[YAML_MESSAGE_ERROR_SIZE];

	if (found)
		return (*found)->message;
	wanted.message = yaml_message_parse_with(arena, type, "", field->text, strlen(field->text),
						 &(struct yaml_options){.keys = plan_keys}, error);
	if (!wanted.message) {
		REFUSE(field, "%s", error + strspn(error, ":0123456789 "));
		return NULL;
	}
	if (!check_settings(field, wanted.message))
		return NULL;

	struct settings *kept = arena_alloc(arena, sizeof(*kept));
	wanted.text = arena_strdup(arena, wanted.text);
	if (!kept || !wanted.text)
		return NULL;
	*kept = wanted;
	arena->failed |= !tsearch(kept, &field->scan->settings, compare_settings);
	return kept->message;
}

static bool read_frequencies(const struct field *field, char error[NOTATION_ERROR_SIZE])
{
	struct record *record = field->record;
	bool is_own = field->role != ROLE_SECONDARY;

	for (char *rest = field->text; rest;) {
		const char *item = is_own ? rest : sheet_next_frequency(&rest);
		uint32_t uarfcn = 0;

		if (!sheet_is_blank(item) &&
		    !sheet_parse_frequency(item, field->role, &uarfcn, error))
			return false;

		struct frequency frequency = {(uint16_t)uarfcn, (uint16_t)field->column};
		if (is_own) {
			record->frequencies[0] = frequency;
			return true;
		}
		if (uarfcn && record->frequency_count == RADIO_MAX_CARRIERS) {
			snprintf(error, NOTATION_ERROR_SIZE, "a cell has at most %d carriers",
				 RADIO_MAX_CARRIERS);
			return false;
		}
		if (uarfcn)
			record->frequencies[record->frequency_count++] = frequency;
	}
	return true;
}

/* With an RNC, the id is that of TS 25.331's cell identity: the RNC above 16 bits of the cell. */
static bool read_id(const struct field *field, char error[NOTATION_ERROR_SIZE])
{
	bool has_rnc = sheet_has_column(&field->scan->reader->header, ROLE_RNC);
	uint32_t number;

	if (!sheet_parse_whole(field->text, field->role == ROLE_RNC ? MAX_RNC : UINT32_MAX, &number,
			       error)) {
		if (field->role == ROLE_RNC)
			append_text(error, NOTATION_ERROR_SIZE,
				    "; --column rnc= ignores the column");
		return false;
	}
	if (field->role == ROLE_ID && has_rnc && number >= CELLS_PER_RNC) {
		snprintf(error, NOTATION_ERROR_SIZE,
			 "%u is above 65535, the most within an RNC; if it includes the RNC "
			 "already, "
			 "give --column rnc=",
			 number);
		return false;
	}
	field->record->id += field->role == ROLE_RNC ? number * CELLS_PER_RNC : number;
	return true;
}

static bool parse_value(const struct field *field, char error[NOTATION_ERROR_SIZE])
{
	struct record *record = field->record;

	switch (field->role) {
	case ROLE_ID:
	case ROLE_RNC:
		return read_id(field, error);
	case ROLE_CHIP_RATE:
		return sheet_parse_chip_rate(field->text, &record->chip_rate, error);
	case ROLE_CELL_PARAMETER:
		return sheet_parse_whole(field->text, RADIO_CELL_PARAMETERS - 1,
					 &record->cell_parameter, error);
	case ROLE_CARRIER_COUNT:
		return sheet_parse_whole(field->text, RADIO_MAX_CARRIERS, &record->carrier_count,
					 error);
	case ROLE_CARRIER:
		return sheet_parse_whole(field->text, MAX_CARRIER_NUMBER, &record->carrier, error);
	case ROLE_CARRIER_TYPE:
		return sheet_parse_carrier_type(field->text, &record->carrier_type, error);
	case ROLE_PATTERN:
		record->pattern =
			notation_tidy_pattern(field->text, &field->scan->reader->sheet->arena);
		snprintf(error, NOTATION_ERROR_SIZE, "out of memory");
		return record->pattern != NULL;
	default:
		return read_frequencies(field, error);
	}
}

static bool read_field(struct field *field)
{
	struct record *record = field->record;
	char error[NOTATION_ERROR_SIZE];
	size_t size = strlen(field->text);

	if (size > MAX_FIELD_BYTES)
		return REFUSE(field, "longer than the limit of %d KiB", MAX_FIELD_BYTES >> 10);
	if (!text_is_utf8(field->text, size))
		return REFUSE(field,
			      "the text is not in %s; retype it, or give the file's --encoding",
			      field->scan->reader->encoding);
	if (field->role != ROLE_NAME)
		field->text = sheet_tidy(field->text);
	if (field->role == ROLE_NAME ? !*field->text : sheet_is_blank(field->text))
		return (field->role != ROLE_ID && field->role != ROLE_RNC) ||
		       REFUSE(field,
			      "it is blank; if the cell above was merged into it, fill it in");

	record->given |= 1U << field->role;
	if (field->role == ROLE_NAME)
		return read_name(field);
	if (field->role == ROLE_CELL_SETTINGS)
		return (record->cell_settings = read_settings(field, &tddrm__v1__cell__descriptor));
	if (field->role == ROLE_CARRIER_SETTINGS)
		return (record->carrier_settings =
				read_settings(field, &tddrm__v1__carrier__descriptor));
	return parse_value(field, error) || REFUSE(field, "%s", error);
}

static char *tidy_field(struct scan *scan, const struct row *row, size_t column)
{
	return sheet_tidy(copy_field(scan, row, column));
}

static bool is_total_label(struct scan *scan, const struct row *row, size_t column)
{
	static const char *const labels[] = {
		"total", "totals", "subtotal", "grand total", "sum",
		"合计",	 "总计",   "小计",     "共计",	      "汇总",
	};
	char *text = tidy_field(scan, row, column);

	if (*text && text[strlen(text) - 1] == ':')
		text[strlen(text) - 1] = '\0';
	for (size_t i = 0; i < sizeof(labels) / sizeof(labels[0]); i++) {
		if (*text && text_same_word(text, labels[i]))
			return true;
	}
	return false;
}

/* The label may be in any column. A cell may be named "Total" too, or have that remark, but a row
 * of totals has no id, or a sum of frequencies that is none. */
static bool is_totals_row(struct scan *scan, const struct row *row)
{
	const struct header *header = &scan->reader->header;
	size_t frequency = sheet_frequency_column(header);
	char error[NOTATION_ERROR_SIZE];
	size_t label = 0;
	uint32_t number;

	while (label < row->count && !is_total_label(scan, row, label))
		label++;
	if (label == row->count)
		return false;
	if (!sheet_parse_whole(tidy_field(scan, row, header->columns[ROLE_ID]), UINT32_MAX, &number,
			       error))
		return true;
	if (frequency == SHEET_NO_COLUMN)
		return label == 0 && header->roles[label] != ROLE_NAME;

	/* A UARFCN in no band may still be a cell's, but the sum of two in a band is too large. */
	const char *text = tidy_field(scan, row, frequency);
	return !sheet_parse_frequency(text, ROLE_FREQUENCY, &number, error) &&
	       !(header->roles[frequency] == ROLE_UARFCN &&
		 sheet_parse_whole(text, MAX_UARFCN, &number, error));
}

/* Whether the row is a note, a count of carriers, the header again, or the units under it. */
static bool describes_nothing(struct scan *scan, const struct row *row)
{
	const struct header *header = &scan->reader->header;
	bool is_blank = true, is_header = true, has_digit = false;

	for (size_t i = 0; i < header->count; i++) {
		if (header->roles[i] == ROLE_NONE || header->roles[i] == ROLE_CARRIER_COUNT)
			continue;

		const char *text = tidy_field(scan, row, i);
		is_blank &= sheet_is_blank(text) || strcmp(text, "```") == 0;
		has_digit |= strpbrk(text, "0123456789") != NULL;
		is_header &= i < row->count && strcmp(row->fields[i], header->names[i]) == 0;
	}
	return is_blank || is_header ||
	       (!has_digit && scan->last_row == header->row && row->count > 1 &&
		sheet_is_blank(tidy_field(scan, row, header->columns[ROLE_NAME])));
}

static bool check_shape(const struct table_reader *reader, const struct row *row)
{
	if (row->has_open_quote)
		return sheet_refuse_field(reader, row->number, row->count - 1,
					  "a quote is never closed");
	if (row->has_nul)
		return sheet_refuse(reader, row->number, "row %u holds NUL; is this a text file?",
				    row->number);
	if (row->is_too_wide)
		return sheet_refuse(reader, row->number, "row %u has more than %d columns",
				    row->number, SHEET_MAX_COLUMNS);
	for (size_t i = reader->header.count; i < row->count; i++) {
		if (!sheet_is_empty(row->fields[i]))
			return sheet_refuse_field(
				reader, row->number, i,
				"the header ends before it; does a field hold the "
				"separator, without quotes?");
	}
	return true;
}

static void read_record(struct scan *scan, const struct row *row)
{
	struct table_reader *reader = scan->reader;
	struct record record = {.row = row->number, .name = "", .frequency_count = 1};
	bool has_id = true;

	for (size_t i = 0; i < reader->header.count; i++) {
		size_t column = reader->header.order[i];
		struct field field = {scan, &record, column, reader->header.roles[column], NULL};

		if (field.role == ROLE_NONE)
			continue;
		field.text = copy_field(scan, row, column);
		if (!read_field(&field)) {
			record.is_faulty = true;
			has_id &= field.role != ROLE_ID && field.role != ROLE_RNC;
		}
	}
	if (has_id)
		buffer_append(&reader->records, &record, sizeof(record));
}

static bool visit_row(void *context, const struct row *row)
{
	struct scan *scan = context;
	struct table_reader *reader = scan->reader;

	if (row->number <= reader->header.row)
		return true;
	if (reader->records.size == MAX_RECORDS * sizeof(struct record))
		return sheet_refuse(reader, row->number, "more than %d rows, which is the limit",
				    MAX_RECORDS);
	if (!check_shape(reader, row))
		return !report_is_full(reader->report);
	if (!is_totals_row(scan, row) && !describes_nothing(scan, row))
		read_record(scan, row);
	else if (scan->skipped_count++ < MAX_SKIPPED_LISTED)
		scan->skipped[scan->skipped_count - 1] = row->number;
	scan->last_row = row->number;
	return !report_is_full(reader->report) && !scan->field.failed && !reader->records.failed &&
	       !reader->sheet->arena.failed;
}

static void summarise_skipped(const struct scan *scan, struct buffer *summary)
{
	if (scan->skipped_count == 0)
		return;
	buffer_printf(summary, "Skipped row%s ", scan->skipped_count == 1 ? "" : "s");
	for (size_t i = 0; i < scan->skipped_count && i < MAX_SKIPPED_LISTED; i++)
		buffer_printf(summary, "%s%u", i ? ", " : "", scan->skipped[i]);
	if (scan->skipped_count > MAX_SKIPPED_LISTED)
		buffer_printf(summary, " and %zu more", scan->skipped_count - MAX_SKIPPED_LISTED);
	buffer_printf(summary, ", as totals, notes or headers.\n");
}

static void leave_to_arena(void *settings)
{
	(void)settings;
}

bool sheet_read_records(struct table_reader *reader)
{
	struct scan scan = {.reader = reader, .last_row = reader->header.row};
	bool sound = sheet_each_row(reader, reader->header.separator, visit_row, &scan);

	if (scan.field.failed || reader->records.failed || reader->sheet->arena.failed)
		sound = sheet_refuse(reader, 0, "out of memory");
	summarise_skipped(&scan, &reader->sheet->summary);
	tdestroy(scan.settings, leave_to_arena);
	buffer_free(&scan.field);
	return sound;
}
