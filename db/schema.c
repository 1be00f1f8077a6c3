/* The format of the database is its `user_version`: the number of steps that it has had. */
#include "db/schema.h"

#include <stddef.h>
#include <stdio.h>

#define ROWS "(id INTEGER PRIMARY KEY, crc INTEGER NOT NULL, records BLOB NOT NULL);\n"

/* A released step never changes: a new format is a new step at the end. A new record or a new
 * field needs none; db/record.h says how older daemons treat those. */
static const char *const steps[] = {
	"CREATE TABLE meta (\n"
	"  database_id INTEGER NOT NULL,\n"
	"  folded INTEGER NOT NULL, -- cells and leases hold all that earlier entries did\n"
	"  guard INTEGER NOT NULL -- the sum of those two\n"
	");\n"
	"INSERT INTO meta VALUES (1 + (random() & 0xfffffffffffff), 1, 0);\n"
	"UPDATE meta SET guard = database_id + folded;\n"
	"CREATE TABLE cells " ROWS "CREATE TABLE leases " ROWS "CREATE TABLE journal " ROWS,

	/* Format 2 lets records have tagged fields. Every record of format 1 is still valid, so
	 * this step only makes daemons that would misread the new ones refuse the file. */
	"",
};

const struct schema schema_current = {steps, sizeof(steps) / sizeof(steps[0])};

static int read_format(sqlite3 *db, int *format)
{
	sqlite3_stmt *query;
	int result = sqlite3_prepare_v2(db, "PRAGMA user_version", -1, &query, NULL);

	if (result != SQLITE_OK)
		return result;
	*format = sqlite3_step(query) == SQLITE_ROW ? sqlite3_column_int(query, 0) : -1;
	return sqlite3_finalize(query);
}

int schema_upgrade(sqlite3 *db, const struct schema *schema, int *found)
{
	int result = read_format(db, found);

	if (result != SQLITE_OK || *found == schema->format)
		return result;
	if (*found < 0 || *found > schema->format)
		return SQLITE_MISMATCH;

	for (int format = *found; format < schema->format; format++) {
		result = sqlite3_exec(db, schema->steps[format], NULL, NULL, NULL);
		if (result != SQLITE_OK)
			return result;
	}

	char mark[96];
	snprintf(mark, sizeof(mark), "PRAGMA application_id = %d; PRAGMA user_version = %d",
		 SCHEMA_APPLICATION_ID, schema->format);
	return sqlite3_exec(db, mark, NULL, NULL, NULL);
}
