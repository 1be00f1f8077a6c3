/* One client's socket: reading, writing, its timer and its end.
 *
 * Each loop iteration reads a bounded amount and writes a bounded amount, so that one busy client
 * cannot starve the others. Frames are gathered in the server's shared buffer and written from
 * there. Only what the socket does not take is copied into the connection's own `unwritten`, and no
 * more frames are asked of nghttp2 until that has gone. */
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/rpc/server.h"
#include "util/clock.h"

enum {
	WRITES_PER_ITERATION = 4,
	LINGER_MS = 250,
	REFUSAL_MS = 100,
	DEADLINE_STEP_MS = 2,	    /* The least time between searches for expired calls. */
	LONGEST_SLEEP_MS = 3600000, /* A deadline may be centuries away. */

	/* While its handlers lag behind, a connection that has this much unanswered is not read. */
	READ_AHEAD_BYTES = 4 << 20,
};

static const char not_http2[] = "HTTP/1.1 505 HTTP Version Not Supported\r\n"
				"Content-Type: text/plain\r\n"
				"Content-Length: 38\r\n"
				"Connection: close\r\n"
				"\r\n"
				"This is a gRPC server: it needs HTTP/2";

static bool set_watching(struct event *event, bool on)
{
	return (on ? event_add(event, NULL) : event_del(event)) == 0;
}

void connection_out_of_memory(struct connection *connection)
{
	connection->out_of_memory = true;
	loop_schedule_flush(connection);
}

void connection_wake_at(struct connection *connection, uint64_t due)
{
	if (due >= connection->timer_due)
		return;

	uint64_t now = monotonic_ns();
	uint64_t wait = due > now ? due - now : 0;
	if (wait > LONGEST_SLEEP_MS * NS_PER_MS)
		wait = LONGEST_SLEEP_MS * NS_PER_MS;

	struct timeval delay = timeval_from_ns(wait);
	connection->timer_due = now + wait;
	if (evtimer_add(connection->timer, &delay) != 0)
		connection_out_of_memory(connection);
}

static void close_calls(struct connection *connection)
{
	struct rpc_call *next;

	for (struct rpc_call *call = TAILQ_FIRST(&connection->calls); call; call = next) {
		next = TAILQ_NEXT(call, link);
		rpc_call_closed(call);
	}
}

static void free_event(struct event **event)
{
	if (*event)
		event_free(*event);
	*event = NULL;
}

void connection_close(struct connection *connection)
{
	if (connection->state == CONNECTION_CLOSED)
		return;
	connection->state = CONNECTION_CLOSED;
	free_event(&connection->readable);
	free_event(&connection->writable);
	free_event(&connection->timer);
	transport_close(&connection->transport);

	/* nghttp2 does not report the streams of a deleted session as closed, so we do that. */
	nghttp2_session_del(connection->session);
	connection->session = NULL;
	memory_free_quarantine(&connection->memory);
	close_calls(connection);
	memory_release(&connection->memory, &connection->unwritten);
	loop_schedule_flush(connection);
}

void connection_drop(struct connection *connection, const char *reason)
{
	connection->server->stats.dropped_connections++;
	server_log(connection->server, RPC_LOG_WARNING, "dropped %s: %s", connection->peer, reason);
	connection_close(connection);
}

void connection_free(struct connection *connection)
{
	struct rpc_server *server = connection->server;
	struct rpc_call *call;

	TAILQ_FOREACH (call, &connection->calls, link)
		call->held = false;
	close_calls(connection);
	loop_unschedule(connection);
	TAILQ_REMOVE(&server->connections, connection, link);
	if (connection->refused)
		server->refusing--;
	else
		server->stats.connections--;
	free(connection);
}

/* Waits a moment for the client to close first, and discards what it sends meanwhile. If we closed
 * at once, its next write would fail, and it might never read our last answers or the TLS alert. */
static void linger(struct connection *connection)
{
	connection->state = CONNECTION_LINGERING;
	connection->read_wants_write = false;
	if (!connection->transport.ssl)
		shutdown(connection->transport.fd, SHUT_WR);
	connection->timer_due = UINT64_MAX;
	connection_wake_at(connection, monotonic_ns() + LINGER_MS * NS_PER_MS);
}

static void discard_input(struct connection *connection)
{
	struct transport plain = {.fd = connection->transport.fd};
	ssize_t count = transport_read(&plain, connection->server->input.data, RPC_READ_BYTES);

	if (count == TRANSPORT_CLOSED || count == TRANSPORT_FAILED)
		connection_close(connection);
}

/* The GOAWAY waits until the client has had time to send its call. If grpcio gets one before that,
 * it does not fail the call, but connects again at once, and so on until the call's deadline. */
static void begin_refusal(struct connection *connection)
{
	connection->state = CONNECTION_REFUSING;
	goaway_begin_refusal(&connection->transport);
	connection_wake_at(connection, monotonic_ns() + REFUSAL_MS * NS_PER_MS);
}

