/* Making a backup the database of a state directory. */
#ifndef DAEMON_SERVICE_STATE_RESTORE_H
#define DAEMON_SERVICE_STATE_RESTORE_H

#include "daemon/service/state/database.h"

/* No daemon may be using the directory. `report` says what was done, or why nothing was. */
bool restore_backup(const char *state_dir, const char *backup, char report[DATABASE_ERROR_SIZE]);

#endif
