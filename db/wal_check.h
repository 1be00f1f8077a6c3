/* Finding damage in the middle of SQLite's write-ahead log (WAL).
 *
 * SQLite takes the first frame that fails its checksum for the torn end of the WAL, and drops all
 * that follows without a word. A crash tears only the last commit, so a later one that still chains
 * on shows that acknowledged changes would be lost. */
#ifndef DB_WAL_CHECK_H
#define DB_WAL_CHECK_H

#include "db/store.h"

/* `path` is the database's, which need have no WAL. Changes nothing. */
bool wal_check(const char *path, size_t page_size, struct store_error *error);

#endif
