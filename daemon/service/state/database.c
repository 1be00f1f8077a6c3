#include "daemon/service/state/database.h"

#include "daemon/service/state/load.h"
#include "db/files.h"
#include "util/file.h"
#include "util/log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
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

struct loaded *database_load(const char *path, struct store_error *error)
{
	struct loaded *loaded = calloc(1, sizeof(*loaded));

	if (!loaded) {
		store_fail(error, STORE_UNUSABLE, "out of memory");
		return NULL;
	}
	if (!open_and_load(path, &loaded->database, &loaded->state, error)) {
		database_unload(loaded);
		return NULL;
	}
	loaded->database.id = store_database_id(loaded->database.store);
	return loaded;
}

bool database_accept(const char *path, struct database *database, struct store_error *error)
{
	if (!store_accept(database->store, error))
		return false;
	if (store_older_format(database->store))
		log_notice("%s was upgraded from format %d; versions that write that format "
			   "can no longer open it",
			   path, store_older_format(database->store));
	return true;
}

bool database_create(const char *path, const struct state *state, struct store_error *error)
{
	struct whole_pass pass;
	bool ok = compaction_whole_pass(&pass, state, 1)
			  ? store_create(path, 0, &pass.leases, error)
			  : store_fail(error, STORE_UNUSABLE, "out of memory");

	compaction_free_pass(&pass);
	return ok;
}

bool database_is_missing(const char *path)
{
	return faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) != 0 && errno == ENOENT;
}

/* Any trace of an earlier database stops this, since starting empty where there were links would
 * hand out their codes again. */
static bool create_if_missing(const char *path, struct store_error *error)
{
	char restoring[PATH_MAX];

	if (!database_is_missing(path))
		return true;
	if (files_has_wal(path))
		return store_fail(error, STORE_DAMAGED,
				  "it is missing, yet its -wal file is there");
	if (files_name(restoring, path, DATABASE_RESTORING) && !database_is_missing(restoring))
		return store_fail(error, STORE_DAMAGED,
				  "a restore was cut short, and left only its " DATABASE_RESTORING
				  " file");

	/* 0 is never a revision. */
	return database_create(path, &(struct state){.revision = 1}, error);
}

bool database_report_fault(char message[DATABASE_ERROR_SIZE], const char *path,
			   const struct store_error *cause)
{
	return database_report(message, "%s %s: %s. It was left untouched. %s", path,
			       faults[cause->fault].what, cause->text, faults[cause->fault].remedy);
}

struct loaded *database_open(const char *path, char error[DATABASE_ERROR_SIZE])
{
	struct store_error cause;
	struct loaded *loaded =
		create_if_missing(path, &cause) ? database_load(path, &cause) : NULL;

	if (loaded && database_accept(path, &loaded->database, &cause))
		return loaded;
	database_unload(loaded);
	database_report_fault(error, path, &cause);
	return NULL;
}

void database_unload(struct loaded *loaded)
{
	if (!loaded)
		return;
	database_close(&loaded->database);
	state_free(&loaded->state);
	free(loaded);
}

void database_close(struct database *database)
{
	store_close(database->store);
	compaction_free(&database->compaction);
	*database = (struct database){0};
}
