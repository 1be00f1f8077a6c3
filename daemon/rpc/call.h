/* One gRPC call, which is one HTTP/2 stream. This header is private to daemon/rpc.
 *
 * A call has two owners. It is `open` while nghttp2 has its stream, and `held` from the moment that
 * its handler runs until the service finishes it. Either may let go first, and the call is freed
 * when both have. That is why a handler's owner can keep a call across a commit without caring
 * whether the client is still there. */
#ifndef DAEMON_RPC_CALL_H
#define DAEMON_RPC_CALL_H

#include <protobuf-c/protobuf-c.h>
#include <sys/queue.h>

#include "daemon/rpc/memory.h"
#include "daemon/rpc/rpc.h"

enum {
	/* A method flag for bidirectional streams, which only reflection uses. The handler runs for
	 * each message, and answers with rpc_call_send_message. It does not hold the call, which
	 * ends when the client's stream does. */
	RPC_DUPLEX = 1 << 8,
};

struct connection;

TAILQ_HEAD(call_queue, rpc_call);

struct call_hook {
	rpc_callback *run;
	void *context;
};

/* The trailers that end a call. `text` holds the value of grpc-message and then that of
 * grpc-status-details-bin, both encoded for the wire. */
struct trailers {
	enum rpc_status status;
	uint8_t *text;
	size_t message_size;
	size_t details_size;
};

struct rpc_call {
	struct connection *connection;
	const struct method *method;
	TAILQ_ENTRY(rpc_call) link; /* In its connection's `calls`. */
	TAILQ_ENTRY(rpc_call) queue_link;
	struct call_queue *queue; /* The queue that it waits in for a callback, or NULL. */
	int32_t stream_id;

	bool open;
	bool held;
	bool ended;	  /* Its status is decided, though perhaps not yet sent. */
	bool half_closed; /* The client has sent all that it will. */
	bool compressed;  /* The client named an encoding. */
	bool responding;  /* The response's headers have gone to nghttp2. */
	bool deferred;	  /* nghttp2 ran out of data, and must be told when there is more. */
	bool was_full;	  /* The stream filled up, so on_writable is due once it drains. */

	uint64_t started;  /* By monotonic_ns, as is the deadline. */
	uint64_t deadline; /* UINT64_MAX if there is none. */

	/* Both hold messages with their five-byte prefixes. */
	struct memory_bytes request;
	struct memory_bytes reply;
	size_t sent;	 /* How much of `reply` nghttp2 has taken. */
	size_t reserved; /* The size of a message that lies past the end of `reply`. */
	struct trailers trailers;

	struct call_hook on_writable;
	struct call_hook on_cancel;
};

/* call.c */

struct rpc_call *rpc_call_new(struct connection *connection, const struct method *method,
			      int32_t stream_id);

/* A call waits in one queue at most, so this takes it out of any other. */
void rpc_call_enqueue(struct rpc_call *call, struct call_queue *queue);
void rpc_call_dequeue(struct rpc_call *call);

/* Ends a call with an error of the server's own. Whoever holds it sees it cancelled. */
void rpc_call_abort(struct rpc_call *call, enum rpc_status status, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Ends a call whose deadline has passed. */
void rpc_call_expire(struct rpc_call *call);

/* Reserves and packs the message, and on a stream also sends it. False: out of memory. */
bool rpc_call_send_message(struct rpc_call *call, const ProtobufCMessage *message);

/* Moves up to `size` bytes of the reply to `to`, and returns how many. */
size_t rpc_call_take(struct rpc_call *call, uint8_t *to, size_t size);

/* Notes that the call's stream is gone, and frees the call unless it is held. */
void rpc_call_closed(struct rpc_call *call);

/* The result's text lies in a buffer of the server, and lasts until the next use. */
struct trailers trailers_encode(struct rpc_server *server, enum rpc_status status,
				const char *message, const struct rpc_detail *detail);

/* request.c */

/* nghttp2 has parsed more of the request's body, or its end. */
void request_add(struct rpc_call *call, const uint8_t *data, size_t size);
void request_end(struct rpc_call *call);

/* Frees the request's bytes. */
void request_release(struct rpc_call *call);

/* Runs the connection's waiting handlers and writable callbacks, for one time slice at most. */
void request_run(struct connection *connection);

/* Whether request_run would find something to do. */
bool request_can_run(const struct connection *connection);

#endif
