/* Files that cannot be read again leave the old ones in use. They may be half renewed, or the
 * program may have given up the right to read them. */
#include "client/lib/credentials.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	CERTIFICATE,
	KEY,
	CA,
	FILE_COUNT,
};

struct credentials {
	char *paths[FILE_COUNT];	 /* NULL for a file that was not given. */
	struct stat as_read[FILE_COUNT]; /* From just before `tls` was made. */
	struct transport_tls *tls;
};

/* The program may change its working directory later. Symbolic links are not resolved, since
 * replacing one is a common way to renew. NULL: out of memory. */
static char *absolute_path(const char *path)
{
	char *folder = path[0] == '/' ? NULL : getcwd(NULL, 0);
	char *joined;

	if (asprintf(&joined, "%s%s%s", folder ? folder : "", folder ? "/" : "", path) < 0)
		joined = NULL;
	free(folder);
	return joined;
}

/* False unless all are regular files. A pipe can be read only once, and opening it could block. */
static bool stat_files(const struct credentials *credentials, struct stat status[FILE_COUNT])
{
	memset(status, 0, FILE_COUNT * sizeof(*status));
	for (int i = 0; i < FILE_COUNT; i++) {
		const char *path = credentials->paths[i];

		if (path && (stat(path, &status[i]) != 0 || !S_ISREG(status[i].st_mode)))
			return false;
	}
	return true;
}

static bool is_unchanged(const struct stat *now, const struct stat *then)
{
	return now->st_dev == then->st_dev && now->st_ino == then->st_ino &&
	       now->st_size == then->st_size && now->st_ctim.tv_sec == then->st_ctim.tv_sec &&
	       now->st_ctim.tv_nsec == then->st_ctim.tv_nsec;
}

struct credentials *credentials_new(const struct transport_tls_files *files,
				    char error[TRANSPORT_ERROR_SIZE])
{
	const char *given[FILE_COUNT] = {files->certificate, files->key, files->ca};
	struct credentials *credentials = calloc(1, sizeof(*credentials));
	bool copied = credentials != NULL;

	snprintf(error, TRANSPORT_ERROR_SIZE, "cannot start TLS: out of memory");
	for (int i = 0; copied && i < FILE_COUNT; i++) {
		credentials->paths[i] = given[i] ? absolute_path(given[i]) : NULL;
		copied = !given[i] || credentials->paths[i];
	}
	if (copied) {
		stat_files(credentials, credentials->as_read);
		credentials->tls = transport_tls_new(files, false, error);
	}
	if (copied && credentials->tls)
		return credentials;
	credentials_free(credentials);
	return NULL;
}

void credentials_free(struct credentials *credentials)
{
	if (!credentials)
		return;
	for (int i = 0; i < FILE_COUNT; i++)
		free(credentials->paths[i]);
	transport_tls_free(credentials->tls);
	free(credentials);
}

struct transport_tls *credentials_refresh(struct credentials *credentials)
{
	char *const *paths = credentials->paths;
	const struct transport_tls_files files = {paths[CERTIFICATE], paths[KEY], paths[CA]};
	char ignored[TRANSPORT_ERROR_SIZE];
	struct stat status[FILE_COUNT];
	bool changed = false;

	if (!stat_files(credentials, status))
		return credentials->tls;
	for (int i = 0; i < FILE_COUNT; i++)
		changed = changed || !is_unchanged(&status[i], &credentials->as_read[i]);

	struct transport_tls *renewed = changed ? transport_tls_new(&files, false, ignored) : NULL;
	if (renewed) {
		transport_tls_free(credentials->tls);
		credentials->tls = renewed;
		memcpy(credentials->as_read, status, sizeof(status));
	}
	return credentials->tls;
}
