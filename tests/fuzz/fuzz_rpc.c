/* Fuzzes gRPC's framing and headers. The input is a script for a client of the real server. Its
 * steps are divided by '|', and each is a letter, a character that picks a stream, and an argument.
 * Most steps make valid HTTP/2 around whatever the argument holds, so that the fuzzer gets past
 * nghttp2 to our code. The letters are:
 *
 *   f    a header field for the next stream    h    open a stream
 *   m z  a message, plain or compressed        d e  a DATA frame; e ends the stream
 *   x    reset the stream                      F b  any frame, or any bytes
 *   t T  run the loop; T reads no replies      N    reconnect
 *   R    finish the held calls                 H S  set the health, or shut down
 *   c    try the header values' codecs */
#define ZLIB_CONST
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>
#include <zlib.h>

#include "daemon/rpc/server.h"
#include "tests/fuzz/fuzz.h"
#include "tests/interop/probe.h"
#include "util/base64.h"

enum {
	STREAMS = 8,
	MAX_STREAMS = 6,
	BUFFER_BYTES = 12 << 20,
	MAX_LOOP_RUNS = 24,
	LONGEST_FIELD = 126, /* Whose length is one byte in HPACK. */
	ARGUMENT_BYTES = 4096,
};

struct run {
	struct event_base *base;
	struct rpc_server *server;
	struct probe probe;
	uint64_t observed;
	int fd;
	int loop_runs;
	int32_t next_stream;
	int32_t streams[STREAMS];
	struct buffer fields; /* For the next HEADERS. */
	struct buffer output;
};

static void check_line(void *context, enum rpc_log_level level, const char *line)
{
	(void)context, (void)level;
	fuzz_require_printable(line);
}

static void observe(void *context, size_t method, enum rpc_status status, uint64_t nanoseconds)
{
	struct run *run = context;

	(void)nanoseconds;
	FUZZ_REQUIRE(method < rpc_server_method_count(run->server), "");
	FUZZ_REQUIRE((unsigned)status < RPC_STATUS_COUNT, "");
	run->observed++;
}

static void put_frame(struct run *run, uint8_t type, uint8_t flags, int32_t stream,
		      const void *payload, size_t size)
{
	const uint8_t header[] = {0, size >> 8, size, type, flags, 0, 0, stream >> 8, stream};

	buffer_append(&run->output, header, sizeof(header));
	buffer_append(&run->output, payload, size);
}

static void put_string(struct buffer *block, const void *text, size_t size)
{
	uint8_t length = size < LONGEST_FIELD ? (uint8_t)size : LONGEST_FIELD;

	buffer_append(block, &length, 1);
	buffer_append(block, text, length);
}

static void put_field(struct buffer *block, const char *name, const void *value, size_t size)
{
	buffer_append(block, "", 1);
	put_string(block, name, strlen(name));
	put_string(block, value, size);
}

/* A letter names one of the server's methods; anything longer is a path. */
static void open_stream(struct run *run, int32_t *stream, const uint8_t *path, size_t size)
{
	struct buffer block = {0};

	if (size == 1) {
		size_t method = (uint8_t)(path[0] - 'a') % rpc_server_method_count(run->server);

		path = (const uint8_t *)rpc_server_method_path(run->server, method);
		size = strlen((const char *)path);
	}
	put_field(&block, ":method", "POST", strlen("POST"));
	put_field(&block, ":path", path, size);
	put_field(&block, "content-type", "application/grpc", strlen("application/grpc"));
	buffer_append(&block, run->fields.data, run->fields.size);
	buffer_truncate(&run->fields, 0);
	*stream = run->next_stream;
	run->next_stream += 2;
	put_frame(run, NGHTTP2_HEADERS, NGHTTP2_FLAG_END_HEADERS, *stream, block.data, block.size);
	buffer_free(&block);
}

static void put_message(struct run *run, int32_t stream, const uint8_t *data, size_t size,
			bool compressed)
{
	uint8_t message[2 * ARGUMENT_BYTES];
	uLongf length = sizeof(message) - FRAMING_PREFIX_BYTES;

	if (compressed) {
		compress(message + FRAMING_PREFIX_BYTES, &length, data, size);
	} else {
		memcpy(message + FRAMING_PREFIX_BYTES, data, size);
		length = size;
	}
	framing_put_prefix(message, (uint32_t)length);
	message[0] = compressed;
	put_frame(run, NGHTTP2_DATA, 0, stream, message, FRAMING_PREFIX_BYTES + length);
}

static void run_loop(struct run *run, bool read_replies)
{
	static uint8_t replies[1 << 18];

	if (run->output.size)
		send(run->fd, run->output.data, run->output.size, MSG_NOSIGNAL);
	buffer_truncate(&run->output, 0);
	event_base_loop(run->base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
	if (read_replies)
		recv(run->fd, replies, sizeof(replies), 0);
}

static void reconnect(struct run *run)
{
	int pair[2];

	if (run->fd >= 0)
		close(run->fd);
	FUZZ_REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair) == 0, "");
	FUZZ_REQUIRE(connection_open(run->server, pair[1], RPC_LISTEN_UNIX, false), "");
	run->fd = pair[0];
	run->next_stream = 1;
	buffer_truncate(&run->output, 0);
	buffer_append(&run->output, NGHTTP2_CLIENT_MAGIC, NGHTTP2_CLIENT_MAGIC_LEN);
	put_frame(run, NGHTTP2_SETTINGS, 0, 0, NULL, 0);
}

