/* Changing the state of a running service. A change is made in memory at once, and gets its record
 * for the journal, its event for watchers, and the means to undo it.
 *
 * Each function that returns false ran out of memory or found storage failing. Its caller must then
 * go back to a mark, as concluding a call does. What is passed in to be held is taken even then. */
#ifndef SERVICE_STAGE_H
#define SERVICE_STAGE_H

#include "daemon/service/core.h"

struct mark {
	size_t undo_size;
	size_t records_size;
	uint64_t history;
	uint64_t revision;
	uint64_t last_lease;
	uint64_t last_request;
};

/* The changes that share a journal entry, and the answers that wait for it. */
struct group {
	struct store_change change;
	struct buffer undo;
	struct buffer waiters;
	struct mark start;
	struct mark end;
	uint64_t clock;
	STAILQ_ENTRY(group) later;
	struct group *earlier;
};

/* A mark holds until the open group is sealed, which no handler or step does. */
struct mark stage_mark(const struct service *service);
void stage_rewind(struct service *service, const struct mark *mark);

/* Undoes a whole group, which must be the newest that is not undone. */
void stage_undo_group(struct service *service, struct group *group);

/* The group is on disk: frees what it replaced, and counts it. */
void stage_settle_group(struct service *service, struct group *group);

/* The link gets the next revision. `to` is NULL to release `from`, and `from` for a new link. */
bool stage_link(struct service *service, struct held_cell *cell, struct held_link *from,
		struct held_link *to, unsigned cause);

/* As state_swap_cell. */
bool stage_cell(struct service *service, struct held_cell *from, struct held_cell *to);

bool stage_locks(struct service *service, struct held_cell *cell, const struct locks *locks);

bool stage_new_lease(struct service *service, struct lease *lease);
bool stage_grace(struct service *service, struct lease *lease, uint64_t grace);

/* From here on the lease is due, and cannot be renewed. */
bool stage_lease_ending(struct service *service, struct lease *lease, unsigned cause);
bool stage_lease_gone(struct service *service, struct lease *lease);

bool stage_request(struct service *service, const struct record_request *request);

#endif
