/* What the files that read a table share. */
#ifndef PROTO_SHEET_INTERNAL_H
#define PROTO_SHEET_INTERNAL_H

#include "proto/sheet/sheet.h"
#include "radio/radio.h"

enum {
	SHEET_QUOTE_SIZE = 96,
	SHEET_NO_COLUMN = SHEET_MAX_COLUMNS,
};

/* Its fields last until the next row is read. */
struct row {
	unsigned number; /* From 1, as a spreadsheet counts. */
	size_t count;
	const char *fields[SHEET_MAX_COLUMNS];
	bool is_too_wide; /* It has text beyond those. */
	bool has_nul;
	bool has_open_quote; /* Its last field runs on to the end of the file. */
};

struct header {
	unsigned row; /* 0 if none was found. */
	char separator;
	size_t count;
	const char *names[SHEET_MAX_COLUMNS];
	uint8_t roles[SHEET_MAX_COLUMNS];
	uint16_t order[SHEET_MAX_COLUMNS]; /* The columns in the order that they are read. */
	size_t columns[ROLE_COUNT];	   /* The first with each role, or SHEET_NO_COLUMN. */
};

enum carrier_type {
	CARRIER_TYPE_UNKNOWN,
	CARRIER_TYPE_PRIMARY,
	CARRIER_TYPE_SECONDARY,
};

/* What one row says. */
struct record {
	unsigned row;
	uint32_t given; /* Bit n is set if the field of role n is not blank. */
	bool is_faulty;
	uint32_t id; /* With the RNC's. */
	uint32_t chip_rate;
	uint32_t cell_parameter;
	uint32_t carrier_count;
	uint32_t carrier;
	enum carrier_type carrier_type;
	const char *name;
	char *pattern;
	const Tddrm__V1__Cell *cell_settings;
	const Tddrm__V1__Carrier *carrier_settings;

	/* The row's own frequency, which may be 0, and then its secondary ones. */
	size_t frequency_count;
	struct frequency {
		uint16_t uarfcn;
		uint16_t column;
	} frequencies[RADIO_MAX_CARRIERS];
};

/* One cell, on its way. */
struct draft {
	struct record *rows[RADIO_MAX_CARRIERS]; /* The primary carrier's first, once ordered. */
	size_t row_count;
	const struct record *givers[ROLE_COUNT]; /* The row that gives each value of the cell. */
	struct draft_carrier {
		const struct record *row;
		struct frequency frequency;
	} carriers[RADIO_MAX_CARRIERS];
	size_t carrier_count;
	const Tddrm__V1__Cell *model; /* Or NULL. */
};

struct table_reader {
	const char *name;
	const struct sheet_options *options;
	struct report *report;
	struct sheet *sheet;

	struct buffer text; /* UTF-8, but for what could not be decoded. */
	const char *encoding;
	bool may_be_other_encoding; /* It was taken for GB18030, with little to go by. */
	bool may_be_gbk;	    /* It was taken for UTF-8, and makes no sense as that. */

	struct header header;
	struct buffer records; /* Of struct record. */
};

/* Each reports a fault. The first is of a whole row, or with 0 of the file. They return false. */
bool sheet_refuse(const struct table_reader *reader, unsigned row, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
bool sheet_refuse_field(const struct table_reader *reader, unsigned row, size_t column,
			const char *format, ...) __attribute__((format(printf, 4, 5)));

#define REFUSE_ROLE(reader, record, role, ...)                                                     \
	sheet_refuse_field(reader, (record)->row, (reader)->header.columns[role], __VA_ARGS__)

/* rows.c */

/* Fills in the reader's text and encoding. */
bool sheet_decode(struct table_reader *reader, const uint8_t *data, size_t size);

/* Calls `visit` for each row that is not empty, until it returns false. This function returns false
 * only if memory ran out, which it reports. */
bool sheet_each_row(const struct table_reader *reader, char separator,
		    bool (*visit)(void *context, const struct row *row), void *context);

bool sheet_is_empty(const char *field);

/* columns.c */

/* Fills in the reader's header, and adds it to the summary. */
bool sheet_find_header(struct table_reader *reader);

/* As in: column K ("Primary UARFCN"). */
struct column_label {
	char text[SHEET_QUOTE_SIZE + 16];
};

struct column_label sheet_column_label(const struct header *header, size_t column);

static inline bool sheet_has_column(const struct header *header, enum sheet_role role)
{
	return header->columns[role] != SHEET_NO_COLUMN;
}

/* The column of a row's own frequency, in whichever unit, or SHEET_NO_COLUMN. */
size_t sheet_frequency_column(const struct header *header);

/* values.c. The parsers take text that sheet_tidy has been through, and are as in notation.h. */

/* Makes full-width forms narrow, and trims spaces and a spreadsheet's marks of text, in place. */
char *sheet_tidy(char *field);

/* Whether it is empty, or a placeholder such as "-". */
bool sheet_is_blank(const char *text);

bool sheet_parse_whole(const char *text, uint32_t max, uint32_t *number,
		       char error[NOTATION_ERROR_SIZE]);
bool sheet_parse_chip_rate(char *text, uint32_t *chip_rate, char error[NOTATION_ERROR_SIZE]);
bool sheet_parse_carrier_type(const char *text, enum carrier_type *type,
			      char error[NOTATION_ERROR_SIZE]);

/* `role` gives the unit, if it is ROLE_UARFCN or ROLE_FREQUENCY_MHZ. "0" is no frequency. */
bool sheet_parse_frequency(const char *text, enum sheet_role role, uint32_t *uarfcn,
			   char error[NOTATION_ERROR_SIZE]);

/* Cuts the first item off a list of frequencies. `*list` becomes NULL after the last. */
char *sheet_next_frequency(char **list);

/* A name, to and from a form that no spreadsheet takes for a formula. The second works in place. */
void sheet_protect_name(struct buffer *out, const char *name);
void sheet_unprotect_name(char *name);

/* records.c */

/* Fills in the reader's records, from the rows below the header. */
bool sheet_read_records(struct table_reader *reader);

static inline bool record_has(const struct record *record, enum sheet_role role)
{
	return record->given >> role & 1;
}

/* draft.c */

/* Orders the draft's rows, and fills in its givers and carriers from them. */
bool sheet_gather(const struct table_reader *reader, struct draft *draft);

/* export.c */

/* Whether a key of a cell or a carrier goes among its settings, for want of a column. */
bool sheet_is_setting(const char *key);

#endif
