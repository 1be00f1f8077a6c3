#include "daemon/service/commit.h"

#include "daemon/service/backup.h"
#include "daemon/service/call.h"
#include "daemon/service/expiry.h"
#include "daemon/service/jobs.h"
#include "daemon/service/stage.h"
#include "daemon/service/watch.h"
#include "db/writer.h"
#include "util/log.h"

#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>

enum {
	KEPT_BUFFER_BYTES = 64 << 10,
	HURRY_BYTES = 1024,
	QUIET_BYTES = 512,
};

static void free_group(struct group *group)
{
	if (!group)
		return;
	buffer_free(&group->change.records);
	buffer_free(&group->change.rows.data);
	buffer_free(&group->undo);
	buffer_free(&group->waiters);
	free(group);
}

static struct buffer emptied(struct buffer *buffer)
{
	if (buffer->capacity > KEPT_BUFFER_BYTES)
		buffer_free(buffer);
	buffer_truncate(buffer, 0);
	return *buffer;
}

/* Keeps one group, with its buffers, for the next turn. */
static void retire_group(struct service *service, struct group *group)
{
	buffer_free(&group->change.rows.data);
	*group = (struct group){
		.change.records = emptied(&group->change.records),
		.undo = emptied(&group->undo),
		.waiters = emptied(&group->waiters),
	};
	free_group(service->spare);
	service->spare = group;
}

bool commit_open(struct service *service)
{
	if (service->open)
		return true;

	struct group *group = service->spare ? service->spare : calloc(1, sizeof(*group));
	service->spare = NULL;
	if (!group || !buffer_reserve(&group->change.records, RECORD_TOTALS_BYTES)) {
		free_group(group);
		return false;
	}
	group->start = stage_mark(service);
	service->open = group;
	event_active(service->seal_event, EV_TIMEOUT, 0);
	return true;
}

static bool has_staged(const struct service *service)
{
	return service->open && service->open->change.records.size;
}

struct buffer *commit_waiters(struct service *service)
{
	if (has_staged(service))
		return &service->open->waiters;

	/* While storage fails, nothing but probes is with the writer. */
	if (service->newest_sealed && !*service->storage_error)
		return &service->newest_sealed->waiters;
	return NULL;
}

/* Returns the change for the writer. */
static struct store_change *seal(struct service *service, bool idle)
{
	struct group *group = service->open;

	group->end = stage_mark(service);
	group->clock = service_now(service);
	group->change.entry = ++service->sealed_entry;
	state_write_totals(&service->state, &group->change.records);

	/* A probe stays small, so that it fails only while any change would. */
	if (!*service->storage_error)
		fold_step(&service->database.fold, &service->state, &group->change, idle);

	service->open = NULL;
	group->earlier = service->newest_sealed;
	service->newest_sealed = group;
	STAILQ_INSERT_TAIL(&service->sealed, group, later);
	expiry_arm(service);
	return &group->change;
}

static void seal_staged(struct service *service)
{
	if (has_staged(service)) {
		writer_submit(service->writer, seal(service, false));
	} else if (service->open) {
		retire_group(service, service->open);
		service->open = NULL;
	}
}

void commit_hurry(struct service *service)
{
	if (service->open && service->open->change.records.size >= HURRY_BYTES)
		writer_submit(service->writer, seal(service, false));
}

void commit_anyway(struct service *service)
{
	if (commit_open(service))
		writer_submit(service->writer, seal(service, !has_staged(service)));
}

/* `error` is NULL when storage works. */
static void set_health(struct service *service, const char *error)
{
	bool changed = !error != !*service->storage_error;

	snprintf(service->storage_error, sizeof(service->storage_error), "%s", error ? error : "");
	if (!changed)
		return;
	if (error)
		log_error("cannot write %s: %s; changes are refused until it can be written",
			  service->path, error);
	else
		log_notice("%s can be written again", service->path);
	if (service->options.on_health)
		service->options.on_health(service->options.context, error);
}

static struct group *take_oldest(struct service *service)
{
	struct group *group = STAILQ_FIRST(&service->sealed);

	STAILQ_REMOVE_HEAD(&service->sealed, later);
	if (STAILQ_EMPTY(&service->sealed))
		service->newest_sealed = NULL;
	else
		STAILQ_FIRST(&service->sealed)->earlier = NULL;
	return group;
}

