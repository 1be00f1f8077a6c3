/* Running the event loop, with room for a blocking task between two of its iterations.
 *
 * Under a light load the main thread commits by itself, because that is quicker than waking the
 * writer thread and being woken by it. But any sync may stall, and the daemon must then go on
 * answering health checks and renewals, and feeding the watchdog. So a relief thread watches the
 * task, and if it lasts long, runs the event loop until the main thread is back.
 *
 * Only one thread runs the loop at a time, and a mutex hands it over, so callbacks need no locks.
 */
#ifndef DAEMON_EVENT_LOOP_H
#define DAEMON_EVENT_LOOP_H

#include <stdbool.h>

struct event_base;
struct event_loop;

/* The base must outlive it. NULL, with errno set, on failure. */
struct event_loop *event_loop_new(struct event_base *base);

/* Runs until event_loop_end is called. False: libevent failed. */
bool event_loop_run(struct event_loop *loop);
void event_loop_end(struct event_loop *loop);

/* Has the main thread call `block` once this iteration is over, and then `finish`. The loop's
 * callbacks may run on the relief thread during `block`, so it must touch nothing of theirs without
 * a lock. They never run during `finish`. A second call in one iteration replaces the first. */
void event_loop_add_task(struct event_loop *loop, void (*block)(void *context),
			 void (*finish)(void *context), void *context);

/* NULL is allowed. */
void event_loop_free(struct event_loop *loop);

#endif
