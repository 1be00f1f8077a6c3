/* What the files of the gRPC server share.
 *
 * A turn of the loop goes: read a connection, let nghttp2 parse it into calls, run the handlers of
 * those that are whole; then, once for all connections, run cancel callbacks and write. Code from
 * outside never runs inside an nghttp2 callback, and a connection is freed only in that last step.
 */
#ifndef RPC_INTERNAL_H
#define RPC_INTERNAL_H

#include <event2/event.h>
#include <nghttp2/nghttp2.h>
#include <sys/queue.h>

#include "daemon/rpc/memory.h"
#include "daemon/rpc/rpc.h"

/* RFC 9218's priorities, which spare nghttp2 the upkeep of a tree of streams. */
#define RPC_FLAT_PRIORITIES (NGHTTP2_VERSION_NUM >= 0x013200)

#define RPC_NS_PER_MS UINT64_C(1000000)

enum {
	/* A method flag: the handler runs for each message of a stream, and answers by reserve and
	 * send. It does not hold the call, which ends when the client's stream does. */
	RPC_DUPLEX = 1 << 8,

	RPC_READ_BYTES = 32 << 10,  /* From one connection in one turn. */
	RPC_WRITE_BYTES = 64 << 10, /* Gathered for one write. */
	RPC_PEER_SIZE = 192,
	RPC_SHOWN_SIZE = 128, /* Of a client's text, quoted in a message. */

	/* With this many frames unsent, a connection is not read until it reads. */
	RPC_CONGESTED_FRAMES = 2048,
};

TAILQ_HEAD(call_queue, rpc_call);
TAILQ_HEAD(connection_list, connection);

struct method {
	struct rpc_method spec;
	size_t path_size;
	size_t number;
	char path[];
};

struct rpc_settings {
	struct rpc_options options; /* With defaults filled in and no pointers. */
	struct transport_tls *tls;
	struct buffer admin_names; /* Each with its NUL. */
};

struct call_hook {
	rpc_callback *run;
	void *context;
};

/* How a call ends, ready for the wire. `text` is grpc-message, then grpc-status-details-bin. */
struct outcome {
	enum rpc_status status;
	uint8_t *text;
	size_t message_size;
	size_t details_size;
};

/* It lives while it is `open` or `held`. */
struct rpc_call {
	struct connection *connection;
	const struct method *method;
	TAILQ_ENTRY(rpc_call) link;
	TAILQ_ENTRY(rpc_call) queue_link;
	struct call_queue *queue; /* The one it waits in, if any. */
	int32_t stream_id;

	bool open;	 /* nghttp2 has its stream. */
	bool held;	 /* Between the handler and finishing. */
	bool ended;	 /* Its status is decided. */
	bool requested;	 /* The client has sent all it will. */
	bool compressed; /* The client named an encoding. */
	bool responding; /* The response's headers are submitted. */
	bool deferred;	 /* nghttp2 waits to be told of more data. */
	bool filled;	 /* The writable callback is owed. */

	uint64_t started;
	uint64_t deadline; /* UINT64_MAX: none. */

	struct memory_bytes request; /* Prefixes included. */
	struct memory_bytes reply;   /* Likewise. The reservation lies past its size. */
	size_t sent;
	size_t reserved;
	struct outcome outcome;

	struct call_hook on_writable;
	struct call_hook on_cancel;
};

/* The request headers being read. HTTP/2 allows one block at a time on a connection. */
struct request_head {
	const struct method *method;
	size_t size;
	uint64_t timeout;
	bool post;
	bool grpc;
	bool bad_timeout;
	bool compressed;
	bool bad_encoding;
	char unknown_path[RPC_SHOWN_SIZE];
};

enum connection_state {
	CONNECTION_HANDSHAKE, /* Of TLS. */
	CONNECTION_PREFACE,   /* Until the client's first SETTINGS. */
	CONNECTION_OPEN,
	CONNECTION_LINGERING, /* All is written; the client has yet to close. */
	CONNECTION_CLOSED,    /* It stays until its held calls are finished. */
};

/* A persistent event, and whether it is added: changing that costs a system call. */
struct interest {
	struct event *event;
	bool on;
};

struct connection {
	struct rpc_server *server;
	TAILQ_ENTRY(connection) link;
	TAILQ_ENTRY(connection) work_link;
	struct connection_list *work; /* The server's `flush` or `resume`, if it is in one. */

	enum rpc_listener_kind kind;
	enum connection_state state;
	struct transport transport;
	struct interest readable;
	struct interest writable;
	struct event *timer;
	uint64_t timer_due; /* UINT64_MAX: not set. */

	bool read_wants_write;
	bool write_wants_read;
	bool used;	/* It has made a call. */
	bool yielded;	/* It used up its time slice, and goes on in the next turn. */
	bool closing;	/* GOAWAY is submitted. */
	bool lingers;	/* It had calls then. */
	bool exhausted; /* Out of memory where no status could be sent. */

	nghttp2_session *session; /* From the first byte on. */
	struct memory_account memory;
	struct memory_bytes unwritten;
	struct request_head head;

	TAILQ_HEAD(, rpc_call) calls;
	struct call_queue ready;   /* For their handlers. */
	struct call_queue drained; /* For their writable callbacks. */
	uint32_t call_count;
	uint32_t max_streams;
	size_t request_bytes;
	size_t reply_bytes; /* Not of streams, whose owners bound them. */

	char peer[RPC_PEER_SIZE];
};

struct log_window {
	uint64_t ends;
	unsigned lines;
	uint64_t left_out;
};

