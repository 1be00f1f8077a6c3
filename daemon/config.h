/* The settings of the process: the defaults, then tddrmd.yaml, then the command line. */
#ifndef DAEMON_CONFIG_H
#define DAEMON_CONFIG_H

#include "config.pb-c.h"
#include "daemon/address.h"
#include "daemon/error.h"
#include "daemon/options.h"
#include "daemon/rpc/rpc.h"
#include "daemon/standby/settings.h"
#include "util/arena.h"
#include "util/log.h"

#include <sys/types.h>

struct config {
	struct arena arena; /* Holds every string. */
	const char *path;
	bool found; /* False: the default file does not exist. */
	const Tddrm__Config__File *file;

	/* Fixed while the daemon runs. */
	const char *state_dir;
	const char *socket;
	bool socket_chosen; /* Not the default. */
	mode_t socket_mode;
	gid_t socket_group;
	struct address_list listen;
	struct address_list metrics_listen;
	bool tls;
	const struct standby_settings *standby; /* NULL for a daemon that is alone. */

	/* What a reload may change. */
	enum log_level log_level;
	bool preemption;
	uint32_t max_request_ids; /* 0: the default. */
	struct rpc_options rpc;
};

/* Reads and checks the settings, and has no other effect. NULL: `error` has the file, the line and
 * the cause. */
struct config *config_load(const struct options *options, char error[ERROR_SIZE]);

/* NULL is allowed. */
void config_free(struct config *config);

/* Reads the TLS files too, which is the rest of the check. It refuses certificates with which no
 * client could connect, and logs a warning of others that are out of date. NULL: see `error`. */
struct rpc_settings *config_rpc_settings(const struct config *config, char error[ERROR_SIZE]);

/* The same, but it only logs what is wrong with the certificates. A daemon that starts with them
 * still serves its Unix socket, and may only have been started before the clock was set. */
struct rpc_settings *config_rpc_settings_at_start(const struct config *config,
						  char error[ERROR_SIZE]);

/* Prints every setting to standard output, as a tddrmd.yaml that would give the same settings with
 * no flags. `options` are those that `config` was loaded with. */
bool config_print(const struct config *config, const struct options *options,
		  char error[ERROR_SIZE]);

/* False, naming them, if settings differ that only a restart can change. */
bool config_can_replace(const struct config *running, const struct config *next,
			char error[ERROR_SIZE]);

#endif
