/* ApplyCells and DeleteCells. Both become a plan: a list of what is to happen to each cell. A plan
 * may cover every cell, so it is a job, and grants go on between its steps. It has three phases.
 *
 *  1. Reading (plan_read.c). The request is decoded a few cells at a time, and each new or
 *     changed cell is built aside, outside the state. A large plan also writes it to the journal.
 *  2. Carrying over (plan_apply.c). Each link of a changed cell is tried in its new cell. One
 *     that does not fit there would be lost, and one whose carrier has a new number is copied.
 *  3. Swapping in (plan_apply.c). In one step, and so atomically, the lost links are released
 *     and the new cells take the places of the old.
 *
 * Only one plan runs at a time, so the cells that it refers to stay in the state. */
#ifndef DAEMON_SERVICE_HANDLERS_PLAN_H
#define DAEMON_SERVICE_HANDLERS_PLAN_H

#include "daemon/service/jobs.h"

enum plan_action {
	PLAN_CREATE,
	PLAN_UPDATE,
	PLAN_KEEP,
	PLAN_DELETE,
	PLAN_ACTIONS,
};

struct plan_item {
	uint32_t id;
	enum plan_action action;
	struct held_cell *from; /* The cell in the state, or NULL. */
	struct held_cell *to;	/* The new cell, which the plan owns, or NULL. */

	/* Once `carried`, `to` has the links that `from` had at this generation, but for those
	 * lost. */
	bool carried;
	uint64_t generation;
	size_t lost;
	struct buffer
		renumbered; /* Pointers to the links of `to` that are copies, which it owns. */
};

struct plan {
	struct job job;
	bool deletion; /* It is a DeleteCells. */
	bool dry_run;
	bool force;
	bool prune;
	bool return_previous;
	bool limit_response_size;
	struct buffer items; /* Of struct plan_item. Once all are read, they are sorted by id. */

	bool writes_ahead; /* See RECORD_PLANNED_CELL. */

	/* For reading. */
	struct wire_reader reader;
	struct buffer options;	   /* The fields of an ApplyCells other than its cells. */
	const uint32_t *to_delete; /* The cells that a DeleteCells lists. */
	size_t delete_count;

	/* For carrying over. */
	size_t next;
	unsigned pass;
	size_t carried_in_pass;
};

static inline size_t plan_size(const struct plan *plan)
{
	return plan->items.size / sizeof(struct plan_item);
}

static inline struct plan_item *plan_item(const struct plan *plan, size_t number)
{
	return (struct plan_item *)plan->items.data + number;
}

/* Frees what an item owns. */
void plan_item_free(struct plan_item *item);

/* The step of the second phase, whose last run is also the third. */
job_step plan_carry_step;

#endif
