/* Signals, as callbacks of the event loop. */
#ifndef DAEMON_SIGNALS_H
#define DAEMON_SIGNALS_H

#include <stdbool.h>

struct event_base;

enum {
	SIGNALS_COUNT = 3,
};

/* The caller sets `stop`, `reload` and `context`, and zeroes the rest. */
struct signals {
	void (*stop)(void *context, const char *signal_name);
	void (*reload)(void *context);
	void *context;
	struct event *events[SIGNALS_COUNT];
};

/* A signal that comes before the loop runs is kept until it does. False: out of memory. */
bool signals_watch(struct signals *signals, struct event_base *base);

/* Call this when no other thread runs. It leaves the signals blocked, so that a late one cannot
 * kill the process while it exits. */
void signals_unwatch(struct signals *signals);

#endif
