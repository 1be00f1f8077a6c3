/* Timers and back-off. Times are in milliseconds on the boot clock, for the reason that
 * util/clock.h gives. */
#ifndef CLIENT_LIB_TIMER_H
#define CLIENT_LIB_TIMER_H

#include "util/clock.h"

struct event;

#define TIMER_NEVER INT64_MAX

/* Times are signed, so that a deadline that has passed gives a negative difference. */
static inline int64_t timer_now(void)
{
	return (int64_t)boottime_ms();
}

static inline int64_t timer_earlier(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

/* Makes a timer fire at `due`. libevent has a clock of its own, and may be slightly early, so the
 * handler must look at the time. */
void timer_set(struct event *timer, int64_t due);

/* Has the loop run any event's handler soon. Setting its timer afterwards does not undo that. */
void timer_fire_now(struct event *event);

/* The pause after so many failures in a row: none after the first, then doubling up to a second. */
int64_t timer_backoff(unsigned failures);

#endif
