/* A request's messages, from DATA frames to the handler.
 *
 * While nghttp2 parses, request_add and request_end only collect bytes, check them against the
 * limits, and put a call whose message is complete in its connection's `ready` queue. request_run
 * empties that queue after nghttp2 has returned, and decompresses a message just before its handler
 * runs. An ordinary call is ready when the client has ended its stream. A duplex call is ready
 * whenever it holds a whole message. */
#define ZLIB_CONST
#include <assert.h>
#include <string.h>
#include <zlib.h>

#include "daemon/rpc/server.h"
#include "util/clock.h"

enum {
	/* A connection's handlers run for this long before the other connections are polled. */
	SLICE_NS = 500000,

	/* With this much unsent, a connection's next calls wait until the client reads. */
	REPLY_BACKLOG_BYTES = 4 << 20,

	DUPLEX_BACKLOG_BYTES = 256 << 10,
	INFLATE_STEP = 16 << 10,
	GZIP_OR_ZLIB = MAX_WBITS + 32, /* Has inflate tell the two formats by their headers. */
};

static bool is_duplex(const struct rpc_call *call)
{
	return call->method->spec.flags & RPC_DUPLEX;
}

/* The size of the first message with its prefix, or of the prefix alone until that has come. */
static uint64_t expected_size(const struct memory_bytes *request)
{
	if (request->size < FRAMING_PREFIX_BYTES)
		return FRAMING_PREFIX_BYTES;
	return (uint64_t)FRAMING_PREFIX_BYTES + framing_message_size(request->data);
}

static bool has_message(const struct rpc_call *call)
{
	return call->request.size >= expected_size(&call->request);
}

void request_release(struct rpc_call *call)
{
	call->connection->request_bytes -= call->request.size;
	memory_release(&call->connection->memory, &call->request);
}

/* Both checks abort the call and return false if it fails them. */
static bool check_prefix(struct rpc_call *call)
{
	const uint8_t *prefix = call->request.data;
	size_t limit = call->method->spec.max_request_bytes;

	if (call->request.size < FRAMING_PREFIX_BYTES)
		return true;
	if (prefix[0] > 1)
		rpc_call_abort(call, RPC_INTERNAL, "a message's flag byte is %u, not 0 or 1",
			       prefix[0]);
	else if (prefix[0] && !call->compressed)
		rpc_call_abort(call, RPC_INTERNAL,
			       "a message is compressed, without grpc-encoding");
	else if (framing_message_size(prefix) > limit)
		rpc_call_abort(call, RPC_RESOURCE_EXHAUSTED,
			       "a message of %u bytes is over the limit of %zu",
			       framing_message_size(prefix), limit);
	return !call->ended;
}

static bool check_backlog(struct rpc_call *call, size_t more)
{
	if (call->connection->request_bytes + more > RPC_CONNECTION_REQUEST_BYTES)
		rpc_call_abort(
			call, RPC_RESOURCE_EXHAUSTED,
			"this connection's unanswered requests are over the limit of %d bytes",
			RPC_CONNECTION_REQUEST_BYTES);
	else if (is_duplex(call) && call->request.size + more > DUPLEX_BACKLOG_BYTES)
		rpc_call_abort(call, RPC_RESOURCE_EXHAUSTED,
			       "this stream's unanswered requests are over the limit of %d bytes",
			       DUPLEX_BACKLOG_BYTES);
	return !call->ended;
}

static void abort_for_memory(struct rpc_call *call)
{
	rpc_call_abort(call, RPC_RESOURCE_EXHAUSTED, "the server is out of memory");
}

void request_add(struct rpc_call *call, const uint8_t *data, size_t size)
{
	struct connection *connection = call->connection;
	struct memory_bytes *request = &call->request;

	if (call->ended || call->half_closed || !check_backlog(call, size))
		return;

	/* The buffer grows with the bytes that arrive. Were it sized by the prefix, five bytes
	 * could claim megabytes. */
	size_t ceiling = is_duplex(call) ? DUPLEX_BACKLOG_BYTES : expected_size(request);
	uint8_t *to = memory_reserve(&connection->memory, request, size, ceiling);
	if (!to) {
		abort_for_memory(call);
		return;
	}
	memcpy(to, data, size);
	request->size += size;
	connection->request_bytes += size;

	if (!check_prefix(call))
		return;
	if (is_duplex(call) && has_message(call))
		rpc_call_enqueue(call, &connection->ready);
	else if (request->size > expected_size(request))
		rpc_call_abort(call, RPC_INTERNAL, "%s takes one message, and got more",
			       call->method->path + 1);
}

static void abort_incomplete(struct rpc_call *call)
{
	rpc_call_abort(call, RPC_INTERNAL, "the request ended %s",
		       call->request.size ? "in the middle of a message" : "without a message");
}

void request_end(struct rpc_call *call)
{
	if (call->ended || call->half_closed)
		return;
	call->half_closed = true;
	if (is_duplex(call) || has_message(call))
		rpc_call_enqueue(call, &call->connection->ready);
	else
		abort_incomplete(call);
}

