/* A request's headers, and whether they start a call.
 *
 * nghttp2 delivers the header fields one by one, and only what matters to gRPC is noted. At the end
 * of the block, the request is checked against the protocol, the caller's rights and the server's
 * limits, in that order. One that fails is answered at once, and its body is never stored. gRPC
 * reports most failures with HTTP status 200; 405 and 415 are for clients that do not speak gRPC at
 * all. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "daemon/rpc/server.h"

enum {
	FIELD_OVERHEAD = 32, /* What each field adds to the headers' size (RFC 9113 6.5.2). */
};

struct text {
	const uint8_t *data;
	size_t size;
};

/* Why there is no call. */
struct denial {
	const char *http_status;
	enum rpc_status status;
	char message[RPC_MESSAGE_BYTES];
	bool go_away; /* The client should connect again. */
};

static inline bool starts_with(struct text text, const char *start)
{
	return text.size >= strlen(start) && memcmp(text.data, start, strlen(start)) == 0;
}

static inline bool equals(struct text text, const char *other)
{
	return text.size == strlen(other) && starts_with(text, other);
}

static bool is_grpc(struct text type)
{
	return equals(type, "application/grpc") || equals(type, "application/grpc+proto") ||
	       starts_with(type, "application/grpc;") ||
	       starts_with(type, "application/grpc+proto;");
}

void headers_begin(struct request_headers *headers, const nghttp2_frame_hd *frame)
{
	*headers = (struct request_headers){.timeout = UINT64_MAX};
	if (!(frame->flags & NGHTTP2_FLAG_END_HEADERS))
		headers->continued_stream = frame->stream_id;
}

void headers_add(struct connection *connection, const uint8_t *name_data, size_t name_size,
		 const uint8_t *value_data, size_t value_size)
{
	struct request_headers *headers = &connection->headers;
	struct text name = {name_data, name_size};
	struct text value = {value_data, value_size};

	/* nghttp2 advertises the limit but does not enforce it. */
	if (headers->size <= RPC_HEADER_BYTES)
		headers->size += name.size + value.size + FIELD_OVERHEAD;
	if (headers->size > RPC_HEADER_BYTES)
		return;

	if (equals(name, ":path")) {
		headers->method = server_find_method(connection->server, value.data, value.size);
		if (!headers->method)
			copy_printable(headers->unknown_path, value.data, value.size);
	} else if (equals(name, ":method")) {
		headers->post = equals(value, "POST");
	} else if (equals(name, "content-type")) {
		headers->grpc = is_grpc(value);
	} else if (equals(name, "grpc-timeout")) {
		headers->bad_timeout =
			!framing_parse_timeout(value.data, value.size, &headers->timeout);
	} else if (equals(name, "grpc-encoding")) {
		headers->compressed = equals(value, "gzip") || equals(value, "deflate");
		headers->bad_encoding = !headers->compressed && !equals(value, "identity");
	}
}

__attribute__((format(printf, 4, 5))) static bool deny(struct denial *denial,
						       const char *http_status,
						       enum rpc_status status, const char *format,
						       ...)
{
	va_list args;

	denial->http_status = http_status;
	denial->status = status;
	denial->go_away = false;
	va_start(args, format);
	vsnprintf(denial->message, sizeof(denial->message), format, args);
	va_end(args);
	return false;
}

static bool check_protocol(const struct request_headers *headers, struct denial *denial)
{
	if (headers->size > RPC_HEADER_BYTES)
		return deny(denial, "200", RPC_RESOURCE_EXHAUSTED,
			    "the request's headers are over the limit of %d bytes",
			    RPC_HEADER_BYTES);
	if (!headers->post)
		return deny(denial, "405", RPC_INTERNAL, "gRPC needs the method POST");
	if (!headers->grpc)
		return deny(denial, "415", RPC_INTERNAL, "content-type must be application/grpc");
	if (!headers->method)
		return deny(denial, "200", RPC_UNIMPLEMENTED, "unknown method %s",
			    headers->unknown_path);
	if (headers->bad_timeout)
		return deny(denial, "200", RPC_INTERNAL,
			    "grpc-timeout must be up to eight digits and one of H M S m u n");
	if (headers->bad_encoding)
		return deny(denial, "200", RPC_UNIMPLEMENTED,
			    "grpc-encoding must be identity, gzip or deflate");
	return true;
}

static bool check_access(struct connection *connection, struct denial *denial)
{
	const struct rpc_method *method = &connection->headers.method->spec;

	if (!(method->flags & RPC_ADMIN))
		return true;

	const char *reason = access_deny_admin(connection);
	const char *lapse = reason ? NULL : access_verify_again(connection);
	if (!reason && !lapse)
		return true;
	connection->server->stats.denied_calls++;
	deny(denial, "200", RPC_PERMISSION_DENIED, "%s may not call %s: %s%s", connection->peer,
	     method->path + 1,
	     reason ? reason : "the certificate is no longer accepted: ", lapse ? lapse : "");

	/* Only on a new connection can the client show a renewed certificate. */
	denial->go_away = lapse != NULL;
	server_log(connection->server, RPC_LOG_WARNING, "%s", denial->message);
	return false;
}

static bool check_limits(const struct connection *connection, struct denial *denial)
{
	const struct rpc_server *server = connection->server;
	size_t limit = server->settings->options.max_buffer_bytes;

	if (connection->call_count >= connection->max_streams)
		return deny(
			denial, "200", RPC_RESOURCE_EXHAUSTED,
			"this connection has %u calls in progress, cancelled ones included, which "
			"is the limit",
			connection->call_count);
	if (!buffer_limit_allows_calls(server))
		return deny(denial, "200", RPC_RESOURCE_EXHAUSTED,
			    "the server's buffers are over their limit of %zu bytes", limit);
	return true;
}

struct rpc_call *headers_start_call(struct connection *connection, int32_t stream_id)
{
	const struct request_headers *headers = &connection->headers;
	struct rpc_server *server = connection->server;
	struct denial denial;

	/* The final GOAWAY tells the client that this call has not run. */
	if (connection->goaway != GOAWAY_NONE) {
		connection->linger_on_close = true;
		return NULL;
	}
	if (check_protocol(headers, &denial) && check_access(connection, &denial) &&
	    check_limits(connection, &denial)) {
		struct rpc_call *call = rpc_call_new(connection, headers->method, stream_id);

		if (call) {
			call->compressed = headers->compressed;
			if (headers->timeout < UINT64_MAX - call->started) {
				call->deadline = call->started + headers->timeout;
				connection_wake_at(connection, call->deadline);
			}
			connection->used = true;
			return call;
		}
		deny(&denial, "200", RPC_RESOURCE_EXHAUSTED, "the server is out of memory");
	}

	struct trailers trailers = trailers_encode(server, denial.status, denial.message, NULL);
	session_send_trailers_only(connection, stream_id, denial.http_status, &trailers,
				   headers->compressed);
	server_observe(server, headers->method, denial.status, server->now);
	connection->last_stream = stream_id;
	if (denial.go_away) {
		connection->linger_on_close = true;
		goaway_send_final(connection);
	}
	return NULL;
}
