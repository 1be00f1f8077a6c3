/* Reading a whole file, and telling one file from another, whatever their names.
 *
 * A path names whichever file is there now. One that was opened by that path may since have been
 * deleted, renamed or replaced. */
#ifndef UTIL_FILE_H
#define UTIL_FILE_H

#include "util/buffer.h"

#include <stdbool.h>
#include <sys/types.h>

/* Appends the bytes of a file, or of standard input for "-". It stops soon after `limit`, so that
 * the caller can refuse a longer one. False, with errno set, on failure. */
bool file_read(const char *path, size_t limit, struct buffer *bytes);

/* It identifies a file only while the file is held open, since a deleted file's inode number is
 * soon given to another. */
struct file_id {
	dev_t device;
	ino_t inode;
};

/* A symbolic link at the end of the path is not followed. False, with errno set, on failure. */
bool file_identify(const char *path, struct file_id *id);

/* Whether the path names this file. If not, errno is set, to ENOENT if another file is there. */
bool file_is_at(const struct file_id *id, const char *path);

/* The same for an open file. */
bool file_is_open_at(int fd, const char *path);

/* Whether another process holds a POSIX write lock on the file, as a running daemon does on its
 * database. This opens and closes the file, which drops any such lock of the caller's own. */
bool file_is_write_locked(const char *path);

#endif
