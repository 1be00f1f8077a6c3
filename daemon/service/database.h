/* A state directory's database: locking it, loading it, and saying why not. */
#ifndef SERVICE_DATABASE_H
#define SERVICE_DATABASE_H

#include "daemon/service/fold.h"
#include "daemon/service/service.h"

#include <limits.h>

struct database {
	struct store *store;
	struct fold fold;
	uint64_t last_entry; /* That is committed. */
};

/* Returns a descriptor that keeps other daemons out until it is closed, and gives the database's
 * path; or -1. */
int database_lock(const char *state_dir, char path[PATH_MAX], char error[SERVICE_ERROR_SIZE]);

/* A restore writes its database under the path and this, before it puts it in place. */
#define DATABASE_DRAFT ".restoring"

/* A database that holds this state and nothing of its past. */
bool database_create(const char *path, const struct state *state, struct store_error *error);

/* Fills an empty database and state, or leaves them empty and the file untouched. */
bool database_load(const char *path, struct database *database, struct state *state,
		   struct store_error *error);

/* The same, but creates the file if there is none, and tells the operator the way out. */
bool database_open(const char *path, struct database *database, struct state *state,
		   char error[SERVICE_ERROR_SIZE]);

void database_close(struct database *database);

/* Fills in a message for the operator, and returns false. */
bool database_say(char message[SERVICE_ERROR_SIZE], const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* "is damaged", to follow a file's name. */
const char *database_fault_text(enum store_fault fault);

#endif
