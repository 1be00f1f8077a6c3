/* One client's socket: reading, writing, its timer and its end. */
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/rpc/internal.h"

enum {
	WRITES_PER_TURN = 4,
	LINGER_MS = 250,
	DEADLINE_STEP_MS = 2,	    /* The least time between searches for expired calls. */
	LONGEST_SLEEP_MS = 3600000, /* A deadline may be centuries away. */

	/* With handlers waiting for their turn, more requests than this stay in the socket. */
	READ_AHEAD_BYTES = 4 << 20,
};

static const char not_http2[] = "HTTP/1.1 505 HTTP Version Not Supported\r\n"
				"Content-Type: text/plain\r\n"
				"Content-Length: 38\r\n"
				"Connection: close\r\n"
				"\r\n"
				"This is a gRPC server: it needs HTTP/2";

static bool set_interest(struct interest *interest, bool on)
{
	if (interest->on == on)
		return true;
	interest->on = on;
	return (on ? event_add(interest->event, NULL) : event_del(interest->event)) == 0;
}

void connection_give_up(struct connection *connection)
{
	connection->exhausted = true;
	turn_flush(connection);
}

void connection_wake_at(struct connection *connection, uint64_t due)
{
	if (due >= connection->timer_due)
		return;

	uint64_t now = server_clock();
	uint64_t wait = due > now ? due - now : 0;
	if (wait > LONGEST_SLEEP_MS * RPC_NS_PER_MS)
		wait = LONGEST_SLEEP_MS * RPC_NS_PER_MS;

	struct timeval delay = server_timeval(wait);
	connection->timer_due = now + wait;
	if (evtimer_add(connection->timer, &delay) != 0)
		connection_give_up(connection);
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
	free_event(&connection->readable.event);
	free_event(&connection->writable.event);
	free_event(&connection->timer);
	transport_close(&connection->transport);

	/* Deleting a session does not report its streams as closed. */
	nghttp2_session_del(connection->session);
	connection->session = NULL;
	memory_after_nghttp2(&connection->memory);
	close_calls(connection);
	memory_release(&connection->memory, &connection->unwritten);
	turn_flush(connection);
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
	turn_forget(connection);
	TAILQ_REMOVE(&server->connections, connection, link);
	server->stats.connections--;
	free(connection);
}

/* Were we to close at once, the client's next write would fail, and it might never read our last
 * words. */
static void linger(struct connection *connection)
{
	connection->state = CONNECTION_LINGERING;
	connection->read_wants_write = false;
	if (!connection->transport.ssl)
		shutdown(connection->transport.fd, SHUT_WR);
	connection->timer_due = UINT64_MAX;
	connection_wake_at(connection, server_clock() + LINGER_MS * RPC_NS_PER_MS);
}

static void discard_input(struct connection *connection)
{
	struct transport plain = {.fd = connection->transport.fd};
	ssize_t count = transport_read(&plain, connection->server->input.data, RPC_READ_BYTES);

	if (count == TRANSPORT_CLOSED || count == TRANSPORT_FAILED)
		connection_close(connection);
}

static bool shake_hands(struct connection *connection)
{
	int result = transport_handshake(&connection->transport);

	connection->read_wants_write = result == TRANSPORT_WANT_WRITE;
	if (result > 0) {
		connection->state = CONNECTION_PREFACE;
		access_name_certificate(connection);
	} else if (result == TRANSPORT_FAILED) {
		connection->server->stats.failed_handshakes++;
		server_log(connection->server, RPC_LOG_WARNING, "TLS handshake with %s failed: %s",
			   connection->peer, transport_error(&connection->transport));
		linger(connection);
	} else if (result == TRANSPORT_CLOSED) {
		connection_close(connection);
	}
	return result > 0;
}

