#include "daemon/service/commit.h"

#include "daemon/service/download.h"
#include "daemon/service/expiry.h"
#include "daemon/service/jobs.h"
#include "daemon/service/role.h"
#include "daemon/service/watchers.h"
#include "util/log.h"

#include <stdio.h>
#include <sys/eventfd.h>

/* Sizes of a group's records. */
enum {
	LARGE_GROUP_BYTES = 1024,
	LIGHT_LOAD_BYTES = 512,
};

enum {
	OVERDUE_MS = 1000,
};

/* Moves the open group to the queue of those that the journal has, and returns it. */
static struct group *seal_without_entry(struct service *service)
{
	struct group *group = service->groups.open;

	group->end = group_savepoint(service);
	group->counts = state_counts(&service->state);
	group->clock = service_now(service);
	group->sealed_ms = service->clock.read_ms;
	service->groups.open = NULL;
	TAILQ_INSERT_TAIL(&service->groups.sealed, group, queue);
	return group;
}

/* Completes the open group, and returns its change for the journal. */
static struct store_change *seal(struct service *service)
{
	bool idle = !group_staged_bytes(service);
	struct group *group = seal_without_entry(service);

	group->change.entry = ++service->groups.sealed_entry;

	/* A probe stays small, so that it fails only while any change would. It does not store the
	 * time that has passed, because it lacks the renewals that have come in that time. */
	if (storage_is_failing(service)) {
		state_write_totals(&service->state, service->storage.committed_clock,
				   &group->change.records);
	} else {
		service->storage.sealed_clock = group->clock;
		state_write_totals(&service->state, group->clock, &group->change.records);
		compaction_step(&service->database.compaction, &service->state, &group->change,
				idle);
	}
	expiry_set_timer(service);
	return &group->change;
}

/* Nothing is staged in the open group if that has all been rolled back, or if it was opened only
 * for answers that need a commit. */
static void submit_staged(struct service *service)
{
	struct group *open = service->groups.open;

	if (group_staged_bytes(service)) {
		journal_submit(service->storage.journal, seal(service));
	} else if (open && open->answers.size) {
		journal_submit(service->storage.journal, &seal_without_entry(service)->change);
	} else if (open) {
		group_recycle(service, open);
		service->groups.open = NULL;
	}
}

void commit_if_large(struct service *service)
{
	if (group_staged_bytes(service) >= LARGE_GROUP_BYTES)
		journal_submit(service->storage.journal, seal(service));
}

void commit_force(struct service *service)
{
	if (group_open(service))
		journal_submit(service->storage.journal, seal(service));
}

void commit_announce_health(const struct service *service)
{
	const struct service_options *options = &service->options;
	struct journal_status status;
	char text[JOURNAL_NAME_SIZE + 32];

	if (!options->on_health)
		return;
	if (!service->active) {
		journal_get_status(service->storage.journal, &status);
		snprintf(text, sizeof(text), "%s is active",
			 *status.active_daemon ? status.active_daemon : "no daemon");
		options->on_health(options->context, "Standing by",
				   *status.trouble ? status.trouble : text);
	} else if (storage_is_failing(service)) {
		options->on_health(options->context, "Refusing changes", service->storage.error);
	} else if (service->storage.overdue) {
		snprintf(text, sizeof(text), "Waiting for %s", service->storage.journal->medium);
		options->on_health(options->context, text, "a commit is overdue");
	} else {
		options->on_health(options->context, NULL, NULL);
	}
}

/* `error` is NULL when storage works. Only a change between failing and working is announced. */
static void set_error(struct service *service, const char *error)
{
	bool changed = (error != NULL) != storage_is_failing(service);

	snprintf(service->storage.error, sizeof(service->storage.error), "%s", error ? error : "");
	if (!changed)
		return;
	if (error)
		log_error("cannot write %s: %s; changes are refused until it can be written",
			  service->path, error);
	else
		log_notice("%s can be written again", service->path);
	commit_announce_health(service);
}

void commit_check_overdue(struct service *service)
{
	const struct group *oldest = TAILQ_FIRST(&service->groups.sealed);
	bool overdue = oldest && service->clock.read_ms - oldest->sealed_ms >= OVERDUE_MS;

	if (overdue == service->storage.overdue)
		return;
	service->storage.overdue = overdue;
	if (overdue)
		log_warning("a commit to %s has taken over %d ms; requests wait for it, and leases "
			    "do not run down",
			    service->storage.journal->medium, OVERDUE_MS);
	else
		log_notice("no commit to %s is overdue any more", service->storage.journal->medium);
	commit_announce_health(service);
}

/* The oldest sealed group is on disk. */
static void finish_oldest(struct service *service)
{
	struct group *group = TAILQ_FIRST(&service->groups.sealed);

	TAILQ_REMOVE(&service->groups.sealed, group, queue);
	if (group->change.commit_ns) {
		service->stats.commits++;
		if (service->options.on_commit)
			service->options.on_commit(service->options.context,
						   group->change.commit_ns);
	}
	if (group->change.entry)
		service->database.last_entry = group->change.entry;
	if (group->change.replay_from)
		service->database.compaction.replay_from = group->change.replay_from;
	service->storage.committed_revision = group->end.revision;
	service->storage.committed_counts = group->counts;
	if (group->change.entry && !storage_is_failing(service))
		service->storage.committed_clock = group->clock;
	service->events.committed = group->end.event_position;
	call_send_answers(service, group, true);
	stage_finish_group(service, group);
	group_recycle(service, group);

	/* Once no removal can be undone, the indexes need not keep the keys of what was removed. */
	if (service->database.last_entry >= service->groups.removal_entry) {
		index_compact(&service->state.cells);
		index_compact(&service->state.leases);
	}
}

