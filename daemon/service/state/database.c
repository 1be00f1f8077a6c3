#include "daemon/service/state/database.h"

#include "daemon/service/state/load.h"
#include "db/files.h"
#include "util/file.h"
#include "util/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

static const struct {
	const char *what;
	const char *remedy;
} faults[] = {
	[STORE_UNUSABLE] =
		{"cannot be used",
		 "Check its owner and mode, the free space, and that nothing has it open"},
	[STORE_FOREIGN] = {"is not a tddrm database",
			   "Move it away, or choose another folder with --state-dir"},
	[STORE_NEWER] = {"was written by a newer tddrmd",
			 "Run that version, or restore a backup that this one wrote with "
			 "`tddrmd --restore FILE`"},
	[STORE_DAMAGED] = {"is damaged",
			   "Restore a backup with `tddrmd --restore FILE`, or move it "
			   "and its -wal file away to start empty"},
	[STORE_STRAY_WAL] = {"is a symbolic link with a -wal file beside it",
			     "Move the -wal file there if it belongs to this database, or else "
			     "move it away"},
};

const char *database_fault_text(enum store_fault fault)
{
	return faults[fault].what;
}

bool database_report(char message[DATABASE_ERROR_SIZE], const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(message, DATABASE_ERROR_SIZE, format, args);
	va_end(args);
	return false;
}

/* The folder is locked, not the file, since a restore replaces the file. */
static int lock_folder(const char *state_dir, char path[PATH_MAX], char error[DATABASE_ERROR_SIZE])
{
	int fd = files_name(path, state_dir, "/tddrm.db")
			 ? open(state_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC)
			 : -1;

	if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
		return fd;
	if (errno == EWOULDBLOCK)
		database_report(error,
				"%s is in use by another tddrmd. Stop that one, or choose another "
				"folder with --state-dir",
				path);
	else
		database_report(error, "cannot use the state directory %s: %s", state_dir,
				strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

/* A daemon with another state folder may have the same file open, through a link or because the
 * file was moved here. */
int database_lock(const char *state_dir, char path[PATH_MAX], char error[DATABASE_ERROR_SIZE])
{
	int fd = lock_folder(state_dir, path, error);

	if (fd < 0 || !file_is_write_locked(path))
		return fd;
	database_report(
		error, "%s is in use by another tddrmd, or by some other program. Stop that", path);
	close(fd);
	return -1;
}

static bool open_and_load(const char *path, struct database *database, struct state *state,
			  struct store_error *error)
{
	database->store = store_open(path, error);
	return database->store && load_store(database->store, state, &database->compaction,
					     &database->last_entry, error);
}

bool database_read(const char *path, struct state *state, struct store_error *error)
{
	struct database database = {0};
	bool ok = open_and_load(path, &database, state, error);

	database_close(&database);
	if (!ok)
		state_free(state);
	return ok;
}

/* A change carries the rows of one table, so this takes two. Their only record is the totals. */
bool database_create(const char *path, const struct state *state, struct store_error *error)
{
	struct store_change cells = {.entry = 2};
	struct store_change leases = {.entry = 1, .next = &cells};
	struct buffer totals = {0};

	state_write_totals(state, state->clock, &totals);
	leases.records = totals;
	cells.records = totals;
	compaction_write_rows(state, STORE_LEASES, 0, SIZE_MAX, &leases.rows);
	compaction_write_rows(state, STORE_CELLS, 0, SIZE_MAX, &cells.rows);

	bool ok = !totals.failed && leases.rows.present && cells.rows.present
			  ? store_create(path, &leases, error)
			  : store_fail(error, STORE_UNUSABLE, "out of memory");
	buffer_free(&totals);
	buffer_free(&leases.rows.data);
	buffer_free(&cells.rows.data);
	return ok;
}

static bool is_missing(const char *path)
{
	return faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) != 0 && errno == ENOENT;
}

/* Any trace of an earlier database stops this, since starting empty where there were links would
 * hand out their codes again. */
static bool create_if_missing(const char *path, struct store_error *error)
{
	char restoring[PATH_MAX];

	if (!is_missing(path))
		return true;
	if (files_has_wal(path))
		return store_fail(error, STORE_DAMAGED,
				  "it is missing, yet its -wal file is there");
	if (files_name(restoring, path, DATABASE_RESTORING) && !is_missing(restoring))
		return store_fail(error, STORE_DAMAGED,
				  "a restore was cut short, and left only its " DATABASE_RESTORING
				  " file");

	/* 0 is never a revision. */
	return database_create(path, &(struct state){.revision = 1}, error);
}

bool database_open(const char *path, struct database *database, struct state *state,
		   char error[DATABASE_ERROR_SIZE])
{
	struct store_error cause;

	if (create_if_missing(path, &cause) && open_and_load(path, database, state, &cause) &&
	    store_accept(database->store, &cause)) {
		if (store_older_format(database->store))
			log_notice(
				"%s was upgraded from format %d; versions that write that format "
				"can no longer open it",
				path, store_older_format(database->store));
		return true;
	}
	database_close(database);
	state_free(state);
	return database_report(error, "%s %s: %s. It was left untouched. %s", path,
			       faults[cause.fault].what, cause.text, faults[cause.fault].remedy);
}

void database_close(struct database *database)
{
	store_close(database->store);
	compaction_free(&database->compaction);
	*database = (struct database){0};
}
