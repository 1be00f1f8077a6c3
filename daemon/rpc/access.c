/* The settings, and who a peer is under them. */
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/rpc/internal.h"

enum {
	ADDRESS_SIZE = 64,
	PORT_SIZE = 8,
};

struct name_search {
	const struct buffer *admin_names;
	bool found;
};

static struct rpc_options with_defaults(const struct rpc_options *given)
{
	return (struct rpc_options){
		.has_admin_group = given->has_admin_group,
		.admin_group = given->admin_group,
		.max_connections =
			given->max_connections ? given->max_connections : RPC_DEFAULT_CONNECTIONS,
		.max_streams = given->max_streams ? given->max_streams : RPC_DEFAULT_STREAMS,
		.max_buffer_bytes = given->max_buffer_bytes ? given->max_buffer_bytes
							    : RPC_DEFAULT_BUFFER_BYTES,
		.handshake_ms =
			given->handshake_ms ? given->handshake_ms : RPC_DEFAULT_HANDSHAKE_MS,
	};
}

static bool fill_settings(struct rpc_settings *settings, const struct rpc_options *options,
			  char *error)
{
	const struct transport_tls_files *files = &options->tls;

	settings->options = with_defaults(options);
	for (size_t i = 0; i < options->admin_name_count; i++)
		buffer_append(&settings->admin_names, options->admin_names[i],
			      strlen(options->admin_names[i]) + 1);
	if (settings->admin_names.failed)
		return false;
	if (!files->certificate && !files->key && !files->ca)
		return true;
	settings->tls = transport_tls_new(files, true, error);
	return settings->tls != NULL;
}

struct rpc_settings *rpc_settings_new(const struct rpc_options *options, char error[RPC_ERROR_SIZE])
{
	struct rpc_settings *settings = calloc(1, sizeof(*settings));

	snprintf(error, RPC_ERROR_SIZE, "out of memory");
	if (!settings || !fill_settings(settings, options, error)) {
		rpc_settings_free(settings);
		return NULL;
	}
	error[0] = '\0';
	return settings;
}

void rpc_settings_free(struct rpc_settings *settings)
{
	if (!settings)
		return;
	transport_tls_free(settings->tls);
	buffer_free(&settings->admin_names);
	free(settings);
}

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

static bool name_process(struct connection *connection)
{
	struct ucred peer;

	if (!get_credentials(connection->transport.fd, &peer))
		return false;
	snprintf(connection->peer, sizeof(connection->peer), "uid %u pid %d", (unsigned)peer.uid,
		 (int)peer.pid);
	return true;
}

static bool name_address(struct connection *connection)
{
	struct sockaddr_storage address = {0};
	socklen_t size = sizeof(address);
	char host[ADDRESS_SIZE];
	char port[PORT_SIZE];

	if (getpeername(connection->transport.fd, (struct sockaddr *)&address, &size) != 0 ||
	    getnameinfo((struct sockaddr *)&address, size, host, sizeof(host), port, sizeof(port),
			NI_NUMERICHOST | NI_NUMERICSERV) != 0)
		return false;
	snprintf(connection->peer, sizeof(connection->peer),
		 address.ss_family == AF_INET6 ? "[%s]:%s" : "%s:%s", host, port);
	return true;
}

void access_name_peer(struct connection *connection)
{
	bool named = connection->kind == RPC_LISTEN_UNIX ? name_process(connection)
							 : name_address(connection);

	if (!named)
		snprintf(connection->peer, sizeof(connection->peer), "an unknown peer");
}

static void keep_first_name(void *context, const char *name)
{
	char *shown = context;

	if (!shown[0])
		server_show(shown, name, strlen(name));
}

void access_name_certificate(struct connection *connection)
{
	char name[RPC_SHOWN_SIZE] = "";
	char peer[RPC_PEER_SIZE];

	transport_peer_names(&connection->transport, keep_first_name, name);
	snprintf(peer, sizeof(peer), "certificate %s at %s", name[0] ? name : "without a name",
		 connection->peer);
	memcpy(connection->peer, peer, sizeof(peer));
}