/* Returns whether HTTP/2 may begin. */
static bool continue_handshake(struct connection *connection)
{
	int result = transport_handshake(&connection->transport);

	connection->read_wants_write = result == TRANSPORT_WANT_WRITE;
	if (result > 0 && connection->refused) {
		begin_refusal(connection);
	} else if (result > 0) {
		connection->state = CONNECTION_PREFACE;
		access_name_certificate(connection);
		if (connection->server->stopping)
			goaway_announce_stop(connection);
	} else if (result == TRANSPORT_FAILED) {
		connection->server->stats.failed_handshakes++;
		server_log(connection->server, RPC_LOG_WARNING, "TLS handshake with %s failed: %s",
			   connection->peer, transport_error(&connection->transport));
		linger(connection);
	} else if (result == TRANSPORT_CLOSED) {
		connection_close(connection);
	}
	return connection->state == CONNECTION_PREFACE;
}

static void parse(struct connection *connection, const uint8_t *data, size_t size)
{
	if (!connection->session && !session_start(connection)) {
		connection_out_of_memory(connection);
		return;
	}
	connection->server->now = monotonic_ns();

	ssize_t result = nghttp2_session_mem_recv(connection->session, data, size);
	if (result == NGHTTP2_ERR_BAD_CLIENT_MAGIC) {
		transport_write(&connection->transport, not_http2, sizeof(not_http2) - 1);
		connection_drop(connection, "it does not speak HTTP/2");
	} else if (result < 0) {
		connection_drop(connection, nghttp2_strerror((int)result));
	}
}

static void receive(struct connection *connection)
{
	struct rpc_server *server = connection->server;
	size_t size = 0;
	ssize_t count;

	/* A plain read takes all that there is, but TLS gives one record at a time. */
	do {
		count = transport_read(&connection->transport, server->input.data + size,
				       RPC_READ_BYTES - size);
		size += count > 0 ? (size_t)count : 0;
	} while (count > 0 && connection->transport.ssl &&
		 RPC_READ_BYTES - size >= TRANSPORT_READ_BYTES);

	server->stats.received_bytes += size;
	connection->read_wants_write = count == TRANSPORT_WANT_WRITE;
	if (count == TRANSPORT_CLOSED || count == TRANSPORT_FAILED)
		connection_close(connection);
	else if (size)
		parse(connection, server->input.data, size);
}

static void on_socket(evutil_socket_t fd, short what, void *context)
{
	struct connection *connection = context;

	(void)fd;
	/* Writing waits for the end of the iteration, so a writable socket needs only this. */
	loop_schedule_flush(connection);
	if (!(what & EV_READ) && !connection->read_wants_write)
		return;
	if (connection->state == CONNECTION_REFUSING || connection->state == CONNECTION_LINGERING) {
		discard_input(connection);
		return;
	}
	if (connection->state == CONNECTION_HANDSHAKE && !continue_handshake(connection))
		return;
	if (connection->yielded && connection->request_bytes > READ_AHEAD_BYTES)
		return;
	receive(connection);
	if (!connection->yielded)
		request_run(connection);
}

/* Returns how much the socket took. It closes the connection on an error. */
static size_t write_some(struct connection *connection, const uint8_t *data, size_t size)
{
	size_t done = 0;
	ssize_t count;

	do {
		count = transport_write(&connection->transport, data + done, size - done);
		done += count > 0 ? (size_t)count : 0;
	} while (count > 0 && done < size && connection->transport.ssl);

	connection->server->stats.sent_bytes += done;
	connection->write_wants_read = count == TRANSPORT_WANT_READ;
	if (count == TRANSPORT_CLOSED || count == TRANSPORT_FAILED)
		connection_close(connection);
	return done;
}

/* Writes what was left over last time, and then new frames, until the socket is full or nghttp2 has
 * no more. Returns true if it stopped for neither reason, but because the connection has had its
 * share of this iteration. */
static bool write_output(struct connection *connection)
{
	struct memory_bytes *unwritten = &connection->unwritten;
	struct buffer *frames = &connection->server->output;

	if (!connection->session || connection->out_of_memory)
		return false;
	if (unwritten->size > 0) {
		size_t done = write_some(connection, unwritten->data, unwritten->size);

		if (connection->state == CONNECTION_CLOSED)
			return false;
		memory_consume(unwritten, done);
		if (unwritten->size > 0)
			return false;
		memory_release(&connection->memory, unwritten);
	}

	for (int i = 0; i < WRITES_PER_ITERATION; i++) {
		const uint8_t *frame;
		ssize_t size;

		buffer_truncate(frames, 0);
		while ((size = nghttp2_session_mem_send(connection->session, &frame)) > 0) {
			buffer_append(frames, frame, (size_t)size);
			if (frames->size >= RPC_WRITE_BYTES || frames->failed)
				break;
		}
		if (size < 0 || frames->failed)
			connection->out_of_memory = true;
		if (connection->out_of_memory || frames->size == 0)
			return false;

		size_t done = write_some(connection, frames->data, frames->size);
		size_t left = frames->size - done;
		if (left > 0 && connection->state != CONNECTION_CLOSED) {
			if (memory_reserve(&connection->memory, unwritten, left, left)) {
				memcpy(unwritten->data, frames->data + done, left);
				unwritten->size = left;
			} else {
				connection->out_of_memory = true;
			}
		}
		if (left > 0 || size == 0)
			return false;
	}
	return true;
}

