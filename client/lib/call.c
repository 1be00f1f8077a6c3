/* The retry logic. All of a call's work is done in on_wake, which runs when its exchange has news
 * or its timer is due.
 *
 * An attempt that ends in UNAVAILABLE, as it does when the connection is lost, is repeated after a
 * back-off, until the deadline. What matters is whether the daemon may already have run it. If the
 * whole request had left and no clear answer came, the call is "in doubt". It is then repeated only
 * if request.c found that safe. And if it fails after all, the caller is told that the outcome is
 * unknown, rather than that nothing changed. */
#include "client/lib/call.h"

#include <errno.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/channel.h"
#include "client/lib/error.h"
#include "client/lib/timer.h"
#include "proto/bounds.h"

enum {
	FAIL_FAST_ATTEMPTS = 3,
	MESSAGE_SIZE = 1024,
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

/* Notes that an attempt got no clear answer. The first such attempt may have left its request ids
 * with the daemon, so it starts the time within which a repeat is sure to be recognised. */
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
	char message[MESSAGE_SIZE];

	if (!cause && call->last_cause.size > 0)
		cause = (const char *)call->last_cause.data;
	if (cause && call->exchange.state != EXCHANGE_OPEN) {
		give_up(call, TDDRM_STATUS_UNAVAILABLE, cause);
		return;
	}
	snprintf(message, sizeof(message), "the daemon did not answer in time%s%s",
		 cause ? "; an earlier attempt failed: " : "", cause ? cause : "");
	give_up(call, TDDRM_STATUS_DEADLINE_EXCEEDED, message);
}

/* A stream that has delivered a response cannot start over. A call that fails fast is repeated only
 * if its connection broke, and not if the daemon answered or could not be reached. But while any
 * daemon of a standby group can be reached, one of them is about to take over. */
static bool may_retry(const struct tddrm_call *call)
{
	const struct exchange *exchange = &call->exchange;

	if (call->responded || (call->in_doubt && call->safety == REQUEST_ONCE))
		return false;
	if (!exchange->fail_fast)
		return true;
	return !exchange->connect_failed &&
	       (endpoint_is_group(&call->client->endpoint) ||
		(!exchange->answered && call->failures < FAIL_FAST_ATTEMPTS));
}

static void retry_or_give_up(struct tddrm_call *call)
{
	struct exchange *exchange = &call->exchange;

	/* The channel sets the pace at which the daemons of a group are tried. */
	bool redirected = exchange->not_active && endpoint_is_group(&call->client->endpoint);

	note_doubt(call);
	call->failures = redirected ? 0 : call->failures + 1;
	if (!may_retry(call)) {
		give_up(call, TDDRM_STATUS_UNAVAILABLE, exchange_message(exchange));
		return;
	}
	buffer_truncate(&call->last_cause, 0);
	buffer_printf(&call->last_cause, "%s", exchange_message(exchange));
	exchange_reset(exchange);
	call->next_attempt = timer_now() + timer_backoff(call->failures);
}

/* The statuses that a call can get after it has done its work. */
static bool may_have_run(enum rpc_status status)
{
	return status == RPC_CANCELLED || status == RPC_UNKNOWN || status == RPC_INTERNAL ||
	       status == RPC_DATA_LOSS;
}

/* Whether this refusal of a repeat proves that no earlier attempt succeeded. Most do, because the
 * daemon looks for a request's id before it applies any rule. There are two exceptions. The repeat
 * of a success gets STALE_REVISION if the link has changed since, and LIMIT may refuse a batch as a
 * whole. */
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
		/* A proxy's error is a refusal only if it shows that the request went no further.
		 */
		if (!call->exchange.answered && may_have_run(call->exchange.status))
			give_up(call, (enum tddrm_status)call->exchange.status,
				exchange_message(&call->exchange));
		else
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

/* When the call times out. A request that has left may be answered until the deadline, but one that
 * has not must also leave by `send_by`. */
static int64_t expiry(const struct exchange *exchange)
{
	return exchange->sent_at ? exchange->deadline
				 : timer_earlier(exchange->deadline, exchange->send_by);
}

/* Submits the next attempt if its pause is over, and sets the timer for whatever is due first. */
static void schedule(struct tddrm_call *call)
{
	struct exchange *exchange = &call->exchange;
	int64_t due = expiry(exchange);

	if (exchange->state == EXCHANGE_IDLE) {
		if (timer_now() >= call->next_attempt)
			channel_submit(call->channel, exchange);
		else
			due = timer_earlier(due, call->next_attempt);
	}
	timer_set(exchange->wake, due);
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
	if (!call->cancelled && timer_now() >= expiry(&call->exchange))
		time_out(call);
	call->busy = false;

	if (call->cancelled)
		free_call(call);
	else
		schedule(call);
}

void call_start(struct tddrm_call *call, int64_t pause_ms, uint32_t timeout_ms)
{
	struct exchange *exchange = &call->exchange;
	uint32_t timeout = timeout_ms ? timeout_ms : call->client->timeout_ms;

	call->running = true;
	call->next_attempt = timer_now() + pause_ms;
	call->failures = 0;
	call->in_doubt = false;
	call->responded = false;
	buffer_truncate(&call->last_cause, 0);

	exchange_reset(exchange);
	exchange->send_by = TIMER_NEVER;
	exchange->deadline =
		timeout == TDDRM_NO_TIMEOUT ? TIMER_NEVER : call->next_attempt + timeout;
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
	exchange->fail_fast = client->fail_fast;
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
	exchange->repeatable = call->safety != REQUEST_ONCE && !kind->on_response;
	return call;
}
