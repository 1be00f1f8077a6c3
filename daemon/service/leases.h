/* Leases: a scheduler's promise to be heard from, on which its links depend. */
#ifndef SERVICE_LEASES_H
#define SERVICE_LEASES_H

#include "daemon/service/core.h"

bool leases_is_alive(struct service *service, const struct lease *lease);

/* NULL, with the refusal made, if there is no such lease or it has ended. */
struct lease *leases_find_alive(struct service *service, uint64_t id);

/* A Lease. */
void leases_pack(struct service *service, unsigned field, const struct lease *lease);

/* Stages a step towards the lease's end: the release of at most `*budget` links, which are taken
 * off it, and then the lease's own removal. False as in daemon/service/stage.h. */
bool leases_end_step(struct service *service, struct lease *lease, unsigned cause, size_t *budget);

/* At start-up: stages each lease's grace. */
bool leases_grant_grace(struct service *service);

#endif