/* Whether both ends have said all that they will, as after a GOAWAY and the last answer. */
static bool is_finished(const struct connection *connection)
{
	if (!connection->session)
		return connection->goaway == GOAWAY_FINAL;
	return connection->unwritten.size == 0 && !nghttp2_session_want_read(connection->session) &&
	       !nghttp2_session_want_write(connection->session);
}

/* Watches for room to write only while something waits for it. A client that lets too many frames
 * pile up is not read, since each request or ping would add another. */
static bool update_events(struct connection *connection)
{
	bool blocked = connection->unwritten.size && !connection->write_wants_read;
	bool congested = blocked && nghttp2_session_get_outbound_queue_size(connection->session) >
					    RPC_CONGESTED_FRAMES;

	return set_watching(connection->writable, blocked || connection->read_wants_write) &&
	       set_watching(connection->readable, !congested && !connection->read_wants_write);
}

void connection_flush(struct connection *connection)
{
	bool more = false;

	if (connection->state < CONNECTION_LINGERING)
		more = write_output(connection);
	if (connection->state < CONNECTION_LINGERING && is_finished(connection)) {
		if (connection->linger_on_close)
			linger(connection);
		else
			connection_close(connection);
	}
	if (connection->state != CONNECTION_CLOSED &&
	    (connection->out_of_memory || connection->memory.nghttp2_failed ||
	     !update_events(connection)))
		connection_drop(connection, "out of memory");

	loop_unschedule(connection);
	connection->yielded = request_can_run(connection);
	if (connection->state == CONNECTION_CLOSED) {
		if (connection->call_count == 0)
			connection_free(connection);
	} else if (more || connection->yielded) {
		loop_schedule_resume(connection);
	}
}

/* Ends the calls that are past their deadlines, and sets the timer for the earliest of the rest.
 * The timer is left alone when a call ends in time. It then fires for nothing, but only once in
 * each timeout, however many calls were made meanwhile. */
static void expire_calls(struct connection *connection, uint64_t now)
{
	uint64_t soonest = now + DEADLINE_STEP_MS * NS_PER_MS;
	uint64_t next = UINT64_MAX;
	struct rpc_call *call;

	TAILQ_FOREACH (call, &connection->calls, link) {
		if (call->deadline <= now)
			rpc_call_expire(call);
		else if (call->deadline < next)
			next = call->deadline;
	}
	connection_wake_at(connection, next < soonest ? soonest : next);
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
	struct connection *connection = context;

	(void)fd, (void)what;
	connection->timer_due = UINT64_MAX;
	if (connection->state == CONNECTION_OPEN) {
		expire_calls(connection, monotonic_ns());
	} else if (connection->state == CONNECTION_REFUSING) {
		goaway_end_refusal(&connection->transport);
		linger(connection);
	} else if (connection->state == CONNECTION_LINGERING || connection->refused) {
		connection_close(connection);
	} else {
		connection_drop(connection, "its handshake took too long");
	}
}

static bool start(struct connection *connection)
{
	struct rpc_server *server = connection->server;
	int fd = connection->transport.fd;

	connection->readable =
		event_new(server->base, fd, EV_READ | EV_PERSIST, on_socket, connection);
	connection->writable =
		event_new(server->base, fd, EV_WRITE | EV_PERSIST, on_socket, connection);
	connection->timer = evtimer_new(server->base, on_timer, connection);
	if (!connection->readable || !connection->writable || !connection->timer)
		return false;
	if (connection->kind == RPC_LISTEN_TLS &&
	    !transport_start_tls(&connection->transport, server->settings->tls, NULL))
		return false;
	connection_wake_at(connection,
			   monotonic_ns() + server->settings->options.handshake_ms * NS_PER_MS);
	return set_watching(connection->readable, true);
}

bool connection_open(struct rpc_server *server, int fd, enum rpc_listener_kind kind, bool refused)
{
	struct connection *connection = malloc(sizeof(*connection));

	if (!connection) {
		close(fd);
		return false;
	}
	*connection = (struct connection){
		.server = server,
		.kind = kind,
		.state = kind == RPC_LISTEN_TLS ? CONNECTION_HANDSHAKE : CONNECTION_PREFACE,
		.refused = refused,
		.transport = {.fd = fd},
		.timer_due = UINT64_MAX,
		.memory = {.pool = &server->memory},
		.max_streams = server->settings->options.max_streams,
	};
	TAILQ_INIT(&connection->calls);
	TAILQ_INIT(&connection->ready);
	TAILQ_INIT(&connection->drained);
	TAILQ_INSERT_TAIL(&server->connections, connection, link);
	if (refused)
		server->refusing++;
	else
		server->stats.connections++;
	access_name_peer(connection);
	if (!start(connection)) {
		connection_close(connection);
		return false;
	}
	if (!refused)
		server->stats.accepted_connections++;
	else if (kind != RPC_LISTEN_TLS)
		begin_refusal(connection);
	return true;
}
