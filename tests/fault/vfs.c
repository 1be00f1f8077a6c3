/* SQLite's default VFS in the test daemon: the real one, with faults, stalls and a record of what a
 * loss of power could undo.
 *
 * Before the database or its log is changed, the sectors concerned are appended, as they were, to
 * a file of the same name in TDDRM_FAULT_DIR. A sync empties that file. Once the daemon is dead,
 * faults.py can thus put back any sector to any state it has had since its last sync. */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/fault/control.h"

enum {
	SECTOR_BYTES = 512,
	SECTORS_AT_ONCE = 16,
	TO_THE_END = -1,
};

struct old_sector {
	int64_t offset;
	int64_t file_size;
	uint8_t data[SECTOR_BYTES];
};

/* Lies behind the real VFS's own structure, whose methods are replaced by a patched copy. */
struct watched {
	sqlite3_io_methods methods;
	const sqlite3_io_methods *real;
	int undo; /* -1: the file is neither the database nor its log. */
	bool is_database;
};

static sqlite3_vfs *real_vfs;

static struct watched *watched_of(sqlite3_file *file)
{
	return (struct watched *)((char *)file + real_vfs->szOsFile);
}

static bool name_undo(char undo[PATH_MAX], const char *path)
{
	const char *name = path ? basename(path) : "";

	snprintf(undo, PATH_MAX, "%s/%s", getenv("TDDRM_FAULT_DIR"), name);
	return strcmp(name, "tddrm.db") == 0 || strcmp(name, "tddrm.db-wal") == 0;
}

static void remember(sqlite3_file *file, int64_t start, int64_t end)
{
	struct watched *watched = watched_of(file);
	struct old_sector sectors[SECTORS_AT_ONCE];
	sqlite3_int64 size = 0;

	if (watched->undo < 0)
		return;
	watched->real->xFileSize(file, &size);
	if (end == TO_THE_END)
		end = size;
	for (int64_t offset = start - start % SECTOR_BYTES; offset < end;) {
		size_t count = 0;

		for (; count < SECTORS_AT_ONCE && offset < end; count++, offset += SECTOR_BYTES) {
			sectors[count] = (struct old_sector){.offset = offset, .file_size = size};
			watched->real->xRead(file, sectors[count].data, SECTOR_BYTES, offset);
		}
		if (write(watched->undo, sectors, count * sizeof(*sectors)) < 0)
			err(1, "recording unsynced sectors");
	}
}

static bool fails(sqlite3_file *file)
{
	bool is_database = watched_of(file)->is_database;

	if (control_fires(TRIGGER_POWER) ||
	    (is_database && control_fires(TRIGGER_CHECKPOINT_POWER)))
		raise(SIGKILL);
	return control_fires(TRIGGER_IO) || (is_database && control_fires(TRIGGER_CHECKPOINT));
}

/* A write that fails leaves half of itself behind. */
static int write_file(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
	bool failed = fails(file);

	if (watched_of(file)->undo < 0)
		control_stall(TRIGGER_BACKUP_STALL);
	remember(file, offset, offset + size);

	int result = watched_of(file)->real->xWrite(file, data, failed ? size / 2 : size, offset);

	return failed ? SQLITE_IOERR_WRITE : result;
}

static int truncate_file(sqlite3_file *file, sqlite3_int64 size)
{
	if (fails(file))
		return SQLITE_IOERR_TRUNCATE;
	remember(file, size, TO_THE_END);
	return watched_of(file)->real->xTruncate(file, size);
}

static int sync_file(sqlite3_file *file, int flags)
{
	struct watched *watched = watched_of(file);

	control_stall(TRIGGER_STALL);
	if (watched->is_database)
		control_stall(TRIGGER_CHECKPOINT_STALL);

	int result = fails(file) ? SQLITE_IOERR_FSYNC : watched->real->xSync(file, flags);

	if (result == SQLITE_OK && watched->undo >= 0 && ftruncate(watched->undo, 0) != 0)
		err(1, "forgetting synced sectors");
	return result;
}

static int close_file(sqlite3_file *file)
{
	struct watched *watched = watched_of(file);

	if (watched->undo >= 0)
		close(watched->undo);
	return watched->real->xClose(file);
}

static int open_file(sqlite3_vfs *vfs, const char *path, sqlite3_file *file, int flags, int *got)
{
	struct watched *watched = watched_of(file);
	int result = real_vfs->xOpen(real_vfs, path, file, flags, got);
	char undo[PATH_MAX];

	(void)vfs;
	if (result != SQLITE_OK)
		return result;
	*watched = (struct watched){.methods = *file->pMethods, .real = file->pMethods, .undo = -1};
	watched->methods.xWrite = write_file;
	watched->methods.xTruncate = truncate_file;
	watched->methods.xSync = sync_file;
	watched->methods.xClose = close_file;
	file->pMethods = &watched->methods;
	if (!name_undo(undo, path))
		return SQLITE_OK;
	watched->is_database = flags & SQLITE_OPEN_MAIN_DB;
	watched->undo = open(undo, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
	if (watched->undo < 0)
		err(1, "%s", undo);
	return SQLITE_OK;
}

static int delete_file(sqlite3_vfs *vfs, const char *path, int sync_folder)
{
	char undo[PATH_MAX];

	(void)vfs;
	if (name_undo(undo, path))
		unlink(undo);
	return real_vfs->xDelete(real_vfs, path, sync_folder);
}

static int ignore_synchronous(void *context, int action, const char *name, const char *value,
			      const char *schema, const char *trigger)
{
	(void)context, (void)value, (void)schema, (void)trigger;
	return action == SQLITE_PRAGMA && strcmp(name, "synchronous") == 0 ? SQLITE_IGNORE
									   : SQLITE_OK;
}

/* TDDRM_FAULT_SYNCHRONOUS overrules the daemon's setting, to show that the tests would notice. */
static int weaken_syncing(sqlite3 *db, char **error, const void *api)
{
	char sql[96];

	(void)api;
	snprintf(sql, sizeof(sql), "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = %s",
		 getenv("TDDRM_FAULT_SYNCHRONOUS"));

	int result = sqlite3_exec(db, sql, NULL, NULL, error);

	return result ? result : sqlite3_set_authorizer(db, ignore_synchronous, NULL);
}

__attribute__((constructor)) static void register_vfs(void)
{
	static sqlite3_vfs vfs;

	real_vfs = sqlite3_vfs_find(NULL);
	vfs = *real_vfs;
	vfs.zName = "faults";
	vfs.szOsFile += sizeof(struct watched);
	vfs.xOpen = open_file;
	vfs.xDelete = delete_file;
	if (sqlite3_vfs_register(&vfs, 1) != SQLITE_OK)
		errx(1, "cannot register the VFS");
	if (getenv("TDDRM_FAULT_SYNCHRONOUS"))
		sqlite3_auto_extension((void (*)(void))weaken_syncing);
}
