/* Changing the state of a running service. Each function here does four things at once, in the open
 * group: it changes the state in memory, adds an entry to the undo log, appends a record for the
 * journal, and, for a cell or a link, adds an event for watchers.
 *
 * One that returns false has run out of memory or found storage failing, and may have done only
 * some of those. Its caller must then roll back to a savepoint, as call_finish does for every
 * handler. A new link, cell or lease that is passed in is taken over even then. */
#ifndef DAEMON_SERVICE_STAGE_H
#define DAEMON_SERVICE_STAGE_H

#include "daemon/service/group.h"

/* Undoes all that was staged since the savepoint. */
void stage_roll_back(struct service *service, const struct savepoint *savepoint);

/* Undoes a whole group, which must be the newest that is not undone. */
void stage_undo_group(struct service *service, struct group *group);

/* For a group that is on disk: frees what its changes replaced, counts them, and logs its
 * pre-emptions. */
void stage_finish_group(struct service *service, struct group *group);

/* The link gets the next revision. `to` is NULL to release `from`, and `from` for a new link. */
bool stage_link(struct service *service, struct held_cell *cell, struct held_link *from,
		struct held_link *to, unsigned cause);

/* These write a plan's cells to the journal ahead of its swap, and change nothing in memory. The
 * first cell begins the plan. stage_plan_applied must be in the same group as the swap, and come
 * before it. stage_plan_ended follows however the plan ends. */
bool stage_planned_cell(struct service *service, const struct held_cell *cell);
bool stage_plan_applied(struct service *service);
void stage_plan_ended(struct service *service);

/* Makes room at once for so many calls of stage_cell. */
bool stage_reserve_cells(struct service *service, size_t count);

/* Creates, replaces or deletes a cell, as state_swap_cell does. */
bool stage_cell(struct service *service, struct held_cell *from, struct held_cell *to);

/* This must follow stage_cell for each link that the new cell has a copy of. The copy gets the next
 * revision. */
bool stage_renumbered(struct service *service, const struct held_cell *cell, struct held_link *from,
		      struct held_link *to);

bool stage_locks(struct service *service, struct held_cell *cell, const struct locks *locks);

/* The lease gets the next id. */
bool stage_new_lease(struct service *service, struct lease *lease);
bool stage_grace(struct service *service, struct lease *lease, uint64_t grace);

/* Makes the lease due at once, and it can no longer be renewed. */
bool stage_lease_ending(struct service *service, struct lease *lease, unsigned cause);
bool stage_lease_gone(struct service *service, struct lease *lease);

/* Remembers a request id, and whom the request pre-empted. */
bool stage_request(struct service *service, const struct record_request *request,
		   struct record_victims victims);

#endif
