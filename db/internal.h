/* The inside of a store, for the files of db/. */
#ifndef DB_INTERNAL_H
#define DB_INTERNAL_H

#include "db/store.h"

#include <sqlite3.h>

enum statement {
	SQL_PUT,			    /* One for each table. */
	SQL_CLEAR = SQL_PUT + STORE_TABLES, /* Likewise. */
	SQL_REPLAY_FROM = SQL_CLEAR + STORE_TABLES,
	SQL_BEGIN,
	SQL_COMMIT,
	SQL_STATEMENTS,
};

struct store {
	sqlite3 *db;
	sqlite3_stmt *statements[SQL_STATEMENTS];
	uint64_t database_id;
	uint64_t replay_from;
	int wal_frames;		   /* The length of the WAL. */
	int wal_frames_at_failure; /* Its length when the last checkpoint failed, or 0. */
};

/* Reports the connection's last error, and returns false. */
bool store_fail_sql(struct store_error *error, sqlite3 *db);

uint32_t store_checksum(uint64_t id, const uint8_t *records, size_t size);

/* Prepares the statements that commits use. */
bool store_prepare(struct store *store);

#endif
