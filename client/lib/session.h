/* The HTTP/2 side of a connection: exchanges to frames and back. It does no I/O. */
#ifndef LIB_SESSION_H
#define LIB_SESSION_H

#include "client/lib/endpoint.h"
#include "client/lib/exchange.h"

struct session {
	struct nghttp2_session *http2;
	struct exchange_list open;
	size_t open_count;
	bool established; /* The peer has sent its SETTINGS, so it speaks HTTP/2 and has let us in.
			   */
	bool draining;	  /* It takes no new exchange. */
};

/* `session` must be all zero, and must not move afterwards. False: out of memory. */
bool session_init(struct session *session);

/* Ends the open exchanges with `cause`. */
void session_free(struct session *session, const char *cause);

bool session_has_room(const struct session *session);

/* False: the exchange is untouched, and the session is draining. */
bool session_start(struct session *session, struct exchange *exchange,
		   const struct endpoint *endpoint);

/* Resets an open exchange's stream, and never touches the exchange again. */
void session_abandon(struct session *session, struct exchange *exchange);

/* Both return NULL, or why the session can go no further. The second stops once `out` has `enough`
 * bytes. */
const char *session_receive(struct session *session, const uint8_t *data, size_t size);
const char *session_produce(struct session *session, struct buffer *out, size_t enough);

/* Nothing more can come of it. */
bool session_is_over(const struct session *session);

#endif
