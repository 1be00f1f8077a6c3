/* A group is the changes that share one journal entry, with the answers that wait for it.
 *
 * The open group takes whatever is staged. At the end of the loop iteration it is sealed, and joins
 * the queue of those that the journal has. When the journal reports on it, it is committed or
 * rolled back, and then recycled. If answers need a commit although nothing is staged, their group
 * has no entry. */
#ifndef DAEMON_SERVICE_GROUP_H
#define DAEMON_SERVICE_GROUP_H

#include "daemon/service/internal.h"

/* A point that staging can be rolled back to. */
struct savepoint {
	size_t undo_size;
	size_t records_size;
	uint64_t event_position;
	uint64_t revision;
	uint64_t last_lease;
	uint64_t last_request;
};

struct group {
	struct store_change change;
	struct buffer undo;    /* Of struct undo, which is stage.c's. */
	struct buffer answers; /* Of struct answer, which is call.c's. */
	struct savepoint start;

	/* These are set when it is sealed. */
	struct savepoint end;
	struct counts counts;
	uint64_t clock;
	uint64_t sealed_ms; /* A reading of monotonic_ms. */

	TAILQ_ENTRY(group) queue;
};

/* It is valid until the open group is sealed, which never happens during a handler or a step. */
struct savepoint group_savepoint(const struct service *service);

/* Makes sure that there is an open group. False: out of memory. */
bool group_open(struct service *service);

/* The size of the open group's records, which is 0 if nothing is staged. */
static inline size_t group_staged_bytes(const struct service *service)
{
	return service->groups.open ? service->groups.open->change.records.size : 0;
}

/* The group that an answer must wait for if it is made now, since it may show any change so far.
 * NULL if all of those are on disk. If answers need a commit, a group must be open. */
struct group *group_to_wait_for(const struct service *service);

/* Empties a group, and keeps it to be the next that is opened. */
void group_recycle(struct service *service, struct group *group);

/* NULL is allowed. */
void group_free(struct group *group);

#endif
