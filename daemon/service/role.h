/* Becoming the active daemon, and ceasing to be it. A daemon that is alone is active from its start
 * to its end. In a standby group, the journal says when it is. A service that is not active has no
 * state in memory, and answers only GetStatus. */
#ifndef DAEMON_SERVICE_ROLE_H
#define DAEMON_SERVICE_ROLE_H

#include "daemon/service/internal.h"

/* Begins to serve from a state that has just been loaded, and takes that over. It stages the
 * leases' grace periods. False: out of memory, and the service must be stopped. */
bool role_activate(struct service *service, struct loaded *loaded);

/* Ends the streams and frees the state, once all that was not committed has been undone. */
void role_drop_state(struct service *service);

#endif
