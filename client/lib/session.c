/* Each open exchange is one HTTP/2 stream, and is that stream's user data in nghttp2. Detaching an
 * exchange clears the user data, so whatever nghttp2 still reports for the stream is ignored. */
#include "client/lib/session.h"

#include <nghttp2/nghttp2.h>
#include <stdio.h>
#include <string.h>

#include "client/lib/timer.h"
#include "util/text.h"

/* tddrmctl looks for these words, to tell a daemon that turns it away from one that is absent. */
#define NOT_TAKING_CALLS "the daemon is not taking calls"

enum {
	STREAM_WINDOW_BYTES = 4 << 20,
	CONNECTION_WINDOW_BYTES = 16 << 20,
};

static void detach(struct session *session, struct exchange *exchange)
{
	nghttp2_session_set_stream_user_data(session->http2, exchange->stream, NULL);
	TAILQ_REMOVE(&session->open, exchange, link);
	session->open_count--;
}

void session_abandon(struct session *session, struct exchange *exchange)
{
	detach(session, exchange);
	nghttp2_submit_rst_stream(session->http2, NGHTTP2_FLAG_NONE, exchange->stream,
				  NGHTTP2_CANCEL);
}

void session_ping(struct session *session)
{
	struct exchange *exchange;

	/* If memory runs out here, the ping goes unanswered, and the connection is replaced. */
	nghttp2_submit_ping(session->http2, NGHTTP2_FLAG_NONE, NULL);
	TAILQ_FOREACH (exchange, &session->open, link)
		exchange->receiving = false;
}

void session_end_stalled(struct session *session, bool all, const char *cause)
{
	struct exchange *next;

	for (struct exchange *exchange = TAILQ_FIRST(&session->open); exchange; exchange = next) {
		next = TAILQ_NEXT(exchange, link);
		if (!exchange->receiving && (all || exchange->repeatable)) {
			session_abandon(session, exchange);
			exchange->answered = false;
			exchange_end(exchange, cause);
		}
	}
}

static int on_header(nghttp2_session *http2, const nghttp2_frame *frame, const uint8_t *name,
		     size_t name_size, const uint8_t *value, size_t size, uint8_t flags, void *data)
{
	struct exchange *exchange =
		nghttp2_session_get_stream_user_data(http2, frame->hd.stream_id);

	(void)name_size, (void)flags, (void)data;
	if (exchange)
		exchange_add_header(exchange, (const char *)name, value, size);
	return 0;
}

static int on_data(nghttp2_session *http2, uint8_t flags, int32_t stream, const uint8_t *bytes,
		   size_t size, void *session)
{
	struct exchange *exchange = nghttp2_session_get_stream_user_data(http2, stream);

	(void)flags;
	if (exchange && !exchange_add_data(exchange, bytes, size)) {
		session_abandon(session, exchange);
		exchange_end(exchange, "there is no memory for the response");
	}
	return 0;
}

/* The daemon may refuse a request before it has all of it. The rest then need not be sent. */
static void end_response(struct session *session, int32_t stream)
{
	struct exchange *exchange = nghttp2_session_get_stream_user_data(session->http2, stream);

	if (!exchange)
		return;
	if (exchange->sent_at)
		detach(session, exchange);
	else
		session_abandon(session, exchange);
	exchange_end_response(exchange);
	session->not_active |= exchange->not_active;
}

/* A server that stops gracefully sends two GOAWAYs (RFC 9113 6.8). Open exchanges go on after
 * either, and nghttp2 closes those that the second leaves out. Only one may carry the reason. */
static void note_goaway(struct session *session, const nghttp2_goaway *goaway)
{
	char reason[SESSION_REASON_SIZE - sizeof(NOT_TAKING_CALLS ": ")];

	session->draining = true;
	text_escape_bytes(reason, sizeof(reason), (const char *)goaway->opaque_data,
			  goaway->opaque_data_len);
	if (reason[0] || !session->goaway[0])
		snprintf(session->goaway, sizeof(session->goaway), NOT_TAKING_CALLS "%s%s",
			 reason[0] ? ": " : "", reason);
}

static int on_frame(nghttp2_session *http2, const nghttp2_frame *frame, void *data)
{
	struct session *session = data;
	uint8_t type = frame->hd.type;

	(void)http2;
	/* A watch's data keeps coming even if nothing that we send arrives. */
	if (type != NGHTTP2_DATA)
		session->peer_responded = true;
	if (type == NGHTTP2_SETTINGS)
		session->established = true;
	else if (type == NGHTTP2_GOAWAY)
		note_goaway(session, &frame->goaway);
	else if ((type == NGHTTP2_HEADERS || type == NGHTTP2_DATA) &&
		 (frame->hd.flags & NGHTTP2_FLAG_END_STREAM))
		end_response(session, frame->hd.stream_id);
	return 0;
}

static int on_close(nghttp2_session *http2, int32_t stream, uint32_t code, void *data)
{
	struct session *session = data;
	struct exchange *exchange = nghttp2_session_get_stream_user_data(http2, stream);

	if (!exchange)
		return 0;
	detach(session, exchange);

	/* REFUSED_STREAM promises that the call did not run (RFC 9113 8.7). nghttp2 also gives it
	 * to the streams that a GOAWAY has left out. */
	if (code == NGHTTP2_REFUSED_STREAM) {
		exchange->sent_at = 0;
		exchange_end(exchange, session->goaway[0] ? session->goaway : NOT_TAKING_CALLS);
	} else {
		exchange_end(exchange, "the call's stream was reset");
	}
	return 0;
}

