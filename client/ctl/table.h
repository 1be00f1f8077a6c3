/* Rows of text in aligned columns. Only the last column may hold other than ASCII. */
#ifndef CTL_TABLE_H
#define CTL_TABLE_H

#include "util/buffer.h"

enum {
	TABLE_MAX_COLUMNS = 12
};

/* Set `headings`, and clear the rest. */
struct table {
	/* Separated by tabs. One that begins with '>' aligns its column to the right. One that ends
	 * with '?' is left out, with its column, if all its cells are "-". NULL: none. */
	const char *headings;
	struct buffer rows;
};

/* Adds a row, whose cells are separated by tabs. Users' text must have been through output_safe. */
#define table_add(table, format, ...) buffer_printf(&(table)->rows, format "\n", __VA_ARGS__)

/* Prints the table, if it has rows, and empties it. */
void table_print(struct table *table);

#endif