static void parse(struct connection *connection, const uint8_t *data, size_t size)
{
	if (!connection->session && !session_start(connection)) {
		connection_give_up(connection);
		return;
	}
	connection->server->now = server_clock();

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

	/* TLS gives one record at a time; a plain read takes all there is. */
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
	turn_flush(connection);
	if (!(what & EV_READ) && !connection->read_wants_write)
		return;
	if (connection->state == CONNECTION_LINGERING) {
		discard_input(connection);
		return;
	}
	if (connection->state == CONNECTION_HANDSHAKE && !shake_hands(connection))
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

static bool write_backlog(struct connection *connection)
{
	struct memory_bytes *backlog = &connection->unwritten;

	if (backlog->size == 0)
		return true;

	size_t done = write_some(connection, backlog->data, backlog->size);
	if (connection->state == CONNECTION_CLOSED)
		return false;
	memory_consume(backlog, done);
	if (backlog->size)
		return false;
	memory_release(&connection->memory, backlog);
	return true;
}

static void keep_backlog(struct connection *connection, const uint8_t *data, size_t size)
{
	uint8_t *to = memory_reserve(&connection->memory, &connection->unwritten, size, size);

	if (!to) {
		connection->exhausted = true;
		return;
	}
	memcpy(to, data, size);
	connection->unwritten.size = size;
}

/* Gathers frames and writes them at once. True: all were taken, and there may be more. */
static bool write_frames(struct connection *connection)
{
	struct buffer *frames = &connection->server->output;
	const uint8_t *frame;
	ssize_t size;

	buffer_truncate(frames, 0);
	while ((size = nghttp2_session_mem_send(connection->session, &frame)) > 0) {
		buffer_append(frames, frame, (size_t)size);
		if (frames->size >= RPC_WRITE_BYTES || frames->failed)
			break;
	}
	if (size < 0 || frames->failed)
		connection->exhausted = true;
	if (connection->exhausted || frames->size == 0)
		return false;

	size_t done = write_some(connection, frames->data, frames->size);
	if (done < frames->size && connection->state != CONNECTION_CLOSED)
		keep_backlog(connection, frames->data + done, frames->size - done);
	return done == frames->size && size > 0;
}

/* True: it has had its share of this turn, and has more to write. */
static bool write_share(struct connection *connection)
{
	if (!connection->session || connection->exhausted || !write_backlog(connection))
		return false;
	for (int i = 0; i < WRITES_PER_TURN; i++) {
		if (!write_frames(connection))
			return false;
	}
	return true;
}

static bool is_spent(const struct connection *connection)
{
	if (!connection->session)
		return connection->closing;
	return connection->unwritten.size == 0 && !nghttp2_session_want_read(connection->session) &&
	       !nghttp2_session_want_write(connection->session);
}

static void wind_up(struct connection *connection)
{
	if (connection->lingers)
		linger(connection);
	else
		connection_close(connection);
}

static bool watch_socket(struct connection *connection)
{
	bool blocked = connection->unwritten.size && !connection->write_wants_read;
	bool congested = blocked && nghttp2_session_get_outbound_queue_size(connection->session) >
					    RPC_CONGESTED_FRAMES;

	return set_interest(&connection->writable, blocked || connection->read_wants_write) &&
	       set_interest(&connection->readable, !congested && !connection->read_wants_write);
}

void connection_flush(struct connection *connection)
{
	bool more = false;

	if (connection->state < CONNECTION_LINGERING)
		more = write_share(connection);
	if (connection->state < CONNECTION_LINGERING && is_spent(connection))
		wind_up(connection);
	if (connection->state != CONNECTION_CLOSED &&
	    (connection->exhausted || connection->memory.nghttp2_failed ||
	     !watch_socket(connection)))
		connection_drop(connection, "out of memory");

	turn_forget(connection);
	connection->yielded = request_can_run(connection);
	if (connection->state == CONNECTION_CLOSED) {
		if (connection->call_count == 0)
			connection_free(connection);
	} else if (more || connection->yielded) {
		turn_resume(connection);
	}
}

/* The timer is set for the earliest deadline and left alone when that call ends, so that a run of
 * calls with one timeout touches it once per timeout. */
static void expire_calls(struct connection *connection, uint64_t now)
{
	uint64_t soonest = now + DEADLINE_STEP_MS * RPC_NS_PER_MS;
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
	if (connection->state == CONNECTION_OPEN)
		expire_calls(connection, server_clock());
	else if (connection->state == CONNECTION_LINGERING)
		connection_close(connection);
	else
		connection_drop(connection, "its handshake took too long");
}

void connection_go_away(struct connection *connection)
{
	struct rpc_call *call;

	connection->closing = true;
	connection->lingers = connection->call_count > 0;
	turn_flush(connection);
	if (!connection->session)
		return;

	/* Clients retry calls above this stream, so head_admit must now run none of them. */
	int32_t last = nghttp2_session_get_last_proc_stream_id(connection->session);
	if (nghttp2_submit_goaway(connection->session, NGHTTP2_FLAG_NONE, last, NGHTTP2_NO_ERROR,
				  NULL, 0) != 0)
		connection_give_up(connection);
	TAILQ_FOREACH (call, &connection->calls, link) {
		if (call->method->spec.flags & RPC_DUPLEX)
			rpc_call_refuse(call, RPC_UNAVAILABLE, "the server is stopping");
	}
}

static bool start(struct connection *connection)
{
	struct rpc_server *server = connection->server;
	int fd = connection->transport.fd;

	connection->readable.event =
		event_new(server->base, fd, EV_READ | EV_PERSIST, on_socket, connection);
	connection->writable.event =
		event_new(server->base, fd, EV_WRITE | EV_PERSIST, on_socket, connection);
	connection->timer = evtimer_new(server->base, on_timer, connection);
	if (!connection->readable.event || !connection->writable.event || !connection->timer)
		return false;
	if (connection->kind == RPC_LISTEN_TLS &&
	    !transport_start_tls(&connection->transport, server->settings->tls, NULL))
		return false;
	connection_wake_at(connection,
			   server_clock() + server->settings->options.handshake_ms * RPC_NS_PER_MS);
	return set_interest(&connection->readable, true);
}

bool connection_open(struct rpc_server *server, int fd, enum rpc_listener_kind kind)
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
		.transport = {.fd = fd},
		.timer_due = UINT64_MAX,
		.memory = {.pool = &server->memory},
		.max_streams = server->settings->options.max_streams,
	};
	TAILQ_INIT(&connection->calls);
	TAILQ_INIT(&connection->ready);
	TAILQ_INIT(&connection->drained);
	TAILQ_INSERT_TAIL(&server->connections, connection, link);
	server->stats.connections++;
	access_name_peer(connection);
	if (!start(connection)) {
		connection_close(connection);
		return false;
	}
	server->stats.accepted_connections++;
	return true;
}
