/* Where a client's daemon is, or the daemons of its standby group, and opening sockets to them. */
#ifndef LIB_ENDPOINT_H
#define LIB_ENDPOINT_H

#include <stdbool.h>
#include <sys/socket.h>

#include "client/lib/tddrm.h"
#include "util/paths.h"

enum {
	ENDPOINT_TARGETS = 8,
};

/* One address to try. */
struct target {
	struct sockaddr_storage address;
	socklen_t size;
	size_t host; /* Its position in the endpoint's list. */
};

struct endpoint {
	bool tcp;
	struct host_port_list hosts;	   /* Unix sockets count as one host, localhost. */
	char server_name[PATHS_HOST_SIZE]; /* Empty: each host's own. */
	struct credentials *credentials;
	struct transport_tls *tls; /* The credentials' latest. NULL: plain. */
	struct target sockets[PATHS_CLIENT_SOCKETS];
	size_t socket_count;
};

/* `endpoint` must be all zero. After an error it still needs endpoint_free. */
struct tddrm_error *endpoint_init(struct endpoint *endpoint, const struct tddrm_options *options);

void endpoint_free(struct endpoint *endpoint);

static inline bool endpoint_is_group(const struct endpoint *endpoint)
{
	return endpoint->hosts.count > 1;
}

/* Takes up renewed TLS files, and gives the addresses to try for one host, in order. 0: `*cause`
 * says why there is none. */
size_t endpoint_resolve(struct endpoint *endpoint, size_t host,
			struct target targets[ENDPOINT_TARGETS], const char **cause);

/* Keeps to the Unix socket on which a daemon has answered. Another of the default sockets would be
 * another daemon, which knows neither our request ids nor our leases. */
void endpoint_pin(struct endpoint *endpoint, const struct target *target);

/* A socket's path or HOST:PORT, for messages. */
const char *endpoint_name(const struct endpoint *endpoint, const struct target *target);

/* What the certificate of the daemon there must name. */
const char *endpoint_server_name(const struct endpoint *endpoint, const struct target *target);

/* A non-blocking socket that has begun to connect, or -1 with errno set. */
int endpoint_dial(const struct target *target);

#endif
