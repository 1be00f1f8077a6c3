#include "daemon/supervisor.h"

#include "daemon/error.h"
#include "util/clock.h"
#include "util/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_LIBSYSTEMD
#include <systemd/sd-daemon.h>

void supervisor_notify(const char *state)
{
	sd_notify(0, state);
}

uint64_t supervisor_watchdog_microseconds(void)
{
	uint64_t microseconds;

	return sd_watchdog_enabled(0, &microseconds) > 0 ? microseconds : 0;
}

int supervisor_socket_count(void)
{
	int count = sd_listen_fds(0);

	return count > 0 ? count : 0;
}

#else

void supervisor_notify(const char *state)
{
	(void)state;
}

uint64_t supervisor_watchdog_microseconds(void)
{
	return 0;
}

int supervisor_socket_count(void)
{
	return 0;
}

#endif

/* Type=notify-reload needs the time, to match the reload with its signal. */
void supervisor_reloading(void)
{
	char state[64];

	snprintf(state, sizeof(state), "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, monotonic_us());
	supervisor_notify(state);
}

void supervisor_status(const char *summary, const char *cause)
{
	char line[ERROR_SIZE];
	char escaped[ERROR_SIZE];

	snprintf(line, sizeof(line), "STATUS=%s%s%s", summary, cause ? ": " : "",
		 cause ? cause : "");
	supervisor_notify(text_escape(escaped, sizeof(escaped), line));
}

/* LISTEN_FDNAMES has the sockets' names in order, with colons between them. */
bool supervisor_socket_is_named(int fd, const char *name)
{
	const char *names = getenv("LISTEN_FDNAMES");

	for (int i = SUPERVISOR_FIRST_SOCKET; names && i < fd; i++)
		if ((names = strchr(names, ':')))
			names++;
	return names && strcspn(names, ":") == strlen(name) && text_starts_with(names, name);
}
