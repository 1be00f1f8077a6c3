/* The glue between calls and nghttp2: first what we submit to it, then its callbacks.
 *
 * nghttp2 does no I/O here. connection.c feeds it the bytes that were read, and asks it for the
 * frames to write. The callbacks run inside those two calls, so they only record what happened and
 * schedule the rest. */
#include <assert.h>
#include <string.h>

#include "daemon/rpc/server.h"

/* From version 1.50, nghttp2 has RFC 9218's priorities, which spare it a tree of streams. */
#define RPC_FLAT_PRIORITIES (NGHTTP2_VERSION_NUM >= 0x013200)

enum {
	STREAM_WINDOW = 1 << 20,
	CONNECTION_WINDOW = 16 << 20,
	FRAME_HEADER_BYTES = 9,
	LARGE_REPLY_BYTES = 16 << 10,
	MAX_CONTINUATIONS = 256, /* Enough for 4 MiB of headers. */

	/* A constant header field need not be copied. One whose value differs from call to call is
	 * copied, and kept out of HPACK's table, where it would only push others out. */
	STATIC_FIELD = NGHTTP2_NV_FLAG_NO_COPY_NAME | NGHTTP2_NV_FLAG_NO_COPY_VALUE,
	ONE_OFF_FIELD = NGHTTP2_NV_FLAG_NO_COPY_NAME | NGHTTP2_NV_FLAG_NO_INDEX,

	MAX_FIELDS = 6, /* Two headers, three trailers and grpc-accept-encoding. */
};

#define FIELD(name, value, size, flags)                                                            \
	((nghttp2_nv){(uint8_t *)(name), (uint8_t *)(value), sizeof(name) - 1, size, flags})
#define TEXT_FIELD(name, value) FIELD(name, value, strlen(value), STATIC_FIELD)

static const char status_numbers[][3] = {
	"0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16",
};
static_assert(sizeof(status_numbers) / sizeof(*status_numbers) == RPC_STATUS_COUNT,
	      "each status has its number");

/* gRPC's "Compression" document wants the encodings listed for a client that has used one, whether
 * we know that one or not. Other replies are spared the bytes. */
static size_t put_headers(nghttp2_nv *fields, const char *http_status, bool list_encodings)
{
	size_t count = 0;

	fields[count++] = TEXT_FIELD(":status", http_status);
	fields[count++] = TEXT_FIELD("content-type", "application/grpc");
	if (list_encodings)
		fields[count++] = TEXT_FIELD("grpc-accept-encoding", "identity,deflate,gzip");
	return count;
}

static size_t put_trailers(nghttp2_nv *fields, const struct trailers *trailers)
{
	size_t count = 0;

	fields[count++] = TEXT_FIELD("grpc-status", status_numbers[trailers->status]);
	if (trailers->message_size)
		fields[count++] = FIELD("grpc-message", trailers->text, trailers->message_size,
					ONE_OFF_FIELD);
	if (trailers->details_size)
		fields[count++] =
			FIELD("grpc-status-details-bin", trailers->text + trailers->message_size,
			      trailers->details_size, ONE_OFF_FIELD);
	return count;
}

/* Whatever was submitted must be written. A fatal result means that nghttp2 ran out of memory. */
static void after_submit(struct connection *connection, int result)
{
	if (nghttp2_is_fatal(result))
		connection->out_of_memory = true;
	loop_schedule_flush(connection);
}

void session_send_trailers_only(struct connection *connection, int32_t stream_id,
				const char *http_status, const struct trailers *trailers,
				bool compressed)
{
	nghttp2_nv fields[MAX_FIELDS];
	size_t count = put_headers(fields, http_status,
				   compressed || trailers->status == RPC_UNIMPLEMENTED);

	count += put_trailers(fields + count, trailers);
	after_submit(connection,
		     nghttp2_submit_response(connection->session, stream_id, fields, count, NULL));
}

void session_reset(struct connection *connection, int32_t stream_id, uint32_t code)
{
	after_submit(connection, nghttp2_submit_rst_stream(connection->session, NGHTTP2_FLAG_NONE,
							   stream_id, code));
}

/* nghttp2 calls this for each DATA frame of a reply. When the reply is used up, either the call has
 * ended and its trailers follow, or the stream is deferred until session_send_reply resumes it. */
