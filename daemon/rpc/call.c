/* A call's life, and its reply.
 *
 * The owner of a call first reserves room for a message and fills it. The reservation lies past the
 * end of `reply`, where nghttp2 does not look. Sending or finishing then only moves that end, which
 * is why neither can fail, and why the service can prepare an answer before a commit and release it
 * afterwards. nghttp2 pulls the bytes with rpc_call_take as flow control allows, and sends the
 * trailers when the call has ended and nothing is left. */
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "daemon/rpc/server.h"
#include "util/base64.h"
#include "util/clock.h"

struct rpc_call *rpc_call_new(struct connection *connection, const struct method *method,
			      int32_t stream_id)
{
	struct rpc_call *call = memory_alloc(&connection->memory, sizeof(*call));

	if (!call)
		return NULL;
	*call = (struct rpc_call){
		.connection = connection,
		.method = method,
		.stream_id = stream_id,
		.open = true,
		.started = connection->server->now,
		.deadline = UINT64_MAX,
	};
	TAILQ_INSERT_TAIL(&connection->calls, call, link);
	connection->call_count++;
	connection->server->stats.calls++;
	return call;
}

void rpc_call_dequeue(struct rpc_call *call)
{
	if (call->queue)
		TAILQ_REMOVE(call->queue, call, queue_link);
	call->queue = NULL;
}

void rpc_call_enqueue(struct rpc_call *call, struct call_queue *queue)
{
	if (call->queue == queue)
		return;
	rpc_call_dequeue(call);
	TAILQ_INSERT_TAIL(queue, call, queue_link);
	call->queue = queue;
}

static bool is_unary(const struct rpc_call *call)
{
	return !(call->method->spec.flags & RPC_STREAMING);
}

/* Keeps the connection's `reply_bytes` in step with a reply's buffer. When the buffer shrinks, the
 * unsigned difference wraps round and so subtracts. */
static void count_reply_bytes(struct rpc_call *call, size_t old_capacity)
{
	if (is_unary(call) || (call->method->spec.flags & RPC_DUPLEX))
		call->connection->reply_bytes += call->reply.capacity - old_capacity;
}

static void release_reply(struct rpc_call *call)
{
	size_t capacity = call->reply.capacity;

	memory_release(&call->connection->memory, &call->reply);
	call->sent = 0;
	count_reply_bytes(call, capacity);
}

static void free_if_unused(struct rpc_call *call)
{
	struct connection *connection = call->connection;

	if (call->open || call->held)
		return;
	rpc_call_dequeue(call);
	request_release(call);
	release_reply(call);
	memory_free(&connection->memory, call->trailers.text);
	TAILQ_REMOVE(&connection->calls, call, link);
	memory_free(&connection->memory, call);
	connection->call_count--;
	connection->server->stats.calls--;
	loop_schedule_flush(connection);
}

static void schedule_cancel_callback(struct rpc_call *call)
{
	struct rpc_server *server = call->connection->server;

	if (call->on_cancel.run) {
		rpc_call_enqueue(call, &server->cancelled);
		loop_schedule_end(server);
	}
}

/* Fixes the call's status. If the call is still held, it was not its owner who ended it, so the
 * owner is told, and the request stays valid for it. */
static void end_call(struct rpc_call *call, enum rpc_status status)
{
	call->ended = true;
	call->trailers.status = status;
	rpc_call_dequeue(call);
	if (call->held)
		schedule_cancel_callback(call);
	else
		request_release(call);
	server_observe(call->connection->server, call->method, status, call->started);
}

void rpc_call_closed(struct rpc_call *call)
{
	call->open = false;
	if (!call->ended)
		end_call(call, RPC_CANCELLED);
	free_if_unused(call);
}

struct trailers trailers_encode(struct rpc_server *server, enum rpc_status status,
				const char *message, const struct rpc_detail *detail)
{
	struct buffer *text = &server->trailer_text;
	struct buffer *packed = &server->packed_status;

	message = message ? message : "";
	buffer_truncate(text, 0);

	size_t taken = framing_percent_encode(text, message, RPC_MESSAGE_BYTES);
	size_t message_size = text->size;
	if (detail && strlen(detail->type_url) + detail->size <= RPC_DETAIL_BYTES) {
		/* The details repeat the message, and clients check that the two agree. So it is
		 * cut at the same place in both. */
		char cut[RPC_MESSAGE_BYTES + 1];

		assert(taken < sizeof(cut));
		memcpy(cut, message, taken);
		cut[taken] = '\0';
		buffer_truncate(packed, 0);
		framing_pack_status(packed, status, cut, detail);
		if (!packed->failed)
			base64_encode(text, packed->data, packed->size, BASE64_UNPADDED);
	}
	return (struct trailers){status, text->data, message_size, text->size - message_size};
}

/* Copies trailers that must wait behind the reply. Without memory, the status goes alone. */
static void keep_trailers(struct rpc_call *call, const struct trailers *trailers)
{
	size_t size = trailers->message_size + trailers->details_size;
	uint8_t *text = size ? memory_alloc(&call->connection->memory, size) : NULL;

	if (text) {
		call->trailers = *trailers;
		call->trailers.text = memcpy(text, trailers->text, size);
	}
}

