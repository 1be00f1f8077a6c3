/* Moves bytes between a socket and its session. Whenever the socket is ready, what has come is read
 * and what the session has is written. Any failure closes the connection, which ends its exchanges
 * with the cause and wakes the channel.
 *
 * TCP's own probes cannot see past a relay, so a connection that waits for the peer also pings it.
 * An overdue ping fails no exchange, because a daemon that is only frozen will still answer them.
 * It is left to the channel to find out whether a new connection does better. */
#include "client/lib/connection.h"

#include <assert.h>
#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "client/lib/timer.h"
#include "proto/bounds.h"

enum {
	CONNECT_MS = 3000,
	/* systemd accepts connections for a daemon that is still loading its database. */
	SETTINGS_MS = 30000,
	/* How long framed requests may wait for the socket. This is half of the margin between the
	 * last retry and the daemon's forgetting the request's id. */
	STALE_OUTPUT_MS = (REQUEST_WINDOW_MS - REQUEST_RETRY_MS) / 2,
	PING_AFTER_MS = 2000,
	PING_WAIT_MS = 2000,
	/* Both of those with a standby group, so that a dead machine is left in time. */
	GROUP_PING_MS = 500,
	/* How long a connection that was replaced may still deliver what cannot be asked for again.
	 */
	REPLACED_WAIT_MS = 5000,
	READ_BYTES = 2 * TRANSPORT_READ_BYTES,
	READS_PER_ITERATION = 8,
	WRITE_BYTES = 64 << 10,
};

static const char silent_reason[] = "it does not answer pings";

static void free_event(struct event *event)
{
	if (event)
		event_free(event);
}

static void describe_failure(struct connection *connection, const char *reason)
{
	snprintf(connection->cause, sizeof(connection->cause), "%s %s: %s",
		 connection->used ? "lost the connection to" : "cannot connect to",
		 endpoint_name(connection->endpoint, &connection->target), reason);
}

static void close_because(struct connection *connection, const char *reason)
{
	if (connection->closed)
		return;
	connection->closed = true;
	/* After a GOAWAY, a broken pipe or the end of the stream is only its consequence. */
	describe_failure(connection,
			 connection->session.goaway[0] ? connection->session.goaway : reason);

	free_event(connection->readable);
	free_event(connection->writable);
	free_event(connection->setup_timer);
	free_event(connection->liveness_timer);
	session_free(&connection->session, connection->cause);

	/* The socket goes first, or TLS would send its closing alert on the parent's connection. */
	if (connection->inherited) {
		close(connection->transport.fd);
		connection->transport.fd = -1;
	}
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
			/* No request precedes the peer's SETTINGS, so a slow TLS handshake does not
			 * make the output stale. */
			connection->output_since =
				connection->session.established ? timer_now() : TIMER_NEVER;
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
	if (connection->session.not_active && endpoint_is_group(connection->endpoint))
		connection->session.draining = true;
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
	    !transport_start_tls(transport, endpoint->tls,
				 endpoint_server_name(endpoint, &connection->target)))
		failure = ENOMEM;
	if (!failure && event_add(connection->readable, NULL) != 0)
		failure = ENOMEM;
	if (failure) {
		close_with_errno(connection, failure);
		return false;
	}
	connection->connected_at = timer_now();
	timer_set(connection->setup_timer,
		  timer_earlier(connection->connected_at + SETTINGS_MS, connection->setup_ends));
	return true;
}

static void set_liveness(struct connection *connection, enum liveness liveness, int64_t due)
{
	connection->liveness = liveness;
	connection->liveness_due = due;
	timer_set(connection->liveness_timer, due);
}

void connection_ping(struct connection *connection, int64_t wait_ms)
{
	int64_t due = timer_now() + wait_ms;

	assert(connection->session.established && !connection->closed);
	if (connection->liveness == LIVENESS_ALIVE) {
		session_ping(&connection->session);
		timer_fire_now(connection->writable);
		set_liveness(connection, LIVENESS_PINGED, due);
	} else if (connection->liveness == LIVENESS_PINGED && due < connection->liveness_due) {
		set_liveness(connection, LIVENESS_PINGED, due);
	}
}

/* The streams are reset, so that a request which is only held up is cancelled as it arrives. */
static void end_stalled(struct connection *connection, bool all)
{
	describe_failure(connection, silent_reason);
	session_end_stalled(&connection->session, all, connection->cause);
	timer_fire_now(connection->writable);
}

