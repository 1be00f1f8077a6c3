/* Whether a restart would find the files that a store has open.
 *
 * SQLite goes on writing to a file that has been deleted or renamed, and reports success. So the
 * store notes which files it opened, and compares them with those that its path leads to now. */
#include "db/files.h"
#include "db/internal.h"

#include <assert.h>
#include <errno.h>
#include <string.h>

static bool fail_lost(struct store_error *error, const char *which)
{
	bool gone = errno == ENOENT || errno == ENOTDIR;

	return store_fail(error, STORE_UNUSABLE,
			  "%s %s%s. Put it back, or else run `tddrmctl backup FILE` before the "
			  "daemon stops, and then `tddrmd --restore FILE`",
			  which, gone ? "was deleted, moved or replaced" : "is out of reach: ",
			  gone ? "" : strerror(errno));
}

/* Returns the path at which SQLite would look for the WAL, or NULL if the database is not found.
 * Only a database that is a symbolic link needs `room` for that. */
static const char *find_database(const struct store *store, char room[PATH_MAX])
{
	char target[PATH_MAX];

	if (file_is_at(&store->database_file, store->path))
		return store->wal_path;
	if (files_resolve(target, store->path) && file_is_at(&store->database_file, target) &&
	    files_name(room, target, FILES_WAL))
		return room;
	return NULL;
}

bool store_database_is_in_place(const struct store *store)
{
	char room[PATH_MAX];

	return find_database(store, room);
}

static bool finds_files(const struct store *store, struct store_error *error)
{
	char room[PATH_MAX];
	const char *wal = find_database(store, room);

	if (!wal)
		return fail_lost(error, "the file or its folder");
	return file_is_at(&store->wal_file, wal) || fail_lost(error, "its -wal file");
}

bool store_check_files(struct store *store, struct store_error *error)
{
	if (finds_files(store, error))
		return true;
	if (store->wal_frames > 0)
		store_checkpoint(store);
	return false;
}

/* The methods of SQLite's open WAL, with a sync that also checks the files. They come first, so
 * that the file's pointer to its methods also leads to the rest. */
struct checked_wal {
	sqlite3_io_methods methods;
	const sqlite3_io_methods *original;
	const struct store *store;
	struct store_error error; /* Its text is empty unless the check failed. */
};

static int sync_and_check(sqlite3_file *wal, int flags)
{
	struct checked_wal *checked = (struct checked_wal *)wal->pMethods;
	int result = checked->original->xSync(wal, flags);

	if (result == SQLITE_OK && !finds_files(checked->store, &checked->error))
		return SQLITE_IOERR_FSYNC;
	return result;
}

/* The check before the transaction keeps refused changes out of the files. But the files may also
 * go during it, and once COMMIT has returned it is too late to take the changes back. So the second
 * check is made part of the WAL's sync, whose failure SQLite answers by rolling back. */
bool store_commit(struct store *store, const struct store_change *changes,
		  struct store_error *error)
{
	sqlite3_file *wal = NULL;

	if (!store_check_files(store, error))
		return false;
	sqlite3_file_control(store->db, "main", SQLITE_FCNTL_JOURNAL_POINTER, (void *)&wal);
	assert(wal && wal->pMethods);

	struct checked_wal checked = {
		.methods = *wal->pMethods,
		.original = wal->pMethods,
		.store = store,
	};
	checked.methods.xSync = sync_and_check;
	wal->pMethods = &checked.methods;

	bool ok = store_write(store, changes, error);
	wal->pMethods = checked.original;
	if (!ok && checked.error.text[0])
		*error = checked.error;
	return ok;
}
