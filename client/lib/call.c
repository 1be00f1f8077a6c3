#include "client/lib/call.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/channel.h"
#include "client/lib/clock.h"
#include "client/lib/error.h"
#include "proto/bounds.h"

enum {
	IMPATIENT_ATTEMPTS = 3,
};

static void free_call(struct tddrm_call *call)
{
	if (call->kind->on_free)
		call->kind->on_free(call);
	exchange_free(&call->exchange);
	buffer_free(&call->last_cause);
	free(call);
}

void tddrm_cancel(struct tddrm_call *call)
{
	if (!call || call->cancelled)
		return;
	call->cancelled = true;
	channel_withdraw(call->channel, &call->exchange);
	LIST_REMOVE(call, link);
	if (call->exchange.wake)
		event_free(call->exchange.wake);
	if (!call->busy)
		free_call(call);
}

static void finish(struct tddrm_call *call, ProtobufCMessage *response, struct tddrm_error *error)
{
	channel_withdraw(call->channel, &call->exchange);
	call->running = false;
	call->kind->on_end(call, response, error);
	if (!call->running)
		tddrm_cancel(call);
}

/* The attempt has no clear answer. The first such one starts the time in which ids are safe. */
static void note_doubt(struct tddrm_call *call)
{
	struct exchange *exchange = &call->exchange;

	if (!exchange->sent_at || call->in_doubt || call->safety == REQUEST_READS)
		return;
	call->in_doubt = true;
	if (call->safety == REQUEST_IDENTIFIED)
		exchange->send_by = exchange->sent_at + REQUEST_RETRY_MS;
}

static void give_up(struct tddrm_call *call, enum tddrm_status status, const char *cause)
{
	note_doubt(call);
	finish(call, NULL,
	       error_new(call->in_doubt ? TDDRM_OUTCOME_UNKNOWN : TDDRM_UNREACHABLE, status, NULL,
			 "%s", cause));
}

static void time_out(struct tddrm_call *call)
{
	const char *cause = channel_failure(call->channel);

	if (!cause && call->last_cause.size > 0)
		cause = (const char *)call->last_cause.data;
	if (cause && call->exchange.state != EXCHANGE_OPEN)
		give_up(call, TDDRM_STATUS_UNAVAILABLE, cause);
	else
		give_up(call, TDDRM_STATUS_DEADLINE_EXCEEDED, "the daemon did not answer in time");
}

static bool may_retry(const struct tddrm_call *call)
{
	const struct exchange *exchange = &call->exchange;

	if (call->responded || (call->in_doubt && call->safety == REQUEST_ONCE))
		return false;
	return !exchange->impatient || (!exchange->answered && !exchange->unconnected &&
					call->failures < IMPATIENT_ATTEMPTS);
}

static void retry_or_give_up(struct tddrm_call *call)
{
	struct exchange *exchange = &call->exchange;

	note_doubt(call);
	call->failures++;
	if (!may_retry(call)) {
		give_up(call, TDDRM_STATUS_UNAVAILABLE, exchange_message(exchange));
		return;
	}
	buffer_truncate(&call->last_cause, 0);
	buffer_printf(&call->last_cause, "%s", exchange_message(exchange));
	exchange_reset(exchange);
	call->next_attempt = clock_now() + clock_backoff(call->failures);
}

/* The statuses that a call can get after it has done its work. */
static bool may_have_run(enum rpc_status status)
{
	return status == RPC_CANCELLED || status == RPC_UNKNOWN || status == RPC_INTERNAL ||
	       status == RPC_DATA_LOSS;
}

/* The daemon looks for a request's id before it applies a rule, so a rule's refusal also shows that
 * no earlier attempt succeeded. But STALE_REVISION is what the repeat of a success gets once the
 * link has moved on, and LIMIT can befall a batch as a whole. */
static bool settles_doubt(const struct exchange *exchange)
{
	Tddrm__V1__Refusal *own =
		(void *)exchange_refusal(exchange, &tddrm__v1__refusal__descriptor);
	bool settles = own && own->rule != TDDRM__V1__RULE__RULE_STALE_REVISION &&
		       own->rule != TDDRM__V1__RULE__RULE_LIMIT;

	tddrm_free(own);
	return settles;
}

static void take_refusal(struct tddrm_call *call)
{
	const struct exchange *exchange = &call->exchange;

	if (may_have_run(exchange->status))
		note_doubt(call);

	bool refused = !call->in_doubt || settles_doubt(exchange);
	finish(call, NULL,
	       error_new(refused ? TDDRM_REFUSED : TDDRM_OUTCOME_UNKNOWN,
			 (enum tddrm_status)exchange->status,
			 exchange_refusal(exchange, call->client->refusal_type), "%s",
			 exchange_message(exchange)));
}

