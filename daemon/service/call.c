#include "daemon/service/call.h"

#include "daemon/service/commit.h"
#include "daemon/service/pack.h"
#include "util/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	/* A full batch of the largest ordinary requests takes a tenth of this. */
	DECODED_REQUEST_BYTES = 16 << 20,
	KEPT_REPLY_BYTES = 256 << 10,
};

static const char refusal_url[] = "type.googleapis.com/tddrm.v1.Refusal";

/* An answer that is ready. That of a success is already reserved in the call. */
struct waiter {
	struct call call;
	enum rpc_status status;
	enum rule rule;
	size_t detail_size;
	char *text; /* The refusal's message and then its detail; or the line to audit; or NULL. */
};

static enum rpc_status status_of(const struct refusal *refusal)
{
	if (refusal->invalid)
		return RPC_INVALID_ARGUMENT;
	switch (refusal->rule) {
	case RULE_INVALID_FIELD:
	case RULE_REQUEST_ID_REUSED:
		return RPC_INVALID_ARGUMENT;
	case RULE_NOT_FOUND:
		return RPC_NOT_FOUND;
	case RULE_STALE_REVISION:
		return RPC_ABORTED;
	case RULE_LINK_EXISTS:
		return RPC_ALREADY_EXISTS;
	case RULE_LIMIT:
	case RULE_NO_CAPACITY:
		return RPC_RESOURCE_EXHAUSTED;
	default:
		return RPC_FAILED_PRECONDITION;
	}
}

/* Trailers are small. The last slots lose their text, and keep their rules. */
static void fit_in_trailer(Tddrm__V1__Refusal *refusal)
{
	size_t size = protobuf_c_message_get_packed_size(&refusal->base) + sizeof(refusal_url);

	for (size_t i = refusal->n_slots; i && size > RPC_DETAIL_BYTES; i--) {
		size -= strlen(refusal->slots[i - 1]->message);
		refusal->slots[i - 1]->message[0] = '\0';
	}
}

static bool prepare_refusal(struct scratch *scratch, struct waiter *waiter)
{
	Tddrm__V1__Refusal *refusal = message_refusal(&scratch->arena, &scratch->refusal);
	struct buffer text = {0};

	if (!refusal)
		return false;
	refusal->operation = scratch->refused_operation;
	refusal->n_links = scratch->refused_link_count;
	refusal->links = scratch->refused_links;
	fit_in_trailer(refusal);

	size_t message_size = strlen(refusal->message) + 1;
	buffer_append(&text, refusal->message, message_size);
	pack_fields(&text, refusal);
	waiter->text = (char *)text.data;
	waiter->detail_size = text.size - message_size;
	waiter->status = status_of(&scratch->refusal);
	waiter->rule = scratch->refusal.rule;
	return !text.failed;
}

static bool reserve_reply(const struct call *call)
{
	const struct buffer *reply = &call->service->scratch.reply;
	uint8_t *to = reply->failed ? NULL : rpc_call_reserve(call->rpc, reply->size);

	if (to && reply->size)
		memcpy(to, reply->data, reply->size);
	return to;
}

bool call_send(const struct call *call)
{
	if (!reserve_reply(call))
		return false;
	rpc_call_send(call->rpc);
	return true;
}

static bool prepare_reply(const struct scratch *scratch, struct waiter *waiter)
{
	if (!reserve_reply(&waiter->call))
		return false;
	if (*scratch->audit)
		waiter->text = strdup(scratch->audit);
	return !*scratch->audit || waiter->text;
}

static void deliver(struct service *service, const struct waiter *waiter)
{
	struct rpc_call *rpc = waiter->call.rpc;

	if (waiter->status == RPC_OK) {
		if (waiter->text)
			log_notice("%s: %s", rpc_call_peer(rpc), waiter->text);
		rpc_call_finish(rpc);
		return;
	}

	const uint8_t *detail = (const uint8_t *)waiter->text + strlen(waiter->text) + 1;
	service->stats.refusals[waiter->rule]++;
	log_debug("%s: refused: %s", rpc_call_peer(rpc), waiter->text);
	rpc_call_fail(rpc, waiter->status, waiter->text,
		      &(struct rpc_detail){refusal_url, detail, waiter->detail_size});
}

