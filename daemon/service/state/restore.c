/* A restore never puts the backup's own file in place. It loads a copy of it, which runs the
 * checker, moves the revisions ahead, and writes that state out as a new database. Only then is the
 * old database renamed, and the new one given its name. */
#include "daemon/service/state/restore.h"

#include "daemon/service/state/membership.h"
#include "db/files.h"
#include "util/file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

struct restore {
	const char *backup;
	char *report;
	char path[PATH_MAX]; /* If the database is a symbolic link, this is its target. */
	char restoring[PATH_MAX];
	char kept[PATH_MAX]; /* Empty: there was no database to keep. */
	struct state state;
};

/* Revisions and lease ids were given out after the backup was taken, and must not come again. The
 * database being replaced knows how far they got, if it can be read. If not, the time of day in
 * microseconds is ahead of them, since no daemon makes a million changes a second. */
static void advance_counters(struct restore *restore)
{
	static const uint64_t margin = UINT64_C(1) << 32;
	struct state *state = &restore->state;
	struct state replaced = {0};
	struct store_error cause;
	struct timespec now;

	database_read(restore->path, &replaced, &cause);
	clock_gettime(CLOCK_REALTIME, &now);

	uint64_t floor = (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
	state->revision = MAX(MAX(state->revision, replaced.revision) + margin, floor);
	state->last_lease = MAX(MAX(state->last_lease, replaced.last_lease) + margin, floor);
	state_free(&replaced);
}

/* Links get new revisions, and leases will get a whole grace period. */
static void renew_links_and_leases(struct state *state)
{
	for (struct held_cell *cell = index_from(&state->cells, 0); cell;
	     cell = index_from(&state->cells, cell->id + UINT64_C(1))) {
		for (size_t i = 0; i < cell_link_count(cell->radio); i++)
			held_link_at(cell, i)->revision = ++state->revision;
	}
	for (struct lease *lease = index_from(&state->leases, 0); lease;
	     lease = index_from(&state->leases, lease->id + 1))
		lease->grace = 0;
}

/* Renames the old database, if there is one, to the first free name that ends in .replaced-N. */
static bool keep_replaced(struct restore *restore)
{
	if (access(restore->path, F_OK) != 0 && !files_has_wal(restore->path))
		return true;

	for (unsigned number = 1;; number++) {
		char suffix[32];

		snprintf(suffix, sizeof(suffix), ".replaced-%u", number);
		if (!files_name(restore->kept, restore->path, suffix))
			return false;
		if (access(restore->kept, F_OK) != 0 && !files_has_wal(restore->kept))
			return files_set_aside(restore->path, restore->kept);
	}
}

/* It reads a copy, because SQLite needs to write beside a database even to read it. */
static bool read_backup(struct restore *restore)
{
	const char *backup = restore->backup;
	char source[PATH_MAX];
	char copy[PATH_MAX];
	struct store_error cause;
	bool ok;

	/* A copy of files that are changing could lack commits, and still pass every check. */
	if (file_is_write_locked(backup))
		return database_report(restore->report,
				       "%s is in use. If it is a running daemon's database, take a "
				       "backup with `tddrmctl backup FILE`. Nothing was changed",
				       backup);
	if (!files_create_temporary(copy, restore->path))
		return database_report(restore->report,
				       "cannot write beside %s: %s. Nothing was changed",
				       restore->path, strerror(errno));

	if (!files_resolve(source, backup) || !files_copy(source, copy))
		ok = database_report(restore->report, "cannot copy %s: %s. Nothing was changed",
				     backup, strerror(errno));
	else
		ok = database_read(copy, &restore->state, &cause) ||
		     database_report(restore->report, "%s %s: %s. Nothing was changed", backup,
				     database_fault_text(cause.fault), cause.text);
	files_remove(copy);
	return ok;
}

static bool replace(struct restore *restore)
{
	struct state *state = &restore->state;
	struct store_error cause;

	advance_counters(restore);
	renew_links_and_leases(state);
	if (!database_create(restore->restoring, state, &cause))
		return database_report(restore->report, "cannot write %s: %s. Nothing was changed",
				       restore->restoring, cause.text);
	if (!keep_replaced(restore) || !files_publish(restore->restoring, restore->path))
		return database_report(restore->report, "cannot replace %s: %s", restore->path,
				       strerror(errno));

	database_report(restore->report,
			"restored %s from %s (cells: %zu, links: %" PRId64 ", leases: %zu)%s%s",
			restore->path, restore->backup, state->cells.count, state->totals.links,
			state->leases.count, *restore->kept ? "; the old database is kept as " : "",
			restore->kept);
	return true;
}

bool restore_backup(const char *state_dir, const char *backup, char report[DATABASE_ERROR_SIZE])
{
	struct restore restore = {.backup = backup, .report = report};
	char path[PATH_MAX];
	int folder = database_lock(state_dir, path, report);

	if (folder < 0)
		return false;

	bool ok = files_resolve(restore.path, path) &&
		  files_name(restore.restoring, restore.path, DATABASE_RESTORING);

	/* The restored database has a new id, and so is no longer a copy of any standby group's. */
	if (ok)
		ok = read_backup(&restore) && replace(&restore) && membership_remove(path, report);
	else
		database_report(report, "cannot use %s: %s", state_dir, strerror(errno));
	state_free(&restore.state);
	close(folder);
	return ok;
}