static void reject_response(struct tddrm_call *call)
{
	give_up(call, TDDRM_STATUS_INTERNAL,
		"the response is malformed, or there is no memory to unpack it");
}

static void take_success(struct tddrm_call *call)
{
	bool unary = !call->kind->on_response;
	ProtobufCMessage *response = NULL;
	size_t offset = 0;
	size_t size = 0;
	const uint8_t *data =
		unary ? exchange_next_response(&call->exchange, &offset, &size) : NULL;
	bool whole = offset == call->exchange.input.size;

	if (data && whole)
		response = protobuf_c_message_unpack(call->response_type, NULL, size, data);
	if (unary ? response != NULL : whole)
		finish(call, response, NULL);
	else
		reject_response(call);
}

static void take_outcome(struct tddrm_call *call)
{
	switch (call->exchange.status) {
	case RPC_OK:
		take_success(call);
		break;
	case RPC_UNAVAILABLE:
		retry_or_give_up(call);
		break;
	case RPC_DEADLINE_EXCEEDED:
		give_up(call, TDDRM_STATUS_DEADLINE_EXCEEDED, exchange_message(&call->exchange));
		break;
	default:
		take_refusal(call);
	}
}

static void pass_responses(struct tddrm_call *call)
{
	size_t offset = 0;
	size_t size;

	while (!call->cancelled) {
		const uint8_t *data = exchange_next_response(&call->exchange, &offset, &size);
		if (!data) {
			exchange_consume(&call->exchange, offset);
			return;
		}

		ProtobufCMessage *response =
			protobuf_c_message_unpack(call->response_type, NULL, size, data);
		if (!response) {
			reject_response(call);
			return;
		}
		call->responded = true;
		call->kind->on_response(call, response);
	}
}

/* A retry that has left may be answered until the deadline. */
static int64_t expiry(const struct exchange *exchange)
{
	return exchange->sent_at ? exchange->deadline
				 : clock_earlier(exchange->deadline, exchange->send_by);
}

static void schedule(struct tddrm_call *call)
{
	struct exchange *exchange = &call->exchange;
	int64_t due = expiry(exchange);

	if (exchange->state == EXCHANGE_IDLE) {
		if (clock_now() >= call->next_attempt)
			channel_submit(call->channel, exchange);
		else
			due = clock_earlier(due, call->next_attempt);
	}
	clock_wake_at(exchange->wake, due);
}

static void on_wake(evutil_socket_t fd, short what, void *context)
{
	struct tddrm_call *call = context;

	(void)fd, (void)what;
	call->busy = true;
	if (call->kind->on_response)
		pass_responses(call);
	if (!call->cancelled && call->exchange.state == EXCHANGE_ENDED)
		take_outcome(call);
	if (!call->cancelled && clock_now() >= expiry(&call->exchange))
		time_out(call);
	call->busy = false;

	if (call->cancelled)
		free_call(call);
	else
		schedule(call);
}

void call_begin(struct tddrm_call *call, int64_t pause_ms, uint32_t timeout_ms)
{
	struct exchange *exchange = &call->exchange;
	uint32_t timeout = timeout_ms ? timeout_ms : call->client->timeout_ms;

	call->running = true;
	call->next_attempt = clock_now() + pause_ms;
	call->failures = 0;
	call->in_doubt = false;
	call->responded = false;
	buffer_truncate(&call->last_cause, 0);

	exchange_reset(exchange);
	exchange->send_by = CLOCK_NEVER;
	exchange->deadline =
		timeout == TDDRM_NO_TIMEOUT ? CLOCK_NEVER : call->next_attempt + timeout;
	schedule(call);
}

void *call_new(const struct call_kind *kind, struct tddrm *client, struct channel *channel,
	       const char *method, const ProtobufCMessage *request,
	       const ProtobufCMessageDescriptor *response_type)
{
	struct tddrm_call *call = channel ? calloc(1, kind->size) : NULL;

	if (!call) {
		errno = channel ? ENOMEM : EINVAL;
		return NULL;
	}
	call->kind = kind;
	call->client = client;
	call->channel = channel;
	call->response_type = response_type;
	LIST_INSERT_HEAD(&client->calls, call, link);

	struct exchange *exchange = &call->exchange;
	exchange->impatient = client->fail_fast;
	exchange->method = strdup(method);
	exchange->wake = evtimer_new(channel_base(channel), on_wake, call);

	int failure = exchange->method && exchange->wake
			      ? request_prepare(method, request, &exchange->request, &call->safety)
			      : ENOMEM;
	if (failure) {
		tddrm_cancel(call);
		errno = failure;
		return NULL;
	}
	return call;
}
