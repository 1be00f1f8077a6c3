/* The plain kinds of call. An asynchronous or streaming call hands its results to the user's
 * callback. A blocking call is the same machinery on the client's private event loop, which is run
 * until the call ends. */
#include <errno.h>
#include <event2/event.h>
#include <string.h>

#include "client/lib/call.h"
#include "client/lib/error.h"

struct async_call {
	struct tddrm_call call;
	tddrm_callback *callback;
	void *context;
};

static void call_back(struct tddrm_call *call, ProtobufCMessage *response,
		      struct tddrm_error *error)
{
	struct async_call *async = (struct async_call *)call;

	if (async->callback)
		async->callback(async->context, response, error);
	tddrm_free(response);
	tddrm_error_free(error);
}

static void pass_on(struct tddrm_call *call, ProtobufCMessage *response)
{
	call_back(call, response, NULL);
}

static struct tddrm_call *begin_async(struct async_call *async, uint32_t timeout_ms,
				      tddrm_callback *callback, void *context)
{
	if (!async)
		return NULL;
	async->callback = callback;
	async->context = context;
	call_start(&async->call, 0, timeout_ms);
	return &async->call;
}

struct tddrm_call *tddrm_invoke_async(struct tddrm *client, const char *method,
				      const ProtobufCMessage *request,
				      const ProtobufCMessageDescriptor *response_type,
				      uint32_t timeout_ms, tddrm_callback *callback, void *context)
{
	static const struct call_kind kind = {sizeof(struct async_call), .on_end = call_back};

	return begin_async(call_new(&kind, client, client->channel, method, request, response_type),
			   timeout_ms, callback, context);
}

struct tddrm_call *tddrm_invoke_stream(struct tddrm *client, const char *method,
				       const ProtobufCMessage *request,
				       const ProtobufCMessageDescriptor *response_type,
				       uint32_t timeout_ms, tddrm_callback *callback, void *context)
{
	static const struct call_kind kind = {sizeof(struct async_call), .on_response = pass_on,
					      .on_end = call_back};

	return begin_async(call_new(&kind, client, client->channel, method, request, response_type),
			   timeout_ms, callback, context);
}

struct result {
	bool done;
	ProtobufCMessage *response;
	struct tddrm_error *error;
};

struct blocking_call {
	struct tddrm_call call;
	struct result *result;
};

static void keep_result(struct tddrm_call *call, ProtobufCMessage *response,
			struct tddrm_error *error)
{
	*((struct blocking_call *)call)->result = (struct result){true, response, error};
}

static struct tddrm_error *cannot_begin(int number)
{
	char text[128];

	if (number == EINVAL)
		return error_invalid("the request is malformed: was each message initialised, "
				     "and does each count match its array?");
	return error_new(TDDRM_LOCAL_ERROR, TDDRM_STATUS_RESOURCE_EXHAUSTED, NULL,
			 "cannot begin the call: %s", strerror_r(number, text, sizeof(text)));
}

static void wait_for(struct blocking_call *blocking, struct result *result, uint32_t timeout_ms)
{
	struct event_base *base = blocking->call.client->blocking_base;

	/* Nothing has read the socket since the last call. A request that cannot be repeated must
	 * not be spent on a connection that has closed meanwhile. */
	event_base_loop(base, EVLOOP_NONBLOCK);

	blocking->result = result;
	call_start(&blocking->call, 0, timeout_ms);
	while (!result->done && event_base_loop(base, EVLOOP_ONCE) == 0)
		continue;
	if (!result->done) {
		tddrm_cancel(&blocking->call);
		result->error = error_new(TDDRM_OUTCOME_UNKNOWN, TDDRM_STATUS_INTERNAL, NULL,
					  "the event loop failed");
	}
}

struct tddrm_error *tddrm_invoke(struct tddrm *client, const char *method,
				 const ProtobufCMessage *request,
				 const ProtobufCMessageDescriptor *response_type,
				 ProtobufCMessage **response, uint32_t timeout_ms)
{
	static const struct call_kind kind = {sizeof(struct blocking_call), .on_end = keep_result};
	struct blocking_call *blocking = NULL;
	struct result result = {0};

	if (client_need_blocking_channel(client))
		blocking = call_new(&kind, client, client->blocking_channel, method, request,
				    response_type);
	if (blocking)
		wait_for(blocking, &result, timeout_ms);
	else
		result.error = cannot_begin(errno);

	if (response)
		*response = result.response;
	else
		tddrm_free(result.response);
	return result.error;
}
