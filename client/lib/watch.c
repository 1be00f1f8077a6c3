/* A watch that outlives its streams.
 *
 * It keeps a copy of the request, and notes in that the revision and database id of each response.
 * When a stream breaks, the copy is sent again, and the daemon goes on from there. If the daemon
 * cannot, because it no longer has those events or the watcher fell too far behind, the revision is
 * cleared, which asks for a new snapshot. */
#include <errno.h>

#include "client/lib/call.h"
#include "client/lib/error.h"
#include "client/lib/timer.h"
#include "proto/reflect.h"

struct watch {
	struct tddrm_call call;
	Tddrm__V1__WatchRequest *request; /* Our own copy, kept at the point to resume from. */
	bool begun;			  /* Some stream has had a response. */
	bool snapshot_due;
	unsigned failures;
	tddrm_watch_callback *callback;
	void *context;
};

/* The response has the layout of the caller's release, which only its descriptor knows. */
static uint64_t read_number(const ProtobufCMessage *response, const char *name)
{
	const uint64_t *value = reflect_find(response, name, PROTOBUF_C_TYPE_UINT64);

	return value ? *value : 0;
}

static void notify(struct watch *watch, enum tddrm_watch_notice notice, const void *response,
		   const struct tddrm_error *error)
{
	if (!watch->call.cancelled)
		watch->callback(watch->context, notice, response, error);
}

static void on_response(struct tddrm_call *call, ProtobufCMessage *response)
{
	struct watch *watch = (struct watch *)call;
	uint64_t revision = read_number(response, "revision");
	uint64_t database_id = read_number(response, "database_id");

	watch->begun = true;
	if (revision)
		watch->request->after_revision = revision;
	if (database_id) {
		watch->request->database_id = database_id;
		watch->failures = 0;
	}
	if (watch->snapshot_due)
		notify(watch, TDDRM_WATCH_SNAPSHOT, NULL, NULL);
	watch->snapshot_due = false;
	notify(watch, TDDRM_WATCH_EVENTS, response, NULL);
	tddrm_free(response);
}

static bool is_incurable(enum tddrm_status status)
{
	return status == TDDRM_STATUS_INVALID_ARGUMENT ||
	       status == TDDRM_STATUS_PERMISSION_DENIED || status == TDDRM_STATUS_UNAUTHENTICATED ||
	       status == TDDRM_STATUS_UNIMPLEMENTED;
}

/* Begins the next stream, if there is to be one, and tells the user which it is. */
static void on_end(struct tddrm_call *call, ProtobufCMessage *response, struct tddrm_error *error)
{
	struct watch *watch = (struct watch *)call;
	enum tddrm_watch_notice notice = TDDRM_WATCH_ENDED;

	(void)response;
	if (!error)
		error = error_new(TDDRM_UNREACHABLE, TDDRM_STATUS_UNAVAILABLE, NULL,
				  "the daemon ended the watch");

	bool needs_snapshot =
		(error->status == TDDRM_STATUS_OUT_OF_RANGE && watch->request->after_revision) ||
		(error->status == TDDRM_STATUS_RESOURCE_EXHAUSTED && call->responded);
	/* Once the daemon has accepted the request, only an error of its own that no retry can cure
	 * ends the watch. A proxy may answer 404, say, for as long as the daemon is restarting. */
	bool can_resume = watch->begun && !(call->exchange.answered && is_incurable(error->status));

	if (needs_snapshot)
		watch->request->after_revision = 0;
	watch->snapshot_due = watch->request->after_revision == 0;
	if (watch->snapshot_due)
		watch->request->database_id = 0;
	if ((needs_snapshot || can_resume) &&
	    request_frame(&watch->request->base, &call->exchange.request)) {
		call->exchange.fail_fast = false;
		call_start(call, timer_backoff(++watch->failures), TDDRM_NO_TIMEOUT);
		notice = TDDRM_WATCH_INTERRUPTED;
	}
	notify(watch, notice, NULL, error);
	tddrm_error_free(error);
}

static void on_free(struct tddrm_call *call)
{
	tddrm_free(((struct watch *)call)->request);
}

struct tddrm_call *tddrm_watch_typed(struct tddrm *client, const ProtobufCMessage *request,
				     const ProtobufCMessageDescriptor *response_type,
				     tddrm_watch_callback *callback, void *context)
{
	static const struct call_kind kind = {sizeof(struct watch), on_response, on_end, on_free};
	struct watch *watch = call_new(&kind, client, callback ? client->channel : NULL,
				       SCHEDULER_METHOD("Watch"), request, response_type);

	if (!watch)
		return NULL;

	const struct buffer *framed = &watch->call.exchange.request;
	watch->request = tddrm__v1__watch_request__unpack(NULL, framed->size - FRAMING_PREFIX_BYTES,
							  framed->data + FRAMING_PREFIX_BYTES);
	if (!watch->request) {
		tddrm_cancel(&watch->call);
		errno = ENOMEM;
		return NULL;
	}
	watch->snapshot_due = watch->request->after_revision == 0;
	watch->call.exchange.repeatable = true;
	watch->callback = callback;
	watch->context = context;
	call_start(&watch->call, 0, TDDRM_NO_TIMEOUT);
	return &watch->call;
}
