/* Opens the listening sockets. Those that systemd passed are taken first, and checked as the
 * settings would be. Then each socket that the settings name is opened, unless systemd has already
 * passed it. */
#include "daemon/listeners.h"

#include "daemon/supervisor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Takes the descriptor, even if it fails. */
static bool add(struct listeners *listeners, int fd, enum listener_kind kind, const char *name,
		char error[ERROR_SIZE])
{
	if (listeners->count == LISTENERS_MAX) {
		close(fd);
		return error_set(error, "cannot listen on more than %d sockets", LISTENERS_MAX);
	}

	struct listener *listener = &listeners->items[listeners->count++];
	listener->fd = fd;
	listener->kind = kind;
	snprintf(listener->name, sizeof(listener->name), "%s", name);
	return true;
}

/* Whether there is a listener of this kind and name. A NULL name matches any. */
static bool has(const struct listeners *listeners, enum listener_kind kind, const char *name)
{
	for (size_t i = 0; i < listeners->count; i++)
		if (listeners->items[i].kind == kind &&
		    (!name || strcmp(listeners->items[i].name, name) == 0))
			return true;
	return false;
}

static int socket_option(int fd, int option)
{
	int value;
	socklen_t size = sizeof(value);

	return getsockopt(fd, SOL_SOCKET, option, &value, &size) == 0 ? value : -1;
}

static union address bound_address(int fd)
{
	union address address = {.bytes = {0}};
	socklen_t size = sizeof(address);

	getsockname(fd, &address.any, &size);
	return address;
}

/* Takes over a socket that systemd passed, if it is one that the settings could have asked for. */
static bool inherit(struct listeners *listeners, int fd, bool tls, char error[ERROR_SIZE])
{
	bool metrics = supervisor_socket_is_named(fd, "metrics");
	int family = socket_option(fd, SO_DOMAIN);

	if (socket_option(fd, SO_TYPE) != SOCK_STREAM || socket_option(fd, SO_ACCEPTCONN) != 1 ||
	    (family != AF_UNIX && family != AF_INET && family != AF_INET6))
		return error_set(error, "the socket unit must pass Unix or TCP sockets, with "
					"ListenStream= and Accept=no");
	if (family == AF_UNIX && metrics)
		return error_set(error, "the socket unit's metrics socket must be TCP");
	if (fcntl(fd, F_SETFL, O_NONBLOCK) != 0)
		return error_set(error, "cannot use the socket unit's socket: %s", strerror(errno));

	if (family == AF_UNIX) {
		struct sockaddr_un local = {0};
		socklen_t size = sizeof(local) - 1;

		/* An abstract socket's name begins with NUL, which is customarily shown as '@'. */
		getsockname(fd, (struct sockaddr *)&local, &size);
		if (!local.sun_path[0])
			local.sun_path[0] = '@';
		return add(listeners, fd, LISTENER_UNIX, local.sun_path, error);
	}

	union address address = bound_address(fd);
	if (!address_is_loopback(&address) && (metrics || !tls))
		return error_set(error, "the socket unit's %s is not a loopback address; %s",
				 address_text(&address).text,
				 metrics ? "metrics have no TLS" : "that needs mutual TLS");
	return add(listeners, fd, metrics ? LISTENER_METRICS : LISTENER_TCP,
		   address_text(&address).text, error);
}

static bool open_unix(struct listeners *listeners, const struct config *config,
		      char error[ERROR_SIZE])
{
	if (has(listeners, LISTENER_UNIX, config->socket_chosen ? config->socket : NULL)) {
		if (config->file->socket_mode[0] || config->file->socket_group[0])
			log_warning("socket_mode and socket_group do not apply to systemd's "
				    "socket; set SocketMode= and SocketGroup= in tddrmd.socket");
		return true;
	}

	int fd = socket_file_listen(&listeners->file, config->socket, config->socket_mode,
				    config->socket_group, error);
	return fd >= 0 && add(listeners, fd, LISTENER_UNIX, config->socket, error);
}

/* Returns the socket, or a negated errno. An IPv6 socket does not take IPv4 connections too, so
 * that the same port can be listed for both. */
static int listen_tcp(const union address *address)
{
	const int on = 1;
	bool v6 = address->any.sa_family == AF_INET6;
	int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;
	if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) == 0 &&
	    (!v6 || setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on)) == 0) &&
	    bind(fd, &address->any, v6 ? sizeof(address->v6) : sizeof(address->v4)) == 0 &&
	    listen(fd, SOMAXCONN) == 0)
		return fd;

	int failure = errno;
	close(fd);
	return -failure;
}

/* "localhost" stands for ::1 too, even on a machine that has IPv6 turned off. Failing to listen
 * there is no error if the list also has an IPv4 loopback address. */
static bool is_unavailable_ipv6_loopback(const struct address_list *list,
					 const union address *address, int failure)
{
	if (address->any.sa_family != AF_INET6 || !address_is_loopback(address) ||
	    (failure != EAFNOSUPPORT && failure != EADDRNOTAVAIL))
		return false;
	for (size_t i = 0; i < list->count; i++)
		if (list->items[i].any.sa_family == AF_INET && address_is_loopback(&list->items[i]))
			return true;
	return false;
}

static bool open_tcp(struct listeners *listeners, const struct address_list *list,
		     enum listener_kind kind, char error[ERROR_SIZE])
{
	for (size_t i = 0; i < list->count; i++) {
		const union address *wanted = &list->items[i];

		if (has(listeners, kind, address_text(wanted).text))
			continue;

		int fd = listen_tcp(wanted);
		if (fd < 0 && is_unavailable_ipv6_loopback(list, wanted, -fd))
			continue;
		if (fd < 0)
			return error_set(error, "cannot listen on %s: %s",
					 address_text(wanted).text, strerror(-fd));

		union address bound = bound_address(fd);
		if (!add(listeners, fd, kind, address_text(&bound).text, error))
			return false;
	}
	return true;
}

bool listeners_open(struct listeners *listeners, const struct config *config,
		    char error[ERROR_SIZE])
{
	int passed = supervisor_socket_count();

	for (int i = 0; i < passed; i++)
		if (!inherit(listeners, SUPERVISOR_FIRST_SOCKET + i, config->tls, error))
			return false;
	return open_unix(listeners, config, error) &&
	       open_tcp(listeners, &config->listen, LISTENER_TCP, error) &&
	       open_tcp(listeners, &config->metrics_listen, LISTENER_METRICS, error);
}

void listeners_renew_socket(struct listeners *listeners, const struct config *config,
			    struct rpc_server *server)
{
	char error[ERROR_SIZE] = "out of memory";

	if (!socket_file_is_lost(&listeners->file))
		return;

	int fd = socket_file_listen(&listeners->file, config->socket, config->socket_mode,
				    config->socket_group, error);
	if (fd >= 0 && rpc_server_listen(server, fd, RPC_LISTEN_UNIX)) {
		log_notice("the socket %s was gone, and has been made again", config->socket);
	} else {
		log_error("the socket is gone, and cannot be made again: %s", error);
		socket_file_release(&listeners->file);
	}
}

void listeners_close(struct listeners *listeners)
{
	for (size_t i = 0; i < listeners->count; i++)
		if (listeners->items[i].fd >= 0)
			close(listeners->items[i].fd);
	listeners->count = 0;
	socket_file_release(&listeners->file);
}
