/* Everything that the daemon holds in memory and would have again after a restart.
 *
 * These functions only keep its parts consistent with each other: the indexes, the heaps of
 * deadlines, each lease's list of links, and the totals. A running service does not call them
 * directly, but through daemon/service/stage.h, which also records each change. */
#ifndef DAEMON_SERVICE_STATE_STATE_H
#define DAEMON_SERVICE_STATE_STATE_H

#include "daemon/service/state/held.h"
#include "daemon/service/state/index.h"
#include "daemon/service/state/request_ids.h"

/* Sums over all cells. Usage is counted as in struct usage. */
struct totals {
	int64_t links;
	int64_t locked_cells;
	int64_t downlink_used;
	int64_t downlink_total;
	int64_t uplink_used;
	int64_t uplink_total;
};

/* What the status and the metrics show of a state. */
struct counts {
	uint64_t cells;
	uint64_t leases;
	struct totals totals;
};

struct state {
	struct index cells;  /* Of struct held_cell, by id. A link is found through its cell. */
	struct index leases; /* Of struct lease, by id. */
	struct deadlines link_ends;
	struct deadlines lease_ends;
	struct request_ids request_ids;
	struct totals totals;
	uint64_t revision;   /* Of the latest change to any cell or link. */
	uint64_t last_lease; /* The highest id that a lease has had. */

	/* The service's clock: the milliseconds for which daemons have run on this database. It
	 * stands still through an outage or a stall, and knows nothing of the time of day. */
	uint64_t clock;
};

static inline struct counts state_counts(const struct state *state)
{
	return (struct counts){state->cells.count, state->leases.count, state->totals};
}

/* These give, and append, the record that ends a journal entry. */
struct record_totals state_totals(const struct state *state, uint64_t clock);
void state_write_totals(const struct state *state, uint64_t clock, struct buffer *out);

/* Each swap puts `to` in the place of `from`. Either may be NULL, and neither is freed. */

/* The lease of `to` must exist. False: out of memory. Swapping back never fails. */
bool state_swap_link(struct state *state, struct held_cell *cell, struct held_link *from,
		     struct held_link *to);

/* The id must be reserved in `cells`. Both must hold the same links, except that `to` has a copy of
 * each link whose carrier it numbers differently. No link is read. */
void state_swap_cell(struct state *state, struct held_cell *from, struct held_cell *to);

/* Hands a link's lease and end over to such a copy, or back. */
void state_swap_renumbered(struct state *state, struct held_link *from, struct held_link *to);

void state_set_locks(struct state *state, struct held_cell *cell, const struct locks *locks);

/* False: out of memory. Putting back a lease that was removed never fails. */
bool state_add_lease(struct state *state, struct lease *lease);

/* It must have no links, and is not freed. */
void state_remove_lease(struct state *state, struct lease *lease);

void state_free(struct state *state);

#endif
