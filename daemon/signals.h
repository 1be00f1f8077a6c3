/* Signals, as callbacks of the event loop. */
#ifndef DAEMON_SIGNALS_H
#define DAEMON_SIGNALS_H

#include <stdbool.h>

struct event_base;

enum {
	SIGNALS_COUNT = 3,
};

/* Set the first three and zero the rest. */
struct signals {
	void (*stop)(void *context, const char *signal_name);
	void (*reload)(void *context);
	void *context;
	struct event *events[SIGNALS_COUNT];
};

/* A signal that comes before the loop runs is kept until it does. False: out of memory. */
bool signals_watch(struct signals *signals, struct event_base *base);

/* Once no other thread runs. The signals stay blocked, so that a late one cannot spoil the exit. */
void signals_unwatch(struct signals *signals);

#endif
