/* Finding damage in the middle of SQLite's log.
 *
 * SQLite takes the first frame that fails its checksum for the torn end of the log, and drops all
 * that follows without a word. A crash tears only the last commit, so a later one that still chains
 * on shows that acknowledged changes would be lost. */
#ifndef DB_LOG_CHECK_H
#define DB_LOG_CHECK_H

#include "db/store.h"

/* `path` is the database's, which need have no log. Changes nothing. */
bool log_check(const char *path, size_t page_size, struct store_error *error);

#endif
