/* What a struct tddrm holds. */
#ifndef LIB_CLIENT_H
#define LIB_CLIENT_H

#include <sys/queue.h>

#include "client/lib/endpoint.h"

struct tddrm {
	struct endpoint endpoint;
	const ProtobufCMessageDescriptor *refusal_type; /* The caller's. */
	uint32_t timeout_ms;
	bool fail_fast;
	LIST_HEAD(, tddrm_call) calls;

	struct channel *channel; /* On the caller's base, if there is one. */

	/* Made for the first blocking call. */
	struct event_base *blocking_base;
	struct channel *blocking_channel;
};

/* False: errno says why there is none. */
bool client_need_blocking_channel(struct tddrm *client);

#endif
