/* A Unix socket's file outlives a daemon that crashes, and must be removed before the next can
 * bind. But removing the file of a live daemon would cut that off from its clients. So a daemon
 * first takes a lock on PATH.lock, which the kernel releases when the holder dies. It then removes
 * an old socket only if a connection to it is refused. At its stop it removes only the files that
 * it made, since someone may have deleted those and let another daemon start there. */
#include "daemon/socket_file.h"

#include "daemon/folder.h"
#include "util/file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

static void release_file(int fd, bool *held, const char *path)
{
	if (!*held)
		return;
	if (file_is_open_at(fd, path))
		unlink(path);
	close(fd);
	*held = false;
}

static bool take_lock(struct socket_file *file, char error[ERROR_SIZE])
{
	const char *path = file->lock_path;

	/* A daemon that stops removes the lock's file, perhaps just after we have opened it. A lock
	 * on a removed file excludes nobody, so we then try again. */
	while (!file->locked) {
		file->lock = open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
		if (file->lock < 0)
			return error_set(error, "cannot open %s: %s", path, strerror(errno));

		int failure = flock(file->lock, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
		file->locked = !failure && file_is_open_at(file->lock, path);
		if (!file->locked)
			close(file->lock);
		if (failure == EWOULDBLOCK)
			return error_set(error, "another tddrmd is already running on %s",
					 file->address.sun_path);
		if (failure)
			return error_set(error, "cannot lock %s: %s", path, strerror(failure));
	}
	return true;
}

/* Tries to connect, and returns the errno, or 0 if that worked. */
static int probe(const struct sockaddr_un *address)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int failure = 0;

	if (fd < 0)
		return errno;
	if (connect(fd, (const struct sockaddr *)address, sizeof(*address)) != 0)
		failure = errno;
	close(fd);
	return failure;
}

/* The lock keeps other daemons away, but systemd listens without taking it. */
static bool remove_stale(const struct sockaddr_un *address, char error[ERROR_SIZE])
{
	const char *path = address->sun_path;
	struct stat status;

	if (lstat(path, &status) != 0)
		return true;
	if (!S_ISSOCK(status.st_mode))
		return error_set(error, "%s exists and is not a socket", path);

	int failure = probe(address);
	if (failure == 0 || failure == EAGAIN)
		return error_set(error, "another program is already listening on %s", path);
	if (failure != ECONNREFUSED || unlink(path) != 0)
		return error_set(error, "cannot replace the socket %s: %s", path,
				 strerror(failure == ECONNREFUSED ? errno : failure));
	return true;
}

/* Nobody can connect before listen(), so nobody gets in before the mode and group hold. */
static bool bind_and_listen(struct socket_file *file, int fd, mode_t mode, gid_t group,
			    char error[ERROR_SIZE])
{
	const char *path = file->address.sun_path;
	mode_t usual_mask = umask(~mode & 0777);

	if (bind(fd, (const struct sockaddr *)&file->address, sizeof(file->address)) == 0) {
		file->inode = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
		file->bound = file->inode >= 0;
	}
	umask(usual_mask);
	if (file->bound && lchown(path, (uid_t)-1, group) != 0)
		return error_set(error, "cannot give %s to group %u: %s; is this user a member?",
				 path, group, strerror(errno));
	if (!file->bound || listen(fd, SOMAXCONN) != 0)
		return error_set(error, "cannot listen on %s: %s", path, strerror(errno));
	return true;
}

int socket_file_listen(struct socket_file *file, const char *path, mode_t mode, gid_t group,
		       char error[ERROR_SIZE])
{
	socket_file_release(file);
	file->address.sun_family = AF_UNIX;
	snprintf(file->address.sun_path, sizeof(file->address.sun_path), "%s", path);
	snprintf(file->lock_path, sizeof(file->lock_path), "%s.lock", path);
	if (!folder_create_for(path, error) || !take_lock(file, error) ||
	    !remove_stale(&file->address, error))
		return -1;

	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (fd < 0) {
		snprintf(error, ERROR_SIZE, "cannot make a socket: %s", strerror(errno));
	} else if (!bind_and_listen(file, fd, mode, group, error)) {
		close(fd);
		fd = -1;
	}
	return fd;
}

bool socket_file_is_lost(const struct socket_file *file)
{
	return file->address.sun_family == AF_UNIX &&
	       !(file->bound && file_is_open_at(file->inode, file->address.sun_path));
}

void socket_file_release(struct socket_file *file)
{
	release_file(file->inode, &file->bound, file->address.sun_path);
	release_file(file->lock, &file->locked, file->lock_path);
}
