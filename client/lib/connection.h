/* One socket to the daemon, from connecting to closing, driven by the loop. */
#ifndef LIB_CONNECTION_H
#define LIB_CONNECTION_H

#include "client/lib/session.h"
#include "util/transport.h"

enum {
	CONNECTION_CAUSE_SIZE = 512,
};

/* How a connection that has stopped carrying bytes is found out. Each state leads to the next,
 * and a response from the peer leads back to the first. */
enum liveness {
	LIVENESS_ALIVE,
	LIVENESS_PINGED,
	LIVENESS_SILENT,   /* The ping is overdue. The path is broken, or else the daemon is frozen.
			    */
	LIVENESS_REPLACED, /* The daemon has answered on another connection, so it is the path. */
};

struct connection {
	LIST_ENTRY(connection) link; /* For the owner. */
	struct event *owner; /* Woken when there is room, and when it falls silent or closes. */
	struct target target;
	const struct endpoint *endpoint;

	struct transport transport;
	struct session session;
	struct event *readable;
	struct event *writable;
	struct event *setup_timer;
	struct buffer output;
	int64_t output_since; /* TIMER_NEVER if the output holds no request. */
	int64_t setup_ends;   /* TIMER_NEVER if only the usual limits apply. */
	int64_t connected_at; /* 0: the socket is still connecting. */
	bool used;	      /* It has been given an exchange. */

	enum liveness liveness;
	int64_t liveness_due; /* When it passes to the next state. */
	struct event *liveness_timer;

	bool inherited; /* This process is a forked child, and the socket is its parent's. */

	bool closed; /* Its exchanges have ended, and it only waits to be freed. */
	char cause[CONNECTION_CAUSE_SIZE];
};

/* Begins to connect; the result may be closed already. Unless `setup_ms` is 0, it gives up after so
 * long without the peer's SETTINGS. NULL: out of memory. */
struct connection *connection_new(const struct endpoint *endpoint, const struct target *target,
				  struct event *owner, int64_t setup_ms);

void connection_destroy(struct connection *connection);

/* False: the exchange is untouched, and needs another connection. */
bool connection_start(struct connection *connection, struct exchange *exchange);

/* For an open exchange whose owner has lost interest. */
void connection_abandon(struct exchange *exchange);

/* Makes an established connection silent, unless the peer responds within `wait_ms`. */
void connection_ping(struct connection *connection, int64_t wait_ms);

/* For a silent connection that another has replaced. It takes no more exchanges. Those that are
 * repeatable end now, and the others in a few seconds, unless their responses are arriving. */
void connection_retire(struct connection *connection);

#endif