struct rpc_server {
	struct event_base *base;
	struct rpc_settings *settings;
	struct rpc_hooks hooks;
	struct rpc_stats stats;
	struct log_window log;
	uint64_t now; /* As of the last read or handler. */

	struct method **methods;
	size_t method_count;

	SLIST_HEAD(, listener) listeners;
	struct connection_list connections; /* Oldest first. */
	struct connection_list flush;	    /* At the end of this turn. */
	struct connection_list resume;	    /* In the next turn. */
	struct call_queue cancelled;	    /* For their cancel callbacks. */
	struct event *end_of_turn;
	struct event *next_turn;
	bool end_of_turn_due;

	bool serving;
	LIST_HEAD(, health_watch) health_watches;

	bool stopping;
	struct event *stop_timer;
	void (*stopped)(void *context);
	void *stopped_context;

	nghttp2_session_callbacks *session_callbacks;
	nghttp2_option *session_options;
	struct memory_pool memory;
	struct buffer input;
	struct buffer output;
	struct buffer trailer_text;
	struct buffer packed_status;
};

/* server.c */

uint64_t server_clock(void);
struct timeval server_timeval(uint64_t nanoseconds);
const struct method *server_find_method(const struct rpc_server *server, const uint8_t *path,
					size_t size);

/* The length of the service's name, which starts at path[1]. */
size_t method_service_size(const struct method *method);

void server_observe(struct rpc_server *server, const struct method *method, enum rpc_status status,
		    uint64_t started);
void server_log(struct rpc_server *server, enum rpc_log_level level, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Copies a client's text, cut to fit, with '?' for all but printable ASCII. */
void server_show(char shown[RPC_SHOWN_SIZE], const void *text, size_t size);

/* turn.c */

bool turn_init(struct rpc_server *server);
void turn_flush(struct connection *connection);
void turn_resume(struct connection *connection);
void turn_forget(struct connection *connection);
void turn_schedule_end(struct rpc_server *server);
void turn_run_cancels(struct rpc_server *server);

/* Closes the connections that hold most, while all together hold too much. */
void turn_shed_memory(struct rpc_server *server);

/* False: they hold too much, and closing more would not help. */
bool turn_has_memory(const struct rpc_server *server);

/* listener.c */

void listener_close_all(struct rpc_server *server);

/* access.c */

void access_name_peer(struct connection *connection);
void access_name_certificate(struct connection *connection);

/* NULL for an administrator, else what it takes to be one. */
const char *access_deny_admin(const struct connection *connection);

/* connection.c */

/* Takes a non-blocking socket. False: out of memory, and it is closed. */
bool connection_open(struct rpc_server *server, int fd, enum rpc_listener_kind kind);

void connection_wake_at(struct connection *connection, uint64_t due);
void connection_go_away(struct connection *connection);

/* Has it closed at the end of the turn, for want of memory. Safe inside nghttp2's callbacks. */
void connection_give_up(struct connection *connection);

/* These four are not. */
void connection_flush(struct connection *connection);
void connection_close(struct connection *connection);
void connection_drop(struct connection *connection, const char *reason);
void connection_free(struct connection *connection);

/* session.c */

bool session_init(struct rpc_server *server);
bool session_start(struct connection *connection);

/* A response that is only trailers. */
void session_refuse(struct connection *connection, int32_t stream_id, const char *http_status,
		    const struct outcome *outcome);

/* Has nghttp2 take what the call has queued, and its outcome once it has ended. */
void session_push(struct rpc_call *call);

void session_reset(struct connection *connection, int32_t stream_id, uint32_t code);

/* head.c */

void head_begin(struct request_head *head);
void head_add(struct connection *connection, const uint8_t *name, size_t name_size,
	      const uint8_t *value, size_t value_size);

/* Starts the call that the headers ask for, or answers why not and returns NULL. */
struct rpc_call *head_admit(struct connection *connection, int32_t stream_id);

/* request.c */

void request_add(struct rpc_call *call, const uint8_t *data, size_t size);
void request_end(struct rpc_call *call);
void request_release(struct rpc_call *call);
bool request_can_run(const struct connection *connection);

/* Runs handlers and writable callbacks for one time slice. */
void request_run(struct connection *connection);

/* call.c */

struct rpc_call *rpc_call_new(struct connection *connection, const struct method *method,
			      int32_t stream_id);
void rpc_call_enqueue(struct rpc_call *call, struct call_queue *queue);
void rpc_call_dequeue(struct rpc_call *call);

/* Ends a call from our side; whoever holds it sees it cancelled. */
void rpc_call_refuse(struct rpc_call *call, enum rpc_status status, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
void rpc_call_expire(struct rpc_call *call);

/* Moves up to `size` queued bytes to `to`, and returns how many. */
size_t rpc_call_take(struct rpc_call *call, uint8_t *to, size_t size);

/* Its stream is gone. It is freed unless it is held. */
void rpc_call_closed(struct rpc_call *call);

/* Its text lies in the server's own buffer until the next use. */
struct outcome outcome_encode(struct rpc_server *server, enum rpc_status status,
			      const char *message, const struct rpc_detail *detail);

/* health.c and reflection.c */

bool health_register(struct rpc_server *server);
void health_stop(struct rpc_server *server);
bool reflection_register(struct rpc_server *server);

/* Reserves the packed message and sends it. False: out of memory. */
struct ProtobufCMessage;
bool rpc_call_send_message(struct rpc_call *call, const struct ProtobufCMessage *message);

#endif
