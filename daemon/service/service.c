/* A service's life: starting, the periodic tick, and stopping. */
#include "daemon/service/commit.h"
#include "daemon/service/download.h"
#include "daemon/service/expiry.h"
#include "daemon/service/jobs.h"
#include "daemon/service/retired.h"
#include "daemon/service/role.h"
#include "daemon/service/state/membership.h"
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
	struct journal *journal = service->storage.journal;
	bool idle = service->groups.sealed_entry == service->tick_entry;

	(void)fd;
	(void)what;
	if (!service->active)
		return;
	request_ids_expire(&service->state.request_ids, clock_settle(service));
	clock_expect_tick(service);
	commit_check_overdue(service);
	watchers_tick(service);
	expiry_set_timer(service);
	if (service->groups.sealed_entry == service->database.last_entry) {
		if (commit_is_due(service, idle))
			commit_force(service);
		else
			journal->methods->check(journal);
	}
	service->tick_entry = service->groups.sealed_entry;
}

/* Sets a service going once its journal is open. False, with errno set, on failure. */
static bool start_parts(struct service *service)
{
	struct timeval tick = timeval_from_ns(TICK_MS * NS_PER_MS);

	service->started_ms = monotonic_ms();
	if (!files_name(service->backup_path, service->path, ".backup") || !jobs_start(service) ||
	    !retired_start(service) || !watchers_start(service) || !commit_start(service) ||
	    !expiry_start(service))
		return false;
	service->tick_event = event_new(service->base, -1, EV_PERSIST, on_tick, service);
	return service->tick_event && event_add(service->tick_event, &tick) == 0;
}

static bool start_alone(struct service *service, char error[SERVICE_ERROR_SIZE])
{
	struct membership membership;

	if (!membership_read(service->path, &membership, error))
		return false;
	if (membership.group)
		return database_report(error,
				       "%s belongs to a standby group, and may lack its latest "
				       "changes. Put `standby` back in the settings. To go on "
				       "alone, then run `tddrmd --standby-leave`",
				       service->path);

	struct loaded *loaded = database_open(service->path, error);
	if (!loaded)
		return false;
	service->storage.journal = writer_start(loaded->database.store);
	if (!service->storage.journal || !start_parts(service)) {
		database_report(error, "cannot start: %s", strerror(errno));

		/* The store must outlive the journal, which service_close closes first. */
		service->database.store = loaded->database.store;
		loaded->database.store = NULL;
		database_unload(loaded);
		return false;
	}

	bool activated = role_activate(service, loaded);
	commit_flush(service);
	expiry_set_timer(service);
	return activated || database_report(error, "cannot start: out of memory");
}

static bool start_as_standby(struct service *service, char error[SERVICE_ERROR_SIZE])
{
	const struct service_options *options = &service->options;

	service->storage.journal = options->open_journal(options->context, service->path, error);
	if (!service->storage.journal)
		return false;
	if (!start_parts(service))
		return database_report(error, "cannot start: %s", strerror(errno));
	commit_announce_health(service);
	return true;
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
	if (service->lock >= 0 && (options->open_journal ? start_as_standby(service, error)
							 : start_alone(service, error)))
		return service;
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
	stats->active = service->active;
	if (service->active)
		return;

	struct journal_status status;
	journal_get_status(service->storage.journal, &status);
	stats->revision = status.totals.revision;
	stats->cells = status.totals.cells;
	stats->links = status.totals.links;
	stats->leases = status.totals.leases;
	stats->storage_ok = !*status.trouble;
	stats->lag_entries = status.lag_entries;
	stats->lag_ms = status.lag_ms;
}

void service_stop(struct service *service)
{
	struct journal *journal = service->storage.journal;

	if (service->stopped)
		return;
	service->stopped = true;
	event_del(service->tick_event);
	event_del(service->expiry.timer);
	jobs_abort(service, 0);
	journal->methods->back_up(journal, NULL);
	commit_flush(service);

	/* A commit that failed may still have reached the disk. One more makes sure it stays
	 * undone. */
	if (storage_is_failing(service) || expiry_needs_clock(service))
		commit_force(service);
	commit_flush(service);
	journal_resign(journal);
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
