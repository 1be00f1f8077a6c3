/* Where the daemon is found. The daemon, libtddrm and tddrmctl all ask here, so that they agree. */
#ifndef UTIL_PATHS_H
#define UTIL_PATHS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PATHS_SYSTEM_SOCKET "/run/tddrm/tddrmd.sock"
#define PATHS_SYSTEM_STATE_DIR "/var/lib/tddrm"

enum {
	PATHS_SIZE = 4096,
	PATHS_CLIENT_SOCKETS = 3,
	PATHS_HOST_SIZE = 256,
	PATHS_ADDRESS_SIZE = PATHS_HOST_SIZE + sizeof("[]:65535"),
	PATHS_ADDRESSES = 8,
};

/* The defaults of a daemon run by this user. Neither creates anything. False: the user has no home
 * folder, or the path is too long.
 *
 *           root                    another user
 *   state   /var/lib/tddrm          $XDG_STATE_HOME/tddrm, else ~/.local/state/tddrm
 *   socket  /run/tddrm/tddrmd.sock  $XDG_RUNTIME_DIR/tddrm/tddrmd.sock, else tddrmd.sock in the
 *                                   default state folder */
bool paths_state_dir(char path[PATHS_SIZE]);
bool paths_socket(char path[PATHS_SIZE]);

/* The sockets that a client tries, in order, and how many they are (one at least): $TDDRM_SOCKET
 * alone if it is set, else the user's and then the system's. */
size_t paths_client_sockets(char paths[PATHS_CLIENT_SOCKETS][PATHS_SIZE]);

struct host_port {
	char host[PATHS_HOST_SIZE]; /* Without brackets. */
	uint16_t port;		    /* It may be 0, which only a listener can use. */
};

/* Reads "name:50051", "127.0.0.1:50051" or "[::1]:50051". Returns NULL, or a constant phrase that
 * says what is wrong. No name is looked up. */
const char *paths_parse_host_port(const char *text, struct host_port *address);

struct host_port_list {
	size_t count;
	struct host_port items[PATHS_ADDRESSES];
	char texts[PATHS_ADDRESSES][PATHS_ADDRESS_SIZE]; /* As they were written. */
};

/* The same for the addresses that a client is given, which commas separate. Port 0 is refused. */
const char *paths_parse_host_ports(const char *text, struct host_port_list *list);

#endif