void connection_retire(struct connection *connection)
{
	assert(connection->liveness == LIVENESS_SILENT && !connection->closed);
	connection->session.draining = true;
	end_stalled(connection, false);
	set_liveness(connection, LIVENESS_REPLACED, timer_now() + REPLACED_WAIT_MS);
}

static void on_liveness_timer(evutil_socket_t fd, short what, void *context)
{
	struct connection *connection = context;

	(void)fd, (void)what;
	if (timer_now() < connection->liveness_due) {
		timer_set(connection->liveness_timer, connection->liveness_due);
	} else if (connection->liveness == LIVENESS_ALIVE) {
		connection_ping(connection, endpoint_is_group(connection->endpoint) ? GROUP_PING_MS
										    : PING_WAIT_MS);
	} else if (connection->liveness == LIVENESS_PINGED) {
		set_liveness(connection, LIVENESS_SILENT, TIMER_NEVER);
		timer_fire_now(connection->writable);
	} else {
		assert(connection->liveness == LIVENESS_REPLACED);
		end_stalled(connection, true);
		set_liveness(connection, LIVENESS_ALIVE, timer_now());
	}
}

/* Runs after each transfer. The time until a ping starts with the first exchange after the peer's
 * last response, and goes on if that exchange is abandoned, so that calls with short deadlines also
 * find a broken path. A timer that is running is left alone, as it would move with every call. */
static void review_liveness(struct connection *connection)
{
	struct session *session = &connection->session;

	if (session->peer_responded) {
		session->peer_responded = false;
		connection->liveness = LIVENESS_ALIVE;
		connection->liveness_due = TIMER_NEVER;
	}
	if (connection->liveness == LIVENESS_SILENT && session->open_count == 0) {
		close_because(connection, silent_reason);
	} else if (connection->liveness == LIVENESS_ALIVE && session->open_count > 0 &&
		   connection->liveness_due == TIMER_NEVER) {
		connection->liveness_due =
			timer_now() +
			(endpoint_is_group(connection->endpoint) ? GROUP_PING_MS : PING_AFTER_MS);
		if (!evtimer_pending(connection->liveness_timer, NULL))
			timer_set(connection->liveness_timer, connection->liveness_due);
	}
}

static void on_ready(evutil_socket_t fd, short what, void *context)
{
	struct connection *connection = context;

	(void)fd;
	if (!connection->connected_at && !finish_connecting(connection))
		return;

	/* With TLS it may have been a read that waited for room to write. */
	const char *failure = transfer(connection, (what & EV_READ) || connection->transport.ssl);
	if (failure) {
		close_because(connection, failure);
	} else if (connection->session.established) {
		event_del(connection->setup_timer);
		review_liveness(connection);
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
	connection->liveness_timer = evtimer_new(base, on_liveness_timer, connection);
	if (!connection->readable || !connection->writable || !connection->setup_timer ||
	    !connection->liveness_timer)
		return false;
	timer_set(connection->setup_timer,
		  timer_earlier(timer_now() + CONNECT_MS, connection->setup_ends));
	return event_add(connection->writable, NULL) == 0;
}

struct connection *connection_new(const struct endpoint *endpoint, const struct target *target,
				  struct event *owner, int64_t setup_ms)
{
	struct connection *connection = calloc(1, sizeof(*connection));

	if (!connection)
		return NULL;
	connection->owner = owner;
	connection->target = *target;
	connection->endpoint = endpoint;
	connection->setup_ends = setup_ms ? timer_now() + setup_ms : TIMER_NEVER;
	connection->liveness_due = TIMER_NEVER;
	connection->transport.fd = endpoint_dial(target);

	if (connection->transport.fd < 0)
		close_with_errno(connection, errno);
	else if (!session_open(&connection->session) || !watch_socket(connection))
		close_with_errno(connection, ENOMEM);
	return connection;
}

void connection_destroy(struct connection *connection)
{
	close_because(connection, "the client is closed");
	free(connection);
}

/* The write is left to the loop, so that the calls of one loop iteration share it. */
bool connection_start(struct connection *connection, struct exchange *exchange)
{
	timer_fire_now(connection->writable);
	connection->used = true;
	exchange->connection = connection;
	return session_submit(&connection->session, exchange, connection->endpoint,
			      &connection->target);
}

void connection_abandon(struct exchange *exchange)
{
	session_abandon(&exchange->connection->session, exchange);
	timer_fire_now(exchange->connection->writable);
}