static void end_with_error(struct rpc_call *call, enum rpc_status status, const char *message,
			   const struct rpc_detail *detail)
{
	if (call->ended)
		return;

	struct trailers trailers =
		trailers_encode(call->connection->server, status, message, detail);
	if (call->responding) {
		keep_trailers(call, &trailers);
		session_send_reply(call);
	} else {
		session_send_trailers_only(call->connection, call->stream_id, "200", &trailers,
					   call->compressed);
	}
	end_call(call, status);
}

void rpc_call_abort(struct rpc_call *call, enum rpc_status status, const char *format, ...)
{
	char message[RPC_MESSAGE_BYTES];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	end_with_error(call, status, message, NULL);
}

void rpc_call_expire(struct rpc_call *call)
{
	call->deadline = UINT64_MAX;
	if (!call->open)
		return;
	if (call->sent == call->reply.size) {
		rpc_call_abort(call, RPC_DEADLINE_EXCEEDED, "the deadline passed");
		return;
	}

	/* Trailers would wait behind data that the client is not reading. */
	session_reset(call->connection, call->stream_id, NGHTTP2_CANCEL);
	if (!call->ended)
		end_call(call, RPC_DEADLINE_EXCEEDED);
}

uint8_t *rpc_call_reserve(struct rpc_call *call, size_t size)
{
	struct memory_bytes *reply = &call->reply;
	size_t capacity = reply->capacity;

	call->reserved = 0;
	if (size > UINT32_MAX - FRAMING_PREFIX_BYTES)
		return NULL;

	/* What has been sent is dropped once it is half of the buffer, which keeps the cost of
	 * moving the rest linear. */
	if (call->sent >= reply->size - call->sent) {
		memory_consume(reply, call->sent);
		call->sent = 0;
	}

	uint8_t *prefix = memory_reserve(&call->connection->memory, reply,
					 FRAMING_PREFIX_BYTES + size, SIZE_MAX);
	if (!prefix)
		return NULL;
	count_reply_bytes(call, capacity);
	framing_put_prefix(prefix, (uint32_t)size);
	call->reserved = FRAMING_PREFIX_BYTES + size;
	return prefix + FRAMING_PREFIX_BYTES;
}

static void queue_reserved(struct rpc_call *call)
{
	call->reply.size += call->reserved;
	call->reserved = 0;
}

void rpc_call_send(struct rpc_call *call)
{
	assert(!is_unary(call));
	if (call->ended || !call->reserved) {
		call->reserved = 0;
		return;
	}
	queue_reserved(call);
	if (rpc_call_queued(call) >= RPC_STREAM_LOW_BYTES)
		call->was_full = true;
	session_send_reply(call);
	loop_schedule_end(call->connection->server);
}

bool rpc_call_send_message(struct rpc_call *call, const ProtobufCMessage *message)
{
	uint8_t *to = rpc_call_reserve(call, protobuf_c_message_get_packed_size(message));

	if (!to)
		return false;
	protobuf_c_message_pack(message, to);
	if (!is_unary(call))
		rpc_call_send(call);
	return true;
}

size_t rpc_call_take(struct rpc_call *call, uint8_t *to, size_t size)
{
	size_t queued = call->reply.size - call->sent;

	if (size > queued)
		size = queued;
	if (size)
		memcpy(to, call->reply.data + call->sent, size);
	call->sent += size;
	if (size == queued && !call->reserved)
		release_reply(call);
	if (call->was_full && queued - size < RPC_STREAM_LOW_BYTES && call->held && !call->ended) {
		call->was_full = false;
		rpc_call_enqueue(call, &call->connection->drained);
	}
	return size;
}

static void stop_holding(struct rpc_call *call)
{
	assert(call->held || (call->method->spec.flags & RPC_DUPLEX));
	call->held = false;
	rpc_call_dequeue(call);
}

void rpc_call_finish(struct rpc_call *call)
{
	stop_holding(call);
	if (!call->ended) {
		/* With no memory even for an empty reply, the connection is dropped. An error
		 * status would tell the client, wrongly, that nothing was done. */
		if (is_unary(call) && !call->reserved && !rpc_call_reserve(call, 0))
			connection_out_of_memory(call->connection);
		queue_reserved(call);
		session_send_reply(call);
		end_call(call, RPC_OK);
	}
	free_if_unused(call);
}

void rpc_call_fail(struct rpc_call *call, enum rpc_status status, const char *message,
		   const struct rpc_detail *detail)
{
	assert(status > RPC_OK && (int)status < RPC_STATUS_COUNT);
	stop_holding(call);
	call->reserved = 0;
	end_with_error(call, status, message, detail);
	free_if_unused(call);
}

size_t rpc_call_queued(const struct rpc_call *call)
{
	return call->ended ? RPC_STREAM_LOW_BYTES : call->reply.size - call->sent;
}

void rpc_call_on_writable(struct rpc_call *call, rpc_callback *callback, void *context)
{
	call->on_writable = (struct call_hook){callback, context};
}

void rpc_call_on_cancel(struct rpc_call *call, rpc_callback *callback, void *context)
{
	call->on_cancel = (struct call_hook){callback, context};
	if (call->ended)
		schedule_cancel_callback(call);
}

bool rpc_call_abandoned(const struct rpc_call *call)
{
	return call->ended || (call->deadline != UINT64_MAX && call->deadline <= monotonic_ns());
}

const char *rpc_call_peer(const struct rpc_call *call)
{
	return call->connection->peer;
}