/* Undoes every group that is not committed, since each was decided on top of those before it, and
 * moves them to `lost`. */
static void undo_groups(struct service *service, struct group_list *lost)
{
	struct groups *groups = &service->groups;

	TAILQ_CONCAT(lost, &groups->sealed, queue);
	if (groups->open)
		TAILQ_INSERT_TAIL(lost, groups->open, queue);
	groups->open = NULL;
	groups->sealed_entry = service->database.last_entry;
	for (struct group *group = TAILQ_LAST(lost, group_list); group;
	     group = TAILQ_PREV(group, group_list, queue))
		stage_undo_group(service, group);
}

static void fail_groups(struct service *service, struct group_list *lost)
{
	struct group *group;

	while ((group = TAILQ_FIRST(lost))) {
		TAILQ_REMOVE(lost, group, queue);
		call_send_answers(service, group, false);
		group_recycle(service, group);
	}
}

/* Only when the state is again that of the database are the calls failed, or run again. */
static void roll_back(struct service *service, const char *error)
{
	struct group_list lost = TAILQ_HEAD_INITIALIZER(lost);

	undo_groups(service, &lost);
	compaction_undo(&service->database.compaction, service->database.last_entry);
	for (struct lease *lease = index_from(&service->state.leases, 0); lease;
	     lease = index_from(&service->state.leases, lease->id + 1)) {
		lease->committed_links = lease->link_count;
		lease->needs_entry = 0;
	}

	service->stats.failed_commits++;
	set_error(service, error);
	watchers_after_rollback(service);
	jobs_abort(service, METHOD_CHANGES);
	fail_groups(service, &lost);
}

static void stand_down(struct service *service)
{
	struct group_list lost = TAILQ_HEAD_INITIALIZER(lost);

	service->active = false;
	undo_groups(service, &lost);
	jobs_abort(service, 0);
	fail_groups(service, &lost);
	role_drop_state(service);
}

/* False: out of memory. */
static bool take_over(struct service *service, struct loaded *loaded)
{
	/* The journal hands over to another daemon as soon as it learns of the stop. */
	if (service->stopped) {
		database_unload(loaded);
		return true;
	}
	service->stats.takeovers++;
	return role_activate(service, loaded);
}

static void collect_report(void *context)
{
	struct service *service = context;
	struct journal *journal = service->storage.journal;
	struct journal_report report;

	journal->methods->collect(journal, &report);

	bool out_of_memory = report.activated && !take_over(service, report.activated);
	if (report.committed || report.failed)
		clock_end_commit_wait(service);
	for (size_t i = 0; i < report.committed; i++)
		finish_oldest(service);

	if (report.failed) {
		roll_back(service, report.error.text);
	} else if (report.committed && storage_is_failing(service)) {
		struct savepoint savepoint = group_savepoint(service);

		/* Short of memory, a lease's next renewal stores the end of its grace instead. */
		set_error(service, NULL);
		if (!expiry_store_renewals(service))
			stage_roll_back(service, &savepoint);
	}
	if (service->storage.overdue)
		commit_check_overdue(service);
	if (report.committed) {
		expiry_set_timer(service);
		watchers_wake(service);
	}
	if (report.backup_ended)
		download_copy_ended(service, report.backup_fd, report.backup_error.text);
	if (report.deposed)
		stand_down(service);
	if (report.activated || report.deposed || report.status_changed)
		commit_announce_health(service);
	if (report.fatal || out_of_memory) {
		struct journal_status status;

		journal_get_status(journal, &status);
		service->options.on_fatal(service->options.context,
					  report.fatal ? status.trouble
						       : "cannot take over: out of memory");
	}
}

static void on_report(evutil_socket_t fd, short what, void *service)
{
	eventfd_t signals;

	(void)what;
	eventfd_read(fd, &signals);
	collect_report(service);
}

static void commit_here(void *context)
{
	struct journal *journal = ((const struct service *)context)->storage.journal;

	journal->methods->commit_here(journal);
}

/* Under a light load the loop would have nothing to do during the sync, so its thread may as well
 * commit by itself, which is quicker than waking the journal's thread and being woken by it. */
static void on_end_of_iteration(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	struct journal *journal = service->storage.journal;
	size_t staged = group_staged_bytes(service);
	bool light_load = staged <= LIGHT_LOAD_BYTES && TAILQ_EMPTY(&service->groups.sealed) &&
			  TAILQ_EMPTY(&service->jobs.queue) &&
			  TAILQ_EMPTY(&service->snapshots.active);

	(void)fd;
	(void)what;
	if (!staged || !light_load || !service->options.add_task)
		submit_staged(service);
	else if (journal->methods->submit(journal, seal(service), true))
		service->options.add_task(service->options.context, commit_here, collect_report,
					  service);
}

void commit_flush(struct service *service)
{
	struct journal *journal = service->storage.journal;

	submit_staged(service);
	while (!TAILQ_EMPTY(&service->groups.sealed)) {
		journal->methods->wait(journal);
		collect_report(service);
		submit_staged(service);
	}
}

bool commit_start(struct service *service)
{
	struct groups *groups = &service->groups;
	struct storage *storage = &service->storage;

	TAILQ_INIT(&groups->sealed);
	groups->seal_event = event_new(service->base, -1, 0, on_end_of_iteration, service);
	storage->report_event = event_new(service->base, storage->journal->fd, EV_READ | EV_PERSIST,
					  on_report, service);
	return groups->seal_event && storage->report_event &&
	       event_add(storage->report_event, NULL) == 0;
}

void commit_free(struct service *service)
{
	if (service->groups.seal_event)
		event_free(service->groups.seal_event);
	if (service->storage.report_event)
		event_free(service->storage.report_event);
	journal_close(service->storage.journal);
	group_free(service->groups.spare);
}