void call_fail(const struct call *call)
{
	const struct service *service = call->service;
	char message[STORE_ERROR_SIZE + 128] = "the daemon is out of memory; try again";

	if (*service->storage_error)
		snprintf(message, sizeof(message),
			 "the database cannot be written: %s; try again, with the same request_id",
			 service->storage_error);
	if (service->stopped)
		snprintf(message, sizeof(message), "the daemon is stopping");
	rpc_call_fail(call->rpc, RPC_UNAVAILABLE, message, NULL);
}

static bool wait_or_deliver(struct service *service, const struct waiter *waiter)
{
	struct buffer *waiters = commit_waiters(service);

	if (!waiters) {
		deliver(service, waiter);
		free(waiter->text);
		return true;
	}
	buffer_append(waiters, waiter, sizeof(*waiter));

	bool added = !waiters->failed;
	buffer_truncate(waiters, waiters->size);
	return added;
}

void call_conclude(const struct call *call, enum outcome outcome, const struct mark *mark)
{
	struct service *service = call->service;
	struct waiter waiter = {.call = *call};
	bool ready = false;

	if (outcome == PENDING)
		return;
	if (outcome == ANSWERED)
		ready = prepare_reply(&service->scratch, &waiter);
	if (outcome == REFUSED) {
		stage_rewind(service, mark);
		ready = prepare_refusal(&service->scratch, &waiter);
	}
	if (ready && wait_or_deliver(service, &waiter))
		return;

	stage_rewind(service, mark);
	free(waiter.text);
	call_fail(call);
}

void call_release_waiters(struct service *service, const struct buffer *waiters, bool committed)
{
	for (size_t at = 0; at < waiters->size; at += sizeof(struct waiter)) {
		const struct waiter *waiter = (const struct waiter *)(waiters->data + at);

		if (committed)
			deliver(service, waiter);
		else if (waiter->call.method->flags & METHOD_CHANGES)
			call_fail(&waiter->call);
		else
			call_run(&waiter->call);
		free(waiter->text);
	}
}

struct mark call_begin(struct service *service)
{
	struct scratch *scratch = &service->scratch;

	arena_reset(&scratch->arena);
	if (scratch->reply.capacity > KEPT_REPLY_BYTES)
		buffer_free(&scratch->reply);
	buffer_truncate(&scratch->reply, 0);
	service->amid_call = false;
	scratch->work = 0;
	scratch->audit[0] = '\0';
	scratch->refused_operation = 0;
	scratch->refused_link_count = 0;
	return stage_mark(service);
}

static enum outcome decode_and_handle(const struct call *call)
{
	const struct method *method = call->method;
	struct arena *arena = &call->service->scratch.arena;
	struct decode_error error;

	if (!method->request)
		return method->handler(call, NULL);

	arena->limit = DECODED_REQUEST_BYTES;
	void *request =
		decode_message(arena, method->request, call->bytes, call->size,
			       method->flags & METHOD_STRICT ? DECODE_REFUSE_UNKNOWN : 0, &error);
	arena->limit = 0;
	return request ? method->handler(call, request) : call_refuse_bytes(call->service, &error);
}

void call_run(const struct call *call)
{
	struct mark mark = call_begin(call->service);

	call_conclude(call, call->service->stopped ? FAILED : decode_and_handle(call), &mark);
}

enum outcome call_answer(struct service *service, const void *response)
{
	pack_fields(&service->scratch.reply, response);
	return ANSWERED;
}

enum outcome call_refuse(struct service *service, enum rule rule, const char *format, ...)
{
	char message[REFUSAL_MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	refuse(&service->scratch.refusal, rule, "%s", message);
	return REFUSED;
}

enum outcome call_refuse_bytes(struct service *service, const struct decode_error *error)
{
	if (error->fault == DECODE_NO_MEMORY)
		return FAILED;

	/* The refusal needs the room that the request used up. */
	arena_reset(&service->scratch.arena);
	return call_refuse(service, RULE_INVALID_FIELD, "%s", error->text);
}

enum outcome call_radio_outcome(enum radio_result result)
{
	return result == RADIO_REFUSED ? REFUSED : FAILED;
}

struct held_cell *call_find_cell(struct service *service, uint32_t id)
{
	struct held_cell *cell = index_get(&service->state.cells, id);

	if (!cell)
		call_refuse(service, RULE_NOT_FOUND, "cell %u does not exist", id);
	return cell;
}

void call_audit(struct service *service, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(service->scratch.audit, sizeof(service->scratch.audit), format, args);
	va_end(args);
}
