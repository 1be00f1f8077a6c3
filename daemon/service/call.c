#include "daemon/service/call.h"

#include "util/log.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	/* A full batch of the largest ordinary requests takes a tenth of this. */
	DECODED_REQUEST_BYTES = 16 << 20,
	KEPT_REPLY_BYTES = 256 << 10, /* A larger buffer is freed, not reused. */
};

/* An answer that is ready to be sent. A reply is not here, but already reserved in the RPC call. */
struct answer {
	struct call call;
	bool unhandled; /* There is no answer yet: the call waits to be given to its handler. */
	enum rpc_status status;
	enum rule rule;
	size_t detail_size;

	/* Of a refusal: its message, a NUL, and the packed Refusal. Of a reply: the line to audit,
	 * or NULL. */
	char *text;
	struct buffer refused_rules; /* As in the scratch. */
};

static void free_answer(struct answer *answer)
{
	free(answer->text);
	buffer_free(&answer->refused_rules);
}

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

/* A refusal travels in a trailer, which is small. Its last slots may lose their messages. */
static void fit_in_trailer(Tddrm__V1__Refusal *refusal)
{
	size_t size = protobuf_c_message_get_packed_size(&refusal->base) + sizeof(REFUSAL_TYPE_URL);

	for (size_t i = refusal->n_slots; i && size > RPC_DETAIL_BYTES; i--) {
		size -= strlen(refusal->slots[i - 1]->message);
		refusal->slots[i - 1]->message[0] = '\0';
	}
}

static bool prepare_refusal(struct scratch *scratch, struct answer *answer)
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
	answer->text = (char *)text.data;
	answer->detail_size = text.size - message_size;
	answer->status = status_of(&scratch->refusal);
	answer->rule = scratch->refusal.rule;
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

static bool prepare_reply(const struct scratch *scratch, struct answer *answer)
{
	if (!reserve_reply(&answer->call))
		return false;
	if (*scratch->audit)
		answer->text = strdup(scratch->audit);
	if (scratch->refused_rules.size)
		buffer_append(&answer->refused_rules, scratch->refused_rules.data,
			      scratch->refused_rules.size);
	return (!*scratch->audit || answer->text) && !scratch->refused_rules.failed &&
	       !answer->refused_rules.failed;
}

/* A refusal counts only once it is sent, because until then it may be undone with its call. */
static void count_refusal(struct service *service, enum rule rule)
{
	assert((unsigned)rule < SERVICE_RULES);
	service->stats.refusals[rule]++;
}

static void send_answer(struct service *service, const struct answer *answer)
{
	struct rpc_call *rpc = answer->call.rpc;

	if (answer->status == RPC_OK) {
		if (answer->text)
			log_notice("%s: %s", rpc_call_peer(rpc), answer->text);
		for (size_t i = 0; i < answer->refused_rules.size; i++)
			count_refusal(service, answer->refused_rules.data[i]);
		rpc_call_finish(rpc);
		return;
	}

	const uint8_t *detail = (const uint8_t *)answer->text + strlen(answer->text) + 1;
	count_refusal(service, answer->rule);
	log_debug("%s: refused: %s", rpc_call_peer(rpc), answer->text);
	rpc_call_fail(rpc, answer->status, answer->text,
		      &(struct rpc_detail){REFUSAL_TYPE_URL, detail, answer->detail_size});
}

const char *call_end_reason(const struct service *service)
{
	return service->stopped ? "the daemon is stopping"
				: "this daemon is no longer the active one";
}

void call_fail(const struct call *call)
{
	const struct service *service = call->service;
	char message[STORE_ERROR_SIZE + 128] = "the daemon is out of memory; try again";

	if (storage_is_failing(service))
		snprintf(message, sizeof(message),
			 "the database cannot be written: %s; try again, with the same request_id",
			 service->storage.error);
	if (service->stopped || !service->active)
		snprintf(message, sizeof(message), "%s", call_end_reason(service));
	rpc_call_fail(call->rpc, RPC_UNAVAILABLE, message, NULL);
}

/* A standby's answer to a call that it has not carried out. */
static void turn_away(const struct call *call)
{
	Tddrm__V1__NotActive detail = TDDRM__V1__NOT_ACTIVE__INIT;
	uint8_t packed[2 * JOURNAL_NAME_SIZE];
	char message[JOURNAL_TEXT_SIZE + 64];
	struct journal_status status;

	journal_get_status(call->service->storage.journal, &status);
	detail.active_daemon = status.active_daemon;
	if (*status.active_daemon)
		snprintf(message, sizeof(message), "this daemon is a standby; the active one is %s",
			 status.active_daemon);
	else
		snprintf(message, sizeof(message),
			 "this daemon is a standby, and knows of no active one%s%s",
			 *status.trouble ? ": " : "", status.trouble);
	rpc_call_fail(call->rpc, RPC_UNAVAILABLE, message,
		      &(struct rpc_detail){NOT_ACTIVE_TYPE_URL, packed,
					   tddrm__v1__not_active__pack(&detail, packed)});
}

