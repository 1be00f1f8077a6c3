/* Each way in which a client is told that its connection is ending.
 *
 * A stop takes two steps (RFC 9113 6.8). The first GOAWAY only asks the client to start no more
 * calls, and a PING follows it. When the PING is answered, all that the client had started has
 * arrived. The second GOAWAY then names the last stream that ran. Later streams need no answer of
 * their own, since that tells the client to make those calls again on a new connection. */
#include "daemon/rpc/server.h"

enum {
	LAST_POSSIBLE_STREAM = INT32_MAX, /* What the first GOAWAY names. */
};

/* Two ready-made HTTP/2 frames: an empty SETTINGS, and a GOAWAY with last stream 0, the code
 * ENHANCE_YOUR_CALM and a text. They spare us a session for a client that we turn away. */
static const char empty_settings[] = "\0\0\0\4\0\0\0\0\0";
static const char too_many_connections[] = "\0\0\34\7\0\0\0\0\0"
					   "\0\0\0\0\0\0\0\13"
					   "too many connections";

/* The header block of a Trailers-Only response with RESOURCE_EXHAUSTED. Each name and value follows
 * its length, and no field touches HPACK's dynamic table (RFC 7541 6.2.2). */
static const char header_too_large[] =
	"\210" /* ":status: 200", from the static table. */
	"\0\14content-type\20application/grpc"
	"\0\13grpc-status\1"
	"8"
	"\0\14grpc-message\50the request's headers are over the limit";

void goaway_begin_refusal(struct transport *transport)
{
	transport_write(transport, empty_settings, sizeof(empty_settings) - 1);
}

void goaway_end_refusal(struct transport *transport)
{
	transport_write(transport, too_many_connections, sizeof(too_many_connections) - 1);
}

void goaway_announce_stop(struct connection *connection)
{
	struct rpc_call *next;

	/* One that is in its TLS handshake comes here again after that. */
	if (connection->state == CONNECTION_HANDSHAKE || connection->state > CONNECTION_OPEN ||
	    connection->goaway != GOAWAY_NONE)
		return;
	connection->goaway = GOAWAY_NOTICE;
	connection->linger_on_close = connection->call_count > 0;
	loop_schedule_flush(connection);
	if ((!connection->session && !session_start(connection)) ||
	    nghttp2_submit_shutdown_notice(connection->session) != 0) {
		connection_out_of_memory(connection);
		return;
	}

	for (struct rpc_call *call = TAILQ_FIRST(&connection->calls); call; call = next) {
		next = TAILQ_NEXT(call, link);
		if (call->stream_id > connection->last_stream) {
			nghttp2_session_set_stream_user_data(connection->session, call->stream_id,
							     NULL);
			rpc_call_closed(call);
		} else if (call->method->spec.flags & RPC_DUPLEX) {
			rpc_call_abort(call, RPC_UNAVAILABLE, "the server is stopping");
		}
	}
}

/* GOAWAY promises that no later stream is run, so that clients can safely retry those calls.
 * headers_start_call keeps that promise by looking at `goaway`. */
void goaway_send_final(struct connection *connection)
{
	if (connection->state > CONNECTION_OPEN || connection->goaway == GOAWAY_FINAL)
		return;
	connection->goaway = GOAWAY_FINAL;
	loop_schedule_flush(connection);
	if (connection->session &&
	    nghttp2_submit_goaway(connection->session, NGHTTP2_FLAG_NONE, connection->last_stream,
				  NGHTTP2_NO_ERROR, NULL, 0) != 0)
		connection_out_of_memory(connection);
}

void goaway_on_ping_ack(struct connection *connection)
{
	if (connection->goaway == GOAWAY_NOTICE) {
		connection->linger_on_close = true;
		goaway_send_final(connection);
	}
}

/* nghttp2 cannot decode a header of over 64 KiB, nor skip it. It ends the session, and will send
 * nothing but its GOAWAY. So we put the call's answer before that ourselves, lest the client take
 * its own fault for a broken connection and retry. The GOAWAY is not yet in the server's `output`,
 * since nghttp2 reports a frame as sent before it hands over the bytes. */
static void answer_oversized_header(struct connection *connection, uint32_t stream_id)
{
	const uint8_t frame_header[] = {
		0,
		0,
		sizeof(header_too_large) - 1,
		NGHTTP2_HEADERS,
		NGHTTP2_FLAG_END_STREAM | NGHTTP2_FLAG_END_HEADERS,
		(uint8_t)(stream_id >> 24),
		(uint8_t)(stream_id >> 16),
		(uint8_t)(stream_id >> 8),
		(uint8_t)stream_id,
	};
	struct rpc_server *server = connection->server;

	buffer_append(&server->output, frame_header, sizeof(frame_header));
	buffer_append(&server->output, header_too_large, sizeof(header_too_large) - 1);
	server_observe(server, connection->headers.method, RPC_RESOURCE_EXHAUSTED, server->now);
	connection->linger_on_close = true;
}

static void report_violation(struct connection *connection, const nghttp2_goaway *goaway)
{
	char detail[RPC_QUOTE_SIZE];

	copy_printable(detail, goaway->opaque_data, goaway->opaque_data_len);
	connection->server->stats.dropped_connections++;
	server_log(connection->server, RPC_LOG_WARNING, "dropped %s: HTTP/2 %s %s",
		   connection->peer, nghttp2_http2_strerror(goaway->error_code), detail);
}

void goaway_on_sent(struct connection *connection, const nghttp2_goaway *goaway)
{
	int32_t unfinished = connection->headers.continued_stream;

	if (goaway->error_code == NGHTTP2_COMPRESSION_ERROR && unfinished > connection->last_stream)
		answer_oversized_header(connection, (uint32_t)unfinished);
	if (goaway->error_code != NGHTTP2_NO_ERROR) {
		report_violation(connection, goaway);
	} else if (connection->goaway == GOAWAY_NOTICE &&
		   goaway->last_stream_id == LAST_POSSIBLE_STREAM) {
		/* Had it been submitted with the GOAWAY, nghttp2 would have sent the PING first. */
		if (nghttp2_submit_ping(connection->session, NGHTTP2_FLAG_NONE, NULL) != 0)
			connection_out_of_memory(connection);
	}
}
