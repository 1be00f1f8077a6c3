/* Durable handling of a database's files. Each function returns false with errno set. */
#ifndef DB_FILES_H
#define DB_FILES_H

#include <limits.h>
#include <stdbool.h>

/* SQLite's log of the database at a path is at that path and this. */
#define FILES_LOG "-wal"

bool files_name(char name[PATH_MAX], const char *path, const char *suffix);

/* Whether the database has a log with anything in it. */
bool files_has_log(const char *path);

/* Syncs `from`, renames it, and syncs the folder. */
bool files_publish(const char *from, const char *to);

/* These take a database together with its log. */
bool files_copy(const char *from, const char *to);
void files_remove(const char *path);

/* The database goes first, so that it is never left behind without its log. */
bool files_set_aside(const char *path, const char *kept);

#endif