/* What is encoded must decode to itself, and any bytes may be offered to the decoders. */
static void check_codecs(const uint8_t *data, size_t size)
{
	struct buffer given = {0}, encoded = {0}, decoded = {0};
	struct rpc_detail detail = {.type_url = "t"};

	buffer_append(&given, data, size);
	base64_encode(&encoded, data, size, BASE64_UNPADDED);
	FUZZ_REQUIRE(base64_decode(&decoded, encoded.data, encoded.size), "");
	fuzz_require_same_bytes(&given, &decoded, "base64");

	buffer_append(&given, "", 1);
	buffer_truncate(&encoded, 0);
	buffer_truncate(&decoded, 0);
	given.size = framing_percent_encode(&encoded, (const char *)given.data, size);
	FUZZ_REQUIRE(encoded.size <= size, "");
	framing_percent_decode(&decoded, encoded.data, encoded.size);
	fuzz_require_same_bytes(&given, &decoded, "percent-encoding");

	framing_percent_decode(&decoded, data, size);
	base64_decode(&decoded, data, size);
	FUZZ_REQUIRE((unsigned)framing_parse_status(data, size) < RPC_STATUS_COUNT, "");
	if (framing_find_detail(data, size, &detail))
		FUZZ_REQUIRE(detail.data >= data && detail.data + detail.size <= data + size, "");
	buffer_free(&given);
	buffer_free(&encoded);
	buffer_free(&decoded);
}

static void client_step(struct run *run, uint8_t letter, uint8_t pick, const uint8_t *data,
			size_t size)
{
	static const char *const names[STREAMS] = {
		"grpc-timeout", "grpc-encoding", "content-type", ":method",
		":path",	":authority",	 "priority",	 "x",
	};
	static const uint8_t cancel[] = {0, 0, 0, NGHTTP2_CANCEL};
	int32_t *stream = &run->streams[pick % STREAMS];

	if (letter == 'f')
		put_field(&run->fields, names[pick % STREAMS], data, size);
	else if (letter == 'h')
		open_stream(run, stream, data, size);
	else if (letter == 'm' || letter == 'z')
		put_message(run, *stream, data, size, letter == 'z');
	else if (letter == 'd' || letter == 'e')
		put_frame(run, NGHTTP2_DATA, letter == 'e', *stream, data, size);
	else if (letter == 'x')
		put_frame(run, NGHTTP2_RST_STREAM, 0, *stream, cancel, sizeof(cancel));
	else if (letter == 'F' && size >= 2)
		put_frame(run, data[0], data[1], pick == '-' ? 0 : *stream, data + 2, size - 2);
	else if (letter == 'b')
		buffer_append(&run->output, data, size);
	else if (letter == 'c')
		check_codecs(data, size);
}

static void step(struct run *run, uint8_t letter, uint8_t pick, const uint8_t *data, size_t size)
{
	bool has_time = run->loop_runs < MAX_LOOP_RUNS;

	run->loop_runs += letter == 't' || letter == 'T' || letter == 'N';
	if ((letter == 't' || letter == 'T') && has_time)
		run_loop(run, letter == 't');
	else if (letter == 'N' && has_time && !run->server->stopping)
		reconnect(run);
	else if (letter == 'R')
		probe_release(&run->probe);
	else if (letter == 'H')
		rpc_server_set_serving(run->server, pick % 2);
	else if (letter == 'S')
		rpc_server_shutdown(run->server, pick == '0' ? 0 : 1000, NULL, NULL);
	else
		client_step(run, letter, pick, data, size);
}

static void start(struct run *run)
{
	const struct rpc_options options = {.max_streams = MAX_STREAMS,
					    .max_buffer_bytes = BUFFER_BYTES};
	char error[RPC_ERROR_SIZE];
	struct rpc_settings *settings = rpc_settings_new(&options, error);

	run->base = event_base_new();
	FUZZ_REQUIRE(settings && run->base, error);
	run->server =
		rpc_server_new(run->base, settings, &(struct rpc_hooks){check_line, observe, run});
	FUZZ_REQUIRE(run->server && probe_register(&run->probe, run->server), "");
	reconnect(run);
}

/* Once the client is gone and every call is finished, nothing may be left. */
static void finish(struct run *run)
{
	struct rpc_stats stats;

	run_loop(run, true);
	close(run->fd);
	for (int i = 0; i < 1000 && run->server->stats.connections; i++) {
		event_base_loop(run->base, EVLOOP_ONCE | EVLOOP_NONBLOCK);
		probe_release(&run->probe);
	}
	rpc_server_get_stats(run->server, &stats);
	FUZZ_REQUIRE(stats.connections == 0 && stats.calls == 0, "");
	FUZZ_REQUIRE(stats.buffer_bytes == 0 && run->probe.streams == 0, "");
	FUZZ_REQUIRE(run->observed >= run->probe.handled, "");
	rpc_server_free(run->server);
	event_base_free(run->base);
	buffer_free(&run->fields);
	buffer_free(&run->output);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct run run = {.fd = -1};

	size = size < ARGUMENT_BYTES ? size : ARGUMENT_BYTES;
	start(&run);
	for (size_t at = 0, length; at < size; at += length + 1) {
		const uint8_t *bar = memchr(data + at, '|', size - at);

		length = bar ? (size_t)(bar - data) - at : size - at;
		if (length >= 2)
			step(&run, data[at], data[at + 1], data + at + 2, length - 2);
	}
	finish(&run);
	return 0;
}
