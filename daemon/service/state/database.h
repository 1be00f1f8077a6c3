/* The database of a state directory: locking it, creating it, loading it, and telling the operator
 * what to do if that fails. */
#ifndef DAEMON_SERVICE_STATE_DATABASE_H
#define DAEMON_SERVICE_STATE_DATABASE_H

#include "daemon/service/state/compaction.h"

#include <limits.h>

enum {
	DATABASE_ERROR_SIZE = 1024
};

struct database {
	struct store *store; /* NULL if the journal has taken it over. */
	uint64_t id;
	struct compaction compaction;
	uint64_t last_entry; /* The journal's last committed entry. */
};

/* All that a service needs to begin. */
struct loaded {
	struct database database;
	struct state state;
};

/* Gives the database's path, and returns a descriptor that keeps other daemons out until it is
 * closed. Returns -1 on failure. */
int database_lock(const char *state_dir, char path[PATH_MAX], char error[DATABASE_ERROR_SIZE]);

/* A restore writes its database under a name with this suffix, and then renames it. */
#define DATABASE_RESTORING ".restoring"

/* Creates a database whose tables hold this state, and whose journal holds no change. */
bool database_create(const char *path, const struct state *state, struct store_error *error);

/* Fills an empty state, or leaves it empty. The file and its WAL stay as they are. */
bool database_read(const char *path, struct state *state, struct store_error *error);

/* Loads a file that exists. It stays as it is until database_accept. NULL on failure. */
struct loaded *database_load(const char *path, struct store_error *error);
bool database_accept(const char *path, struct database *database, struct store_error *error);

/* Does both, and first creates the file if there is none. A failure leaves the file untouched, and
 * is explained to the operator. */
struct loaded *database_open(const char *path, char error[DATABASE_ERROR_SIZE]);

/* NULL is allowed. */
void database_unload(struct loaded *loaded);

void database_close(struct database *database);

/* Whether nothing has this name, not even a broken symbolic link. */
bool database_is_missing(const char *path);

/* Explains why a database was refused, and returns false. */
bool database_report_fault(char message[DATABASE_ERROR_SIZE], const char *path,
			   const struct store_error *cause);

/* Fills in a message for the operator, and returns false. */
bool database_report(char message[DATABASE_ERROR_SIZE], const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Words such as "is damaged", to follow a file's name. */
const char *database_fault_text(enum store_fault fault);

#endif
