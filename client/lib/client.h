/* The inside of libtddrm, from the top down:
 *
 *   invoke.c, lease.c, watch.c   the kinds of call that tddrm.h offers;
 *   call.c         one call, with its deadline and retries;
 *   request.c      its bytes, and whether they may be sent twice;
 *   exchange.c     one attempt at a call;
 *   channel.c      queues attempts, and keeps a connection for them;
 *   endpoint.c     the daemon's addresses;
 *   connection.c   one socket, and the pings that check it;
 *   session.c      HTTP/2 on that socket, by nghttp2.
 *
 * A lower layer never calls a higher one. It records what happened and wakes the higher one's
 * event. A client has two channels: one on the caller's event loop, and one on a private loop that
 * blocking calls run. */
#ifndef LIB_CLIENT_H
#define LIB_CLIENT_H

#include <sys/queue.h>
#include <sys/types.h>

#include "client/lib/endpoint.h"

struct tddrm {
	struct endpoint endpoint;
	const ProtobufCMessageDescriptor *refusal_type; /* The caller's. */
	pid_t process;					/* The one that opened it. */
	uint32_t timeout_ms;
	bool fail_fast;
	LIST_HEAD(, tddrm_call) calls;

	struct channel *channel; /* On the caller's base, if there is one. */

	/* Made for the first blocking call. */
	struct event_base *blocking_base;
	struct channel *blocking_channel;
};

/* Makes the blocking channel if there is none yet. False: it cannot, and errno says why. */
bool client_need_blocking_channel(struct tddrm *client);

#endif
