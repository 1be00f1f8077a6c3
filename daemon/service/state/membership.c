#include "daemon/service/state/membership.h"

#include "db/files.h"
#include "util/file.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#define FORMAT(number) "group %" number "\ndatabase %" number "\nleaving %" number "\n"

enum {
	MAX_FILE_BYTES = 4096
};

bool membership_read(const char *path, struct membership *membership,
		     char error[DATABASE_ERROR_SIZE])
{
	char name[PATH_MAX];
	struct buffer text = {0};

	*membership = (struct membership){0};
	if (!files_name(name, path, MEMBERSHIP_SUFFIX) || !file_read(name, MAX_FILE_BYTES, &text)) {
		int cause = errno;

		buffer_free(&text);
		return cause == ENOENT ||
		       database_report(error, "cannot read %s: %s", name, strerror(cause));
	}
	buffer_append(&text, "", 1);

	bool valid = !text.failed &&
		     sscanf((const char *)text.data, FORMAT(SCNu64), &membership->group,
			    &membership->database_id, &membership->leaving) == 3 &&
		     membership->group;
	buffer_free(&text);
	return valid ||
	       database_report(error,
			       "%s is damaged. Move it and the database away, and the daemon "
			       "will fetch a new copy from its standby group",
			       name);
}

bool membership_write(const char *path, const struct membership *membership,
		      char error[DATABASE_ERROR_SIZE])
{
	char name[PATH_MAX];
	char text[128];

	snprintf(text, sizeof(text), FORMAT(PRIu64), membership->group, membership->database_id,
		 membership->leaving);
	return (files_name(name, path, MEMBERSHIP_SUFFIX) && files_write(name, text)) ||
	       database_report(error, "cannot write %s: %s", name, strerror(errno));
}

bool membership_remove(const char *path, char error[DATABASE_ERROR_SIZE])
{
	char name[PATH_MAX];

	return (files_name(name, path, MEMBERSHIP_SUFFIX) && files_delete(name)) ||
	       database_report(error, "cannot remove %s: %s", name, strerror(errno));
}
