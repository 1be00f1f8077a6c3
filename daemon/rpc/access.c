/* Who a peer is, and whether it may make administrative calls.
 *
 * On a Unix socket the kernel vouches for the peer's user and groups. Over TLS the client's
 * certificate does, by its names. On plain TCP nothing does, so nobody is an administrator there.
 * The answer is worked out anew for each call, so a reload of the settings also reaches connections
 * that are already open, and so does the expiry of a certificate. Only the administrator's role is
 * lost that way. Cutting off a scheduler would end its leases while its UEs are on air. */
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/rpc/server.h"

enum {
	ADDRESS_SIZE = 64,
	PORT_SIZE = 8,
};

struct name_search {
	const struct buffer *admin_names;
	bool found;
};

/* The kernel recorded these when the peer connected. */
static bool get_credentials(int fd, struct ucred *credentials)
{
	socklen_t size = sizeof(*credentials);

	return getsockopt(fd, SOL_SOCKET, SO_PEERCRED, credentials, &size) == 0;
}

static bool has_supplementary_group(int fd, gid_t group)
{
	socklen_t size = 0;
	bool found = false;

	/* Asking with no room gives ERANGE and the size needed, or success if there are none. */
	if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size) == 0 || errno != ERANGE)
		return false;

	gid_t *groups = malloc(size);
	if (groups && getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) == 0) {
		for (size_t i = 0; i < size / sizeof(*groups); i++)
			found = found || groups[i] == group;
	}
	free(groups);
	return found;
}

static bool is_local_admin(int fd, const struct rpc_options *options)
{
	struct ucred peer;

	if (!get_credentials(fd, &peer))
		return false;
	if (peer.uid == 0 || peer.uid == geteuid())
		return true;
	return options->has_admin_group && (peer.gid == options->admin_group ||
					    has_supplementary_group(fd, options->admin_group));
}

static void match_name(void *context, const char *name)
{
	struct name_search *search = context;
	const char *names = (const char *)search->admin_names->data;

	for (size_t at = 0; at < search->admin_names->size; at += strlen(names + at) + 1)
		search->found = search->found || strcmp(names + at, name) == 0;
}

const char *access_deny_admin(const struct connection *connection)
{
	const struct rpc_settings *settings = connection->server->settings;
	struct name_search search = {&settings->admin_names, false};

	if (connection->kind == RPC_LISTEN_UNIX)
		return is_local_admin(connection->transport.fd, &settings->options)
			       ? NULL
			       : "it is for root, the daemon's user and the admin group";
	if (connection->kind == RPC_LISTEN_TCP)
		return "it is not served over TCP without TLS; use the Unix socket";
	transport_peer_names(&connection->transport, match_name, &search);
	return search.found ? NULL : "the certificate names no administrator";
}

const char *access_verify_again(const struct connection *connection)
{
	const struct transport_tls *tls = connection->server->settings->tls;

	if (connection->kind != RPC_LISTEN_TLS)
		return NULL;
	return tls ? transport_verify_client(&connection->transport, tls) : "TLS is not configured";
}

void access_name_peer(struct connection *connection)
{
	int fd = connection->transport.fd;
	struct sockaddr_storage address = {0};
	socklen_t size = sizeof(address);
	struct ucred process;
	char host[ADDRESS_SIZE];
	char port[PORT_SIZE];

	snprintf(connection->peer, sizeof(connection->peer), "an unknown peer");
	if (connection->kind == RPC_LISTEN_UNIX) {
		if (get_credentials(fd, &process))
			snprintf(connection->peer, sizeof(connection->peer), "uid %u pid %d",
				 (unsigned)process.uid, (int)process.pid);
	} else if (getpeername(fd, (struct sockaddr *)&address, &size) == 0 &&
		   getnameinfo((struct sockaddr *)&address, size, host, sizeof(host), port,
			       sizeof(port), NI_NUMERICHOST | NI_NUMERICSERV) == 0) {
		snprintf(connection->peer, sizeof(connection->peer),
			 address.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
	}
}

static void keep_first_name(void *context, const char *name)
{
	char *shown = context;

	if (!shown[0])
		copy_printable(shown, name, strlen(name));
}

void access_name_certificate(struct connection *connection)
{
	char name[RPC_QUOTE_SIZE] = "";
	char peer[RPC_PEER_SIZE];

	transport_peer_names(&connection->transport, keep_first_name, name);
	snprintf(peer, sizeof(peer), "certificate %s at %s", name[0] ? name : "without a name",
		 connection->peer);
	memcpy(connection->peer, peer, sizeof(peer));
}
