#include "db/backup.h"

#include "db/files.h"
#include "db/internal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Steps are short, because a commit may have to wait for one. */
enum {
	STEP_PAGES = 32
};

struct backup {
	int fd;
	sqlite3 *db;
	sqlite3_backup *copy;
};

/* A backup matters most when the state folder has been deleted, or has become read-only. */
static bool create_copy(char name[PATH_MAX], const char *path)
{
	const char *folder = secure_getenv("TMPDIR");
	char elsewhere[PATH_MAX];

	return files_create_temporary(name, path) ||
	       (files_name(elsewhere, folder && folder[0] ? folder : P_tmpdir, "/tddrm.backup") &&
		files_create_temporary(name, elsewhere));
}

static bool connect_copy(struct backup *backup, struct store *store, const char *name,
			 struct store_error *error)
{
	static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF;"
				       "PRAGMA synchronous = OFF; PRAGMA cache_size = 64";

	backup->fd = open(name, O_RDONLY | O_CLOEXEC);
	if (backup->fd < 0)
		return store_fail(error, STORE_UNUSABLE, "%s", strerror(errno));
	if (!store_connect(name, &backup->db, error))
		return false;
	if (sqlite3_exec(backup->db, settings, NULL, NULL, NULL) == SQLITE_OK)
		backup->copy = sqlite3_backup_init(backup->db, "main", store->db, "main");
	return backup->copy || store_fail_sql(error, backup->db);
}

struct backup *backup_begin(struct store *store, const char *path, struct store_error *error)
{
	struct backup *backup = calloc(1, sizeof(*backup));
	char name[PATH_MAX];

	if (!backup || !create_copy(name, path)) {
		store_fail(error, STORE_UNUSABLE, "cannot create a temporary file: %s",
			   strerror(errno));
		free(backup);
		return NULL;
	}

	bool ok = connect_copy(backup, store, name, error);
	unlink(name);
	if (ok)
		return backup;

	int fd = backup_end(backup);
	if (fd >= 0)
		close(fd);
	return NULL;
}

bool backup_step(struct backup *backup, bool *done, struct store_error *error)
{
	int result = sqlite3_backup_step(backup->copy, STEP_PAGES);

	*done = result == SQLITE_DONE;
	return result == SQLITE_OK || *done ||
	       store_fail(error, STORE_UNUSABLE, "%s", sqlite3_errstr(result));
}

int backup_end(struct backup *backup)
{
	int fd = backup->fd;

	sqlite3_backup_finish(backup->copy);
	sqlite3_close(backup->db);
	free(backup);
	return fd;
}
