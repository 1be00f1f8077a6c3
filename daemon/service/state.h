/* All that the daemon holds, in memory. These functions only keep it consistent: daemon/service/
 * stage.h is how a running service changes it. */
#ifndef SERVICE_STATE_H
#define SERVICE_STATE_H

#include "daemon/service/deadlines.h"
#include "daemon/service/index.h"
#include "daemon/service/window.h"
#include "db/record.h"
#include "radio/view.h"
#include "util/arena.h"

#include <sys/queue.h>

/* Never changed once it is in a cell: a change makes a new one. One allocation, for free(). */
struct held_link {
	struct link link; /* First, so that the radio's pointers lead back here. */
	uint64_t revision;
	uint64_t lease;
	uint32_t cell;
	struct lifetime lifetime;
	struct deadline end; /* At 0: it has none. */
	LIST_ENTRY(held_link) on_lease;
	struct channel channels[];
};

/* A new configuration makes a new one, which takes over the links. */
struct held_cell {
	struct cell *radio;
	uint64_t stamp; /* Of its last change, for snapshots in progress. */
	uint32_t id;
	uint32_t config_size;
	uint8_t config[]; /* A packed tddrm.v1.Cell. */
};

/* One allocation, for free(). */
struct lease {
	struct deadline deadline; /* First, so that the heap's pointers lead back here. */
	uint64_t id;
	uint64_t grace; /* These two are as in struct record_lease. */
	uint8_t ending;
	uint32_t ttl_ms;
	uint64_t link_count;
	LIST_HEAD(, held_link) links;
	char name[];
};

/* In the radio's units, over all cells. */
struct totals {
	int64_t links;
	int64_t locked_cells;
	int64_t downlink_used;
	int64_t downlink_total;
	int64_t uplink_used;
	int64_t uplink_total;
};

struct state {
	struct index cells;
	struct index leases;
	struct deadlines link_ends;
	struct deadlines lease_ends;
	struct window window;
	struct totals totals;
	uint64_t revision;
	uint64_t last_lease;

	/* Milliseconds for which daemons have run on this database. It stands still through an
	 * outage, and knows nothing of the time of day. */
	uint64_t clock;
};

static inline struct held_link *held_link_of(const struct link *link)
{
	return (struct held_link *)link;
}

static inline struct held_link *held_link_find(const struct held_cell *cell, uint32_t ue)
{
	return held_link_of(cell_find_link(cell->radio, ue));
}

static inline struct held_link *held_link_at(const struct held_cell *cell, size_t position)
{
	return held_link_of(cell_link_at(cell->radio, position));
}

/* Each returns NULL for want of memory. A cell takes `radio` even then, which may be NULL. */
struct held_link *held_link_new(const struct record_link *record);
struct held_cell *held_cell_new(uint32_t id, struct cell *radio, const uint8_t *config,
				size_t size);
struct lease *lease_new(const struct record_lease *record);

/* Gives a cell that is not in the state an empty, unlocked radio, from its configuration. */
enum radio_result held_cell_build(struct held_cell *cell, struct arena *arena,
				  struct refusal *refusal);

/* Leaves its links alone. */
void held_cell_free(struct held_cell *cell);

struct record_link held_link_record(const struct held_link *link);
void held_link_write(const struct held_link *link, struct buffer *out);
void held_cell_write(const struct held_cell *cell, struct buffer *out);
void lease_write(const struct lease *lease, struct buffer *out);
void state_write_totals(const struct state *state, struct buffer *out);

/* Each swap puts `to` in the place of `from`; either may be NULL, and neither is freed. */

/* The lease of `to` must exist. False: out of memory, which swapping back never is. */
bool state_swap_link(struct state *state, struct held_cell *cell, struct held_link *from,
		     struct held_link *to);

/* Both hold the same links, and the id has a place in `cells`. */
void state_swap_cell(struct state *state, struct held_cell *from, struct held_cell *to);

void state_set_locks(struct state *state, struct held_cell *cell, const struct locks *locks);

/* False: out of memory, which putting back a lease that was removed never is. */
bool state_add_lease(struct state *state, struct lease *lease);

/* It must have no links. */
void state_remove_lease(struct state *state, struct lease *lease);

void state_free(struct state *state);

#endif
