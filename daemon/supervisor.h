/* What the daemon and systemd tell each other. Without systemd, or in a build without libsystemd,
 * nothing is said and no socket is passed. */
#ifndef DAEMON_SUPERVISOR_H
#define DAEMON_SUPERVISOR_H

#include <stdbool.h>
#include <stdint.h>

enum {
	SUPERVISOR_FIRST_SOCKET = 3,
};

/* `state` is one of sd_notify(3)'s, such as "READY=1". */
void supervisor_notify(const char *state);

/* Tells systemd that a reload is under way, which lasts until the next "READY=1". */
void supervisor_reloading(void);

/* The line that `systemctl status` shows: the summary, then the cause unless it is NULL. */
void supervisor_status(const char *summary, const char *cause);

/* How soon "WATCHDOG=1" must be sent again, or 0 if there is no watchdog. */
uint64_t supervisor_watchdog_microseconds(void);

/* How many sockets were passed. Their descriptors count up from SUPERVISOR_FIRST_SOCKET. */
int supervisor_socket_count(void);

/* Whether the socket unit gave this one that FileDescriptorName. */
bool supervisor_socket_is_named(int fd, const char *name);

#endif
