/* Walking over the cells and links that a request's filters select, in order of cell and UE. A walk
 * keeps its position as numbers, not pointers, so the state may change between its steps. */
#ifndef DAEMON_SERVICE_STATE_SELECTION_H
#define DAEMON_SERVICE_STATE_SELECTION_H

#include "daemon/service/state/state.h"

/* Numbers in rising order. An empty filter matches everything. */
struct filter {
	const uint64_t *items;
	size_t count;
};

struct selection {
	struct filter cells;
	struct filter ues;
	struct filter leases;
	struct filter carriers;
	struct filter uarfcns;
	struct filter slots; /* A link matches if any of its channels does. */
	uint64_t cell;	     /* The walk goes on from this cell and UE. */
	uint64_t ue;
	bool done;
};

bool filter_matches(const struct filter *filter, uint64_t item);

/* The cell that the walk is at, or else the next; NULL at the end. */
struct held_cell *selection_cell(struct selection *selection, const struct state *state);

/* Steps over the cell that selection_cell gave. */
void selection_skip_cell(struct selection *selection);

/* Returns the next link, gives its cell, and steps over it. Each cell or link that is looked at
 * takes one from the budget. Returns NULL when that is used up, or at the end,
 * which sets `done`. */
struct held_link *selection_next_link(struct selection *selection, const struct state *state,
				      struct held_cell **cell, size_t *budget);

#endif
