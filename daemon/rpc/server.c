/* The server as a whole: its table of methods, its hooks, and its start and shutdown. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/rpc/server.h"
#include "util/clock.h"

enum {
	LOG_PERIOD_MS = 30000,
	LOG_PERIOD_LINES = 10,
	LOG_LINE_SIZE = 512,

	/* How long a stop waits for a client to answer the first GOAWAY. An idle grpcio client does
	 * not read, so it adds all of this to a restart. */
	GOAWAY_WAIT_MS = 250,
};

bool rpc_server_add_method(struct rpc_server *server, const struct rpc_method *spec)
{
	struct method **methods =
		reallocarray(server->methods, server->method_count + 1, sizeof(*methods));
	if (!methods)
		return false;
	server->methods = methods;

	size_t path_size = strlen(spec->path);
	struct method *method = malloc(sizeof(*method) + path_size + 1);
	if (!method)
		return false;
	method->spec = *spec;
	method->spec.path = memcpy(method->path, spec->path, path_size + 1);
	method->path_size = path_size;
	method->number = server->method_count;
	methods[server->method_count++] = method;
	return true;
}

const struct method *server_find_method(const struct rpc_server *server, const uint8_t *path,
					size_t size)
{
	for (size_t i = 1; i < server->method_count; i++) {
		const struct method *method = server->methods[i];

		if (method->path_size == size && memcmp(method->path, path, size) == 0)
			return method;
	}
	return NULL;
}

size_t method_service_size(const struct method *method)
{
	return strcspn(method->path + 1, "/");
}

size_t rpc_server_method_count(const struct rpc_server *server)
{
	return server->method_count;
}

const char *rpc_server_method_path(const struct rpc_server *server, size_t method)
{
	return server->methods[method]->path;
}

void server_observe(struct rpc_server *server, const struct method *method, enum rpc_status status,
		    uint64_t started)
{
	if (server->hooks.observe)
		server->hooks.observe(server->hooks.context, method ? method->number : 0, status,
				      monotonic_ns() - started);
}

static void start_log_period(struct rpc_server *server, uint64_t now)
{
	char line[LOG_LINE_SIZE];

	if (server->log.left_out) {
		snprintf(line, sizeof(line),
			 "%" PRIu64 " more messages about clients were left out",
			 server->log.left_out);
		server->hooks.log(server->hooks.context, RPC_LOG_WARNING, line);
	}
	server->log = (struct log_limit){.ends = now + LOG_PERIOD_MS * NS_PER_MS};
}

/* Clients can cause these messages at will, so only LOG_PERIOD_LINES are logged in each period. The
 * next period begins by saying how many were left out. */
void server_log(struct rpc_server *server, enum rpc_log_level level, const char *format, ...)
{
	uint64_t now = monotonic_ns();
	char line[LOG_LINE_SIZE];
	va_list args;

	if (!server->hooks.log)
		return;
	if (now >= server->log.ends)
		start_log_period(server, now);
	if (server->log.lines == LOG_PERIOD_LINES) {
		server->log.left_out++;
		return;
	}
	server->log.lines++;
	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	server->hooks.log(server->hooks.context, level, line);
}

void copy_printable(char shown[RPC_QUOTE_SIZE], const void *text, size_t size)
{
	const uint8_t *from = text;

	if (size >= RPC_QUOTE_SIZE)
		size = RPC_QUOTE_SIZE - 1;
	for (size_t i = 0; i < size; i++)
		shown[i] = (char)(from[i] >= ' ' && from[i] <= '~' ? from[i] : '?');
	shown[size] = '\0';
}

void rpc_server_get_stats(const struct rpc_server *server, struct rpc_stats *stats)
{
	*stats = server->stats;
	stats->buffer_bytes = server->memory.used;
}

void rpc_server_configure(struct rpc_server *server, struct rpc_settings *settings)
{
	rpc_settings_free(server->settings);
	server->settings = settings;
}

