#include "tests/fuzz/rig.h"

#include "daemon/rpc/rpc.h"
#include "proto/decode.h"
#include "proto/reflect.h"
#include "util/log.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
	MAX_METHODS = 64
};

struct rpc_call {
	struct rpc_call *older;
	const ProtobufCFieldDescriptor *method;
	uint8_t *request; /* This and the next are of exact size, for ASan. */
	uint8_t *reserved;
	size_t reserved_size;
	void *reply;
	bool open;
	bool endless;
};

static struct {
	struct event_base *base;
	struct service *service;
	struct rpc_method methods[MAX_METHODS];
	size_t method_count;
	struct rpc_call *latest;
	struct arena arena;
} rig;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names. */
__typeof__(clock_gettime) __real_clock_gettime, __wrap_clock_gettime;

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	*now = (struct timespec){.tv_sec = 1000};
	return clock == CLOCK_MONOTONIC ? 0 : __real_clock_gettime(clock, now);
}
/* NOLINTEND(bugprone-reserved-identifier) */

bool rpc_server_add_method(struct rpc_server *server, const struct rpc_method *method)
{
	(void)server;
	FUZZ_REQUIRE(rig.method_count < MAX_METHODS, method->path);
	rig.methods[rig.method_count++] = *method;
	return true;
}

static void drop_reservation(struct rpc_call *call)
{
	FUZZ_REQUIRE(call->open, call->method->name);
	free(call->reserved);
	call->reserved = NULL;
	call->reserved_size = 0;
}

uint8_t *rpc_call_reserve(struct rpc_call *call, size_t size)
{
	drop_reservation(call);
	call->reserved = malloc(size ? size : 1);
	call->reserved_size = size;
	return call->reserved;
}

static void *decode(const ProtobufCMessageDescriptor *type, const void *data, size_t size)
{
	struct decode_error error;
	void *message = decode_message(&rig.arena, type, data, size, DECODE_REFUSE_UNKNOWN, &error);

	FUZZ_REQUIRE(message, error.text);
	return message;
}

void rpc_call_send(struct rpc_call *call)
{
	call->reply = decode(fuzz_reply_type(call->method), call->reserved, call->reserved_size);
	drop_reservation(call);
}

static void end(struct rpc_call *call)
{
	drop_reservation(call);
	free(call->request);
	call->open = false;
}

void rpc_call_finish(struct rpc_call *call)
{
	rpc_call_send(call);
	end(call);
}

void rpc_call_fail(struct rpc_call *call, enum rpc_status status, const char *message,
		   const struct rpc_detail *detail)
{
	bool streams =
		call->endless || call->method->descriptor == &tddrm__v1__backup_request__descriptor;

	fuzz_require_printable(message);
	FUZZ_REQUIRE(detail || streams, message);
	FUZZ_REQUIRE(status != RPC_OK && status != RPC_UNKNOWN && status != RPC_INTERNAL, message);
	if (detail) {
		const Tddrm__V1__Refusal *refusal =
			decode(&tddrm__v1__refusal__descriptor, detail->data, detail->size);

		FUZZ_REQUIRE(refusal->rule, message);
		FUZZ_REQUIRE(strlen(detail->type_url) + detail->size <= RPC_DETAIL_BYTES, message);
	}
	call->reply = NULL;
	end(call);
}

/* This client reads at once, and never leaves. */

size_t rpc_call_queued(const struct rpc_call *call)
{
	(void)call;
	return 0;
}

void rpc_call_on_writable(struct rpc_call *call, rpc_callback *callback, void *context)
{
	(void)call, (void)callback, (void)context;
}

void rpc_call_on_cancel(struct rpc_call *call, rpc_callback *callback, void *context)
{
	(void)call, (void)callback, (void)context;
}

bool rpc_call_abandoned(const struct rpc_call *call)
{
	(void)call;
	return false;
}

const char *rpc_call_peer(const struct rpc_call *call)
{
	(void)call;
	return "the fuzzer";
}

bool rig_open(const char *folder, char error[SERVICE_ERROR_SIZE])
{
	log_set_level(LOG_LEVEL_ERROR);
	if (!rig.base)
		rig.base = event_base_new();
	FUZZ_REQUIRE(rig.base, "no event base");
	rig.method_count = 0;
	rig.service = service_open(rig.base, &(struct service_options){.state_dir = folder}, error);
	FUZZ_REQUIRE(!rig.service || service_register(rig.service, NULL), "out of memory");
	return rig.service;
}

void rig_close(void)
{
	service_stop(rig.service);
	for (const struct rpc_call *call = rig.latest; call; call = call->older)
		FUZZ_REQUIRE(!call->open, call->method->name);
	service_close(rig.service);
	rig.latest = NULL;
	arena_free(&rig.arena);
}

void rig_start(const ProtobufCFieldDescriptor *method, const uint8_t *request, size_t size)
{
	struct rpc_call *call = arena_alloc(&rig.arena, sizeof(*call));
	uint8_t *copy = malloc(size ? size : 1);

	FUZZ_REQUIRE(call && copy, "out of memory");
	*call = (struct rpc_call){
		.older = rig.latest,
		.method = method,
		.request = size ? memcpy(copy, request, size) : copy,
		.open = true,
		.endless = method->descriptor == &tddrm__v1__watch_request__descriptor,
	};
	rig.latest = call;
	for (size_t i = 0; i < rig.method_count; i++) {
		if (strcmp(rig.methods[i].path, method->name) == 0) {
			rig.methods[i].handler(call, copy, size, rig.methods[i].context);
			return;
		}
	}
	FUZZ_REQUIRE(!"served", method->name);
}

bool rig_settle(void)
{
	for (const struct rpc_call *call = rig.latest; call; call = call->older) {
		while (call->open && !call->endless)
			event_base_loop(rig.base, EVLOOP_ONCE);
	}
	event_base_loop(rig.base, EVLOOP_NONBLOCK);
	return rig.latest && (rig.latest->open || rig.latest->reply);
}

void *rig_call(const void *request)
{
	const ProtobufCFieldDescriptor *method = fuzz_calls_type()->fields;
	struct buffer bytes = {0};

	while (method->descriptor != reflect_type(request))
		method++;
	fuzz_pack(&bytes, request);
	rig_start(method, bytes.data, bytes.size);
	buffer_free(&bytes);
	rig_settle();
	return rig.latest->reply;
}

uint64_t rig_revision(void)
{
	struct service_stats stats;

	service_get_stats(rig.service, &stats);
	return stats.revision;
}

void rig_inspect(struct buffer *listing)
{
	const Tddrm__V1__VerifyResponse *verdict =
		rig_call(&(Tddrm__V1__VerifyRequest)TDDRM__V1__VERIFY_REQUEST__INIT);
	const void *cells =
		rig_call(&(Tddrm__V1__ListCellsRequest)TDDRM__V1__LIST_CELLS_REQUEST__INIT);
	const void *links =
		rig_call(&(Tddrm__V1__ListLinksRequest)TDDRM__V1__LIST_LINKS_REQUEST__INIT);

	FUZZ_REQUIRE(verdict && cells && links, "a read was refused");
	FUZZ_REQUIRE(verdict->n_violations == 0, verdict->violations[0]->message);
	fuzz_pack(listing, cells);
	fuzz_pack(listing, links);
}
