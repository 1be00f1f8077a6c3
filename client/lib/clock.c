#include "client/lib/clock.h"

#include <event2/event.h>
#include <time.h>

enum {
	BACKOFF_FIRST_MS = 20,
	BACKOFF_MOST_MS = 1000,
};

int64_t clock_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void clock_wake_at(struct event *timer, int64_t due)
{
	if (due == CLOCK_NEVER)
		return;

	int64_t now = clock_now();
	int64_t wait = due > now ? due - now : 0;
	struct timeval delay = {.tv_sec = wait / 1000, .tv_usec = wait % 1000 * 1000};

	/* The caller's handlers may have run for long since the loop read its clock. */
	event_base_update_cache_time(event_get_base(timer));
	event_add(timer, &delay);
}

void clock_wake_now(struct event *event)
{
	/* Not EV_TIMEOUT, which event_add would take back. */
	event_active(event, EV_WRITE, 0);
}

int64_t clock_backoff(unsigned failures)
{
	struct timespec now;
	int64_t pause = BACKOFF_FIRST_MS;

	if (failures <= 1)
		return 0;
	for (unsigned i = 2; i < failures && pause < BACKOFF_MOST_MS; i++)
		pause = clock_earlier(2 * pause, BACKOFF_MOST_MS);

	/* Clients that lost the same daemon should not all come back at once. */
	clock_gettime(CLOCK_MONOTONIC, &now);
	return pause - now.tv_nsec / 1000 % (pause / 2);
}
