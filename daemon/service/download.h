/* The stream of the Backup RPC. The journal first copies the database to a file that has no
 * name. That file is then sent in pieces, as fast as the caller reads them. There is one
 * at a time. */
#ifndef DAEMON_SERVICE_DOWNLOAD_H
#define DAEMON_SERVICE_DOWNLOAD_H

#include "daemon/service/call.h"

/* Takes over the call, unless memory runs out. No other download may be in progress. */
bool download_begin(const struct call *call);

/* The copy is finished. This takes over `fd`, which is -1 if it failed with `error`. */
void download_copy_ended(struct service *service, int fd, const char *error);

void download_stop(struct service *service);

#endif
