/* The things that the daemon holds: cells, links and leases. A held cell or link is the radio's
 * own, together with what only the service knows about it. Each can be written as a record for the
 * database, and packed for a reply. */
#ifndef DAEMON_SERVICE_STATE_HELD_H
#define DAEMON_SERVICE_STATE_HELD_H

#include "daemon/service/state/deadlines.h"
#include "db/record.h"
#include "proto/convert/pack_link.h"

#include <sys/queue.h>

#define CAUSE(name) TDDRM__V1__CAUSE__CAUSE_##name

/* A link never changes once it is in a cell. A change makes a new one, so undoing it only takes
 * putting the old one back. It is one allocation, for free(). */
struct held_link {
	struct link link; /* First, so that the radio's pointers lead back here. */
	uint64_t revision;
	uint64_t lease; /* 0: none. */
	uint32_t cell;
	struct lifetime lifetime;
	struct deadline end; /* Its time is 0 unless the link is timed. */
	LIST_ENTRY(held_link) on_lease;
	struct channel channels[];
};

/* A new configuration makes a new held cell, which takes over the links. */
struct held_cell {
	struct cell *radio;

	/* Raised at every change to the cell or its links, from a counter that all cells share.
	 * Unlike a revision it is never rolled back, so it tells whether a cell
	 * has been touched. */
	uint64_t generation;

	uint32_t id;
	uint32_t config_size;
	uint8_t config[]; /* A packed tddrm.v1.Cell. */
};

/* A scheduler's promise to be heard from, on which its links depend. One allocation, for free(). */
struct lease {
	struct deadline deadline; /* First, so that the heap's pointers lead back here. */
	uint64_t id;
	uint64_t grace; /* These two are as in struct record_lease. */
	uint8_t ending;
	uint32_t ttl_ms;
	uint64_t link_count;
	uint64_t committed_links; /* As many as the database has. */

	uint64_t renewed_at;  /* When its time last started again, on the service's clock. */
	uint32_t refunded_ms; /* Since then. See daemon/service/clock.h. */
	bool renewed;	      /* Since the daemon started, so `grace` is to become 0. */
	uint64_t needs_entry; /* A renewal is answered only once this journal entry is on disk. */

	LIST_HEAD(, held_link) links;
	char name[];
};

_Static_assert(offsetof(struct held_link, link) == 0 && offsetof(struct lease, deadline) == 0,
	       "pointers to these members are cast to their owners");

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

static inline bool lease_is_alive(const struct lease *lease, uint64_t now)
{
	return !lease->ending && lease->deadline.at > now;
}

/* Each returns NULL for want of memory. A cell takes over `radio` even then, which may be NULL. */
struct held_link *held_link_new(const struct record_link *record);
struct held_cell *held_cell_new(uint32_t id, struct cell *radio, const uint8_t *config,
				size_t size);
struct lease *lease_new(const struct record_lease *record);

/* Gives a cell a new `radio`, empty and unlocked, from its configuration. The cell must not be in
 * the state. */
enum radio_result held_cell_build(struct held_cell *cell, struct arena *arena,
				  struct refusal *refusal);

/* Its links are not freed. NULL is allowed. */
void held_cell_free(struct held_cell *cell);

/* Records, for the database. That of a cell does not include its links, and is a RECORD_CELL or a
 * RECORD_PLANNED_CELL. */
struct record_link held_link_record(const struct held_link *link);
void held_link_write(const struct held_link *link, struct buffer *out);
void held_cell_write(const struct held_cell *cell, enum record_type type, struct buffer *out);
void lease_write(const struct lease *lease, struct buffer *out);

struct link_metadata held_link_metadata(const struct held_link *link);

/* A Link, for a link that is in the cell. */
void held_link_pack(struct buffer *out, unsigned field, const struct held_cell *cell,
		    const struct held_link *link);

/* The fields that CellSettings and CellSummary share: the configuration and the locks. */
void held_cell_pack(struct buffer *out, struct arena *arena, const struct held_cell *cell);

/* A Lease. `now` is on the service's clock. */
void lease_pack(struct buffer *out, unsigned field, const struct lease *lease, uint64_t links,
		uint64_t now);

#endif