static ssize_t read_request(nghttp2_session *http2, int32_t stream, uint8_t *to, size_t room,
			    uint32_t *flags, nghttp2_data_source *source, void *data)
{
	struct exchange *exchange = nghttp2_session_get_stream_user_data(http2, stream);
	int64_t now = timer_now();

	(void)source, (void)data;
	/* Much time may have passed since the retry was decided on, if the process was stopped or
	 * flow control held the request back. */
	if (!exchange || now >= exchange->send_by)
		return NGHTTP2_ERR_TEMPORAL_CALLBACK_FAILURE;

	size_t size = exchange->request.size - exchange->offset;
	if (size > room) {
		size = room;
	} else {
		*flags |= NGHTTP2_DATA_FLAG_EOF;
		exchange->sent_at = now;
	}
	memcpy(to, exchange->request.data + exchange->offset, size);
	exchange->offset += size;
	return (ssize_t)size;
}

/* NULL: out of memory. */
static nghttp2_option *new_options(void)
{
	nghttp2_option *options;

	if (nghttp2_option_new(&options) != 0)
		return NULL;
#ifdef HAVE_NGHTTP2_OPTION_SET_GLITCH_RATE_LIMIT
	/* nghttp2 counts frames on a stream that we have reset as suspicious, and drops the
	 * connection after a burst of them. Each reply that misses its deadline is such a frame. */
	nghttp2_option_set_glitch_rate_limit(options, UINT32_MAX, UINT32_MAX);
#endif
	return options;
}

bool session_open(struct session *session)
{
	static const nghttp2_settings_entry settings[] = {
		{NGHTTP2_SETTINGS_ENABLE_PUSH, 0},
		{NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, STREAM_WINDOW_BYTES},
	};
	nghttp2_session_callbacks *callbacks;
	nghttp2_session *http2;

	TAILQ_INIT(&session->open);
	if (nghttp2_session_callbacks_new(&callbacks) != 0)
		return false;
	nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
	nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
	nghttp2_session_callbacks_set_on_frame_recv_callback(callbacks, on_frame);
	nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_close);

	nghttp2_option *options = new_options();
	bool made =
		options && nghttp2_session_client_new2(&http2, callbacks, session, options) == 0;
	nghttp2_option_del(options);
	nghttp2_session_callbacks_del(callbacks);
	if (!made)
		return false;

	session->http2 = http2;
	return nghttp2_submit_settings(http2, NGHTTP2_FLAG_NONE, settings,
				       sizeof(settings) / sizeof(settings[0])) == 0 &&
	       nghttp2_session_set_local_window_size(http2, NGHTTP2_FLAG_NONE, 0,
						     CONNECTION_WINDOW_BYTES) == 0;
}

void session_free(struct session *session, const char *cause)
{
	while (!TAILQ_EMPTY(&session->open)) {
		struct exchange *exchange = TAILQ_FIRST(&session->open);

		detach(session, exchange);
		/* Trailers that were cut short could lack their Refusal. */
		exchange->answered = false;
		exchange_end(exchange, cause);
	}
	nghttp2_session_del(session->http2);
}

bool session_has_room(const struct session *session)
{
	return session->established && !session->draining &&
	       session->open_count <
		       nghttp2_session_get_remote_settings(session->http2,
							   NGHTTP2_SETTINGS_MAX_CONCURRENT_STREAMS);
}

static nghttp2_nv header(const char *name, const char *value, uint8_t flags)
{
	return (nghttp2_nv){(uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value), flags};
}

bool session_submit(struct session *session, struct exchange *exchange,
		    const struct endpoint *endpoint, const struct target *target)
{
	const nghttp2_data_provider body = {.read_callback = read_request};
	char timeout[FRAMING_TIMEOUT_SIZE] = "";

	if (exchange->deadline != TIMER_NEVER) {
		int64_t left = exchange->deadline - timer_now();

		framing_format_timeout(left > 0 ? (uint64_t)left * NS_PER_MS : 1, timeout);
	}

	const nghttp2_nv headers[] = {
		header(":method", "POST", 0),
		header(":scheme", endpoint->tls ? "https" : "http", 0),
		header(":path", exchange->method, 0),
		header(":authority", endpoint->hosts.texts[target->host], 0),
		header("content-type", "application/grpc", 0),
		header("te", "trailers", 0),
		header("user-agent", "libtddrm/" PACKAGE_VERSION, 0),
		header("grpc-timeout", timeout, NGHTTP2_NV_FLAG_NO_INDEX),
	};
	size_t count = sizeof(headers) / sizeof(headers[0]) - (timeout[0] ? 0 : 1);
	int32_t stream =
		nghttp2_submit_request(session->http2, NULL, headers, count, &body, exchange);

	/* Stream ids run out after 2^30 calls, which a busy scheduler makes in a day. */
	if (stream < 0) {
		session->draining = true;
		return false;
	}
	exchange->stream = stream;
	exchange->state = EXCHANGE_OPEN;
	TAILQ_INSERT_TAIL(&session->open, exchange, link);
	session->open_count++;
	return true;
}

const char *session_receive(struct session *session, const uint8_t *data, size_t size)
{
	ssize_t used = nghttp2_session_mem_recv(session->http2, data, size);

	return used < 0 ? nghttp2_strerror((int)used) : NULL;
}

const char *session_produce(struct session *session, struct buffer *out, size_t enough)
{
	while (out->size < enough) {
		const uint8_t *data;
		ssize_t size = nghttp2_session_mem_send(session->http2, &data);

		if (size <= 0)
			return size < 0 ? nghttp2_strerror((int)size) : NULL;
		buffer_append(out, data, (size_t)size);
		if (out->failed)
			return "out of memory";
	}
	return NULL;
}

bool session_is_over(const struct session *session)
{
	return (session->draining && session->open_count == 0) ||
	       (!nghttp2_session_want_read(session->http2) &&
		!nghttp2_session_want_write(session->http2));
}
