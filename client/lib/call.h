/* A call from its start to its outcome, over as many attempts as are safe. */
#ifndef LIB_CALL_H
#define LIB_CALL_H

#include "client/lib/client.h"
#include "client/lib/exchange.h"
#include "client/lib/request.h"

/* What a kind of call does with its results. Its struct begins with a struct tddrm_call.
 *
 * These run the user's callbacks, after which the client may be gone: once `cancelled` is set, only
 * the call's own memory may be touched. */
struct call_kind {
	size_t size;

	/* Each response of a stream, which the callee frees. NULL: the call is unary. */
	void (*on_response)(struct tddrm_call *call, ProtobufCMessage *response);

	/* The callee frees both. The call is then over, unless this used call_start. */
	void (*on_end)(struct tddrm_call *call, ProtobufCMessage *response,
		       struct tddrm_error *error);

	void (*on_free)(struct tddrm_call *call); /* May be NULL. */
};

struct tddrm_call {
	const struct call_kind *kind;
	struct tddrm *client;
	struct channel *channel;
	LIST_ENTRY(tddrm_call) link;
	const ProtobufCMessageDescriptor *response_type;
	enum request_safety safety;
	struct exchange exchange;

	/* Since call_start. */
	int64_t next_attempt;
	unsigned failures;
	bool in_doubt;		  /* An attempt that got no clear answer may have run. */
	bool responded;		  /* A stream has passed a response on. */
	struct buffer last_cause; /* Why the attempt before this one failed. */

	bool running; /* Between call_start and on_end. */
	bool busy;    /* Its handler is on the stack, and will free it if it is cancelled. */
	bool cancelled;
};

/* A call that has not begun, or NULL with errno set. `channel` may be NULL, which is EINVAL. */
void *call_new(const struct call_kind *kind, struct tddrm *client, struct channel *channel,
	       const char *method, const ProtobufCMessage *request,
	       const ProtobufCMessageDescriptor *response_type);

/* Sends the request after a pause. The timeout is as the public functions take it. */
void call_start(struct tddrm_call *call, int64_t pause_ms, uint32_t timeout_ms);

#endif
