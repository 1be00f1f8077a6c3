/* Accepting connections, and what to do when there is no room for one.
 *
 * At the limit, the oldest connection that has never made a call is closed to make room. If there
 * is none, the newcomer is turned away. Telling it why takes a TLS handshake, if it uses TLS, and
 * time for it to read, so a few such connections stay open beyond the limit. */
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/rpc/server.h"
#include "util/clock.h"

enum {
	ACCEPTS_PER_ITERATION = 16,
	PAUSE_MS = 100,
	KEPT_DESCRIPTORS = 32, /* For the database, backups, reloads and MAX_REFUSING. */
	MAX_REFUSING = 8,      /* Connections that are open only to be turned away. */

	/* A peer that lost power is noticed in two minutes, and its watches end. These probes do
	 * that for an idle connection. They are not sent while data waits to be acknowledged, and
	 * then TCP_USER_TIMEOUT does it. */
	KEEPALIVE_IDLE_S = 60,
	KEEPALIVE_INTERVAL_S = 10,
	KEEPALIVE_PROBES = 6,
};

struct listener {
	struct rpc_server *server;
	SLIST_ENTRY(listener) link;
	int fd;
	enum rpc_listener_kind kind;
	struct event *readable;
	struct event *pause;
};

/* The configured limit, or less if the process may not open that many files. */
static uint64_t connection_limit(const struct rpc_server *server)
{
	uint64_t limit = server->settings->options.max_connections;
	struct rlimit files;

	if (getrlimit(RLIMIT_NOFILE, &files) != 0)
		return limit;

	uint64_t kept =
		files.rlim_cur / 2 < KEPT_DESCRIPTORS ? files.rlim_cur / 2 : KEPT_DESCRIPTORS;
	return files.rlim_cur - kept < limit ? files.rlim_cur - kept : limit;
}

/* Without this, anyone could shut others out by opening connections and leaving them idle. */
static bool evict_unused(struct rpc_server *server)
{
	struct connection *connection;

	TAILQ_FOREACH (connection, &server->connections, link) {
		if (!connection->used && !connection->refused &&
		    connection->state != CONNECTION_CLOSED) {
			connection_drop(connection, "it has made no call, and another needs room");
			return true;
		}
	}
	return false;
}

static void set_option(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

static void tune_tcp(int fd, const struct rpc_options *options)
{
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_S);
	set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_S);
	set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
	set_option(fd, IPPROTO_TCP, TCP_USER_TIMEOUT, (int)options->dead_peer_ms);
}

static void count_refusal(struct rpc_server *server, const char *reason)
{
	server->stats.refused_connections++;
	server_log(server, RPC_LOG_WARNING, "refused a connection: %s", reason);
}

/* If too many are being turned away already, the client gets only what can be written at once. */
static void turn_away(struct listener *listener, int fd)
{
	struct rpc_server *server = listener->server;
	struct transport plain = {.fd = fd};

	count_refusal(server, "at the limit of connections or of open files");
	if (server->refusing < MAX_REFUSING) {
		connection_open(server, fd, listener->kind, true);
		return;
	}
	if (listener->kind != RPC_LISTEN_TLS) {
		goaway_begin_refusal(&plain);
		goaway_end_refusal(&plain);
	}
	transport_close(&plain);
}

static void admit(struct listener *listener, int fd)
{
	struct rpc_server *server = listener->server;

	if (listener->kind == RPC_LISTEN_TLS && !server->settings->tls) {
		close(fd);
		count_refusal(server, "TLS is not configured");
		return;
	}

	if (listener->kind != RPC_LISTEN_UNIX)
		tune_tcp(fd, &server->settings->options);
	if (server->stats.connections >= connection_limit(server) && !evict_unused(server))
		turn_away(listener, fd);
	else if (!connection_open(server, fd, listener->kind, false))
		count_refusal(server, "out of memory");
}

/* A connection that cannot be accepted stays in the backlog, and the loop would spin on it. */
static void pause_accepting(struct listener *listener, int error)
{
	struct timeval delay = timeval_from_ns(PAUSE_MS * NS_PER_MS);

	server_log(listener->server, RPC_LOG_WARNING, "cannot accept connections: %s",
		   strerror(error));
	if (evtimer_add(listener->pause, &delay) == 0)
		event_del(listener->readable);
}

static void on_pause_over(evutil_socket_t fd, short what, void *context)
{
	struct listener *listener = context;

	(void)fd, (void)what;
	if (event_add(listener->readable, NULL) != 0)
		pause_accepting(listener, ENOMEM);
}

static void on_readable(evutil_socket_t listening, short what, void *context)
{
	struct listener *listener = context;

	(void)what;
	for (int i = 0; i < ACCEPTS_PER_ITERATION; i++) {
		int fd = accept4(listening, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
		int error = errno;

		if (fd >= 0) {
			admit(listener, fd);
			continue;
		}
		/* Linux reports a lack of descriptors even when nobody waits. Only on the first try
		 * do we know that somebody does, because the socket was readable. */
		if (i > 0 || error == EAGAIN || error == EINTR || error == ECONNABORTED)
			return;
		if ((error != EMFILE && error != ENFILE) || !evict_unused(listener->server))
			pause_accepting(listener, error);
		return;
	}
}

static void listener_free(struct listener *listener)
{
	if (listener->readable)
		event_free(listener->readable);
	if (listener->pause)
		event_free(listener->pause);
	close(listener->fd);
	free(listener);
}

bool rpc_server_listen(struct rpc_server *server, int fd, enum rpc_listener_kind kind)
{
	struct listener *listener = malloc(sizeof(*listener));

	if (!listener) {
		close(fd);
		return false;
	}
	*listener = (struct listener){
		.server = server,
		.fd = fd,
		.kind = kind,
		.readable =
			event_new(server->base, fd, EV_READ | EV_PERSIST, on_readable, listener),
		.pause = evtimer_new(server->base, on_pause_over, listener),
	};
	if (!listener->readable || !listener->pause || evutil_make_socket_nonblocking(fd) != 0 ||
	    event_add(listener->readable, NULL) != 0) {
		listener_free(listener);
		return false;
	}
	SLIST_INSERT_HEAD(&server->listeners, listener, link);
	return true;
}

void listener_close_all(struct rpc_server *server)
{
	struct listener *listener;

	while ((listener = SLIST_FIRST(&server->listeners))) {
		SLIST_REMOVE_HEAD(&server->listeners, link);
		listener_free(listener);
	}
}
