/* Filters of requests, and walking the cells and links that they select. A walk keeps numbers, not
 * pointers, so the state may change between its steps. */
#ifndef SERVICE_SELECTION_H
#define SERVICE_SELECTION_H

#include "daemon/service/call.h"

/* In rising order. None: everything matches. */
struct filter {
	const uint64_t *items;
	size_t count;
};

struct selection {
	struct filter cells;
	struct filter ues;
	struct filter leases;
	uint64_t cell; /* The walk goes on from these. */
	uint64_t ue;
	bool done;
};

/* Copies a repeated uint32 or uint64 field into the arena. ANSWERED, unless it is too long or
 * memory runs out. */
enum outcome filter_read(struct service *service, struct arena *arena, struct filter *filter,
			 const char *field, const void *items, size_t count, size_t item_size);

#define FILTER_READ(service, arena, filter, request, field)                                        \
	filter_read(service, arena, filter, #field, (request)->field, (request)->n_##field,        \
		    sizeof(*(request)->field))

/* The same for the three lists that select links. */
struct link_lists {
	size_t n_cells;
	const uint32_t *cells;
	size_t n_ues;
	const uint32_t *ues;
	size_t n_leases;
	const uint64_t *leases;
};

enum outcome selection_read(struct service *service, struct arena *arena,
			    struct selection *selection, const struct link_lists *lists);

#define LINK_LISTS(request)                                                                        \
	(&(struct link_lists){(request)->n_cells, (request)->cells, (request)->n_ues,              \
			      (request)->ues, (request)->n_leases, (request)->leases})

bool filter_matches(const struct filter *filter, uint64_t item);

/* Refuses unless every cell that the filter names exists. */
bool filter_names_cells(struct service *service, const struct filter *cells);

/* The cell that the walk is at, or else the next; NULL at the end. */
struct held_cell *selection_cell(struct selection *selection, const struct state *state);

/* Steps over the cell that selection_cell gave. */
void selection_skip_cell(struct selection *selection);

/* The next link, which is stepped over; NULL at the end, or when the budget is used up by the cells
 * and links looked at. */
struct held_link *selection_next_link(struct selection *selection, const struct state *state,
				      struct held_cell **cell, size_t *budget);

#endif
