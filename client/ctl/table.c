/* A table is kept as text, with tabs between its cells. Printing takes two passes over it: one to
 * measure the columns, and one to pad them. */
#include "client/ctl/table.h"

#include "client/ctl/memory.h"
#include "client/ctl/output.h"

#include <assert.h>
#include <string.h>

enum {
	COLUMN_GAP = 2
};

struct layout {
	size_t widths[TABLE_MAX_COLUMNS];
	bool to_right[TABLE_MAX_COLUMNS];
	bool hidden[TABLE_MAX_COLUMNS];
};

/* Notes the headings' marks and widths, and returns them as a row. */
static char *read_headings(struct layout *layout, const char *headings)
{
	char *row = memory_array(strlen(headings) + 2, 1);
	size_t column = 0, length = 0;

	for (const char *next = headings; *next; next++) {
		assert(column < TABLE_MAX_COLUMNS);
		if (*next == '>')
			layout->to_right[column] = true;
		else if (*next == '?')
			layout->hidden[column] = true;
		else
			row[length++] = *next;
		layout->widths[column] += !strchr(">?\t", *next);
		column += *next == '\t';
	}
	row[length] = '\n';
	return row;
}

/* Also brings out each hidden column that has something to show. */
static void measure(struct layout *layout, const char *rows)
{
	for (size_t column = 0; *rows; rows++) {
		size_t length = strcspn(rows, "\t\n");

		assert(column < TABLE_MAX_COLUMNS);
		if (length > layout->widths[column])
			layout->widths[column] = length;
		if (length != 1 || *rows != '-')
			layout->hidden[column] = false;
		rows += length;
		column = *rows == '\t' ? column + 1 : 0;
	}
}

/* Padding waits for the next text, so that no line ends in spaces. A column with nothing in it
 * takes no room. */
static void print_rows(const struct layout *layout, const char *rows, enum style style)
{
	for (size_t column = 0, padding = 0; *rows; rows++) {
		size_t length = strcspn(rows, "\t\n");
		size_t spare = layout->widths[column] - length;

		if (length > 0 && !layout->hidden[column]) {
			printf("%*s", (int)(padding + (layout->to_right[column] ? spare : 0)), "");
			if (style == STYLE_PLAIN)
				fwrite(rows, 1, length, stdout);
			else
				fputs(output_paint(stdout, style,
						   memory_format("%.*s", (int)length, rows)),
				      stdout);
			padding = COLUMN_GAP + (layout->to_right[column] ? 0 : spare);
		} else if (spare > 0 && !layout->hidden[column]) {
			padding += COLUMN_GAP + spare;
		}
		rows += length;
		column++;
		if (*rows == '\n') {
			putchar('\n');
			column = padding = 0;
		}
	}
}

void table_print(struct table *table)
{
	const char *rows = memory_take_text(&table->rows);
	struct layout layout = {0};

	if (!*rows)
		return;
	const char *headings = table->headings ? read_headings(&layout, table->headings) : "";
	measure(&layout, rows);
	print_rows(&layout, headings, STYLE_BOLD);
	print_rows(&layout, rows, STYLE_PLAIN);
}
