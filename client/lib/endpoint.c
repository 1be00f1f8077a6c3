/* An endpoint is either a list of Unix sockets, or a list of TCP hosts and ports with optional TLS.
 * The options are checked once, when the client is opened. For each attempt to connect, a host's
 * name is looked up again, and TLS files that have changed are read again. */
#include "client/lib/endpoint.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "client/lib/credentials.h"
#include "client/lib/error.h"

enum {
	KEEPALIVE_SECONDS = 2,
	DEAD_PEER_MS = 5000,
};

static bool add_socket(struct endpoint *endpoint, const char *path)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	size_t length = strlen(path);

	if (length == 0 || length >= sizeof(address.sun_path))
		return false;
	memcpy(address.sun_path, path, length + 1);

	struct target *target = &endpoint->sockets[endpoint->socket_count++];
	memcpy(&target->address, &address, sizeof(address));
	target->size = sizeof(address);
	return true;
}

static struct tddrm_error *init_unix(struct endpoint *endpoint, const char *path)
{
	char defaults[PATHS_CLIENT_SOCKETS][PATHS_SIZE];
	size_t count = path ? 1 : paths_client_sockets(defaults);

	for (size_t i = 0; i < count; i++)
		add_socket(endpoint, path ? path : defaults[i]);
	if (endpoint->socket_count == 0)
		return error_invalid("socket \"%s\": a socket's path has 1 to 107 bytes",
				     path ? path : defaults[0]);

	/* Servers reject an :authority that holds a path. */
	snprintf(endpoint->hosts.texts[0], PATHS_ADDRESS_SIZE, "localhost");
	endpoint->hosts.count = 1;
	return NULL;
}

static struct tddrm_error *init_tcp(struct endpoint *endpoint, const char *address)
{
	const char *wrong = paths_parse_host_ports(address, &endpoint->hosts);

	endpoint->tcp = true;
	return wrong ? error_invalid("address \"%s\": %s", address, wrong) : NULL;
}

static struct tddrm_error *init_tls(struct endpoint *endpoint, const struct tddrm_options *options)
{
	const struct transport_tls_files files = {
		.certificate = options->tls_certificate,
		.key = options->tls_key ? options->tls_key : options->tls_certificate,
		.ca = options->tls_ca,
	};
	char cause[TRANSPORT_ERROR_SIZE];

	if (options->tls_key && !options->tls_certificate)
		return error_invalid("a TLS key needs its certificate");
	for (size_t i = 0; i < endpoint->hosts.count; i++) {
		const char *name = options->tls_server_name ? options->tls_server_name
							    : endpoint->hosts.items[i].host;

		/* To OpenSSL an empty name means any name, and a leading dot any subdomain. */
		if (!name[0] || name[0] == '.' || strlen(name) >= sizeof(endpoint->server_name))
			return error_invalid(
				"TLS server name \"%s\": expected a host's name or address", name);
	}
	if (options->tls_server_name)
		snprintf(endpoint->server_name, sizeof(endpoint->server_name), "%s",
			 options->tls_server_name);

	endpoint->credentials = credentials_new(&files, cause);
	return endpoint->credentials ? NULL : error_invalid("%s", cause);
}

struct tddrm_error *endpoint_init(struct endpoint *endpoint, const struct tddrm_options *options)
{
	bool tls = options->tls_ca || options->tls_certificate || options->tls_key ||
		   options->tls_server_name;

	if (options->socket && options->address)
		return error_invalid("give a socket or an address, not both");
	if (!options->address)
		return tls ? error_invalid("TLS needs an address, HOST:PORT")
			   : init_unix(endpoint, options->socket);

	struct tddrm_error *error = init_tcp(endpoint, options->address);
	return error || !tls ? error : init_tls(endpoint, options);
}

void endpoint_free(struct endpoint *endpoint)
{
	credentials_free(endpoint->credentials);
}

size_t endpoint_resolve(struct endpoint *endpoint, size_t host,
			struct target targets[ENDPOINT_TARGETS], const char **cause)
{
	const struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
	struct addrinfo *found;
	char port[sizeof("65535")];
	size_t count = 0;

	if (!endpoint->tcp) {
		memcpy(targets, endpoint->sockets, sizeof(endpoint->sockets));
		return endpoint->socket_count;
	}
	if (endpoint->credentials)
		endpoint->tls = credentials_refresh(endpoint->credentials);

	snprintf(port, sizeof(port), "%u", endpoint->hosts.items[host].port);
	int failure = getaddrinfo(endpoint->hosts.items[host].host, port, &hints, &found);
	if (failure) {
		*cause = gai_strerror(failure);
		return 0;
	}
	for (const struct addrinfo *at = found; at && count < ENDPOINT_TARGETS; at = at->ai_next) {
		memcpy(&targets[count].address, at->ai_addr, at->ai_addrlen);
		targets[count].host = host;
		targets[count++].size = at->ai_addrlen;
	}
	freeaddrinfo(found);
	return count;
}

void endpoint_pin(struct endpoint *endpoint, const struct target *target)
{
	if (!endpoint->tcp) {
		endpoint->sockets[0] = *target;
		endpoint->socket_count = 1;
	}
}

const char *endpoint_name(const struct endpoint *endpoint, const struct target *target)
{
	if (endpoint->tcp)
		return endpoint->hosts.texts[target->host];
	return (const char *)&target->address + offsetof(struct sockaddr_un, sun_path);
}

const char *endpoint_server_name(const struct endpoint *endpoint, const struct target *target)
{
	return endpoint->server_name[0] ? endpoint->server_name
					: endpoint->hosts.items[target->host].host;
}

/* A watch only reads, so without probes it would wait for ever on a machine that lost power. */
static void tune_tcp(int fd)
{
	static const struct {
		int level, name, value;
	} options[] = {
		{IPPROTO_TCP, TCP_NODELAY, 1},
		{SOL_SOCKET, SO_KEEPALIVE, 1},
		{IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS},
		{IPPROTO_TCP, TCP_KEEPINTVL, 1},
		{IPPROTO_TCP, TCP_USER_TIMEOUT, DEAD_PEER_MS},
	};

	for (size_t i = 0; i < sizeof(options) / sizeof(options[0]); i++)
		setsockopt(fd, options[i].level, options[i].name, &options[i].value, sizeof(int));
}

int endpoint_dial(const struct target *target)
{
	int fd = socket(target->address.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	if (target->address.ss_family != AF_UNIX)
		tune_tcp(fd);
	if (connect(fd, (const struct sockaddr *)&target->address, target->size) == 0 ||
	    errno == EINPROGRESS)
		return fd;

	int cause = errno;
	close(fd);
	errno = cause;
	return -1;
}