static void settle_oldest(struct service *service)
{
	struct group *group = take_oldest(service);

	service->database.last_entry = group->change.entry;
	if (group->change.replay_from)
		service->database.fold.folded = group->change.replay_from;
	service->committed_revision = group->end.revision;
	service->committed_clock = group->clock;
	service->history.committed = group->end.history;
	call_release_waiters(service, &group->waiters, true);
	stage_settle_group(service, group);
	retire_group(service, group);

	/* No removal can be undone now, so none needs its old place back. */
	if (service->database.last_entry >= service->removal_entry) {
		index_compact(&service->state.cells);
		index_compact(&service->state.leases);
	}
}

/* Everything not committed goes, since each change was decided on top of those before it. */
static void roll_back(struct service *service, const char *error)
{
	STAILQ_HEAD(, group) lost = STAILQ_HEAD_INITIALIZER(lost);

	if (service->open)
		stage_undo_group(service, service->open);
	for (struct group *group = service->newest_sealed; group; group = group->earlier)
		stage_undo_group(service, group);
	STAILQ_CONCAT(&lost, &service->sealed);
	if (service->open)
		STAILQ_INSERT_TAIL(&lost, service->open, later);
	service->open = NULL;
	service->newest_sealed = NULL;
	service->sealed_entry = service->database.last_entry;
	service->stats.failed_commits++;
	fold_undo(&service->database.fold, service->database.last_entry);

	set_health(service, error);
	watch_after_rollback(service);
	jobs_abort(service, METHOD_CHANGES);
	while (!STAILQ_EMPTY(&lost)) {
		struct group *group = STAILQ_FIRST(&lost);

		STAILQ_REMOVE_HEAD(&lost, later);
		call_release_waiters(service, &group->waiters, false);
		retire_group(service, group);
	}
}

static void collect(struct service *service)
{
	struct writer_report report;

	writer_collect(service->writer, &report);
	service->stats.commits += report.commits;
	for (size_t i = 0; service->options.on_commit && i < report.commits; i++)
		service->options.on_commit(service->options.context,
					   report.nanoseconds / report.commits);
	for (size_t i = 0; i < report.committed; i++)
		settle_oldest(service);

	if (report.failed) {
		roll_back(service, report.error.text);
	} else if (report.committed && *service->storage_error) {
		set_health(service, NULL);
		expiry_arm(service);
	}
	if (report.committed)
		watch_wake(service);
	if (report.backup_ended)
		backup_copied(service, report.backup_fd, report.backup_error.text);
}

static void on_writer(evutil_socket_t fd, short what, void *service)
{
	eventfd_t signals;

	(void)what;
	eventfd_read(fd, &signals);
	collect(service);
}

/* Under a light load nothing could be decided during the sync, so the loop may wait for it. */
static bool is_quiet(const struct service *service)
{
	return has_staged(service) && service->open->change.records.size <= QUIET_BYTES &&
	       !service->newest_sealed && TAILQ_EMPTY(&service->jobs) && !service->snapshot_count;
}

static void on_end_of_turn(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;

	(void)fd;
	(void)what;
	if (!is_quiet(service))
		seal_staged(service);
	else if (writer_submit_or_commit(service->writer, seal(service, false)))
		collect(service);
}

void commit_flush(struct service *service)
{
	for (seal_staged(service); service->newest_sealed; seal_staged(service)) {
		writer_wait(service->writer);
		collect(service);
	}
}

bool commit_start(struct service *service)
{
	STAILQ_INIT(&service->sealed);
	service->sealed_entry = service->database.last_entry;
	service->committed_revision = service->state.revision;
	service->committed_clock = service->state.clock;
	service->writer = writer_start(service->database.store);
	if (!service->writer)
		return false;

	service->seal_event = event_new(service->base, -1, 0, on_end_of_turn, service);
	service->writer_event = event_new(service->base, writer_fd(service->writer),
					  EV_READ | EV_PERSIST, on_writer, service);
	return service->seal_event && service->writer_event &&
	       event_add(service->writer_event, NULL) == 0;
}

void commit_free(struct service *service)
{
	if (service->seal_event)
		event_free(service->seal_event);
	if (service->writer_event)
		event_free(service->writer_event);
	writer_stop(service->writer);
	free_group(service->spare);
}