static ssize_t provide_data(nghttp2_session *session, int32_t stream_id, uint8_t *to, size_t room,
			    uint32_t *flags, nghttp2_data_source *source, void *context)
{
	struct rpc_call *call = source->ptr;
	size_t size = rpc_call_take(call, to, room);
	nghttp2_nv fields[MAX_FIELDS];

	(void)context;
	if (call->ended && call->sent == call->reply.size) {
		*flags |= NGHTTP2_DATA_FLAG_EOF | NGHTTP2_DATA_FLAG_NO_END_STREAM;
		if (nghttp2_submit_trailer(session, stream_id, fields,
					   put_trailers(fields, &call->trailers)) != 0)
			return NGHTTP2_ERR_CALLBACK_FAILURE;
	} else if (size == 0) {
		call->deferred = true;
		return NGHTTP2_ERR_DEFERRED;
	}
	return (ssize_t)size;
}

/* By default nghttp2 sends a stream whole before any later one, so a backup would hold up grants.
 * Long replies are therefore marked incremental, which interleaves them with the others. */
static void share_bandwidth(const struct rpc_call *call)
{
#if RPC_FLAT_PRIORITIES
	const nghttp2_extpri incremental = {NGHTTP2_EXTPRI_DEFAULT_URGENCY, 1};

	if ((call->method->spec.flags & RPC_STREAMING) || call->reply.size > LARGE_REPLY_BYTES)
		after_submit(call->connection,
			     nghttp2_session_change_extpri_stream_priority(
				     call->connection->session, call->stream_id, &incremental, 1));
#else
	(void)call;
#endif
}

void session_send_reply(struct rpc_call *call)
{
	struct connection *connection = call->connection;

	if (!call->responding) {
		nghttp2_data_provider provider = {{.ptr = call}, provide_data};
		nghttp2_nv fields[MAX_FIELDS];
		size_t count = put_headers(fields, "200", call->compressed);

		call->responding = true;
		share_bandwidth(call);
		after_submit(connection,
			     nghttp2_submit_response(connection->session, call->stream_id, fields,
						     count, &provider));
	} else if (call->deferred) {
		call->deferred = false;
		after_submit(connection,
			     nghttp2_session_resume_data(connection->session, call->stream_id));
	}
}

static bool starts_request(const nghttp2_frame *frame)
{
	return frame->hd.type == NGHTTP2_HEADERS && frame->headers.cat == NGHTTP2_HCAT_REQUEST;
}

static bool ends_stream(const nghttp2_frame *frame)
{
	return (frame->hd.type == NGHTTP2_HEADERS || frame->hd.type == NGHTTP2_DATA) &&
	       (frame->hd.flags & NGHTTP2_FLAG_END_STREAM);
}

static int on_begin_headers(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	struct connection *connection = context;

	(void)session;
	headers_begin(&connection->headers, &frame->hd);
	return 0;
}

static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
		     size_t name_size, const uint8_t *value, size_t value_size, uint8_t flags,
		     void *context)
{
	(void)session, (void)frame, (void)flags;
	headers_add(context, name, name_size, value, value_size);
	return 0;
}

static int on_data(nghttp2_session *session, uint8_t flags, int32_t stream_id, const uint8_t *data,
		   size_t size, void *context)
{
	struct rpc_call *call = nghttp2_session_get_stream_user_data(session, stream_id);

	(void)flags, (void)context;
	if (call)
		request_add(call, data, size);
	return 0;
}

static int on_frame(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	struct connection *connection = context;
	int32_t stream_id = frame->hd.stream_id;

	if (frame->hd.type == NGHTTP2_SETTINGS && connection->state == CONNECTION_PREFACE)
		connection->state = CONNECTION_OPEN;
	if (frame->hd.type == NGHTTP2_PING && (frame->hd.flags & NGHTTP2_FLAG_ACK))
		goaway_on_ping_ack(connection);
	if (frame->hd.type == NGHTTP2_HEADERS)
		connection->headers.continued_stream = 0;
	if (starts_request(frame))
		nghttp2_session_set_stream_user_data(session, stream_id,
						     headers_start_call(connection, stream_id));
	if (ends_stream(frame)) {
		struct rpc_call *call = nghttp2_session_get_stream_user_data(session, stream_id);

		if (call)
			request_end(call);
	}
	return 0;
}

