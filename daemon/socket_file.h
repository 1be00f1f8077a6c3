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

	/* An O_PATH descriptor of the socket's file. It keeps the inode's number from being given
	 * to another daemon's socket, even after ours has been closed. */
	int inode;
	bool bound;
};

/* Locks PATH.lock, replaces a socket that nobody listens on, and returns a listening one, which is
 * the caller's to close; or -1. Call socket_file_release in either case. */
int socket_file_listen(struct socket_file *file, const char *path, mode_t mode, gid_t group,
		       char error[ERROR_SIZE]);

/* Whether a socket was made here, and its file has since been deleted, moved or replaced.
 * socket_file_listen may then be called again. */
bool socket_file_is_lost(const struct socket_file *file);

/* Removes the socket's file and the lock, if they are still ours. */
void socket_file_release(struct socket_file *file);

#endif
