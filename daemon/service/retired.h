/* Cells that a committed plan has replaced or deleted. They are freed a few in each loop iteration,
 * because freeing 10,000 at once would hold up the answers of that commit by 2 ms. */
#ifndef DAEMON_SERVICE_RETIRED_H
#define DAEMON_SERVICE_RETIRED_H

#include "daemon/service/internal.h"

bool retired_start(struct service *service);

/* Takes over a cell that is no longer in the state or the undo log. NULL is allowed. */
void retired_add(struct service *service, struct held_cell *cell);

void retired_free(struct service *service);

#endif