static int on_frame_sent(nghttp2_session *session, const nghttp2_frame *frame, void *context)
{
	/* The answer came early, so the rest of the request is not wanted (RFC 9113 8.1). */
	if (ends_stream(frame) &&
	    nghttp2_session_get_stream_remote_close(session, frame->hd.stream_id) == 0)
		session_reset(context, frame->hd.stream_id, NGHTTP2_NO_ERROR);
	if (frame->hd.type == NGHTTP2_GOAWAY)
		goaway_on_sent(context, &frame->goaway);
	return 0;
}

static int on_stream_closed(nghttp2_session *session, int32_t stream_id, uint32_t code,
			    void *context)
{
	struct rpc_call *call = nghttp2_session_get_stream_user_data(session, stream_id);

	(void)code, (void)context;
	if (call) {
		nghttp2_session_set_stream_user_data(session, stream_id, NULL);
		rpc_call_closed(call);
	}
	return 0;
}

static void set_options(nghttp2_option *options)
{
	/* nghttp2's checks of HTTP reject an :authority with a slash, which gRPC clients send over
	 * Unix sockets. headers.c checks what matters to gRPC. */
	nghttp2_option_set_no_http_messaging(options, 1);
	nghttp2_option_set_no_closed_streams(options, 1);

	/* We stop reading a congested connection, and one more read can hold only so many pings.
	 * With the limit above that, nghttp2 never takes a client's pings for a flood. */
	nghttp2_option_set_max_outbound_ack(
		options, RPC_CONGESTED_FRAMES + RPC_READ_BYTES / FRAME_HEADER_BYTES + 1);
#ifdef HAVE_NGHTTP2_OPTION_SET_STREAM_RESET_RATE_LIMIT
	/* A busy client resets a stream for each deadline that passes. That gains it nothing, since
	 * a cancelled call counts against max_streams for as long as it is held. */
	nghttp2_option_set_stream_reset_rate_limit(options, UINT32_MAX, UINT32_MAX);
#endif
#ifdef HAVE_NGHTTP2_OPTION_SET_MAX_CONTINUATIONS
	/* By default, headers of over 144 KiB in all end the connection with no status. We keep
	 * none of them beyond our own limit, so reading on costs no memory. */
	nghttp2_option_set_max_continuations(options, MAX_CONTINUATIONS);
#endif
#ifdef HAVE_NGHTTP2_OPTION_SET_GLITCH_RATE_LIMIT
	/* An honest client causes what nghttp2 calls glitches: DATA for a call that has just
	 * expired, or more streams than a limit that it has yet to read. */
	nghttp2_option_set_glitch_rate_limit(options, UINT32_MAX, UINT32_MAX);
#endif
}

bool session_init(struct rpc_server *server)
{
	if (nghttp2_session_callbacks_new(&server->session_callbacks) != 0 ||
	    nghttp2_option_new(&server->session_options) != 0)
		return false;

	nghttp2_session_callbacks *callbacks = server->session_callbacks;
	nghttp2_session_callbacks_set_on_begin_headers_callback(callbacks, on_begin_headers);
	nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
	nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
	nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, on_frame);
	nghttp2_session_callbacks_set_on_frame_send_callback(callbacks, on_frame_sent);
	nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_stream_closed);
	set_options(server->session_options);
	return true;
}

bool session_start(struct connection *connection)
{
	const struct rpc_server *server = connection->server;
	nghttp2_mem memory = memory_for_nghttp2(&connection->memory);
	nghttp2_session *session;
	const nghttp2_settings_entry settings[] = {
		{NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS, connection->max_streams},
		{NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, STREAM_WINDOW},
		{NGHTTP2_SETTINGS_MAX_HEADER_LIST_SIZE, RPC_HEADER_BYTES},
#if RPC_FLAT_PRIORITIES
		{NGHTTP2_SETTINGS_NO_RFC7540_PRIORITIES, 1},
#endif
	};

	if (nghttp2_session_server_new3(&session, server->session_callbacks, connection,
					server->session_options, &memory) != 0)
		return false;
	connection->session = session;
	return nghttp2_submit_settings(session, NGHTTP2_FLAG_NONE, settings,
				       sizeof(settings) / sizeof(settings[0])) == 0 &&
	       nghttp2_session_set_local_window_size(session, NGHTTP2_FLAG_NONE, 0,
						     CONNECTION_WINDOW) == 0;
}
