/* The server's settings. Making them does all that can fail, such as reading the TLS files, so that
 * a reload can prepare them aside and then swap them in. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/rpc/server.h"

struct rpc_options rpc_options_with_defaults(const struct rpc_options *given)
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
		.dead_peer_ms =
			given->dead_peer_ms ? given->dead_peer_ms : RPC_DEFAULT_DEAD_PEER_MS,
	};
}

struct rpc_settings *rpc_settings_new(const struct rpc_options *given, char error[RPC_ERROR_SIZE])
{
	struct rpc_settings *settings = calloc(1, sizeof(*settings));
	bool wants_tls = given->tls.certificate || given->tls.key || given->tls.ca;

	snprintf(error, RPC_ERROR_SIZE, "out of memory");
	if (!settings)
		return NULL;
	settings->options = rpc_options_with_defaults(given);
	for (size_t i = 0; i < given->admin_name_count; i++)
		buffer_append(&settings->admin_names, given->admin_names[i],
			      strlen(given->admin_names[i]) + 1);
	if (wants_tls && !settings->admin_names.failed)
		settings->tls = transport_tls_new(&given->tls, true, error);
	if (settings->admin_names.failed || (wants_tls && !settings->tls)) {
		rpc_settings_free(settings);
		return NULL;
	}
	if (settings->tls)
		transport_tls_review(settings->tls, &settings->tls_review);
	error[0] = '\0';
	return settings;
}

const struct transport_tls_review *rpc_settings_tls_review(const struct rpc_settings *settings)
{
	return settings->tls ? &settings->tls_review : NULL;
}

void rpc_settings_free(struct rpc_settings *settings)
{
	if (!settings)
		return;
	transport_tls_free(settings->tls);
	buffer_free(&settings->admin_names);
	free(settings);
}
