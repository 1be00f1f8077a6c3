/* What config.c and config_standby.c share while they read the settings. */
#ifndef DAEMON_CONFIG_READER_H
#define DAEMON_CONFIG_READER_H

#include "daemon/config.h"

struct reader {
	struct config *config;
	const Tddrm__Config__File *file;
	const struct options *options;
	char *error;
};

/* Reports a fault, and returns false. `key` is a flag such as "--socket", or a path in the file
 * such as "tls.key". */
bool config_refuse(const struct reader *reader, const char *key, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Gives the path of a file that must be there. `all` names the keys that TLS needs. */
bool config_read_tls_file(const struct reader *reader, const char *key, const char *text,
			  const char *all, const char **kept);

/* `if_exposed` is the reason to refuse an address beyond loopback; NULL allows one. */
bool config_read_address(const struct reader *reader, const char *key, const char *text,
			 const char *if_exposed, struct address_list *list);

bool config_read_standby(const struct reader *reader);

#endif
