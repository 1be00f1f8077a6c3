#include "db/backup.h"

#include "db/internal.h"

#include <errno.h>
#include <fcntl.h>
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

static bool connect_copy(struct backup *backup, struct store *store, const char *path)
{
	static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF;"
				       "PRAGMA synchronous = OFF; PRAGMA cache_size = 64";

	if (sqlite3_open_v2(path, &backup->db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL) ||
	    sqlite3_exec(backup->db, settings, NULL, NULL, NULL))
		return false;
	backup->copy = sqlite3_backup_init(backup->db, "main", store->db, "main");
	return backup->copy;
}

struct backup *backup_begin(struct store *store, const char *path, struct store_error *error)
{
	struct backup *backup = calloc(1, sizeof(*backup));

	if (backup)
		backup->fd = open(path, O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
	if (!backup || backup->fd < 0) {
		store_fail(error, STORE_UNUSABLE, "%s", strerror(errno));
		free(backup);
		return NULL;
	}

	bool ok = connect_copy(backup, store, path) || store_fail_sql(error, backup->db);
	unlink(path);
	if (ok)
		return backup;
	close(backup_end(backup));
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
