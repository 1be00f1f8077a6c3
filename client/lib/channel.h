/* Keeps a connection to the daemon while there are exchanges for it, and queues them meanwhile. */
#ifndef LIB_CHANNEL_H
#define LIB_CHANNEL_H

#include "client/lib/endpoint.h"
#include "client/lib/exchange.h"

struct channel;

/* `endpoint` must outlive it. NULL: out of memory. */
struct channel *channel_new(struct event_base *base, struct endpoint *endpoint);

/* Its exchanges must have been withdrawn. NULL is ignored. */
void channel_free(struct channel *channel);

/* Prepares a forked child's copy for being freed, so that the parent's connections go on working.
 * NULL is ignored. */
void channel_disown(struct channel *channel);

struct event_base *channel_base(const struct channel *channel);

/* Queues an idle exchange. */
void channel_submit(struct channel *channel, struct exchange *exchange);

/* Takes back an exchange that is queued or open, which then is idle. Any other is left alone. */
void channel_withdraw(struct channel *channel, struct exchange *exchange);

/* For the owner of an exchange that is overdue and cannot wait for the usual timers. It cuts short
 * a back-off, and has a connection replaced unless it shows within `wait_ms` that it works. */
void channel_hurry(struct channel *channel, int64_t wait_ms);

/* Why the last attempt to connect failed; NULL if it did not. */
const char *channel_failure(const struct channel *channel);

#endif
