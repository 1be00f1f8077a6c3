/* --standby-init. It claims an empty prefix with a head that no daemon will follow, and appends to
 * the log as an active daemon would: first the database's journal, which has the request ids, and
 * then two entries that carry the tables, as a whole pass of compaction. It marks the folder, and
 * only then opens the group to daemons. The database itself is not written: it gets those two
 * entries from the log, like any other copy. */
#include "daemon/service/state/membership.h"
#include "daemon/standby/commit.h"
#include "daemon/standby/remote.h"
#include "daemon/standby/standby.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

struct init {
	struct remote remote;
	char path[PATH_MAX];
	struct membership membership;
	struct loaded *loaded;
	struct head head;
	char *report;

	/* The changes of the next commit. */
	struct arena arena;
	struct store_change *changes;
	struct store_change **changes_end;
	size_t bytes;
	struct commit commit;
};

static bool append(struct init *init, const struct store_change *changes)
{
	struct commit *commit = &init->commit;

	if (!commit_pack(commit, changes))
		return error_set(init->report, "out of memory");
	return remote_append(&init->remote, &init->head, &commit->packed, commit->last_entry, 0,
			     init->report) == REMOTE_DONE;
}

static bool append_collected(struct init *init)
{
	bool ok = !init->changes || append(init, init->changes);

	arena_reset(&init->arena);
	init->changes = NULL;
	init->changes_end = &init->changes;
	init->bytes = 0;
	return ok;
}

static bool collect_entry(void *context, uint64_t id, const uint8_t *records, size_t size,
			  struct store_error *error)
{
	struct init *init = context;
	struct store_change *change = arena_array(&init->arena, 1, sizeof(*change));
	uint8_t *copy = arena_alloc(&init->arena, size);

	if (!change || !copy)
		return store_fail(error, STORE_UNUSABLE, "out of memory");
	change->entry = id;
	change->records = (struct buffer){.data = memcpy(copy, records, size), .size = size};
	*init->changes_end = change;
	init->changes_end = &change->next;
	init->bytes += size;
	return init->bytes < REMOTE_PIECE_BYTES / 2 || append_collected(init);
}

static bool append_journal(struct init *init)
{
	struct store_error cause = {0};

	init->changes_end = &init->changes;
	if (store_read(init->loaded->database.store, STORE_JOURNAL, collect_entry, init, &cause))
		return append_collected(init);
	return *cause.text ? database_report_fault(init->report, init->path, &cause) : false;
}

static bool append_tables(struct init *init)
{
	struct whole_pass pass;
	bool ok = compaction_whole_pass(&pass, &init->loaded->state,
					init->loaded->database.last_entry + 1)
			  ? append(init, &pass.leases)
			  : error_set(init->report, "out of memory");

	compaction_free_pass(&pass);
	return ok;
}

static bool upload(struct init *init, const struct view *view)
{
	struct membership *membership = &init->membership;

	if (!membership->group)
		membership->group = remote_random();
	membership->database_id = init->loaded->database.id;
	init->head = (struct head){.phase = PHASE(STARTING), .token = remote_random()};
	memcpy(init->head.daemon, init->remote.settings->name, sizeof(init->head.daemon));
	if (remote_claim(&init->remote, view, &init->head,
			 &(struct identity){membership->group, membership->database_id},
			 init->report) != REMOTE_DONE ||
	    !append_journal(init) || !append_tables(init) ||
	    !membership_write(init->path, membership, init->report))
		return false;

	struct head running = {.phase = PHASE(RUNNING), .entry = init->head.entry};
	return remote_replace_head(&init->remote, &init->head, &running, init->report) ==
	       REMOTE_DONE;
}

/* An unfinished start may be taken over, since no daemon has followed it. */
static bool check_prefix(const struct init *init, const struct view *view, int64_t keys)
{
	const char *prefix = init->remote.settings->prefix;
	bool unfinished = view->kind == VIEW_VALID && view->head.phase == PHASE(STARTING);

	if (init->membership.group &&
	    !(unfinished && view->identity.group == init->membership.group))
		return database_report(
			init->report,
			"%s belongs to a standby group already, and may lack its latest changes. "
			"End that group with `tddrmd --standby-leave`, or if its etcd is lost, use "
			"`tddrmd --restore`. Nothing was changed",
			init->path);
	if (unfinished || !keys)
		return true;
	if (view->kind == VIEW_VALID && view->head.phase == PHASE(RUNNING))
		return database_report(
			init->report,
			"etcd has a standby group under %s already. To join it, just start tddrmd "
			"with an empty folder. Nothing was changed",
			prefix);
	return database_report(init->report,
			       "etcd has %" PRId64
			       " key%s under %s, and a new group needs an empty prefix. "
			       "Nothing was changed",
			       keys, keys == 1 ? "" : "s", prefix);
}

static bool start_group(struct init *init)
{
	const char *prefix = init->remote.settings->prefix;
	struct view view;
	int64_t keys;

	if (!membership_read(init->path, &init->membership, init->report) ||
	    !remote_read_latest(&init->remote, &view, &keys, init->report))
		return false;
	if (view.kind == VIEW_VALID && view.head.phase == PHASE(RUNNING) &&
	    view.identity.group == init->membership.group) {
		database_report(init->report, "%s is in the standby group under %s already",
				init->path, prefix);
		return true;
	}
	if (!check_prefix(init, &view, keys))
		return false;

	init->loaded = database_open(init->path, init->report);
	if (!init->loaded)
		return false;
	if (!upload(init, &view)) {
		size_t length = strlen(init->report);

		snprintf(init->report + length, ERROR_SIZE - length,
			 ". The database is whole; run `tddrmd --standby-init` again");
		return false;
	}

	const struct state *state = &init->loaded->state;
	database_report(init->report,
			"started a standby group under %s from %s (cells: %zu, links: %" PRId64
			", leases: %zu); now start tddrmd on each machine",
			prefix, init->path, state->cells.count, state->totals.links,
			state->leases.count);
	return true;
}

bool standby_init(const struct standby_settings *settings, const char *state_dir,
		  char report[ERROR_SIZE])
{
	struct init init = {.report = report};
	int folder = database_lock(state_dir, init.path, report);

	if (folder < 0)
		return false;

	bool ok = remote_open(&init.remote, settings, report) && start_group(&init);
	commit_release(&init.commit);
	arena_free(&init.arena);
	database_unload(init.loaded);
	remote_close(&init.remote);
	close(folder);
	return ok;
}
