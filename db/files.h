/* Durable handling of a database's files. Each function returns false with errno set. */
#ifndef DB_FILES_H
#define DB_FILES_H

#include <limits.h>
#include <stdbool.h>

/* SQLite's write-ahead log (WAL) is named as its database, with this suffix. */
#define FILES_WAL "-wal"

/* Puts `path` and `suffix` together. */
bool files_name(char name[PATH_MAX], const char *path, const char *suffix);

/* Whether the database has a WAL with anything in it. */
bool files_has_wal(const char *path);

/* Syncs `from`, renames it, and syncs the folder. */
bool files_publish(const char *from, const char *to);

/* These take a database together with its WAL. */
bool files_copy(const char *from, const char *to);
void files_remove(const char *path);

/* Renames both. The database goes first, so that it is never left behind without its WAL. */
bool files_set_aside(const char *path, const char *kept);

#endif