static bool starts_gzip_member(const uint8_t *data, size_t size)
{
	return size >= 2 && data[0] == 0x1f && data[1] == 0x8b;
}

/* Replaces the first message with its decompressed form. Returns false if it has aborted the call.
 * A small message can expand a thousandfold, so it is inflated in steps, and no further than just
 * past the method's limit. */
static bool decompress(struct rpc_call *call)
{
	struct connection *connection = call->connection;
	size_t limit = call->method->spec.max_request_bytes;
	size_t old_size = expected_size(&call->request);
	size_t rest = call->request.size - old_size;
	struct memory_bytes plain = {0}, request = {0};
	z_stream stream = {
		.next_in = call->request.data + FRAMING_PREFIX_BYTES,
		.avail_in = framing_message_size(call->request.data),
	};
	bool gzip = starts_gzip_member(stream.next_in, stream.avail_in);
	int result = inflateInit2(&stream, GZIP_OR_ZLIB) == Z_OK ? Z_OK : Z_MEM_ERROR;

	while (result == Z_OK && plain.size <= limit) {
		stream.next_out = memory_reserve(&connection->memory, &plain, INFLATE_STEP,
						 limit + INFLATE_STEP);
		stream.avail_out = INFLATE_STEP;
		result = stream.next_out ? inflate(&stream, Z_NO_FLUSH) : Z_MEM_ERROR;
		plain.size += INFLATE_STEP - stream.avail_out;

		/* gzip data is a series of members (RFC 1952 2.2), and zlib stops after each. */
		if (result == Z_STREAM_END && gzip &&
		    starts_gzip_member(stream.next_in, stream.avail_in))
			result = inflateReset(&stream);
	}
	inflateEnd(&stream);

	size_t size = FRAMING_PREFIX_BYTES + plain.size + rest;
	if (plain.size > limit)
		rpc_call_abort(call, RPC_RESOURCE_EXHAUSTED,
			       "the decompressed message is over the limit of %zu bytes", limit);
	else if (result != Z_MEM_ERROR && (result != Z_STREAM_END || stream.avail_in > 0))
		rpc_call_abort(call, RPC_INTERNAL, "the message cannot be decompressed");
	else if (result == Z_MEM_ERROR ||
		 (check_backlog(call, plain.size) &&
		  !memory_reserve(&connection->memory, &request, size, size)))
		abort_for_memory(call);

	if (request.data) {
		assert(plain.data);
		framing_put_prefix(request.data, (uint32_t)plain.size);
		memcpy(request.data + FRAMING_PREFIX_BYTES, plain.data, plain.size);
		memcpy(request.data + size - rest, call->request.data + old_size, rest);
		request.size = size;
		request_release(call);
		call->request = request;
		connection->request_bytes += size;
	}
	memory_release(&connection->memory, &plain);
	return !call->ended;
}

static void run_handler(struct rpc_call *call)
{
	const struct rpc_method *method = &call->method->spec;

	if (call->request.data[0] && !decompress(call))
		return;
	if (call->stream_id > call->connection->last_stream)
		call->connection->last_stream = call->stream_id;
	call->held = !is_duplex(call);
	method->handler(call, call->request.data + FRAMING_PREFIX_BYTES,
			framing_message_size(call->request.data), method->context);
}

/* Handles one message of a duplex call, or the end of its stream, and queues it again for the
 * next. */
static void run_duplex(struct rpc_call *call)
{
	if (!has_message(call)) {
		if (call->request.size)
			abort_incomplete(call);
		else
			rpc_call_finish(call);
		return;
	}
	run_handler(call);
	if (call->ended)
		return;

	size_t size = expected_size(&call->request);
	memory_consume(&call->request, size);
	call->connection->request_bytes -= size;
	if (check_prefix(call) && (has_message(call) || call->half_closed))
		rpc_call_enqueue(call, &call->connection->ready);
}

static bool can_start(const struct connection *connection)
{
	return !TAILQ_EMPTY(&connection->ready) && connection->reply_bytes < REPLY_BACKLOG_BYTES;
}

bool request_can_run(const struct connection *connection)
{
	return !connection->out_of_memory &&
	       (can_start(connection) || !TAILQ_EMPTY(&connection->drained));
}

/* Runs one writable callback and one handler, so that neither kind can starve the other. */
static void run_next(struct connection *connection)
{
	struct rpc_call *call = TAILQ_FIRST(&connection->drained);

	if (call) {
		rpc_call_dequeue(call);
		if (call->on_writable.run)
			call->on_writable.run(call, call->on_writable.context);
	}
	if (!can_start(connection))
		return;
	call = TAILQ_FIRST(&connection->ready);
	rpc_call_dequeue(call);
	if (call->deadline <= connection->server->now)
		rpc_call_expire(call);
	else if (is_duplex(call))
		run_duplex(call);
	else
		run_handler(call);
}

void request_run(struct connection *connection)
{
	struct rpc_server *server = connection->server;

	server->now = monotonic_ns();
	for (uint64_t end = server->now + SLICE_NS;
	     request_can_run(connection) && server->now < end; server->now = monotonic_ns())
		run_next(connection);
	buffer_limit_enforce(server);
}
