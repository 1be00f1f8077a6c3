/* The HTTP/2 side of a connection: exchanges to frames and back. It does no I/O. */
#ifndef LIB_SESSION_H
#define LIB_SESSION_H

#include "client/lib/endpoint.h"
#include "client/lib/exchange.h"

enum {
	SESSION_REASON_SIZE = 256,
};

struct session {
	struct nghttp2_session *http2;
	struct exchange_list open;
	size_t open_count;
	bool established; /* The peer has sent its SETTINGS, so it speaks HTTP/2 and has let us in.
			   */
	bool draining;	  /* It takes no new exchange. */

	bool not_active; /* The peer has answered that it is a standby. */

	/* Set by each frame that shows that the peer reads what we send. The owner clears it. */
	bool peer_responded;

	/* What the peer's GOAWAY means, with its debug data escaped. Empty if none has come. */
	char goaway[SESSION_REASON_SIZE];
};

/* `session` must be all zero, and must not move afterwards. False: out of memory. */
bool session_open(struct session *session);

/* Ends the open exchanges with `cause`. */
void session_free(struct session *session, const char *cause);

bool session_has_room(const struct session *session);

/* False: the exchange is untouched, and the session is draining. */
bool session_submit(struct session *session, struct exchange *exchange,
		    const struct endpoint *endpoint, const struct target *target);

/* Resets an open exchange's stream, and never touches the exchange again. */
void session_abandon(struct session *session, struct exchange *exchange);

/* Queues a PING, and clears each open exchange's `receiving`. */
void session_ping(struct session *session);

/* Resets and ends the open exchanges that have received nothing since the last ping: all of them,
 * or only those that are repeatable. */
void session_end_stalled(struct session *session, bool all, const char *cause);

/* Both return NULL, or why the session can go no further. The second stops once `out` has `enough`
 * bytes. */
const char *session_receive(struct session *session, const uint8_t *data, size_t size);
const char *session_produce(struct session *session, struct buffer *out, size_t enough);

/* Nothing more can come of it. */
bool session_is_over(const struct session *session);

#endif
