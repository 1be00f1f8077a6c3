/* The inside of a standby group's journal, for journal.c, takeover.c and active.c. */
#ifndef DAEMON_STANDBY_INTERNAL_H
#define DAEMON_STANDBY_INTERNAL_H

#include "daemon/standby/follower.h"

#include <poll.h>
#include <pthread.h>
#include <sys/eventfd.h>

struct standby {
	struct journal journal;
	struct standby_settings settings;
	pthread_t thread;
	int wake_fd; /* An eventfd, which ends the thread's sleep. */

	/* These are the thread's. */
	struct follower follower;
	struct head head; /* As this daemon last wrote it, or tried to. */

	pthread_mutex_t lock; /* Guards all that follows. */
	pthread_cond_t idle;

	/* What the service asks for. Changes are accepted only from the state that it was last
	 * given, and only until the daemon is deposed. */
	bool accepting;
	struct store_change *queue;
	struct store_change **queue_end;
	bool pulse_due;
	bool backup_due;
	const char *backup_path;
	bool resigned;

	bool committing; /* The thread has changes that it has not reported. */
	bool sleeping;	 /* It is active, and has nothing to do. */
	struct journal_report report;
	struct journal_status status;
	uint64_t level_at_ms; /* When etcd last showed nothing that the copy now lacks. */
};

/* Unlocks, and tells the event loop that the report has news. */
static inline void standby_unlock_and_notify(struct standby *standby)
{
	pthread_cond_signal(&standby->idle);
	pthread_mutex_unlock(&standby->lock);
	eventfd_write(standby->journal.fd, 1);
}

/* Sleeps until the thread is woken, or `other_fd` is readable. That and the timeout may be -1. */
static inline void standby_sleep(struct standby *standby, int other_fd, int timeout_ms)
{
	struct pollfd fds[] = {{standby->wake_fd, POLLIN, 0}, {other_fd, POLLIN, 0}};
	eventfd_t signals;

	if (poll(fds, 2, timeout_ms) > 0 && fds[0].revents)
		eventfd_read(standby->wake_fd, &signals);
}

/* Stands by. True: this daemon has claimed the head. False: it has resigned, or must stop. */
bool takeover_wait(struct standby *standby);

/* Commits the service's changes, until this daemon is deposed or resigns. */
void active_run(struct standby *standby);

#endif
