/* Cells as a table, such as a spreadsheet saves. docs/planning.md describes the format.
 *
 *	rows.c		turns the file's bytes into rows of fields
 *	columns.c	knows the headers, and finds the row that has them
 *	values.c	reads one field
 *	records.c	reads each row that describes a cell or a carrier
 *	draft.c		brings the rows of one cell together
 *	import.c	completes each cell from the template
 *	export.c	writes a table
 */
#ifndef PROTO_SHEET_SHEET_H
#define PROTO_SHEET_SHEET_H

#include "proto/format/plan.h"

enum {
	SHEET_MAX_COLUMNS = 1024,
	SHEET_MAX_BYTES = 256 << 20,
};

/* What a column gives. */
enum sheet_role {
	ROLE_NONE,
	ROLE_ID,
	ROLE_RNC,
	ROLE_NAME,
	ROLE_CHIP_RATE,
	ROLE_CELL_PARAMETER,
	ROLE_UARFCN,
	ROLE_FREQUENCY_MHZ,
	ROLE_FREQUENCY, /* In either unit. */
	ROLE_SECONDARY, /* The one role that several columns may have. */
	ROLE_CARRIER_COUNT,
	ROLE_CARRIER,
	ROLE_CARRIER_TYPE,
	ROLE_PATTERN,
	ROLE_CELL_SETTINGS,
	ROLE_CARRIER_SETTINGS,
	ROLE_COUNT,
};

/* Such as "cell_parameter". */
const char *sheet_role_name(enum sheet_role role);

/* The user's choice of a column, by its header. With "", no column has the role. */
struct sheet_mapping {
	enum sheet_role role;
	const char *header;
};

struct sheet_options {
	const struct plan *template; /* NULL, or a plan with at least one cell. */
	const char *encoding; /* iconv's name, for a file whose start proves none; or NULL. */
	const struct sheet_mapping *mappings;
	size_t mapping_count;
};

struct sheet {
	Tddrm__V1__Cell **cells; /* In the table's order. They share parts with the template. */
	size_t count;
	struct buffer summary; /* Printable lines that say how the table was read. */
	struct arena arena;
};

/* Reads a table, whose `name` is for messages. If the report gains no fault, the radio accepts
 * every cell. The sheet must be freed in any case. */
void sheet_import(struct sheet *sheet, const char *name, const uint8_t *data, size_t size,
		  const struct sheet_options *options, struct report *report);

void sheet_free(struct sheet *sheet);

/* Appends CSV, with a row for each carrier, that reads back as these cells whatever the template.
 * Check `out->failed`. */
void sheet_export(struct buffer *out, Tddrm__V1__Cell *const *cells, size_t count);

#endif
