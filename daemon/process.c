/* The daemon's life. process_run, at the end of this file, starts the parts in order: the event
 * loop, the gRPC server, the sockets and the service. It then runs the loop until a signal has
 * stopped the service and the clients have read their last answers, and frees the parts. The parts
 * know nothing of the metrics or of systemd, and report through the callbacks below. */
#include "daemon/process.h"

#include "daemon/event_loop.h"
#include "daemon/folder.h"
#include "daemon/listeners.h"
#include "daemon/metrics.h"
#include "daemon/metrics_http.h"
#include "daemon/service/service.h"
#include "daemon/signals.h"
#include "daemon/standby/standby.h"
#include "daemon/supervisor.h"
#include "util/clock.h"

#include <assert.h>
#include <errno.h>
#include <event2/event.h>
#include <inttypes.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>

static_assert((int)SERVICE_ERROR_SIZE == (int)ERROR_SIZE, "errors are passed both ways");

enum {
	/* How long a stopping daemon waits for clients to read their last answers. */
	DRAIN_MS = 2000,
};

struct process {
	const struct options *options;
	struct config *config;
	struct event_base *base;
	struct event_loop *loop;
	struct signals signals;
	struct event *watchdog;
	struct listeners listeners;
	struct rpc_server *server;
	struct service *service;
	struct metrics metrics;
	struct metrics_http *metrics_http;
	char trouble[64]; /* Why the daemon is not serving, or empty. */
	char trouble_cause[ERROR_SIZE];
	char failure[ERROR_SIZE]; /* Why it had to stop, or empty. */
	bool stopping;
};

/* What the parts report. */

static void on_libevent_log(int severity, const char *message)
{
	log_write(severity == EVENT_LOG_ERR ? LOG_LEVEL_ERROR : LOG_LEVEL_DEBUG, "libevent: %s",
		  message);
}

static void on_rpc_log(void *context, enum rpc_log_level level, const char *line)
{
	static const enum log_level levels[] = {
		[RPC_LOG_WARNING] = LOG_LEVEL_WARNING,
		[RPC_LOG_INFO] = LOG_LEVEL_INFO,
		[RPC_LOG_DEBUG] = LOG_LEVEL_DEBUG,
	};

	(void)context;
	log_write(levels[level], "%s", line);
}

static void on_call(void *context, size_t method, enum rpc_status status, uint64_t nanoseconds)
{
	struct process *process = context;

	metrics_observe_call(&process->metrics, method, status, nanoseconds);
}

static void on_commit(void *context, uint64_t nanoseconds)
{
	struct process *process = context;

	metrics_observe_commit(&process->metrics, nanoseconds);
}

static void show_status(const struct process *process)
{
	if (*process->trouble)
		supervisor_status(process->trouble, process->trouble_cause);
	else if (process->metrics.reload_failed)
		supervisor_status("Serving with the old settings", "the last reload was refused");
	else
		supervisor_status("Serving", NULL);
}

static void on_health(void *context, const char *trouble, const char *cause)
{
	struct process *process = context;

	if (process->stopping)
		return;
	snprintf(process->trouble, sizeof(process->trouble), "%s", trouble ? trouble : "");
	snprintf(process->trouble_cause, sizeof(process->trouble_cause), "%s", cause ? cause : "");
	rpc_server_set_serving(process->server, !trouble);
	show_status(process);
}

static struct journal *open_journal(void *context, const char *path, char error[ERROR_SIZE])
{
	const struct process *process = context;

	return standby_open(process->config->standby, path, error);
}

static void add_task(void *context, void (*block)(void *), void (*finish)(void *), void *argument)
{
	struct process *process = context;

	event_loop_add_task(process->loop, block, finish, argument);
}

static void on_scrape(struct buffer *out, void *context)
{
	struct process *process = context;

	metrics_write(out, &process->metrics, process->service, process->server);
}

/* Reloading: all that can fail is done aside, and then the settings are swapped. */

