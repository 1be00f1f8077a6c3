/* The inside of a store, for the files of db/. */
#ifndef DB_INTERNAL_H
#define DB_INTERNAL_H

#include "db/store.h"
#include "util/file.h"

#include <limits.h>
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
	int found_format;
	uint64_t database_id;
	uint64_t replay_from;
	int wal_frames;		   /* The length of the WAL. */
	int wal_frames_at_failure; /* Its length when the last checkpoint failed, or 0. */

	/* The path is absolute, but its symbolic links are kept, since a restart would follow them
	 * anew. The last two are the files that it led to when the store was opened. */
	char path[PATH_MAX];
	char wal_path[PATH_MAX]; /* Where the WAL is, unless `path` is itself a symbolic link. */
	struct file_id database_file;
	struct file_id wal_file;
};

/* Opens a file that exists. Close `*db` even if this fails. */
bool store_connect(const char *path, sqlite3 **db, struct store_error *error);

/* Reports the connection's last error, and returns false. */
bool store_fail_sql(struct store_error *error, sqlite3 *db);

uint32_t store_checksum(uint64_t id, const uint8_t *records, size_t size);

/* Prepares the statements that commits use. */
bool store_prepare(struct store *store);

/* The transaction of store_commit, without its checks of the files. */
bool store_write(struct store *store, const struct store_change *changes,
		 struct store_error *error);

/* Whether the store's path still leads to its database, whatever became of the WAL. */
bool store_database_is_in_place(const struct store *store);

#endif
