#include "daemon/folder.h"

#include "util/paths.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <linux/capability.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static const char *parent_of(const char *path, char copy[PATHS_SIZE])
{
	snprintf(copy, PATHS_SIZE, "%s", path);
	return dirname(copy);
}

/* Makes a new folder's name durable. A power cut could otherwise lose the folder, and with it a
 * database that was synced. It is no error if we may not read the parent, or if its file system
 * cannot sync folders. */
static bool sync_parent(const char *path)
{
	char copy[PATHS_SIZE];
	int fd = open(parent_of(path, copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool synced;

	if (fd < 0)
		return errno == EACCES;
	synced = fsync(fd) == 0 || errno == EINVAL;
	close(fd);
	return synced;
}

bool folder_create(const char *path, mode_t mode, char error[ERROR_SIZE])
{
	struct stat status;

	if (stat(path, &status) == 0)
		return S_ISDIR(status.st_mode) || error_set(error, "%s is not a folder", path);
	if (errno != ENOENT)
		return error_set(error, "cannot use the folder %s: %s", path, strerror(errno));
	if (!folder_create_for(path, error))
		return false;
	/* The umask may have taken bits away. */
	if (mkdir(path, mode) == 0 ? chmod(path, mode) == 0 && sync_parent(path) : errno == EEXIST)
		return true;
	return error_set(error, "cannot create the folder %s: %s", path, strerror(errno));
}

bool folder_create_for(const char *file, char error[ERROR_SIZE])
{
	char copy[PATHS_SIZE];
	const char *parent = parent_of(file, copy);

	return strcmp(parent, file) == 0 || folder_create(parent, FOLDER_PUBLIC, error);
}

/* Drops every capability but CAP_DAC_READ_SEARCH, with which a restore can read a backup that only
 * root may read. Where root lacks that one, as in many containers, none is kept. */
static bool keep_only_reading(void)
{
	struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
	uint32_t reading;

	if (syscall(SYS_capget, &header, sets) != 0)
		return false;
	reading = sets[0].permitted & CAP_TO_MASK(CAP_DAC_READ_SEARCH);
	memset(sets, 0, sizeof(sets));
	sets[0].permitted = sets[0].effective = reading;
	return syscall(SYS_capset, &header, sets) == 0;
}

bool folder_become_owner(const char *path, char error[ERROR_SIZE])
{
	struct stat status;

	if (stat(path, &status) != 0)
		return error_set(error, "cannot use the folder %s: %s", path, strerror(errno));
	if (geteuid() != 0 || status.st_uid == 0)
		return true;
	if (prctl(PR_SET_KEEPCAPS, 1L, 0L, 0L, 0L) != 0 || setgroups(0, NULL) != 0 ||
	    setgid(status.st_gid) != 0 || setuid(status.st_uid) != 0 || !keep_only_reading())
		return error_set(error, "cannot become the owner of %s: %s", path, strerror(errno));
	return true;
}