static bool reload(struct process *process, char error[ERROR_SIZE])
{
	struct config *next = config_load(process->options, error);
	struct rpc_settings *settings = NULL;

	if (next && config_can_replace(process->config, next, error))
		settings = config_rpc_settings(next, error);
	if (!settings) {
		config_free(next);
		return false;
	}
	rpc_server_configure(process->server, settings);
	service_set_max_request_ids(process->service, next->max_request_ids);
	service_set_preemption(process->service, next->preemption);
	config_free(process->config);
	process->config = next;
	return true;
}

static void on_reload(void *context)
{
	struct process *process = context;
	char error[ERROR_SIZE];

	if (process->stopping)
		return;
	supervisor_reloading();
	listeners_renew_socket(&process->listeners, process->config, process->server);
	process->metrics.reload_failed = !reload(process, error);
	if (process->metrics.reload_failed) {
		log_error("settings not reloaded, so none has changed: %s", error);
	} else {
		/* The reload is logged even if the old level or the new would hide it. */
		log_set_level(LOG_LEVEL_NOTICE);
		log_notice("settings reloaded from %s",
			   process->config->found ? process->config->path : "the defaults");
		log_set_level(process->config->log_level);
	}
	show_status(process);
	supervisor_notify("READY=1");
}

/* Stopping. */

static void on_drained(void *context)
{
	struct process *process = context;

	event_loop_end(process->loop);
}

static void begin_stop(struct process *process)
{
	process->stopping = true;
	supervisor_notify("STOPPING=1");
	metrics_http_free(process->metrics_http);
	process->metrics_http = NULL;
	service_stop(process->service);
	rpc_server_shutdown(process->server, DRAIN_MS, on_drained, process);
}

/* A second signal cuts short the wait for clients. Every change is on disk by then. */
static void on_stop(void *context, const char *signal_name)
{
	struct process *process = context;

	if (process->stopping) {
		on_drained(process);
		return;
	}
	log_notice("stopping on %s", signal_name);
	begin_stop(process);
}

static void on_fatal(void *context, const char *cause)
{
	struct process *process = context;

	if (process->stopping)
		return;
	snprintf(process->failure, sizeof(process->failure), "%s", cause);
	begin_stop(process);
}

static void finish(struct process *process)
{
	if (process->service && !process->stopping) {
		process->stopping = true;
		service_stop(process->service);
	}
	metrics_http_free(process->metrics_http);
	if (process->server)
		rpc_server_free(process->server);
	if (process->service)
		service_close(process->service);
	listeners_close(&process->listeners);
	signals_unwatch(&process->signals);
	if (process->watchdog)
		event_free(process->watchdog);
	event_loop_free(process->loop);
	if (process->base)
		event_base_free(process->base);
	config_free(process->config);
}

/* Starting. */

/* The usual soft limit of 1,024 only protects programs that use select(), and is too low for the
 * default number of connections. */
static void raise_descriptor_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < limit.rlim_max) {
		limit.rlim_cur = limit.rlim_max;
		setrlimit(RLIMIT_NOFILE, &limit);
	}
}

static void on_watchdog(evutil_socket_t fd, short what, void *context)
{
	(void)fd;
	(void)what;
	(void)context;
	supervisor_notify("WATCHDOG=1");
}

/* Pings systemd three times in each of its periods. The loop does that, so a stuck loop is noticed.
 * A stalled disk is not, on purpose: a new daemon could only wait for the same disk, and its
 * clients would lose their connections. */
static bool start_watchdog(struct process *process)
{
	uint64_t period = supervisor_watchdog_microseconds() / 3;
	struct timeval interval = timeval_from_ns(period * NS_PER_US);

	if (!period)
		return true;
	process->watchdog = event_new(process->base, -1, EV_PERSIST, on_watchdog, NULL);
	return process->watchdog && event_add(process->watchdog, &interval) == 0;
}

