/* Time for deadlines and back-off, in milliseconds. */
#ifndef LIB_CLOCK_H
#define LIB_CLOCK_H

#include <stdint.h>

struct event;

#define CLOCK_NEVER INT64_MAX

/* It counts a suspend, which the daemon's memory of request ids, on another machine, may not
 * survive. */
int64_t clock_now(void);

/* Makes a timer fire at `due`, or slightly before: its handler must look at the clock. */
void clock_wake_at(struct event *timer, int64_t due);

/* Has the loop run an event's handler soon. Setting its timer afterwards does not undo that. */
void clock_wake_now(struct event *event);

/* The pause after so many failures in a row: none after the first, then doubling up to a second. */
int64_t clock_backoff(unsigned failures);

static inline int64_t clock_earlier(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

#endif
