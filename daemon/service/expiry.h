/* What happens with time: leases and timed links end, request ids are forgotten, the clock is
 * stored, the journal is folded, and failed storage is tried again. */
#ifndef SERVICE_EXPIRY_H
#define SERVICE_EXPIRY_H

#include "daemon/service/core.h"

enum {
	EXPIRY_TICK_MS = 250
};

bool expiry_start(struct service *service);

/* After a change that may have brought the next deadline nearer. */
void expiry_arm(struct service *service);

/* Whether a stored deadline would move if the clock were not stored. */
bool expiry_needs_clock(struct service *service);

#endif
