/* A service's life: starting, the periodic tick, and stopping. */
#include "daemon/service/commit.h"
#include "daemon/service/download.h"
#include "daemon/service/expiry.h"
#include "daemon/service/jobs.h"
#include "daemon/service/retired.h"
#include "daemon/service/state/restore.h"
#include "daemon/service/watchers.h"
#include "db/files.h"
#include "db/writer.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
	STORE_CLOCK_MS = 1000 /* How often the clock is stored, while a deadline depends on it. */
};

_Static_assert((int)SERVICE_ERROR_SIZE == (int)DATABASE_ERROR_SIZE, "errors are passed through");

/* Whether there is a reason to commit although no call has. */
static bool commit_is_due(struct service *service, bool idle)
{
	if (storage_is_failing(service))
		return true; /* As a probe. */
	if (idle && compaction_has_work(&service->database.compaction, &service->state))
		return true;
	return service->state.clock - service->storage.committed_clock >= STORE_CLOCK_MS &&
	       expiry_needs_clock(service);
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	bool idle = service->groups.sealed_entry == service->tick_entry;

	(void)fd;
	(void)what;
	request_ids_expire(&service->state.request_ids, clock_settle(service));
	clock_expect_tick(service);
	commit_check_overdue(service);
	watchers_tick(service);
	expiry_set_timer(service);
	if (TAILQ_EMPTY(&service->groups.sealed)) {
		if (commit_is_due(service, idle))
			commit_force(service);
		else if (idle)
			writer_check_files(service->storage.writer); /* As each commit does. */
	}
	service->tick_entry = service->groups.sealed_entry;
}

/* Sets a service going once its state is loaded. False, with errno set, on failure. */
static bool start(struct service *service)
{
	struct timeval tick = timeval_from_ns(TICK_MS * NS_PER_MS);

	service->started_ms = monotonic_ms();
	clock_start(service);
	if (!files_name(service->backup_path, service->path, ".backup") || !jobs_start(service) ||
	    !retired_start(service) || !watchers_start(service) || !commit_start(service) ||
	    !expiry_start(service))
		return false;
	service->tick_event = event_new(service->base, -1, EV_PERSIST, on_tick, service);
	if (!service->tick_event || event_add(service->tick_event, &tick) != 0)
		return false;

	struct savepoint savepoint = group_savepoint(service);
	bool granted = expiry_grant_grace(service);
	if (!granted)
		stage_roll_back(service, &savepoint);
	commit_flush(service);
	expiry_set_timer(service);
	return granted;
}

/* A descriptor lists an enum's values in rising order. */
#define HIGHEST_VALUE(descriptor) ((descriptor).values[(descriptor).n_values - 1].value)

struct service *service_open(struct event_base *base, const struct service_options *options,
			     char error[SERVICE_ERROR_SIZE])
{
	struct service *service = calloc(1, sizeof(*service));

	assert(HIGHEST_VALUE(tddrm__v1__rule__descriptor) + 1 == SERVICE_RULES);
	assert(HIGHEST_VALUE(tddrm__v1__cause__descriptor) + 1 == SERVICE_CAUSES);
	if (!service) {
		database_report(error, "cannot start: out of memory");
		return NULL;
	}
	service->base = base;
	service->options = *options;
	service_set_max_request_ids(service, options->max_request_ids);
	service->lock = database_lock(options->state_dir, service->path, error);
	if (service->lock >= 0 &&
	    database_open(service->path, &service->database, &service->state, error)) {
		if (start(service))
			return service;
		database_report(error, "cannot start: %s", strerror(errno));
	}
	service_close(service);
	return NULL;
}

void service_set_max_request_ids(struct service *service, uint32_t max_request_ids)
{
	service->options.max_request_ids =
		max_request_ids ? max_request_ids : SERVICE_DEFAULT_REQUEST_IDS;
}

void service_set_preemption(struct service *service, bool on)
{
	service->options.preemption_off = !on;
}

static struct service_usage in_units(int64_t used, int64_t total)
{
	return (struct service_usage){(double)used / USAGE_PER_UNIT,
				      (double)total / USAGE_PER_UNIT};
}

void service_get_stats(const struct service *service, struct service_stats *stats)
{
	const struct counts *counts = &service->storage.committed_counts;
	const struct totals *totals = &counts->totals;

	*stats = service->stats;
	stats->revision = service->storage.committed_revision;
	stats->cells = counts->cells;
	stats->locked_cells = (uint64_t)totals->locked_cells;
	stats->links = (uint64_t)totals->links;
	stats->leases = counts->leases;
	stats->watchers = service->watchers.count;
	stats->request_ids = request_ids_count(&service->state.request_ids);
	stats->max_request_ids = service->options.max_request_ids;
	stats->downlink = in_units(totals->downlink_used, totals->downlink_total);
	stats->uplink = in_units(totals->uplink_used, totals->uplink_total);
	stats->storage_ok = !storage_is_failing(service) && !service->storage.overdue;
}

void service_stop(struct service *service)
{
	if (service->stopped)
		return;
	service->stopped = true;
	event_del(service->tick_event);
	event_del(service->expiry.timer);
	jobs_abort(service, 0);
	writer_abandon_backup(service->storage.writer);
	commit_flush(service);

	/* A commit that failed may still have reached the disk. One more makes sure it stays
	 * undone. */
	if (storage_is_failing(service) || expiry_needs_clock(service))
		commit_force(service);
	commit_flush(service);
	watchers_stop(service);
	download_stop(service);
}

void service_close(struct service *service)
{
	if (!service)
		return;

	struct event *events[] = {service->jobs.event, service->tick_event, service->expiry.timer,
				  service->watchers.event};
	for (size_t i = 0; i < sizeof(events) / sizeof(events[0]); i++) {
		if (events[i])
			event_free(events[i]);
	}
	commit_free(service);
	retired_free(service);
	database_close(&service->database);
	state_free(&service->state);
	event_ring_stop(&service->events);
	arena_free(&service->scratch.arena);
	arena_free(&service->scratch.encodings);
	buffer_free(&service->scratch.reply);
	buffer_free(&service->scratch.spare);
	buffer_free(&service->scratch.refused_rules);
	free(service->bindings);
	if (service->lock >= 0)
		close(service->lock);
	free(service);
}

bool service_restore(const char *state_dir, const char *backup, char report[SERVICE_ERROR_SIZE])
{
	return restore_backup(state_dir, backup, report);
}
