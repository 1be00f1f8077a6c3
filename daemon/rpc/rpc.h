/* A gRPC server on nghttp2 and libevent. Everything runs on the thread of its event base.
 *
 * No function here sends anything or runs a handler or a call's callback, unless it says so: output
 * is gathered, and written at the end of the loop iteration. So any may be called from any
 * callback. */
#ifndef RPC_RPC_H
#define RPC_RPC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "proto/framing.h"
#include "util/transport.h"

struct event_base;
struct rpc_call;
struct rpc_server;
struct rpc_settings;

/* Methods. */

enum {
	RPC_ADMIN = 1 << 0,	/* Others get PERMISSION_DENIED, before their request is read. */
	RPC_STREAMING = 1 << 1, /* The reply is a stream. */
};

/* From here on the handler's owner holds the call, and must finish it exactly once, now or later.
 * Until then the call and `request` stay valid, whatever the client does. A call that has already
 * expired or been cancelled reaches no handler. */
typedef void rpc_handler(struct rpc_call *call, const uint8_t *request, size_t size, void *context);

struct rpc_method {
	const char *path; /* "/tddrm.v1.SchedulerService/Allocate" */
	unsigned flags;
	size_t max_request_bytes;
	rpc_handler *handler;
	void *context;
};

/* Copies the method and its path. False: out of memory. */
bool rpc_server_add_method(struct rpc_server *server, const struct rpc_method *method);

/* Calls. */

enum {
	/* Stock clients drop trailers over 8 KiB. A longer message is cut; a longer detail (with
	 * its type URL) is left out. */
	RPC_MESSAGE_BYTES = 1024,
	RPC_DETAIL_BYTES = 3584,

	/* A stream is writable while less than this is queued. */
	RPC_STREAM_LOW_BYTES = 64 << 10,
};

/* Room for a message of exactly `size` bytes (0 too), to be filled now. The client sees nothing of
 * it until rpc_call_finish or rpc_call_send. It replaces an earlier reservation. NULL: out of
 * memory, and nothing is reserved. */
uint8_t *rpc_call_reserve(struct rpc_call *call, size_t size);

/* Ends the call with OK, after what is queued and reserved. It cannot fail. A unary call with
 * nothing reserved is answered with an empty message. */
void rpc_call_finish(struct rpc_call *call);

/* Ends the call with an error, after what is queued; a reservation is dropped. `message` is UTF-8
 * and `detail` may be NULL; both are copied. Short of memory, the status goes without them. */
void rpc_call_fail(struct rpc_call *call, enum rpc_status status, const char *message,
		   const struct rpc_detail *detail);

/* Queues the reserved message on a stream. It cannot fail. The owner bounds the queue; should all
 * connections together hold too much, the one that holds most is closed. */
void rpc_call_send(struct rpc_call *call);

/* Bytes that the client's flow control or socket has not yet let through. A cancelled stream looks
 * full, so that its owner stops producing. */
size_t rpc_call_queued(const struct rpc_call *call);

typedef void rpc_callback(struct rpc_call *call, void *context);

/* Runs once after each time the queue has reached RPC_STREAM_LOW_BYTES and drained below it, in a
 * later loop iteration. The owner sends while less than that is queued, then waits for this. */
void rpc_call_on_writable(struct rpc_call *call, rpc_callback *callback, void *context);

/* Runs at most once, if before the call is finished the client cancels or vanishes or the deadline
 * passes. The call must still be finished, there or later; what it sends is dropped. */
void rpc_call_on_cancel(struct rpc_call *call, rpc_callback *callback, void *context);

/* Whether nobody waits for the answer: the client cancelled or vanished, or the deadline passed. */
bool rpc_call_abandoned(const struct rpc_call *call);

/* Who is calling, as printable ASCII: "uid 1000 pid 4242", "127.0.0.1:5000", or
 * "certificate ops.example at 192.0.2.1:5000". It lasts as long as the call. */
const char *rpc_call_peer(const struct rpc_call *call);

/* Settings: all that a reload may change. */

enum {
	RPC_ERROR_SIZE = TRANSPORT_ERROR_SIZE,
	RPC_DEFAULT_CONNECTIONS = 1024,
	RPC_DEFAULT_STREAMS = 1024,
	RPC_DEFAULT_BUFFER_BYTES = 256 << 20,
	RPC_DEFAULT_HANDSHAKE_MS = 10000,
	RPC_DEFAULT_DEAD_PEER_MS = 120000,
	RPC_CONNECTION_REQUEST_BYTES = 64 << 20, /* Of one connection's unanswered calls. */
	RPC_HEADER_BYTES = 16 << 10,		 /* Of one request, counted as HTTP/2 does. */
};