static bool start_loop(struct process *process, struct rpc_settings *settings,
		       char error[ERROR_SIZE])
{
	struct rpc_hooks hooks = {.log = on_rpc_log, .observe = on_call, .context = process};

	event_set_log_callback(on_libevent_log);
	process->base = event_base_new();
	process->loop = process->base ? event_loop_new(process->base) : NULL;
	if (!process->loop) {
		int cause = errno;

		rpc_settings_free(settings);
		return error_set(error, "cannot make the event loop: %s", strerror(cause));
	}
	process->server = rpc_server_new(process->base, settings, &hooks);
	process->signals =
		(struct signals){.stop = on_stop, .reload = on_reload, .context = process};
	if (!process->server || !signals_watch(&process->signals, process->base) ||
	    !start_watchdog(process))
		return error_set(error, "out of memory");
	return true;
}

static bool start_service(struct process *process, char error[ERROR_SIZE])
{
	struct service_options options = {
		.state_dir = process->config->state_dir,
		.max_request_ids = process->config->max_request_ids,
		.preemption_off = !process->config->preemption,
		.open_journal = process->config->standby ? open_journal : NULL,
		.on_fatal = on_fatal,
		.on_health = on_health,
		.on_commit = on_commit,
		.add_task = add_task,
		.context = process,
	};

	supervisor_status("Loading the database", NULL);
	process->service = service_open(process->base, &options, error);
	return process->service && (service_register(process->service, process->server) ||
				    error_set(error, "out of memory"));
}

static bool start_listener(struct process *process, struct listener *listener)
{
	enum rpc_listener_kind kind = process->config->tls ? RPC_LISTEN_TLS : RPC_LISTEN_TCP;
	int fd = listener->fd;

	if (listener->kind == LISTENER_METRICS) {
		log_info("metrics at http://%s/metrics", listener->name);
		if (!process->metrics_http)
			process->metrics_http = metrics_http_new(process->base, &process->listeners,
								 on_scrape, process);
		return process->metrics_http != NULL;
	}
	if (listener->kind == LISTENER_UNIX)
		kind = RPC_LISTEN_UNIX;
	log_info("listening on %s%s", listener->name,
		 kind == RPC_LISTEN_TLS ? " with mutual TLS" : "");
	listener->fd = -1;
	return rpc_server_listen(process->server, fd, kind);
}

/* The sockets come before the database: a daemon that cannot have them leaves it alone, and clients
 * that call while it loads are kept waiting, not turned away. */
static bool start(struct process *process, struct rpc_settings *settings, char error[ERROR_SIZE])
{
	raise_descriptor_limit();
	if (!start_loop(process, settings, error) ||
	    !folder_create(process->config->state_dir, FOLDER_PRIVATE, error) ||
	    !listeners_open(&process->listeners, process->config, error) ||
	    !start_service(process, error))
		return false;
	for (size_t i = 0; i < process->listeners.count; i++)
		if (!start_listener(process, &process->listeners.items[i]))
			return error_set(error, "out of memory");
	return true;
}

static bool serve(struct process *process, char error[ERROR_SIZE])
{
	struct service_stats stats;

	service_get_stats(process->service, &stats);
	log_notice("tddrmd " PACKAGE_VERSION " is ready%s; %s holds %" PRIu64 " cell%s and %" PRIu64
		   " link%s",
		   stats.active ? "" : ", as a standby", process->config->state_dir, stats.cells,
		   stats.cells == 1 ? "" : "s", stats.links, stats.links == 1 ? "" : "s");
	show_status(process);
	supervisor_notify("READY=1");
	if (!event_loop_run(process->loop))
		return error_set(error, "the event loop failed");
	return !*process->failure || error_set(error, "%s", process->failure);
}

bool process_run(const struct options *options, struct config *config,
		 struct rpc_settings *settings)
{
	struct process process = {.options = options, .config = config};
	char error[ERROR_SIZE];
	bool clean;

	process.metrics.start_time = time(NULL);
	log_set_level(config->log_level);
	clean = start(&process, settings, error) && serve(&process, error);
	if (!clean) {
		log_error("%s", error);
		supervisor_status("Failed", error);
	}
	finish(&process);
	if (clean)
		log_notice("stopped");
	return clean;
}
