/* The settings under `standby` in tddrmd.yaml. */
#ifndef DAEMON_STANDBY_SETTINGS_H
#define DAEMON_STANDBY_SETTINGS_H

#include "db/journal.h"
#include "util/paths.h"

#include <limits.h>

enum {
	STANDBY_MAX_MEMBERS = 9,
	STANDBY_PREFIX_SIZE = 130,
	STANDBY_DEFAULT_TAKEOVER_MS = 1500,

	/* A healthy daemon may be silent for a tick and one resend. */
	STANDBY_MIN_TAKEOVER_MS = 750,
	STANDBY_MAX_TAKEOVER_MS = 60000,
};

/* It has no pointers, so that it can be copied. */
struct standby_settings {
	char members[STANDBY_MAX_MEMBERS][PATHS_ADDRESS_SIZE];
	uint32_t member_count;
	uint32_t takeover_ms;
	char prefix[STANDBY_PREFIX_SIZE]; /* It ends in a slash. */
	char name[JOURNAL_NAME_SIZE];	  /* Printable ASCII. */

	/* All are empty without TLS. */
	char certificate[PATH_MAX];
	char key[PATH_MAX];
	char ca[PATH_MAX];
};

#endif