const struct rpc_settings *rpc_server_settings(const struct rpc_server *server)
{
	return server->settings;
}

static void on_goaway_timer(evutil_socket_t fd, short what, void *context)
{
	struct rpc_server *server = context;
	struct connection *connection;

	(void)fd, (void)what;
	TAILQ_FOREACH (connection, &server->connections, link)
		goaway_send_final(connection);
}

static void close_connections(struct rpc_server *server)
{
	struct connection *connection;

	TAILQ_FOREACH (connection, &server->connections, link)
		connection_close(connection);
}

/* Ends a shutdown. loop.c fires the timer early once the last connection has gone. */
static void on_stop_timer(evutil_socket_t fd, short what, void *context)
{
	struct rpc_server *server = context;
	void (*stopped)(void *) = server->stopped;

	(void)fd, (void)what;
	close_connections(server);
	server->stopped = NULL;
	if (stopped)
		stopped(server->stopped_context);
}

/* A timer that cannot be set fires at once. */
static void start_timer(struct event *timer, unsigned milliseconds)
{
	struct timeval delay = timeval_from_ns(milliseconds * NS_PER_MS);

	if (evtimer_add(timer, &delay) != 0)
		event_active(timer, EV_TIMEOUT, 0);
}

void rpc_server_shutdown(struct rpc_server *server, unsigned timeout_ms,
			 void (*done)(void *context), void *context)
{
	struct connection *connection;

	if (server->stopping)
		return;
	server->stopping = true;
	server->stopped = done;
	server->stopped_context = context;
	listener_close_all(server);
	health_stop(server);
	TAILQ_FOREACH (connection, &server->connections, link)
		goaway_announce_stop(connection);
	start_timer(server->goaway_timer, GOAWAY_WAIT_MS);
	start_timer(server->stop_timer, timeout_ms);
	loop_schedule_end(server);
}

struct rpc_server *rpc_server_new(struct event_base *base, struct rpc_settings *settings,
				  const struct rpc_hooks *hooks)
{
	struct rpc_server *server = calloc(1, sizeof(*server));

	if (!server) {
		rpc_settings_free(settings);
		return NULL;
	}
	server->base = base;
	server->settings = settings;
	server->serving = true;
	if (hooks)
		server->hooks = *hooks;
	TAILQ_INIT(&server->connections);
	server->stop_timer = evtimer_new(base, on_stop_timer, server);
	server->goaway_timer = evtimer_new(base, on_goaway_timer, server);
	if (loop_init(server) && server->stop_timer && server->goaway_timer &&
	    session_init(server) && buffer_reserve(&server->input, RPC_READ_BYTES) &&
	    rpc_server_add_method(server, &(struct rpc_method){.path = "unknown"}) &&
	    health_register(server) && reflection_register(server))
		return server;
	rpc_server_free(server);
	return NULL;
}

static void free_event(struct event *event)
{
	if (event)
		event_free(event);
}

void rpc_server_free(struct rpc_server *server)
{
	if (!server)
		return;
	listener_close_all(server);
	close_connections(server);
	loop_run_cancel_callbacks(server);
	while (!TAILQ_EMPTY(&server->connections))
		connection_free(TAILQ_FIRST(&server->connections));
	if (server->hooks.log)
		start_log_period(server, 0);

	for (size_t i = 0; i < server->method_count; i++)
		free(server->methods[i]);
	free(server->methods);
	free_event(server->iteration_end);
	free_event(server->next_iteration);
	free_event(server->goaway_timer);
	free_event(server->stop_timer);
	nghttp2_session_callbacks_del(server->session_callbacks);
	nghttp2_option_del(server->session_options);
	memory_pool_free(&server->memory);
	buffer_free(&server->input);
	buffer_free(&server->output);
	buffer_free(&server->trailer_text);
	buffer_free(&server->packed_status);
	rpc_settings_free(server->settings);
	free(server);
}
