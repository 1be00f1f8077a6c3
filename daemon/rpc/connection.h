/* One client's connection: its socket, its nghttp2 session and its calls. This header is private to
 * daemon/rpc. */
#ifndef DAEMON_RPC_CONNECTION_H
#define DAEMON_RPC_CONNECTION_H

#include <event2/event.h>
#include <nghttp2/nghttp2.h>

#include "daemon/rpc/call.h"

enum {
	RPC_READ_BYTES = 32 << 10,  /* The most that is read from it in one loop iteration. */
	RPC_WRITE_BYTES = 64 << 10, /* Frames are gathered up to this size for one write. */
	RPC_PEER_SIZE = 192,
	RPC_QUOTE_SIZE = 128, /* Room for a client's text that a message quotes. */

	/* Once this many frames wait for a client that does not read, we stop reading from it. */
	RPC_CONGESTED_FRAMES = 2048,
};

/* What matters in the request headers that are being read. One is enough for a connection, because
 * HTTP/2 does not let two header blocks interleave. */
struct request_headers {
	const struct method *method; /* NULL if the path is not served. */
	size_t size;
	uint64_t timeout; /* In nanoseconds, or UINT64_MAX. */
	bool post;
	bool grpc;
	bool bad_timeout;
	bool compressed;
	bool bad_encoding;
	int32_t continued_stream; /* While a block of several frames is being read, its stream. */
	char unknown_path[RPC_QUOTE_SIZE];
};

/* A connection goes through these in order, though it may skip some. */
enum connection_state {
	CONNECTION_HANDSHAKE, /* The TLS handshake is under way. */
	CONNECTION_PREFACE,   /* The client has yet to send its first SETTINGS. */
	CONNECTION_OPEN,
	CONNECTION_REFUSING, /* It is `refused`, and has had our SETTINGS but not yet our GOAWAY. */
	CONNECTION_LINGERING, /* All is written, and the client has yet to close. */
	CONNECTION_CLOSED,    /* The socket is gone. The struct stays while any call is held. */
};

/* Which GOAWAY has gone to nghttp2. After either, no further call starts. */
enum goaway_step {
	GOAWAY_NONE,
	GOAWAY_NOTICE,
	GOAWAY_FINAL,
};

TAILQ_HEAD(connection_list, connection);

struct connection {
	struct rpc_server *server;
	TAILQ_ENTRY(connection) link; /* In the server's `connections`. */
	TAILQ_ENTRY(connection) schedule_link;
	struct connection_list *schedule; /* The server's `flush` or `resume` list, or NULL. */

	enum rpc_listener_kind kind;
	enum connection_state state;
	struct transport transport;
	struct event *readable;
	struct event *writable;
	struct event *timer; /* For the handshake, then the calls' deadlines, then lingering. */
	uint64_t timer_due;  /* UINT64_MAX if it is not set. */

	/* With TLS, a read may have to wait until the socket is writable, and the reverse. */
	bool read_wants_write;
	bool write_wants_read;

	bool used;    /* It has made a call, so it is not closed to make room for another. */
	bool yielded; /* It used up its time slice, and goes on in the next iteration. */
	bool refused; /* There is no room for it, and it is open only to be told so. */
	bool linger_on_close; /* The client may still be sending when all is written. */
	bool out_of_memory;   /* An allocation failed where no status could be sent. */

	enum goaway_step goaway;
	int32_t last_stream; /* The highest that has reached a handler or been denied. */

	nghttp2_session *session; /* NULL until the first byte arrives. */
	struct memory_account memory;
	struct memory_bytes unwritten; /* Frames that the socket did not take. */
	struct request_headers headers;

	TAILQ_HEAD(, rpc_call) calls;
	struct call_queue ready;   /* Calls that wait for their handlers. */
	struct call_queue drained; /* Streams that wait for their writable callbacks. */
	uint32_t call_count;
	uint32_t max_streams;
	size_t request_bytes;
	size_t reply_bytes; /* Without those of held streams, whose owners bound them. */

	char peer[RPC_PEER_SIZE];
};

/* connection.c */

/* Takes over a non-blocking socket. A `refused` client is only told that there is no room. False:
 * out of memory, and the socket is closed. */
bool connection_open(struct rpc_server *server, int fd, enum rpc_listener_kind kind, bool refused);

/* Makes the timer fire no later than `due`. */
void connection_wake_at(struct connection *connection, uint64_t due);

/* Has the connection dropped at the end of the loop iteration. */
void connection_out_of_memory(struct connection *connection);

/* The next four may delete the session, so no callback of nghttp2 may call them. */

/* Writes what is pending, then closes, frees or reschedules the connection as need be. */
void connection_flush(struct connection *connection);

/* Closes the socket and cancels the calls. A drop is a close that is also logged and counted. */
void connection_close(struct connection *connection);
void connection_drop(struct connection *connection, const char *reason);

/* Frees a closed connection with its calls, even those that are held. */
void connection_free(struct connection *connection);

/* goaway.c */

/* The two steps of a stop. After the second, which may also be taken alone, the connection closes
 * once its calls have had their answers. */
void goaway_announce_stop(struct connection *connection);
void goaway_send_final(struct connection *connection);

/* nghttp2 is about to hand over a GOAWAY to be written, or has read the answer to a PING. */
void goaway_on_sent(struct connection *connection, const nghttp2_goaway *goaway);
void goaway_on_ping_ack(struct connection *connection);

/* Without a session, write the server's preface, and then that there is no room for the client. */
void goaway_begin_refusal(struct transport *transport);
void goaway_end_refusal(struct transport *transport);

/* session.c */

/* Makes the callbacks and options that all sessions share. */
bool session_init(struct rpc_server *server);

bool session_start(struct connection *connection);

/* Sends what gRPC calls a Trailers-Only response: a status with no message before it.
 * `compressed` says whether the request named an encoding. */
void session_send_trailers_only(struct connection *connection, int32_t stream_id,
				const char *http_status, const struct trailers *trailers,
				bool compressed);

/* Has nghttp2 send what the call has queued, and its trailers once it has ended. */
void session_send_reply(struct rpc_call *call);

void session_reset(struct connection *connection, int32_t stream_id, uint32_t code);

/* headers.c */

void headers_begin(struct request_headers *headers, const nghttp2_frame_hd *frame);
void headers_add(struct connection *connection, const uint8_t *name, size_t name_size,
		 const uint8_t *value, size_t value_size);

/* Starts the call that the headers ask for, or tells the client why not and returns NULL. */
struct rpc_call *headers_start_call(struct connection *connection, int32_t stream_id);

/* access.c */

/* Sets `peer` from the socket. After a TLS handshake, the second adds the certificate's name. */
void access_name_peer(struct connection *connection);
void access_name_certificate(struct connection *connection);

/* Returns NULL for an administrator, and otherwise why the peer is not one. */
const char *access_deny_admin(const struct connection *connection);

/* Returns why the peer's certificate would no longer be admitted, or NULL if it would or there is
 * none. */
const char *access_verify_again(const struct connection *connection);

#endif
