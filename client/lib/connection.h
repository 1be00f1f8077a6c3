/* One socket to the daemon, from connecting to closing, driven by the loop. */
#ifndef LIB_CONNECTION_H
#define LIB_CONNECTION_H

#include "client/lib/session.h"
#include "util/transport.h"

enum {
	CONNECTION_CAUSE_SIZE = 512,
};

struct connection {
	LIST_ENTRY(connection) link; /* For the owner. */
	struct event *owner;	     /* Woken when there is room, and when it has closed. */
	struct target target;
	const struct endpoint *endpoint;

	struct transport transport;
	struct session session;
	struct event *readable;
	struct event *writable;
	struct event *setup_timer;
	struct buffer output;
	int64_t output_since;
	bool connected;

	bool closed; /* Its exchanges have ended, and it only waits to be freed. */
	char cause[CONNECTION_CAUSE_SIZE];
};

/* Begins to connect; the result may be closed already. NULL: out of memory. */
struct connection *connection_new(const struct endpoint *endpoint, const struct target *target,
				  struct event *owner);

void connection_free(struct connection *connection);

/* False: the exchange is untouched, and needs another connection. */
bool connection_start(struct connection *connection, struct exchange *exchange);

/* For an open exchange whose owner has lost interest. */
void connection_abandon(struct exchange *exchange);

#endif
