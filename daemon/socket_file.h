/* A listening Unix socket's place in the file system, which one daemon holds at a time. */
#ifndef DAEMON_SOCKET_FILE_H
#define DAEMON_SOCKET_FILE_H

#include "daemon/error.h"

#include <sys/types.h>
#include <sys/un.h>

/* All zero holds nothing. */
struct socket_file {
	struct sockaddr_un address;
	char lock_path[sizeof(struct sockaddr_un) + sizeof(".lock")];
	int lock;
	bool locked;
	bool bound;
};

/* Locks PATH.lock, replaces a socket that nobody listens on, and returns a listening one, which is
 * the caller's to close; or -1. Call socket_file_release in either case. */
int socket_file_listen(struct socket_file *file, const char *path, mode_t mode, gid_t group,
		       char error[ERROR_SIZE]);

/* Removes the socket's file and the lock, if they are ours. */
void socket_file_release(struct socket_file *file);

#endif
