#include "tests/interop/probe.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/rpc/server.h"
#include "proto/bounds.h"
#include "util/clock.h"

enum {
	TEXT_SIZE = 4096,
	LARGEST_REPLY = 8 << 20,
};

struct stream {
	struct probe *probe;
	unsigned long sent;
	unsigned long count;
	unsigned long size;
	enum rpc_status status;
};

static char *as_text(char text[TEXT_SIZE], const uint8_t *request, size_t size)
{
	size = size < TEXT_SIZE ? size : TEXT_SIZE - 1;
	memcpy(text, request, size);
	text[size] = '\0';
	return text;
}

static unsigned long next_number(char **text, unsigned long most)
{
	unsigned long number = strtoul(*text, text, 10);

	*text += **text == ' ';
	return number < most ? number : most;
}

static uint8_t *reserve_or_fail(struct rpc_call *call, size_t size)
{
	uint8_t *reply = rpc_call_reserve(call, size);

	if (!reply)
		rpc_call_fail(call, RPC_RESOURCE_EXHAUSTED, "out of memory", NULL);
	return reply;
}

static void echo(struct rpc_call *call, const uint8_t *request, size_t size, void *context)
{
	struct probe *probe = context;
	uint8_t *reply = reserve_or_fail(call, size);

	probe->handled++;
	if (reply) {
		memcpy(reply, request, size);
		rpc_call_finish(call);
	}
}

static void admin(struct rpc_call *call, const uint8_t *request, size_t size, void *probe)
{
	(void)request, (void)size;
	echo(call, (const uint8_t *)rpc_call_peer(call), strlen(rpc_call_peer(call)), probe);
}

static void burn(struct rpc_call *call, const uint8_t *request, size_t size, void *probe)
{
	for (uint64_t end = monotonic_ns() + NS_PER_MS; monotonic_ns() < end;)
		continue;
	echo(call, request, size, probe);
}

static void count_cancel(struct rpc_call *call, void *context)
{
	struct probe *probe = context;

	probe->cancelled += rpc_call_abandoned(call);
}

static void hold(struct rpc_call *call, const uint8_t *request, size_t size, void *context)
{
	struct probe *probe = context;
	uint8_t *reply = reserve_or_fail(call, size);

	probe->handled++;
	if (!reply)
		return;
	memcpy(reply, request, size);
	rpc_call_on_cancel(call, count_cancel, probe);
	buffer_append(&probe->held, &call, sizeof(call));
	if (probe->held.failed)
		rpc_call_finish(call);
}

void probe_release(struct probe *probe)
{
	struct rpc_call **calls = (struct rpc_call **)probe->held.data;

	for (size_t i = 0; i < probe->held.size / sizeof(*calls); i++)
		rpc_call_finish(calls[i]);
	buffer_free(&probe->held);
}

static void fill(struct rpc_call *call, const uint8_t *request, size_t size, void *context)
{
	struct probe *probe = context;
	char text[TEXT_SIZE];
	char *rest = as_text(text, request, size);
	size_t reply_size = next_number(&rest, LARGEST_REPLY);
	uint8_t *reply = reserve_or_fail(call, reply_size);

	probe->handled++;
	if (reply) {
		memset(reply, 'x', reply_size);
		rpc_call_finish(call);
	}
}

static void fail(struct rpc_call *call, const uint8_t *request, size_t size, void *context)
{
	static const uint8_t zeros[2 * RPC_DETAIL_BYTES];
	struct probe *probe = context;
	char text[TEXT_SIZE];
	char *rest = as_text(text, request, size);
	struct rpc_detail detail = {"probe/Zeros", zeros, next_number(&rest, sizeof(zeros))};

	/* The client must see nothing of a reservation. */
	probe->handled++;
	if (reserve_or_fail(call, 1))
		rpc_call_fail(call, RPC_ABORTED, rest, detail.size ? &detail : NULL);
}

static void free_stream(struct stream *stream)
{
	stream->probe->streams--;
	free(stream);
}

static void end_stream(struct rpc_call *call, void *context)
{
	struct stream *stream = context;

	count_cancel(call, stream->probe);
	if (stream->status == RPC_OK)
		rpc_call_finish(call);
	else
		rpc_call_fail(call, stream->status, "as asked", NULL);
	free_stream(stream);
}

static void pump(struct rpc_call *call, void *context)
{
	struct stream *stream = context;

	for (; stream->sent < stream->count; stream->sent++) {
		if (rpc_call_queued(call) >= RPC_STREAM_LOW_BYTES)
			return;

		uint8_t *message = reserve_or_fail(call, stream->size);
		if (!message) {
			free_stream(stream);
			return;
		}
		memset(message, (int)(stream->sent % 256), stream->size);
		rpc_call_send(call);
	}
	end_stream(call, stream);
}

static void start_stream(struct rpc_call *call, const uint8_t *request, size_t size, void *context)
{
	struct probe *probe = context;
	char text[TEXT_SIZE];
	char *rest = as_text(text, request, size);
	struct stream *stream = calloc(1, sizeof(*stream));

	probe->handled++;
	if (!stream) {
		rpc_call_fail(call, RPC_RESOURCE_EXHAUSTED, "out of memory", NULL);
		return;
	}
	probe->streams++;
	stream->probe = probe;
	stream->count = next_number(&rest, UINT32_MAX);
	stream->size = next_number(&rest, LARGEST_REPLY);
	stream->status = (enum rpc_status)next_number(&rest, RPC_STATUS_COUNT - 1);
	rpc_call_on_writable(call, pump, stream);
	rpc_call_on_cancel(call, end_stream, stream);
	pump(call, stream);
}

bool probe_register(struct probe *probe, struct rpc_server *server)
{
	const struct rpc_method methods[] = {
		{"/probe.Probe/Echo", 0, LIMIT_MESSAGE_BYTES, echo, probe},
		{"/probe.Probe/Admin", RPC_ADMIN, LIMIT_PLAN_BYTES, admin, probe},
		{"/probe.Probe/Hold", 0, LIMIT_MESSAGE_BYTES, hold, probe},
		{"/probe.Probe/Fill", 0, TEXT_SIZE, fill, probe},
		{"/probe.Probe/Burn", 0, TEXT_SIZE, burn, probe},
		{"/probe.Probe/Fail", 0, TEXT_SIZE, fail, probe},
		{"/probe.Probe/Stream", RPC_STREAMING, TEXT_SIZE, start_stream, probe},
	};

	for (size_t i = 0; i < sizeof(methods) / sizeof(methods[0]); i++) {
		if (!rpc_server_add_method(server, &methods[i]))
			return false;
	}
	return true;
}
