/* ApplyCells and DeleteCells. A plan is read and its new cells are built aside, a few at each turn
 * of the loop, while grants go on. Only swapping them in is done at one stroke. */
#ifndef SERVICE_PLAN_H
#define SERVICE_PLAN_H

#include "daemon/service/jobs.h"

/* In the order of ApplyCellsResponse's lists. */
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
	struct held_cell *from; /* No other plan runs meanwhile, so it stays in the state. */
	struct held_cell *to;	/* The plan's own. */

	/* `to` has the links that `from` had at this stamp, but for those lost. */
	bool carried;
	uint64_t stamp;
	size_t lost;
};

struct plan {
	struct job job;
	bool deletion; /* It is a DeleteCells. */
	bool dry_run;
	bool force;
	bool prune;
	bool return_previous;

	struct buffer items; /* Of struct plan_item; by id, once all are read. */
	size_t next;
	unsigned pass;
	size_t carried_in_pass;

	struct wire_reader reader;
	struct buffer options;	/* The request's fields other than cells. */
	const uint32_t *doomed; /* The cells that a DeleteCells lists. */
	size_t doomed_count;
};

static inline struct plan_item *plan_items(const struct plan *plan, size_t *count)
{
	*count = plan->items.size / sizeof(struct plan_item);
	return (struct plan_item *)plan->items.data;
}

/* The step that follows the reading. */
job_step plan_carry_step;

#endif
