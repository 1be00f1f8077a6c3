#include "daemon/service/backup.h"
#include "daemon/service/commit.h"
#include "daemon/service/expiry.h"
#include "daemon/service/jobs.h"
#include "daemon/service/leases.h"
#include "daemon/service/watch.h"
#include "db/files.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

uint64_t monotonic_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

/* The clock is read at every tick. A longer gap means that the daemon was stopped or starved, and
 * could hear no renewal and no retry, so most of it does not count. */
uint64_t service_now(struct service *service)
{
	static const uint64_t longest_step = 2 * EXPIRY_TICK_MS;
	uint64_t now = monotonic_us() / 1000;
	uint64_t step = now - service->clock_read_ms;

	service->clock_read_ms = now;
	service->state.clock += step < longest_step ? step : longest_step;
	return service->state.clock;
}

void service_soon(struct event *event)
{
	/* Short of memory for a timer, this turn will do. */
	if (evtimer_add(event, &(struct timeval){0}) != 0)
		event_active(event, EV_TIMEOUT, 0);
}

static bool start(struct service *service)
{
	service->started_ms = monotonic_us() / 1000;
	service->clock_read_ms = service->started_ms;
	if (!files_name(service->backup_path, service->path, ".backup") || !jobs_start(service) ||
	    !watch_start(service) || !commit_start(service) || !expiry_start(service))
		return false;

	struct mark mark = stage_mark(service);
	bool granted = leases_grant_grace(service);
	if (!granted)
		stage_rewind(service, &mark);
	commit_flush(service);
	return granted;
}

struct service *service_open(struct event_base *base, const struct service_options *options,
			     char error[SERVICE_ERROR_SIZE])
{
	struct service *service = calloc(1, sizeof(*service));

	if (!service) {
		database_say(error, "cannot start: out of memory");
		return NULL;
	}
	service->base = base;
	service->options = *options;
	service_set_max_request_ids(service, options->max_request_ids);
	service->lock = database_lock(options->state_dir, service->path, error);
	if (service->lock >= 0 &&
	    database_open(service->path, &service->database, &service->state, error) &&
	    (start(service) || database_say(error, "cannot start: %s", strerror(errno))))
		return service;
	service_close(service);
	return NULL;
}

void service_set_max_request_ids(struct service *service, uint32_t max_request_ids)
{
	service->options.max_request_ids =
		max_request_ids ? max_request_ids : SERVICE_DEFAULT_REQUEST_IDS;
}

static struct service_usage in_units(int64_t used, int64_t total)
{
	return (struct service_usage){(double)used / USAGE_PER_UNIT,
				      (double)total / USAGE_PER_UNIT};
}

void service_get_stats(const struct service *service, struct service_stats *stats)
{
	const struct state *state = &service->state;

	*stats = service->stats;
	stats->revision = service->committed_revision;
	stats->cells = state->cells.count;
	stats->locked_cells = (uint64_t)state->totals.locked_cells;
	stats->links = (uint64_t)state->totals.links;
	stats->leases = state->leases.count;
	stats->watchers = service->watcher_count;
	stats->request_ids = window_count(&state->window);
	stats->downlink = in_units(state->totals.downlink_used, state->totals.downlink_total);
	stats->uplink = in_units(state->totals.uplink_used, state->totals.uplink_total);
	stats->storage_ok = !*service->storage_error;
}

void service_stop(struct service *service)
{
	if (service->stopped)
		return;
	service->stopped = true;
	event_del(service->tick_event);
	event_del(service->expiry_event);
	jobs_abort(service, 0);

	/* After a failed commit, this one also makes sure that the failed one stays undone. */
	commit_flush(service);
	if (*service->storage_error || expiry_needs_clock(service))
		commit_anyway(service);
	commit_flush(service);
	watch_stop(service);
	backup_stop(service);
}

void service_close(struct service *service)
{
	if (!service)
		return;

	struct event *events[] = {service->job_event, service->tick_event, service->expiry_event,
				  service->watch_event};
	for (size_t i = 0; i < sizeof(events) / sizeof(events[0]); i++) {
		if (events[i])
			event_free(events[i]);
	}
	commit_free(service);
	database_close(&service->database);
	state_free(&service->state);
	history_stop(&service->history);
	arena_free(&service->scratch.arena);
	buffer_free(&service->scratch.reply);
	buffer_free(&service->scratch.event);
	free(service->bindings);
	if (service->lock >= 0)
		close(service->lock);
	free(service);
}
