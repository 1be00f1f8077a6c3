/* Keeps the memory of all connections together within max_buffer_bytes.
 *
 * Allocations are counted, but never denied. Instead, between handlers, the open connection that
 * holds most is dropped until the total is within the limit. That frees its memory at once, except
 * for calls that the service still holds, which stay until they are finished. If such leftovers of
 * closed connections exceed half of the limit, dropping every client would gain little. The open
 * connections may then keep the other half, and new calls are turned away. */
#include "daemon/rpc/server.h"

static size_t held_by_closed_connections(const struct rpc_server *server)
{
	const struct connection *connection;
	size_t bytes = 0;

	TAILQ_FOREACH (connection, &server->connections, link) {
		if (connection->state == CONNECTION_CLOSED)
			bytes += connection->memory.used;
	}
	return bytes;
}

bool buffer_limit_allows_calls(const struct rpc_server *server)
{
	size_t limit = server->settings->options.max_buffer_bytes;

	return server->memory.used <= limit || held_by_closed_connections(server) <= limit / 2;
}

void buffer_limit_enforce(struct rpc_server *server)
{
	size_t limit = server->settings->options.max_buffer_bytes;

	while (server->memory.used > limit) {
		size_t closed_bytes = held_by_closed_connections(server);
		struct connection *largest = NULL;
		struct connection *connection;

		if (closed_bytes > limit / 2 && server->memory.used - closed_bytes <= limit / 2)
			return;
		TAILQ_FOREACH (connection, &server->connections, link) {
			if (connection->state != CONNECTION_CLOSED &&
			    (!largest || connection->memory.used > largest->memory.used))
				largest = connection;
		}
		if (!largest)
			return;
		connection_drop(largest, "the buffers are full, and it holds the most");
	}
}
