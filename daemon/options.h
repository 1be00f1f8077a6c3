/* tddrmd's command line. */
#ifndef DAEMON_OPTIONS_H
#define DAEMON_OPTIONS_H

#include "daemon/error.h"

#include <stddef.h>

enum action {
	ACTION_SERVE,
	ACTION_CHECK,
	ACTION_RESTORE,
	ACTION_STANDBY_INIT,
	ACTION_STANDBY_LEAVE,
	ACTION_HELP,
	ACTION_VERSION,
};

enum {
	OPTIONS_MAX_LISTEN = 8,
};

/* The strings are argv's, and NULL where the flag was not given. */
struct options {
	enum action action;
	bool print;
	const char *config;
	const char *state_dir;
	const char *socket;
	const char *backup;
	const char *listen[OPTIONS_MAX_LISTEN];
	size_t listen_count;
};

bool options_parse(struct options *options, int argc, char **argv, char error[ERROR_SIZE]);

void options_print_help(void);

#endif
