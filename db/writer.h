/* The journal of a daemon that is alone: a thread that commits to SQLite, so that the next requests
 * are decided while the disk syncs. */
#ifndef DB_WRITER_H
#define DB_WRITER_H

#include "db/journal.h"

/* The store is the journal's alone until that is closed. NULL, with errno set, on failure. */
struct journal *writer_start(struct store *store);

#endif
