/* The folders of the database and the socket. */
#ifndef DAEMON_FOLDER_H
#define DAEMON_FOLDER_H

#include "daemon/error.h"

#include <sys/types.h>

enum {
	FOLDER_PRIVATE = 0700,
	FOLDER_PUBLIC = 0755,
};

/* Creates the folder with this mode, and public parents, durably. What exists is left as it is. */
bool folder_create(const char *path, mode_t mode, char error[ERROR_SIZE]);

/* Creates the public folder that a file is to be in. */
bool folder_create_for(const char *file, char error[ERROR_SIZE]);

/* Root becomes, for good, the user who owns the folder, so that what it writes there is that
 * user's. It can still read any file. Other users stay who they are. */
bool folder_become_owner(const char *path, char error[ERROR_SIZE]);

#endif
