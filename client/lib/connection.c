/* Moves bytes between a socket and its session. Whenever the socket is ready, what has come is read
 * and what the session has is written. Any failure closes the connection, which ends its exchanges
 * with the cause and wakes the channel. */
#include "client/lib/connection.h"

#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/timer.h"
#include "proto/bounds.h"

enum {
	CONNECT_MS = 3000,
	/* systemd accepts connections for a daemon that is still loading its database. */
	SETTINGS_MS = 30000,
	/* How long framed requests may wait for the socket. This is half of the margin between the
	 * last retry and the daemon's forgetting the request's id. */
	STALE_OUTPUT_MS = (REQUEST_WINDOW_MS - REQUEST_RETRY_MS) / 2,
	READ_BYTES = 2 * TRANSPORT_READ_BYTES,
	READS_PER_ITERATION = 8,
	WRITE_BYTES = 64 << 10,
};

static void free_event(struct event *event)
{
	if (event)
		event_free(event);
}

static void close_because(struct connection *connection, const char *reason)
{
	if (connection->closed)
		return;
	connection->closed = true;
	snprintf(connection->cause, sizeof(connection->cause), "%s %s: %s",
		 connection->session.established ? "lost the connection to" : "cannot connect to",
		 endpoint_name(connection->endpoint, &connection->target), reason);

	free_event(connection->readable);
	free_event(connection->writable);
	free_event(connection->setup_timer);
	session_free(&connection->session, connection->cause);
	if (connection->transport.fd >= 0)
		transport_close(&connection->transport);
	buffer_free(&connection->output);
	timer_fire_now(connection->owner);
}

static void close_with_errno(struct connection *connection, int number)
{
	char text[128];

	close_because(connection, strerror_r(number, text, sizeof(text)));
}

/* Acts on what the transport returned instead of a count. Like the next three functions, it returns
 * NULL if the connection can go on, and otherwise why not. */
static const char *await_transport(struct connection *connection, ssize_t result)
{
	if (result == TRANSPORT_WANT_READ)
		return NULL;
	if (result == TRANSPORT_WANT_WRITE)
		return event_add(connection->writable, NULL) == 0 ? NULL : "out of memory";
	if (result == TRANSPORT_FAILED)
		return transport_error(&connection->transport);
	return "closed by the other end";
}

static const char *receive(struct connection *connection)
{
	uint8_t data[READ_BYTES];

	for (int i = 0; i < READS_PER_ITERATION; i++) {
		ssize_t size = transport_read(&connection->transport, data, sizeof(data));
		if (size <= 0)
			return await_transport(connection, size);

		const char *failure = session_receive(&connection->session, data, (size_t)size);
		if (failure || size < TRANSPORT_READ_BYTES)
			return failure;
	}
	return NULL;
}

static const char *flush(struct connection *connection)
{
	struct buffer *output = &connection->output;

	/* A repeat must not arrive after the daemon has forgotten its id, or it would run twice.
	 * Frames cannot be taken back one by one, so the whole connection is given up. */
	if (output->size > 0 && timer_now() - connection->output_since > STALE_OUTPUT_MS)
		return "the other end has stopped reading";

	for (;;) {
		if (output->size == 0) {
			const char *failure =
				session_produce(&connection->session, output, WRITE_BYTES);

			if (failure || output->size == 0)
				return failure;
			connection->output_since = timer_now();
		}

		ssize_t size = transport_write(&connection->transport, output->data, output->size);
		if (size <= 0)
			return await_transport(connection, size);
		output->size -= (size_t)size;
		memmove(output->data, output->data + size, output->size);
	}
}

/* Reads, if asked to, and then writes. After a failed write it reads once more, because a peer that
 * hung up may first have sent an answer, a GOAWAY or a TLS alert. */
static const char *transfer(struct connection *connection, bool read)
{
	const char *failure = read ? receive(connection) : NULL;

	if (failure)
		return failure;
	failure = flush(connection);
	if (failure) {
		const char *peers_reason = receive(connection);

		return peers_reason ? peers_reason : failure;
	}
	if (!session_is_over(&connection->session))
		return NULL;
	return connection->session.established ? "closed by the other end"
					       : "it does not speak HTTP/2";
}

static bool finish_connecting(struct connection *connection)
{
	struct transport *transport = &connection->transport;
	const struct endpoint *endpoint = connection->endpoint;
	int failure = 0;
	socklen_t size = sizeof(failure);

	if (getsockopt(transport->fd, SOL_SOCKET, SO_ERROR, &failure, &size) != 0)
		failure = errno;
	if (!failure && endpoint->tls &&
	    !transport_start_tls(transport, endpoint->tls, endpoint->server_name))
		failure = ENOMEM;
	if (!failure && event_add(connection->readable, NULL) != 0)
		failure = ENOMEM;
	if (failure) {
		close_with_errno(connection, failure);
		return false;
	}
	connection->connected = true;
	timer_set(connection->setup_timer, timer_now() + SETTINGS_MS);
	return true;
}

static void on_ready(evutil_socket_t fd, short what, void *context)
{
	struct connection *connection = context;

	(void)fd;
	if (!connection->connected && !finish_connecting(connection))
		return;

	/* With TLS it may have been a read that waited for room to write. */
	const char *failure = transfer(connection, (what & EV_READ) || connection->transport.ssl);
	if (failure) {
		close_because(connection, failure);
	} else if (connection->session.established) {
		event_del(connection->setup_timer);
		timer_fire_now(connection->owner);
	}
}

static void on_setup_timeout(evutil_socket_t fd, short what, void *connection)
{
	(void)fd, (void)what;
	close_with_errno(connection, ETIMEDOUT);
}

static bool watch_socket(struct connection *connection)
{
	struct event_base *base = event_get_base(connection->owner);
	int fd = connection->transport.fd;

	connection->readable = event_new(base, fd, EV_READ | EV_PERSIST, on_ready, connection);
	connection->writable = event_new(base, fd, EV_WRITE, on_ready, connection);
	connection->setup_timer = evtimer_new(base, on_setup_timeout, connection);
	if (!connection->readable || !connection->writable || !connection->setup_timer)
		return false;
	timer_set(connection->setup_timer, timer_now() + CONNECT_MS);
	return event_add(connection->writable, NULL) == 0;
}

struct connection *connection_new(const struct endpoint *endpoint, const struct target *target,
				  struct event *owner)
{
	struct connection *connection = calloc(1, sizeof(*connection));

	if (!connection)
		return NULL;
	connection->owner = owner;
	connection->target = *target;
	connection->endpoint = endpoint;
	connection->transport.fd = endpoint_dial(target);

	if (connection->transport.fd < 0)
		close_with_errno(connection, errno);
	else if (!session_init(&connection->session) || !watch_socket(connection))
		close_with_errno(connection, ENOMEM);
	return connection;
}

void connection_free(struct connection *connection)
{
	close_because(connection, "the client is closed");
	free(connection);
}

/* The write is left to the loop, so that the calls of one loop iteration share it. */
bool connection_start(struct connection *connection, struct exchange *exchange)
{
	timer_fire_now(connection->writable);
	exchange->connection = connection;
	return session_start(&connection->session, exchange, connection->endpoint);
}

void connection_abandon(struct exchange *exchange)
{
	session_abandon(&exchange->connection->session, exchange);
	timer_fire_now(exchange->connection->writable);
}