/* Sends the answer now, or leaves it with the group that it must wait for. False: out of memory. */
static bool send_or_hold(struct service *service, struct answer *answer)
{
	bool needs_commit = answers_need_commit(service);

	if (needs_commit && !group_open(service))
		return false;

	struct group *group = group_to_wait_for(service);
	if (!group ||
	    (answer->status == RPC_OK && service->scratch.reply_is_final && !needs_commit)) {
		send_answer(service, answer);
		free_answer(answer);
		return true;
	}
	buffer_append(&group->answers, answer, sizeof(*answer));

	/* The failure is this call's alone, so the buffer must forget it. */
	bool held = !group->answers.failed;
	buffer_truncate(&group->answers, group->answers.size);
	if (group == service->groups.open)
		group->change.callers += held;
	return held;
}

void call_finish(const struct call *call, enum outcome outcome, const struct savepoint *savepoint)
{
	struct service *service = call->service;
	struct answer answer = {.call = *call};
	bool ready = false;

	assert(outcome != PASSED);
	if (outcome == PENDING)
		return;
	if (outcome == ANSWERED)
		ready = prepare_reply(&service->scratch, &answer);
	if (outcome == REFUSED) {
		stage_roll_back(service, savepoint);
		ready = prepare_refusal(&service->scratch, &answer);
	}
	if (ready && send_or_hold(service, &answer))
		return;

	stage_roll_back(service, savepoint);
	free_answer(&answer);
	call_fail(call);
}

struct savepoint call_begin(struct service *service)
{
	struct scratch *scratch = &service->scratch;

	arena_reset(&scratch->arena);
	if (scratch->reply.capacity > KEPT_REPLY_BYTES)
		buffer_free(&scratch->reply);
	buffer_truncate(&scratch->reply, 0);
	buffer_truncate(&scratch->refused_rules, 0);
	scratch->reply_is_final = false;
	scratch->has_event = false;
	scratch->work = 0;
	scratch->audit[0] = '\0';
	scratch->refused_operation = 0;
	scratch->refused_link_count = 0;
	return group_savepoint(service);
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
	return request ? method->handler(call, request)
		       : call_refuse_undecodable(call->service, &error);
}

static void handle(const struct call *call)
{
	struct savepoint savepoint = call_begin(call->service);

	call_finish(call, call->service->stopped ? FAILED : decode_and_handle(call), &savepoint);
}

/* A stream sends as it goes. So if answers need a commit, it waits for one before it begins. */
void call_run(const struct call *call)
{
	struct service *service = call->service;

	if (!service->active && !(call->method->flags & METHOD_ON_STANDBY))
		turn_away(call);
	else if (!(call->method->rpc_flags & RPC_STREAMING) || !answers_need_commit(service) ||
		 service->stopped)
		handle(call);
	else if (!send_or_hold(service, &(struct answer){.call = *call, .unhandled = true}))
		call_fail(call);
}

void call_send_answers(struct service *service, const struct group *group, bool committed)
{
	for (size_t at = 0; at < group->answers.size; at += sizeof(struct answer)) {
		struct answer *answer = (struct answer *)(group->answers.data + at);
		const struct call *call = &answer->call;

		if (committed && !answer->unhandled)
			send_answer(service, answer);
		else if (call->method->flags & METHOD_CHANGES ||
			 (answer->unhandled && rpc_call_abandoned(call->rpc)))
			call_fail(call);
		else if (committed)
			handle(call);
		else
			call_run(call);
		free_answer(answer);
	}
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

enum outcome call_refuse_undecodable(struct service *service, const struct decode_error *error)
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

struct lease *call_find_lease(struct service *service, uint64_t id)
{
	struct lease *lease = index_get(&service->state.leases, id);

	if (lease && lease_is_alive(lease, service->clock.settled))
		return lease;
	call_refuse(service, RULE_NOT_FOUND, "lease %" PRIu64 " has ended, or never existed", id);
	return NULL;
}

void call_audit(struct service *service, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(service->scratch.audit, sizeof(service->scratch.audit), format, args);
	va_end(args);
}
