/* The default paths follow the XDG Base Directory Specification, except for root, which has the
 * system's. Variables are read with secure_getenv, since libtddrm may be part of a setuid
 * program. */
#include "util/paths.h"

#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DIGITS "0123456789"
#define HOST_CHARACTERS DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-_:%"

static bool join(char path[PATHS_SIZE], const char *folder, const char *rest)
{
	return snprintf(path, PATHS_SIZE, "%s%s", folder, rest) < PATHS_SIZE;
}

/* The specification says to ignore a relative path. */
static const char *folder_variable(const char *name)
{
	const char *value = secure_getenv(name);

	return value && value[0] == '/' ? value : NULL;
}

static bool in_home(char path[PATHS_SIZE], const char *rest)
{
	const char *home = folder_variable("HOME");
	struct passwd entry;
	struct passwd *found = NULL;
	char strings[PATHS_SIZE];

	if (!home && getpwuid_r(geteuid(), &entry, strings, sizeof(strings), &found) == 0 && found)
		home = found->pw_dir;
	return home && home[0] == '/' && join(path, home, rest);
}

bool paths_state_dir(char path[PATHS_SIZE])
{
	const char *state_home = folder_variable("XDG_STATE_HOME");

	if (geteuid() == 0)
		return join(path, PATHS_SYSTEM_STATE_DIR, "");
	return state_home ? join(path, state_home, "/tddrm") : in_home(path, "/.local/state/tddrm");
}

static bool runtime_socket(char path[PATHS_SIZE])
{
	const char *runtime = folder_variable("XDG_RUNTIME_DIR");

	return runtime && join(path, runtime, "/tddrm/tddrmd.sock");
}

static bool state_socket(char path[PATHS_SIZE])
{
	char state_dir[PATHS_SIZE];

	return paths_state_dir(state_dir) && join(path, state_dir, "/tddrmd.sock");
}

bool paths_socket(char path[PATHS_SIZE])
{
	if (geteuid() == 0)
		return join(path, PATHS_SYSTEM_SOCKET, "");
	return runtime_socket(path) || state_socket(path);
}

size_t paths_client_sockets(char paths[PATHS_CLIENT_SOCKETS][PATHS_SIZE])
{
	const char *chosen = secure_getenv("TDDRM_SOCKET");
	size_t count = 0;

	if (chosen && chosen[0]) {
		/* A path that is cut short here is still too long for a socket, so it fails
		 * later. */
		join(paths[0], chosen, "");
		return 1;
	}
	/* A daemon started by cron or su has no runtime folder, though its user's shell does. */
	if (geteuid() != 0) {
		count += runtime_socket(paths[count]);
		count += state_socket(paths[count]);
	}
	join(paths[count], PATHS_SYSTEM_SOCKET, "");
	return count + 1;
}

static bool parse_port(const char *text, uint16_t *port)
{
	size_t length = strlen(text);

	if (length == 0 || length > 5 || strspn(text, DIGITS) != length)
		return false;

	unsigned long value = strtoul(text, NULL, 10);
	*port = (uint16_t)value;
	return value <= UINT16_MAX;
}

const char *paths_parse_host_port(const char *text, struct host_port *address)
{
	const char *colon = strrchr(text, ':');

	if (!colon || strchr(colon, ']'))
		return "expected HOST:PORT, such as 127.0.0.1:50051";

	const char *host = text;
	size_t length = (size_t)(colon - text);
	if (length >= 2 && host[0] == '[' && host[length - 1] == ']') {
		host++;
		length -= 2;
	} else if (memchr(host, ':', length)) {
		return "expected HOST:PORT, with an IPv6 address in brackets, such as [::1]:50051";
	}

	if (length == 0)
		return "the host is missing";
	if (length >= sizeof(address->host) || strspn(host, HOST_CHARACTERS) < length)
		return "the host is neither a name nor an IP address";
	if (!parse_port(colon + 1, &address->port))
		return "the port must be a number up to 65535";
	memcpy(address->host, host, length);
	address->host[length] = '\0';
	return NULL;
}

const char *paths_parse_host_ports(const char *text, struct host_port_list *list)
{
	for (list->count = 0;; text++) {
		if (list->count == PATHS_ADDRESSES)
			return "there may be 8 addresses at most";
		text += list->count ? strspn(text, " ") : 0;

		size_t length = strcspn(text, ",");
		char *one = list->texts[list->count];
		struct host_port *address = &list->items[list->count++];

		if (length >= PATHS_ADDRESS_SIZE)
			return "the host is neither a name nor an IP address";
		*(char *)mempcpy(one, text, length) = '\0';

		const char *problem = paths_parse_host_port(one, address);
		if (problem || !address->port)
			return problem ? problem : "the port cannot be 0";
		text += length;
		if (!*text)
			return NULL;
	}
}
