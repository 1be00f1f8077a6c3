#include "tests/fuzz/rig.h"

#include "daemon/rpc/rpc.h"
#include "daemon/service/clock.h"
#include "proto/decode.h"
#include "proto/reflect.h"
#include "tests/fuzz/fake_clock.h"
#include "util/log.h"

#include <event2/event_struct.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	MAX_METHODS = 64
};

struct rpc_call {
	struct rpc_call *older;
	const ProtobufCFieldDescriptor *method;
	uint8_t *request; /* This and the next are of exact size, for ASan. */
	uint8_t *reserved;
	size_t request_size;
	size_t reserved_size;
	void *reply;
	bool open;
	bool endless;
	bool observed;
};

static struct {
	struct event_base *base;
	struct service *service;
	rig_observer *observer;
	const char *folder;
	struct rpc_method methods[MAX_METHODS];
	size_t method_count;
	struct rpc_call *latest;
	struct arena arena;
} rig;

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

static void *decode(const ProtobufCMessageDescriptor *type, const void *data, size_t size,
		    unsigned flags)
{
	struct decode_error error;
	void *message = decode_message(&rig.arena, type, data, size, flags, &error);

	FUZZ_REQUIRE(message, error.text);
	return message;
}

void rpc_call_send(struct rpc_call *call)
{
	call->reply = decode(fuzz_reply_type(call->method), call->reserved, call->reserved_size,
			     DECODE_REFUSE_UNKNOWN);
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
	if (call->observed)
		rig.observer(decode(call->method->descriptor, call->request, call->request_size, 0),
			     call->reply);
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
			decode(&tddrm__v1__refusal__descriptor, detail->data, detail->size,
			       DECODE_REFUSE_UNKNOWN);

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

void rig_create(const uint8_t *records, size_t size)
{
	static char path[PATH_MAX];
	struct store_change journal = {.entry = 1,
				       .records = {.data = (uint8_t *)records, .size = size}};
	struct store_error error;

	if (!rig.folder) {
		rig.folder = fuzz_empty_folder();
		snprintf(path, sizeof(path), "%s/tddrm.db", rig.folder);
	}
	FUZZ_REQUIRE(records ? store_create(path, 0, &journal, &error)
			     : database_create(path, &(struct state){.revision = 1}, &error),
		     error.text);
}

bool rig_open(rig_observer *observer, char error[SERVICE_ERROR_SIZE])
{
	log_set_level(LOG_LEVEL_ERROR);
	if (!rig.base)
		rig.base = event_base_new();
	FUZZ_REQUIRE(rig.base, "no event base");
	rig.method_count = 0;
	rig.observer = observer;
	rig.service =
		service_open(rig.base, &(struct service_options){.state_dir = rig.folder}, error);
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

static void start(const ProtobufCFieldDescriptor *method, const uint8_t *request, size_t size,
		  bool observed)
{
	struct rpc_call *call = arena_alloc(&rig.arena, sizeof(*call));
	uint8_t *copy = fuzz_copy(request, size);

	FUZZ_REQUIRE(call, "out of memory");
	*call = (struct rpc_call){
		.older = rig.latest,
		.method = method,
		.request = copy,
		.request_size = size,
		.observed = observed,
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

void rig_start(const ProtobufCFieldDescriptor *method, const uint8_t *request, size_t size)
{
	start(method, request, size, rig.observer);
}

/* The first pass runs all that is ready. Any more are waits for the writer's thread. */
static void run_until_committed(void)
{
	event_base_loop(rig.base, EVLOOP_NONBLOCK);
	while (!TAILQ_EMPTY(&rig.service->groups.sealed)) {
		event_base_loop(rig.base, EVLOOP_ONCE);
		event_base_loop(rig.base, EVLOOP_NONBLOCK);
	}
}

bool rig_settle(void)
{
	for (const struct rpc_call *call = rig.latest; call; call = call->older) {
		while (call->open && !call->endless)
			event_base_loop(rig.base, EVLOOP_ONCE);
	}
	run_until_committed();
	return rig.latest && (rig.latest->open || rig.latest->reply);
}

static int note_timer(const struct event_base *base, const struct event *event, void *context)
{
	uint64_t *earliest_ms = context;

	(void)base;
	if (!event_pending(event, EV_TIMEOUT, NULL))
		return 0;

	uint64_t due_ms = event->ev_timeout.tv_sec * 1000 + event->ev_timeout.tv_usec / 1000;
	if (due_ms < *earliest_ms)
		*earliest_ms = due_ms;
	return 0;
}

/* The clock goes from one timer to the next, since the service takes a late timer for a stall. */
void rig_wait(uint64_t milliseconds)
{
	run_until_committed();
	for (uint64_t end = monotonic_ms() + milliseconds; monotonic_ms() < end;) {
		uint64_t next = end;

		event_base_foreach_event(rig.base, note_timer, &next);
		fake_clock_advance(next - monotonic_ms());
		run_until_committed();
	}
}

uint64_t rig_clock(void)
{
	return service_now(rig.service);
}

void *rig_call(const void *request)
{
	const ProtobufCFieldDescriptor *method = fuzz_calls_type()->fields;
	struct buffer bytes = {0};

	while (method->descriptor != reflect_type(request))
		method++;
	fuzz_pack(&bytes, request);
	start(method, bytes.data, bytes.size, false);
	buffer_free(&bytes);
	if (rig.latest->open)
		rig_settle();
	return rig.latest->reply;
}

struct service *rig_service(void)
{
	return rig.service;
}

struct service_stats rig_stats(void)
{
	struct service_stats stats;

	service_get_stats(rig.service, &stats);
	return stats;
}

static void verify(void)
{
	const Tddrm__V1__VerifyResponse *verdict =
		rig_call(&(Tddrm__V1__VerifyRequest)TDDRM__V1__VERIFY_REQUEST__INIT);

	FUZZ_REQUIRE(verdict, "Verify");
	FUZZ_REQUIRE(verdict->n_violations == 0, verdict->violations[0]->message);
}

const Tddrm__V1__ListLinksResponse *rig_links(void)
{
	Tddrm__V1__ListLinksRequest request = TDDRM__V1__LIST_LINKS_REQUEST__INIT;

	request.page_size = LIMIT_PAGE_ITEMS;
	request.return_ends = true;

	const void *links = rig_call(&request);
	FUZZ_REQUIRE(links, "ListLinks");
	return links;
}

/* Appends the first page of cells and that of links. */
static void list_state(struct buffer *listing)
{
	const void *cells =
		rig_call(&(Tddrm__V1__ListCellsRequest)TDDRM__V1__LIST_CELLS_REQUEST__INIT);

	FUZZ_REQUIRE(cells, "ListCells");
	fuzz_pack(listing, cells);
	fuzz_pack(listing, rig_links());
}

/* The state is listed before the loop runs again, and so before anything can expire. The checker
 * need not be asked a second time, because the service runs it on each cell that it loads. */
void rig_restart(void)
{
	char error[SERVICE_ERROR_SIZE];
	struct buffer before = {0};
	struct buffer after = {0};

	rig_settle();
	verify();
	list_state(&before);
	rig_close();
	FUZZ_REQUIRE(rig_open(rig.observer, error), error);
	list_state(&after);
	fuzz_require_same_bytes(&before, &after, "the state after a restart");
	buffer_free(&before);
	buffer_free(&after);
	rig_settle();
}
