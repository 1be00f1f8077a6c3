#include "db/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

bool files_name(char name[PATH_MAX], const char *path, const char *suffix)
{
	if (snprintf(name, PATH_MAX, "%s%s", path, suffix) < PATH_MAX)
		return true;
	errno = ENAMETOOLONG;
	return false;
}

bool files_absolute(char absolute[PATH_MAX], const char *path)
{
	char folder[PATH_MAX + 1] = "";

	if (path[0] != '/') {
		if (!getcwd(folder, PATH_MAX))
			return false;
		memcpy(folder + strlen(folder), "/", sizeof("/"));
	}
	return files_name(absolute, folder, path);
}

bool files_resolve(char resolved[PATH_MAX], const char *path)
{
	struct stat status;

	if (lstat(path, &status) != 0 || !S_ISLNK(status.st_mode))
		return files_name(resolved, path, "");
	return realpath(path, resolved) || (errno == ENOENT && files_name(resolved, path, ""));
}

bool files_create_temporary(char name[PATH_MAX], const char *path)
{
	int fd = files_name(name, path, ".tmp-XXXXXX") ? mkostemp(name, O_CLOEXEC) : -1;

	if (fd >= 0)
		close(fd);
	return fd >= 0;
}

bool files_has_wal(const char *path)
{
	char wal[PATH_MAX];
	struct stat status;

	return files_name(wal, path, FILES_WAL) && stat(wal, &status) == 0 && status.st_size > 0;
}

/* Closes `fd` without disturbing errno, and returns `ok`. */
static bool close_with(int fd, bool ok)
{
	int cause = errno;

	close(fd);
	errno = cause;
	return ok;
}

static bool sync_path(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	return fd >= 0 && close_with(fd, fsync(fd) == 0);
}

static bool sync_folder_of(const char *path)
{
	char copy[PATH_MAX];

	return files_name(copy, path, "") && sync_path(dirname(copy));
}

bool files_publish(const char *from, const char *to)
{
	return sync_path(from) && rename(from, to) == 0 && sync_folder_of(to);
}

bool files_write(const char *path, const char *text)
{
	char temporary[PATH_MAX];
	int fd = files_name(temporary, path, ".new")
			 ? open(temporary, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
				0600)
			 : -1;

	return fd >= 0 && close_with(fd, dprintf(fd, "%s", text) >= 0) &&
	       files_publish(temporary, path);
}

bool files_delete(const char *path)
{
	return unlink(path) == 0 ? sync_folder_of(path) : errno == ENOENT;
}

static bool copy_file(const char *from, const char *to)
{
	int in = open(from, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	if (in < 0)
		return false;

	struct stat status;
	if (fstat(in, &status) != 0)
		return close_with(in, false);
	if (!S_ISREG(status.st_mode)) {
		errno = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
		return close_with(in, false);
	}

	int out = open(to, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	if (out < 0)
		return close_with(in, false);

	ssize_t sent;
	do
		sent = sendfile(out, in, NULL, 1 << 30);
	while (sent > 0);
	return close_with(in, close_with(out, sent == 0));
}

static bool name_wals(char from_wal[PATH_MAX], const char *from, char to_wal[PATH_MAX],
		      const char *to)
{
	return files_name(from_wal, from, FILES_WAL) && files_name(to_wal, to, FILES_WAL);
}

bool files_copy(const char *from, const char *to)
{
	char from_wal[PATH_MAX];
	char to_wal[PATH_MAX];

	return name_wals(from_wal, from, to_wal, to) && copy_file(from, to) &&
	       (!files_has_wal(from) || copy_file(from_wal, to_wal));
}

void files_remove(const char *path)
{
	char wal[PATH_MAX];

	if (files_name(wal, path, FILES_WAL))
		unlink(wal);
	unlink(path);
}

bool files_set_aside(const char *path, const char *kept)
{
	char wal[PATH_MAX];
	char kept_wal[PATH_MAX];

	return name_wals(wal, path, kept_wal, kept) &&
	       (rename(path, kept) == 0 || errno == ENOENT) &&
	       (rename(wal, kept_wal) == 0 || errno == ENOENT) && sync_folder_of(path);
}
