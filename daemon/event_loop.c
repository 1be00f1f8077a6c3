#include "daemon/event_loop.h"

#include "util/thread.h"

#include <errno.h>
#include <event2/event.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
	/* The relief thread looks this often, and takes over when it sees the same task twice.
	 * Looking costs the main thread nothing, whereas a timer for each task would cost it two
	 * system calls. */
	WATCH_MS = 100,
};

struct task {
	void (*block)(void *context);
	void (*finish)(void *context);
	void *context;
};

struct event_loop {
	/* These belong to the thread that is running the loop. */
	struct event_base *base;
	struct task task;
	bool ended;
	bool failed;

	int wake_fd; /* Ends the relief thread's wait, in the loop or outside it. */
	struct event *wake_event;
	pthread_t relief;

	pthread_mutex_t lock; /* Guards all that follows. */
	pthread_cond_t handed_back;
	uint64_t tasks; /* How many have begun. */
	bool blocked;	/* The main thread is in the latest. */
	bool relieving; /* The relief thread has the loop. */
	bool closing;
};

static void run_iteration(struct event_loop *loop)
{
	loop->failed |= event_base_loop(loop->base, EVLOOP_ONCE) != 0;
}

static void *relieve(void *context)
{
	struct event_loop *loop = context;

	pthread_mutex_lock(&loop->lock);
	while (!loop->closing) {
		uint64_t seen = loop->blocked ? loop->tasks : 0;

		pthread_mutex_unlock(&loop->lock);
		poll(&(struct pollfd){loop->wake_fd, POLLIN, 0}, 1, WATCH_MS);
		pthread_mutex_lock(&loop->lock);

		while (loop->blocked && loop->tasks == seen && !loop->failed) {
			loop->relieving = true;
			pthread_mutex_unlock(&loop->lock);
			run_iteration(loop);
			pthread_mutex_lock(&loop->lock);
		}
		loop->relieving = false;
		pthread_cond_signal(&loop->handed_back);
	}
	pthread_mutex_unlock(&loop->lock);
	return NULL;
}

static void run_task(struct event_loop *loop)
{
	struct task task = loop->task;

	loop->task.block = NULL;
	pthread_mutex_lock(&loop->lock);
	loop->tasks++;
	loop->blocked = true;
	pthread_mutex_unlock(&loop->lock);

	task.block(task.context);

	pthread_mutex_lock(&loop->lock);
	loop->blocked = false;
	if (loop->relieving)
		eventfd_write(loop->wake_fd, 1);
	while (loop->relieving)
		pthread_cond_wait(&loop->handed_back, &loop->lock);
	pthread_mutex_unlock(&loop->lock);

	task.finish(task.context);
}

bool event_loop_run(struct event_loop *loop)
{
	while (!loop->ended && !loop->failed) {
		run_iteration(loop);
		while (loop->task.block)
			run_task(loop);
	}
	return !loop->failed;
}

void event_loop_end(struct event_loop *loop)
{
	loop->ended = true;
}

void event_loop_add_task(struct event_loop *loop, void (*block)(void *context),
			 void (*finish)(void *context), void *context)
{
	loop->task = (struct task){block, finish, context};
}

static void on_wake(evutil_socket_t fd, short what, void *context)
{
	eventfd_t count;

	(void)what;
	(void)context;
	eventfd_read(fd, &count);
}

static void free_parts(struct event_loop *loop)
{
	if (loop->wake_event)
		event_free(loop->wake_event);
	if (loop->wake_fd >= 0)
		close(loop->wake_fd);
	free(loop);
}

struct event_loop *event_loop_new(struct event_base *base)
{
	struct event_loop *loop = malloc(sizeof(*loop));

	if (!loop)
		return NULL;
	*loop = (struct event_loop){
		.base = base,
		.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.handed_back = PTHREAD_COND_INITIALIZER,
	};
	if (loop->wake_fd >= 0)
		loop->wake_event =
			event_new(base, loop->wake_fd, EV_READ | EV_PERSIST, on_wake, NULL);

	int cause = loop->wake_event && event_add(loop->wake_event, NULL) == 0
			    ? thread_start(&loop->relief, relieve, loop)
			    : errno;

	if (!cause)
		return loop;
	free_parts(loop);
	errno = cause;
	return NULL;
}

void event_loop_free(struct event_loop *loop)
{
	if (!loop)
		return;
	pthread_mutex_lock(&loop->lock);
	loop->closing = true;
	pthread_mutex_unlock(&loop->lock);
	eventfd_write(loop->wake_fd, 1);
	pthread_join(loop->relief, NULL);
	free_parts(loop);
}
