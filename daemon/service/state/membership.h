/* The file beside a database that says which standby group it is a copy of. Such a copy may be
 * behind the group's journal, so no daemon may serve from it alone. */
#ifndef DAEMON_SERVICE_STATE_MEMBERSHIP_H
#define DAEMON_SERVICE_STATE_MEMBERSHIP_H

#include "daemon/service/state/database.h"

/* The file is named as the database, with this suffix. */
#define MEMBERSHIP_SUFFIX ".standby"

struct membership {
	uint64_t group; /* Random for each --standby-init. 0: there is no such file. */
	uint64_t database_id;
	uint64_t leaving; /* The token with which --standby-leave ends the group, or 0. */
};

/* Each takes the database's path. */
bool membership_read(const char *path, struct membership *membership,
		     char error[DATABASE_ERROR_SIZE]);

/* These two are atomic, and durable. There need be no file to remove. */
bool membership_write(const char *path, const struct membership *membership,
		      char error[DATABASE_ERROR_SIZE]);
bool membership_remove(const char *path, char error[DATABASE_ERROR_SIZE]);

#endif
