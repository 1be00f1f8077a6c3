/* The running daemon: it starts the parts, reloads them and stops them. */
#ifndef DAEMON_PROCESS_H
#define DAEMON_PROCESS_H

#include "daemon/config.h"

/* Serves until a signal stops it. Takes `config`, and `settings`, which were made from it. False:
 * it could not start or go on, and has logged why. */
bool process_run(const struct options *options, struct config *config,
		 struct rpc_settings *settings);

#endif
