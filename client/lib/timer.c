#include "client/lib/timer.h"

#include <event2/event.h>

enum {
	BACKOFF_FIRST_MS = 20,
	BACKOFF_MAX_MS = 1000,
};

void timer_set(struct event *timer, int64_t due)
{
	if (due == TIMER_NEVER)
		return;

	int64_t now = timer_now();
	int64_t wait = due > now ? due - now : 0;
	struct timeval delay = {.tv_sec = wait / 1000, .tv_usec = wait % 1000 * 1000};

	/* The caller's handlers may have run for long since the loop read its clock. */
	event_base_update_cache_time(event_get_base(timer));
	event_add(timer, &delay);
}

void timer_fire_now(struct event *event)
{
	/* A later event_add would cancel an activation with EV_TIMEOUT, so another flag is used. */
	event_active(event, EV_WRITE, 0);
}

int64_t timer_backoff(unsigned failures)
{
	int64_t pause = BACKOFF_FIRST_MS;

	if (failures <= 1)
		return 0;
	for (unsigned i = 2; i < failures && pause < BACKOFF_MAX_MS; i++)
		pause = timer_earlier(2 * pause, BACKOFF_MAX_MS);

	/* Clients that lost the same daemon should not all come back at once. So up to half of the
	 * pause is taken off, with the clock's microseconds serving as a random number. */
	return pause - (int64_t)monotonic_us() % (pause / 2);
}
