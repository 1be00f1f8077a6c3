#include "daemon/signals.h"

#include <event2/event.h>
#include <signal.h>

static const int watched[SIGNALS_COUNT] = {SIGTERM, SIGINT, SIGHUP};

static void on_signal(evutil_socket_t number, short what, void *context)
{
	struct signals *signals = context;

	(void)what;
	if (number == SIGHUP)
		signals->reload(signals->context);
	else
		signals->stop(signals->context, number == SIGINT ? "SIGINT" : "SIGTERM");
}

static void mask_all(int how)
{
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < SIGNALS_COUNT; i++)
		sigaddset(&set, watched[i]);
	pthread_sigmask(how, &set, NULL);
}

bool signals_watch(struct signals *signals, struct event_base *base)
{
	for (size_t i = 0; i < SIGNALS_COUNT; i++) {
		signals->events[i] = evsignal_new(base, watched[i], on_signal, signals);
		if (!signals->events[i] || event_add(signals->events[i], NULL) != 0)
			return false;
	}
	mask_all(SIG_UNBLOCK);
	return true;
}

void signals_unwatch(struct signals *signals)
{
	mask_all(SIG_BLOCK);
	for (size_t i = 0; i < SIGNALS_COUNT; i++)
		if (signals->events[i])
			event_free(signals->events[i]);
}
