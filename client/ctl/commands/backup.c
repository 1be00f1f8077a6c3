/* backup, and a restore that only tells the user to run tddrmd --restore.
 *
 * The daemon streams the database in pieces. They are written to a temporary file beside the
 * target, which is synced and only then renamed, so the target is never half a backup. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "ctl.pb-c.h"
#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct download {
	const char *path;
	int fd;
	uint64_t received;
	uint64_t expected;
};

/* The file that is being written aside. Every way out of the program but SIGKILL removes it. */
static char *partial;

static void remove_partial(void)
{
	if (partial)
		unlink(partial);
	free(partial);
	partial = NULL;
}

static _Noreturn void fail_write(const char *path)
{
	fail("cannot write %s: %s", path, strerror(errno));
}

static _Noreturn void fail_exists(const char *path)
{
	fail("%s exists; --force replaces it", path);
}

static void on_piece(void *context, const void *response, const struct tddrm_error *error)
{
	struct download *download = context;
	const Tddrm__V1__BackupResponse *piece = response;

	if (error)
		fail_call(error);
	if (!piece) {
		connection_stop();
		return;
	}
	if (piece->size)
		download->expected = piece->size;
	for (size_t done = 0; done < piece->data.len;) {
		ssize_t written =
			write(download->fd, piece->data.data + done, piece->data.len - done);

		if (written < 0 && errno != EINTR)
			fail_write(download->path);
		done += written > 0 ? (size_t)written : 0;
	}
	download->received += piece->data.len;
}

/* SQLite keeps a database's latest commits in a file of the same name with this suffix. */
#define WAL_SUFFIX "-wal"

/* Not even --force replaces a part of a database. A daemon would lose its commits, and SQLite would
 * apply a write-ahead log that was left beside the backup to the backup. */
static void refuse_database(const char *path)
{
	const char *wal = memory_format("%s" WAL_SUFFIX, path);
	int stem = (int)strlen(path) - (int)strlen(WAL_SUFFIX);
	struct stat status;

	if (file_is_write_locked(path))
		fail("%s is a database that is in use; choose another name", path);
	if (stat(wal, &status) == 0 && status.st_size > 0)
		fail("%s would be taken for a part of the backup; choose another name", wal);
	if (stem > 0 && strcmp(path + stem, WAL_SUFFIX) == 0) {
		const char *database = memory_format("%.*s", stem, path);

		if (stat(database, &status) == 0 && S_ISREG(status.st_mode))
			fail("%s is the name of the write-ahead log of %s; choose another name",
			     path, database);
	}
}

static void check_target(const char *path, bool force)
{
	struct stat existing;

	if (!*path || strcmp(path, "-") == 0)
		fail_usage("FILE must name a file: a backup is synced before it counts");
	refuse_database(path);
	if (lstat(path, &existing) != 0)
		return;
	if (!S_ISREG(existing.st_mode))
		fail("%s is not a regular file", path);
	if (!force)
		fail_exists(path);
}

static int open_partial(const char *path)
{
	char *name = memory_checked(strdup(memory_format("%s.partial-XXXXXX", path)));
	int fd = mkostemp(name, O_CLOEXEC);

	if (fd < 0) {
		free(name);
		fail_write(path);
	}
	partial = name;
	atexit(remove_partial);
	return fd;
}

/* Another backup may have taken the name meanwhile, and must not be replaced. No one call does that
 * everywhere: NFS lacks RENAME_NOREPLACE, and FAT lacks hard links. */
static bool rename_unless_taken(const char *from, const char *to)
{
	if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
		return true;
	return (errno == EINVAL || errno == ENOSYS) && link(from, to) == 0;
}

static void sync_and_rename(const struct download *download, bool force)
{
	const char *path = download->path;

	if (fsync(download->fd) != 0 || close(download->fd) != 0)
		fail_write(path);
	/* A daemon may have started on the file during the download. */
	refuse_database(path);
	if (force ? rename(partial, path) != 0 : !rename_unless_taken(partial, path)) {
		if (errno == EEXIST)
			fail_exists(path);
		fail_write(path);
	}
	remove_partial();

	int folder = open(dirname(memory_format("%s", path)), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0 || (fsync(folder) != 0 && errno != EINVAL))
		fail("%s is written, but its folder could not be synced: %s", path,
		     strerror(errno));
	close(folder);
}

static void run_backup(const struct args *args)
{
	Tddrm__V1__BackupRequest request = TDDRM__V1__BACKUP_REQUEST__INIT;
	Tddrm__Ctl__V1__Backup result = TDDRM__CTL__V1__BACKUP__INIT;
	struct download download = {.path = args->operands[0].text};
	bool force = args_has(args, "force");

	check_target(download.path, force);
	/* Passing a limit on file size is then an error, and not the end of the program. */
	signal(SIGXFSZ, SIG_IGN);
	download.fd = open_partial(download.path);
	connection_expect_long_work();
	memory_checked(tddrm_backup(connection_client(), &request, 0, on_piece, &download));
	if (!connection_run())
		fail("interrupted: no backup was written");
	if (download.received == 0 || download.received != download.expected)
		fail("the daemon sent %s of %s: no backup was written",
		     output_count(download.received, "byte"),
		     output_count(download.expected, "byte"));
	sync_and_rename(&download, force);

	result.file = output_safe(download.path);
	result.size = download.received;
	if (!output_json(&result))
		printf("Wrote %s, %s.\n", result.file, output_count(result.size, "byte"));
}

static const struct flag backup_flags[] = {
	{"force", NULL, "Replace FILE if it exists.", false},
	{0},
};

const struct command cmd_backup = {
	.name = "backup",
	.operands = "FILE",
	.summary = "Copy the database while the daemon serves",
	.description =
		"The copy is written aside and synced, and only then gets its name, so FILE is "
		"never half a backup. Only its owner may read it. 'tddrmd --restore FILE' "
		"brings it back.",
	.groups = {{"Options", backup_flags}},
	.examples = {{"A first backup", "backup tddrm.backup"},
		     {"A later one in its place", "backup tddrm.backup --force"}},
	.run = run_backup,
};

static void run_restore(const struct args *args)
{
	fail_usage(
		"a restore is made with the daemon stopped: stop it, run 'tddrmd --restore %s' as "
		"its user, and start it again",
		args->operand_count > 0 ? args->operands[0].text : "FILE");
}

const struct command cmd_restore = {
	.name = "restore",
	.operands = "[FILE]",
	.summary = "Say how to restore a backup, which tddrmd does",
	.description = "Stop the daemon, run 'tddrmd --restore FILE' as its user, and start it "
		       "again. The file is verified before anything is replaced.",
	.run = run_restore,
};