/* All zero gives the defaults. Root and the daemon's own user are always administrators on a Unix
 * socket; nobody is on plain TCP. */
struct rpc_options {
	bool has_admin_group;
	gid_t admin_group; /* As the peer's primary or a supplementary group. */

	struct transport_tls_files tls; /* All NULL: no TLS. */
	const char *const *admin_names; /* Compared exactly with transport_peer_names. */
	size_t admin_name_count;

	uint32_t max_connections;
	uint32_t max_streams;	 /* Calls at once on a connection, held cancelled ones included. */
	size_t max_buffer_bytes; /* Of requests and replies, over all connections. */
	uint32_t handshake_ms;	 /* For TLS and the HTTP/2 preface. */
	uint32_t dead_peer_ms;	 /* How long a TCP peer may take none of what is sent to it. */
};

/* The group and the limits, with each 0 replaced by its default. The pointers are left NULL. */
struct rpc_options rpc_options_with_defaults(const struct rpc_options *given);

/* Copies the options and loads the TLS files; no other effect. NULL: see `error`. */
struct rpc_settings *rpc_settings_new(const struct rpc_options *options,
				      char error[RPC_ERROR_SIZE]);

/* What was found in the TLS files as they were loaded, or NULL if there are none. */
const struct transport_tls_review *rpc_settings_tls_review(const struct rpc_settings *settings);

/* Only for settings that no server was given. */
void rpc_settings_free(struct rpc_settings *settings);

/* The server. */

enum rpc_log_level {
	RPC_LOG_WARNING,
	RPC_LOG_INFO,
	RPC_LOG_DEBUG,
};

/* Each may be NULL. */
struct rpc_hooks {
	/* Gets one line of printable ASCII. The server limits the rate, and says how many lines it
	 * left out. */
	void (*log)(void *context, enum rpc_log_level level, const char *line);

	/* A call has ended. `method` is for rpc_server_method_path. The time runs from the
	 * request's first header until the answer is ready to be written. */
	void (*observe)(void *context, size_t method, enum rpc_status status, uint64_t nanoseconds);
	void *context;
};

struct rpc_stats {
	uint64_t connections;
	uint64_t calls; /* In progress. */
	uint64_t buffer_bytes;

	/* Since the start. */
	uint64_t accepted_connections;
	uint64_t refused_connections; /* Over the limit, or for want of descriptors or memory. */
	uint64_t dropped_connections; /* For breaking the protocol, stalling or holding too much. */
	uint64_t failed_handshakes;
	uint64_t denied_calls;
	uint64_t received_bytes;
	uint64_t sent_bytes;
};

enum rpc_listener_kind {
	RPC_LISTEN_UNIX,
	RPC_LISTEN_TCP,
	RPC_LISTEN_TLS, /* While the settings have no TLS files, it turns everyone away. */
};

/* Serves health (SERVING) and reflection from the start. Takes the settings, even if it fails for
 * want of memory and returns NULL. `hooks` is copied, and may be NULL. */
struct rpc_server *rpc_server_new(struct event_base *base, struct rpc_settings *settings,
				  const struct rpc_hooks *hooks);

/* Takes the settings and frees the old ones. It cannot fail. Open connections stay, and keep their
 * max_streams and their TLS session. Their next administrative calls are judged by the new
 * administrators and the new CA. */
void rpc_server_configure(struct rpc_server *server, struct rpc_settings *settings);

const struct rpc_settings *rpc_server_settings(const struct rpc_server *server);

/* Takes a socket that is bound and listening, and closes it in the end, or at once if it fails for
 * want of memory. Removing a Unix socket's file is left to the caller. */
bool rpc_server_listen(struct rpc_server *server, int fd, enum rpc_listener_kind kind);

/* For grpc.health.v1: the server as a whole ("") and each of its services. */
void rpc_server_set_serving(struct rpc_server *server, bool serving);

/* Methods are numbered from 0 in the order they were added. Number 0, "unknown", stands for every
 * path that is not served, so that clients cannot make up labels. */
size_t rpc_server_method_count(const struct rpc_server *server);
const char *rpc_server_method_path(const struct rpc_server *server, size_t method);

void rpc_server_get_stats(const struct rpc_server *server, struct rpc_stats *stats);

/* Closes the listeners, ends health watches and sends GOAWAY, which tells clients to make elsewhere
 * the calls that have not reached a handler. `done` is called once, from the loop, when every
 * connection has had its answers and is closed, or after `timeout_ms`. */
void rpc_server_shutdown(struct rpc_server *server, unsigned timeout_ms,
			 void (*done)(void *context), void *context);

/* Closes what is still open. Calls still held get their cancel callbacks, and are then freed,
 * finished or not. Not from inside a handler or a call's callback. */
void rpc_server_free(struct rpc_server *server);

#endif
