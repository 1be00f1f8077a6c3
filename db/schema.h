/* The tables, and the steps that bring an older database up to them. */
#ifndef DB_SCHEMA_H
#define DB_SCHEMA_H

#include <sqlite3.h>

enum {
	SCHEMA_APPLICATION_ID = 0x54444452 /* "TDDR" */
};

/* steps[n] is the SQL that turns format n into format n + 1; format 0 is an empty file. */
struct schema {
	const char *const *steps;
	int format;
};

extern const struct schema schema_current;

/* Runs the steps that the database lacks, inside the caller's transaction, which the caller must
 * roll back on failure. A newer format is SQLITE_MISMATCH. `found` is the format it had. */
int schema_upgrade(sqlite3 *db, const struct schema *schema, int *found);

#endif
