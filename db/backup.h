/* Copying a store a few pages at a time, between its commits.
 *
 * The copy runs on the store's own connection. It holds no read transaction, so the WAL stays
 * bounded, and SQLite carries each commit made meanwhile into the copy. */
#ifndef DB_BACKUP_H
#define DB_BACKUP_H

#include "db/store.h"

struct backup;

/* The copy is made beside `path`, or in the folder for temporary files if no file can be created
 * there. It has no name once this returns. */
struct backup *backup_begin(struct store *store, const char *path, struct store_error *error);

/* Sets `done` when the copy holds the store as of its last commit. */
bool backup_step(struct backup *backup, bool *done, struct store_error *error);

/* Frees the backup and returns a descriptor of the copy, which the caller closes. */
int backup_end(struct backup *backup);

#endif
