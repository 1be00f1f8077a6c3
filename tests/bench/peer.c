#include "tests/bench/peer.h"

#include <err.h>
#include <errno.h>
#include <nghttp2/nghttp2.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum {
	WINDOW_BYTES = 4 << 20,
	PATIENCE_SECONDS = 120,
};

static const char resp_ok[] = "+OK\r\n";

struct peer {
	int fd;
	struct buffer output;
	size_t written;
	nghttp2_session *session; /* NULL for RESP, which uses the rest. */
	STAILQ_HEAD(, peer_call) waiting;
	size_t matched; /* Bytes of resp_ok. */
};

static void check(ssize_t result)
{
	if (result < 0)
		errx(1, "HTTP/2: %s", nghttp2_strerror((int)result));
}

static bool is_header(const uint8_t *name, size_t size, const char *wanted)
{
	return size == strlen(wanted) && memcmp(name, wanted, size) == 0;
}

static int on_header(nghttp2_session *session, const nghttp2_frame *frame, const uint8_t *name,
		     size_t name_size, const uint8_t *value, size_t value_size, uint8_t flags,
		     void *context)
{
	(void)flags, (void)context;
	if (!(frame->hd.flags & NGHTTP2_FLAG_END_STREAM))
		return 0;

	struct peer_call *call = nghttp2_session_get_stream_user_data(session, frame->hd.stream_id);

	if (is_header(name, name_size, "grpc-status"))
		call->status = framing_parse_status(value, value_size);
	else if (value_size && is_header(name, name_size, "grpc-message"))
		snprintf(call->message, sizeof(call->message), "%s", value);
	return 0;
}

static int on_data(nghttp2_session *session, uint8_t flags, int32_t stream, const uint8_t *data,
		   size_t size, void *context)
{
	struct peer_call *call = nghttp2_session_get_stream_user_data(session, stream);

	(void)flags, (void)context;
	if (!call->keep_reply)
		return 0;
	buffer_append(&call->reply, data, size);
	if (call->reply.failed)
		errx(1, "out of memory");
	return 0;
}

static int on_close(nghttp2_session *session, int32_t stream, uint32_t error, void *context)
{
	struct peer_call *call = nghttp2_session_get_stream_user_data(session, stream);

	(void)context;
	if (call->status < 0)
		snprintf(call->message, sizeof(call->message), "%s", nghttp2_http2_strerror(error));
	call->on_end(call);
	return 0;
}

static void start_http2(struct peer *peer)
{
	nghttp2_settings_entry window = {NGHTTP2_SETTINGS_INITIAL_WINDOW_SIZE, WINDOW_BYTES};
	nghttp2_session_callbacks *callbacks;
	nghttp2_option *option;

	check(nghttp2_session_callbacks_new(&callbacks));
	nghttp2_session_callbacks_set_on_header_callback(callbacks, on_header);
	nghttp2_session_callbacks_set_on_data_chunk_recv_callback(callbacks, on_data);
	nghttp2_session_callbacks_set_on_stream_close_callback(callbacks, on_close);
	check(nghttp2_option_new(&option));
	nghttp2_option_set_no_http_messaging(option, 1);
	check(nghttp2_session_client_new2(&peer->session, callbacks, peer, option));
	nghttp2_option_del(option);
	nghttp2_session_callbacks_del(callbacks);
	check(nghttp2_submit_settings(peer->session, 0, &window, 1));
	check(nghttp2_session_set_local_window_size(peer->session, 0, 0, WINDOW_BYTES));
}

struct peer *peer_connect(const char *socket_path, bool resp)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	struct peer *peer = calloc(1, sizeof(*peer));

	if (!peer)
		errx(1, "out of memory");
	if (strlen(socket_path) >= sizeof(address.sun_path))
		errx(1, "%s: too long for a socket's path", socket_path);
	memcpy(address.sun_path, socket_path, strlen(socket_path));
	peer->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (peer->fd < 0 || connect(peer->fd, (struct sockaddr *)&address, sizeof(address)) != 0)
		err(1, "%s", socket_path);
	STAILQ_INIT(&peer->waiting);
	if (!resp)
		start_http2(peer);
	return peer;
}

void peer_close(struct peer *peer)
{
	nghttp2_session_del(peer->session);
	buffer_free(&peer->output);
	close(peer->fd);
	free(peer);
}

uint8_t *peer_call_begin(struct peer_call *call, size_t size)
{
	call->request.size = 0;
	if (!buffer_reserve(&call->request, FRAMING_PREFIX_BYTES + size))
		errx(1, "out of memory");
	return call->request.data + FRAMING_PREFIX_BYTES;
}

static ssize_t read_request(nghttp2_session *session, int32_t stream, uint8_t *out, size_t room,
			    uint32_t *flags, nghttp2_data_source *source, void *context)
{
	struct peer_call *call = source->ptr;
	size_t size = call->request.size - call->sent;

	(void)session, (void)stream, (void)context;
	if (size > room)
		size = room;
	else
		*flags |= NGHTTP2_DATA_FLAG_EOF;
	memcpy(out, call->request.data + call->sent, size);
	call->sent += size;
	return (ssize_t)size;
}

