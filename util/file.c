#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum {
	READ_BYTES = 64 * 1024
};

bool file_read(const char *path, size_t limit, struct buffer *bytes)
{
	FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");

	if (!file)
		return false;
	while (bytes->size <= limit && !feof(file) && !ferror(file)) {
		uint8_t *to = buffer_reserve(bytes, READ_BYTES);

		if (!to)
			break;
		bytes->size += fread(to, 1, READ_BYTES, file);
	}

	int cause = bytes->failed ? ENOMEM : (ferror(file) ? errno : 0);
	if (file != stdin)
		fclose(file);
	errno = cause;
	return cause == 0;
}

/* Unlike stat, this does not ask for the file's times. Since Linux 6.13, asking for them makes the
 * next write update the inode, and each commit checks the files that it writes. */
bool file_identify(const char *path, struct file_id *id)
{
	struct statx status;

	if (statx(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW, STATX_INO, &status) != 0)
		return false;
	*id = (struct file_id){makedev(status.stx_dev_major, status.stx_dev_minor), status.stx_ino};
	return true;
}

bool file_is_at(const struct file_id *id, const char *path)
{
	struct file_id found;

	if (!file_identify(path, &found))
		return false;
	if (found.device == id->device && found.inode == id->inode)
		return true;
	errno = ENOENT;
	return false;
}

bool file_is_open_at(int fd, const char *path)
{
	struct stat status;

	return fstat(fd, &status) == 0 &&
	       file_is_at(&(struct file_id){status.st_dev, status.st_ino}, path);
}

bool file_is_write_locked(const char *path)
{
	/* Only a write lock conflicts with a read lock. A length of 0 covers the whole file. */
	struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
	struct stat status;

	/* Merely opening a pipe or a device can have an effect. */
	if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
		return false;

	int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return false;

	bool locked = fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
	close(fd);
	return locked;
}
