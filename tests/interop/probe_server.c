/* Serves probe.h's methods on --socket and on two loopback ports, one plain and one with TLS. It
 * takes tddrmd's arguments, so that the same harness runs it.
 *
 * Each line on its standard input is a command, answered by a line of counters in JSON:
 * "release", "serving 0" or "serving 1", and "starve N", which fails the Nth allocation from now.
 */
#include <arpa/inet.h>
#include <err.h>
#include <getopt.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/rpc/server.h"
#include "tests/interop/probe.h"

static struct event_base *base;
static struct rpc_server *server;
static struct probe probe;
static unsigned stop_ms = 30000;
static uint64_t observed[RPC_STATUS_COUNT];
static unsigned long allocations_left; /* Before one fails; 0: none will. */

static bool starves(void)
{
	return allocations_left && --allocations_left == 0;
}

/* The linker's --wrap chooses these names. NOLINTBEGIN(bugprone-reserved-identifier) */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *data, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *data, size_t size);

void *__wrap_malloc(size_t size)
{
	return starves() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return starves() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *data, size_t size)
{
	return starves() ? NULL : __real_realloc(data, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void print_counters(void)
{
	struct rpc_stats stats;

	rpc_server_get_stats(server, &stats);

	const struct {
		const char *name;
		uint64_t value;
	} counters[] = {
		{"connections", stats.connections},	{"calls", stats.calls},
		{"buffer_bytes", stats.buffer_bytes},	{"accepted", stats.accepted_connections},
		{"refused", stats.refused_connections}, {"dropped", stats.dropped_connections},
		{"denied", stats.denied_calls},		{"handled", probe.handled},
		{"cancelled", probe.cancelled},		{"streams", probe.streams},
	};
	printf("{");
	for (size_t i = 0; i < sizeof(counters) / sizeof(counters[0]); i++)
		printf("\"%s\": %" PRIu64 ", ", counters[i].name, counters[i].value);
	for (int status = 0; status < RPC_STATUS_COUNT; status++)
		printf("\"%s\": %" PRIu64 ", ", framing_status_name(status), observed[status]);
	printf("\"allocations_left\": %lu}\n", allocations_left);
	fflush(stdout);
}

static void on_command(evutil_socket_t fd, short what, void *context)
{
	char line[64] = "";

	(void)what, (void)context;
	if (read(fd, line, sizeof(line) - 1) <= 0) {
		event_base_loopbreak(base);
		return;
	}

	const char *space = strchr(line, ' ');
	unsigned long number = space ? strtoul(space, NULL, 10) : 0;
	if (strstr(line, "release"))
		probe_release(&probe);
	if (strstr(line, "serving"))
		rpc_server_set_serving(server, number);
	print_counters();
	if (strstr(line, "starve")) {
		memory_pool_free(&server->memory);
		allocations_left = number;
	}
}

static void on_stopped(void *context)
{
	(void)context;
	event_base_loopbreak(base);
}

static void on_signal(evutil_socket_t number, short what, void *context)
{
	(void)number, (void)what, (void)context;
	rpc_server_shutdown(server, stop_ms, on_stopped, NULL);
}

static void log_line(void *context, enum rpc_log_level level, const char *line)
{
	(void)context, (void)level;
	fprintf(stderr, "%s\n", line);
}

static void observe(void *context, size_t method, enum rpc_status status, uint64_t nanoseconds)
{
	(void)context, (void)method, (void)nanoseconds;
	observed[status]++;
}

static void listen_at(struct sockaddr *address, socklen_t size, enum rpc_listener_kind kind)
{
	int fd = socket(address->sa_family, SOCK_STREAM, 0);

	if (fd < 0 || bind(fd, address, size) != 0 || listen(fd, SOMAXCONN) != 0 ||
	    getsockname(fd, address, &size) != 0 || !rpc_server_listen(server, fd, kind))
		err(1, "cannot listen");
}

static void listen_on_loopback(const char *words, enum rpc_listener_kind kind)
{
	struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};

	listen_at((struct sockaddr *)&address, sizeof(address), kind);
	fprintf(stderr, "%s 127.0.0.1:%u\n", words, ntohs(address.sin_port));
}

static void parse_arguments(int argc, char **argv, struct rpc_options *options,
			    struct sockaddr_un *address)
{
	static const struct option flags[] = {
		{"config", required_argument, NULL, '-'},
		{"state-dir", required_argument, NULL, '-'},
		{"socket", required_argument, NULL, 's'},
		{"certificate", required_argument, NULL, 't'},
		{"key", required_argument, NULL, 'k'},
		{"client-ca", required_argument, NULL, 'a'},
		{"max-connections", required_argument, NULL, 'c'},
		{"max-streams", required_argument, NULL, 'n'},
		{"max-buffer-bytes", required_argument, NULL, 'b'},
		{"handshake-ms", required_argument, NULL, 'h'},
		{"dead-peer-ms", required_argument, NULL, 'd'},
		{"stop-ms", required_argument, NULL, 'w'},
		{0},
	};

	for (int flag; (flag = getopt_long(argc, argv, "", flags, NULL)) != -1;) {
		if (flag == '?')
			exit(2);

		uint32_t number = (uint32_t)strtoul(optarg, NULL, 10);
		if (flag == 's')
			snprintf(address->sun_path, sizeof(address->sun_path), "%s", optarg);
		else if (flag == 't')
			options->tls.certificate = optarg;
		else if (flag == 'k')
			options->tls.key = optarg;
		else if (flag == 'a')
			options->tls.ca = optarg;
		else if (flag == 'c')
			options->max_connections = number;
		else if (flag == 'n')
			options->max_streams = number;
		else if (flag == 'b')
			options->max_buffer_bytes = number;
		else if (flag == 'h')
			options->handshake_ms = number;
		else if (flag == 'd')
			options->dead_peer_ms = number;
		else if (flag == 'w')
			stop_ms = number;
	}
}

static void serve(void)
{
	struct event *commands =
		event_new(base, STDIN_FILENO, EV_READ | EV_PERSIST, on_command, NULL);
	struct event *terminate = evsignal_new(base, SIGTERM, on_signal, NULL);

	if (!commands || !terminate || event_add(commands, NULL) || event_add(terminate, NULL))
		errx(1, "cannot watch for commands");
	fprintf(stderr, "the probe is ready\n");
	event_base_dispatch(base);
	event_free(commands);
	event_free(terminate);
}

int main(int argc, char **argv)
{
	struct rpc_options options = {0};
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	char error[RPC_ERROR_SIZE];

	parse_arguments(argc, argv, &options, &address);
	event_set_mem_functions(malloc, realloc, free);

	struct rpc_settings *settings = rpc_settings_new(&options, error);
	if (!settings)
		errx(1, "%s", error);
	base = event_base_new();
	server = base ? rpc_server_new(base, settings, &(struct rpc_hooks){log_line, observe, NULL})
		      : NULL;
	if (!server || !probe_register(&probe, server))
		errx(1, "out of memory");
	listen_at((struct sockaddr *)&address, sizeof(address), RPC_LISTEN_UNIX);
	listen_on_loopback("listening on", RPC_LISTEN_TCP);
	listen_on_loopback("TLS on", RPC_LISTEN_TLS);
	serve();
	rpc_server_free(server);
	buffer_free(&probe.held);
	event_base_free(base);
	return 0;
}
