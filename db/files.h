/* Durable handling of a database's files. Each function returns false with errno set. */
#ifndef DB_FILES_H
#define DB_FILES_H

#include <limits.h>
#include <stdbool.h>

/* SQLite's write-ahead log (WAL) is named as its database, with this suffix. */
#define FILES_WAL "-wal"

/* Puts `path` and `suffix` together. */
bool files_name(char name[PATH_MAX], const char *path, const char *suffix);

/* Puts the working folder before a relative path. */
bool files_absolute(char absolute[PATH_MAX], const char *path);

/* Gives the target if `path` is a symbolic link to something that exists, and otherwise `path`.
 * SQLite keeps the WAL beside the target, so the functions below need a path that is resolved. */
bool files_resolve(char resolved[PATH_MAX], const char *path);

/* Creates an empty, private file beside `path`, under a name that no other file had. */
bool files_create_temporary(char name[PATH_MAX], const char *path);

/* Whether the database has a WAL with anything in it. */
bool files_has_wal(const char *path);

/* Syncs `from`, renames it, and syncs the folder. */
bool files_publish(const char *from, const char *to);

/* Replaces a small file, atomically and durably. */
bool files_write(const char *path, const char *text);

/* Removes a file durably, if it is there. */
bool files_delete(const char *path);

/* These take a database together with its WAL. A copy goes into a file that exists and is empty. */
bool files_copy(const char *from, const char *to);
void files_remove(const char *path);

/* Renames both. The database goes first, so that it is never left behind without its WAL. */
bool files_set_aside(const char *path, const char *kept);

#endif
