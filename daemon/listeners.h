/* The sockets that the daemon accepts on: those that systemd passed, and those of its settings. */
#ifndef DAEMON_LISTENERS_H
#define DAEMON_LISTENERS_H

#include "daemon/config.h"
#include "daemon/socket_file.h"

enum {
	LISTENERS_MAX = 64,
};

enum listener_kind {
	LISTENER_UNIX,
	LISTENER_TCP,
	LISTENER_METRICS,
};

struct listener {
	int fd; /* Listening and non-blocking. Whoever takes it over sets -1 here. */
	enum listener_kind kind;
	char name[sizeof(struct sockaddr_un)]; /* Its path, or HOST:PORT. */
};

/* All zero is none. */
struct listeners {
	struct listener items[LISTENERS_MAX];
	size_t count;
	struct socket_file file;
};

/* Call listeners_close even if this fails. */
bool listeners_open(struct listeners *listeners, const struct config *config,
		    char error[ERROR_SIZE]);

/* If the file of the daemon's own Unix socket is gone, makes the socket again and has the server
 * accept on it. It logs what came of that. */
void listeners_renew_socket(struct listeners *listeners, const struct config *config,
			    struct rpc_server *server);

/* Closes what was not taken over, and removes the socket's file unless it is systemd's. */
void listeners_close(struct listeners *listeners);

#endif
