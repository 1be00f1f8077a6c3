/* Reading the lists of cells, UEs, leases and so on by which a request selects. */
#ifndef DAEMON_SERVICE_HANDLERS_FILTERS_H
#define DAEMON_SERVICE_HANDLERS_FILTERS_H

#include "daemon/service/call.h"
#include "daemon/service/state/selection.h"

/* The lists as a request has them. */
struct request_lists {
	size_t n_cells;
	const uint32_t *cells;
	size_t n_ues;
	const uint32_t *ues;
	size_t n_leases;
	const uint64_t *leases;
	size_t n_carriers;
	const uint32_t *carriers;
	size_t n_uarfcns;
	const uint32_t *uarfcns;
	size_t n_slots;
	const uint32_t *slots;
};

/* For any request that has the first three lists, and for any that has only `cells`. */
#define LINK_LISTS(request)                                                                        \
	(&(struct request_lists){.n_cells = (request)->n_cells,                                    \
				 .cells = (request)->cells,                                        \
				 .n_ues = (request)->n_ues,                                        \
				 .ues = (request)->ues,                                            \
				 .n_leases = (request)->n_leases,                                  \
				 .leases = (request)->leases})
#define CELL_LIST(request)                                                                         \
	(&(struct request_lists){.n_cells = (request)->n_cells, .cells = (request)->cells})

/* Returns PASSED, unless the list in this field is longer than a request's may be. */
enum outcome filters_check_length(struct service *service, const char *field, size_t count);

/* Copies the lists into the arena, as the filters of a selection. Returns PASSED, unless a list is
 * too long or memory runs out. */
enum outcome filters_read(struct service *service, struct arena *arena,
			  const struct request_lists *lists, struct selection *selection);

#endif