static inline nghttp2_nv header(const char *name, const char *value)
{
	return (nghttp2_nv){(uint8_t *)name, (uint8_t *)value, strlen(name), strlen(value),
			    NGHTTP2_NV_FLAG_NO_COPY_NAME | NGHTTP2_NV_FLAG_NO_COPY_VALUE};
}

static void submit_grpc(struct peer *peer, struct peer_call *call, size_t size)
{
	nghttp2_data_provider body = {.source.ptr = call, .read_callback = read_request};
	nghttp2_nv headers[] = {
		header(":method", "POST"),
		header(":scheme", "http"),
		header(":path", call->path),
		header(":authority", "localhost"),
		header("content-type", "application/grpc"),
		header("te", "trailers"),
	};

	framing_put_prefix(call->request.data, size);
	call->request.size = FRAMING_PREFIX_BYTES + size;
	check(nghttp2_submit_request(peer->session, NULL, headers,
				     sizeof(headers) / sizeof(*headers), &body, call));
}

void peer_call_submit(struct peer *peer, struct peer_call *call, const uint8_t *end)
{
	const uint8_t *start = call->request.data + FRAMING_PREFIX_BYTES;

	call->reply.size = 0;
	call->status = -1;
	call->message[0] = '\0';
	call->sent = 0;
	if (peer->session) {
		submit_grpc(peer, call, end - start);
		return;
	}
	buffer_append(&peer->output, start, end - start);
	STAILQ_INSERT_TAIL(&peer->waiting, call, queued);
}

struct wire_reader peer_call_reader(const struct peer_call *call)
{
	const struct buffer *reply = &call->reply;

	if (reply->size < FRAMING_PREFIX_BYTES ||
	    reply->size - FRAMING_PREFIX_BYTES < framing_message_size(reply->data))
		return (struct wire_reader){0};
	return (struct wire_reader){.next = reply->data + FRAMING_PREFIX_BYTES,
				    .left = framing_message_size(reply->data)};
}

void peer_call_free(struct peer_call *call)
{
	buffer_free(&call->request);
	buffer_free(&call->reply);
}

struct pollfd peer_flush(struct peer *peer)
{
	const uint8_t *data;
	ssize_t size = 0;

	while (peer->session && (size = nghttp2_session_mem_send(peer->session, &data)) > 0)
		buffer_append(&peer->output, data, size);
	check(size);
	if (peer->output.failed)
		errx(1, "out of memory");
	if (peer->output.size > peer->written) {
		size = send(peer->fd, peer->output.data + peer->written,
			    peer->output.size - peer->written, MSG_DONTWAIT | MSG_NOSIGNAL);
		if (size < 0 && errno != EAGAIN)
			err(1, "writing to the server");
		peer->written += size > 0 ? size : 0;
	}
	if (peer->written < peer->output.size)
		return (struct pollfd){.fd = peer->fd, .events = POLLIN | POLLOUT};
	peer->written = peer->output.size = 0;
	return (struct pollfd){.fd = peer->fd, .events = POLLIN};
}

static void receive_resp(struct peer *peer, const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		struct peer_call *call = STAILQ_FIRST(&peer->waiting);

		if (!call || data[i] != (uint8_t)resp_ok[peer->matched])
			errx(1, "Redis said: %.*s", (int)(size - i), data + i);
		if (resp_ok[++peer->matched] != '\0')
			continue;
		peer->matched = 0;
		if (--call->commands > 0)
			continue;
		STAILQ_REMOVE_HEAD(&peer->waiting, queued);
		call->status = RPC_OK;
		call->on_end(call);
	}
}

void peer_receive(struct peer *peer)
{
	static uint8_t data[256 << 10];
	ssize_t size = recv(peer->fd, data, sizeof(data), MSG_DONTWAIT);

	if (size < 0 && errno == EAGAIN)
		return;
	if (size < 0)
		err(1, "reading from the server");
	if (size == 0)
		errx(1, "the server closed the connection");
	if (peer->session)
		check(nghttp2_session_mem_recv(peer->session, data, size));
	else
		receive_resp(peer, data, size);
}

void peer_wait(struct pollfd *fds, unsigned count, int64_t timeout_ns)
{
	struct timespec timeout = {timeout_ns / 1000000000, timeout_ns % 1000000000};

	if (timeout_ns < 0)
		timeout = (struct timespec){.tv_sec = PATIENCE_SECONDS};

	int ready = ppoll(fds, count, &timeout, NULL);

	if (ready < 0 && errno != EINTR)
		err(1, "ppoll");
	if (ready == 0 && timeout_ns < 0)
		errx(1, "no answer in %d s", PATIENCE_SECONDS);
}
