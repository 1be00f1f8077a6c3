/* The inside of the gRPC server. The rest of the daemon sees only rpc.h.
 *
 * A server has connections (connection.h), and a connection has calls (call.h). In one iteration of
 * the event loop, a call goes this way:
 *
 *   connection.c  reads the socket and gives the bytes to nghttp2;
 *   session.c     hears from nghttp2 of headers and data;
 *   headers.c     checks the headers, and starts the call;
 *   request.c     collects the message and, once nghttp2 has returned, runs the handler;
 *   call.c        queues the reply, whenever the handler's owner gives it;
 *   loop.c        at the end of the iteration, has each connection with output write it.
 *
 * Two rules keep this safe from re-entry. No handler or callback of the service runs inside a
 * callback of nghttp2, and a connection is freed only in the last step. */
#ifndef DAEMON_RPC_SERVER_H
#define DAEMON_RPC_SERVER_H

#include "daemon/rpc/connection.h"

struct method {
	struct rpc_method spec;
	size_t path_size;
	size_t number; /* Its index in the server's `methods`. */
	char path[];
};

struct rpc_settings {
	struct rpc_options options; /* With the defaults filled in, and its pointers NULL. */
	struct transport_tls *tls;
	struct transport_tls_review tls_review;
	struct buffer admin_names; /* One after another, each ending in NUL. */
};

/* The state of the log's rate limit in the current period. */
struct log_limit {
	uint64_t ends;
	unsigned lines;
	uint64_t left_out;
};

struct rpc_server {
	struct event_base *base;
	struct rpc_settings *settings;
	struct rpc_hooks hooks;
	struct rpc_stats stats;
	struct log_limit log;
	uint64_t now; /* monotonic_ns, as of the last read or handler. */

	struct method **methods;
	size_t method_count;

	SLIST_HEAD(, listener) listeners;
	struct connection_list connections; /* Oldest first. */
	unsigned refusing; /* How many of them are being turned away, and so are not in `stats`. */

	/* What loop.c has put off. */
	struct connection_list flush;  /* To be written at the end of this iteration. */
	struct connection_list resume; /* To go on in the next iteration. */
	struct call_queue cancelled;   /* Calls that wait for their cancel callbacks. */
	struct event *iteration_end;
	struct event *next_iteration;
	bool iteration_end_scheduled;

	bool serving;
	LIST_HEAD(, health_watch) health_watches;

	bool stopping;
	struct event *goaway_timer;
	struct event *stop_timer;
	void (*stopped)(void *context);
	void *stopped_context;

	nghttp2_session_callbacks *session_callbacks;
	nghttp2_option *session_options;
	struct memory_pool memory;

	/* Scratch space, which every connection uses and none keeps. */
	struct buffer input;
	struct buffer output;
	struct buffer trailer_text;
	struct buffer packed_status;
};

/* server.c */

const struct method *server_find_method(const struct rpc_server *server, const uint8_t *path,
					size_t size);

/* The length of the service's name, which starts at path[1]. */
size_t method_service_size(const struct method *method);

/* Tells the `observe` hook that a call has ended. `method` is NULL for an unknown path. */
void server_observe(struct rpc_server *server, const struct method *method, enum rpc_status status,
		    uint64_t started);
void server_log(struct rpc_server *server, enum rpc_log_level level, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Copies a client's text, cut to fit, with '?' for all but printable ASCII. */
void copy_printable(char shown[RPC_QUOTE_SIZE], const void *text, size_t size);

/* loop.c */

bool loop_init(struct rpc_server *server);

/* Has connection_flush run at the end of this iteration. */
void loop_schedule_flush(struct connection *connection);

/* Has the connection go on in the next iteration, after the others have been polled. */
void loop_schedule_resume(struct connection *connection);

/* Undoes either of the two above. */
void loop_unschedule(struct connection *connection);

/* Makes sure that the end-of-iteration step runs, even with no connection to flush. */
void loop_schedule_end(struct rpc_server *server);

void loop_run_cancel_callbacks(struct rpc_server *server);

/* buffer_limit.c */

/* Drops the connections that hold most, until the total is within max_buffer_bytes. */
void buffer_limit_enforce(struct rpc_server *server);

/* False while the total is over the limit, and dropping connections cannot fix that. */
bool buffer_limit_allows_calls(const struct rpc_server *server);

/* listener.c */

void listener_close_all(struct rpc_server *server);

/* health.c and reflection.c */

bool health_register(struct rpc_server *server);
bool reflection_register(struct rpc_server *server);

/* Tells the health watchers that the server is stopping, and ends their calls. */
void health_stop(struct rpc_server *server);

#endif
