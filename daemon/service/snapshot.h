/* The snapshot that begins a watch: every selected cell and its links, as events of one revision.
 *
 * Cells are copied a few at a time, in order of id, only as fast as the reader takes them.
 * Meanwhile the state goes on changing, so the snapshot works by copy on write: a cell that is
 * about to change before it has been reached is copied at once. Its generation is then above the
 * snapshot's, as is that of any new cell, and the walk passes over it. */
#ifndef DAEMON_SERVICE_SNAPSHOT_H
#define DAEMON_SERVICE_SNAPSHOT_H

#include "daemon/service/internal.h"
#include "daemon/service/state/selection.h"

enum {
	WATCH_MESSAGE_BYTES = 32 << 10, /* A message of a watch ends once it has this many, */
	WATCH_STEP_ITEMS = 4096,	/* or has looked at this many cells or events. */
};

/* All zero is one that is not active. */
struct snapshot {
	bool active;
	bool overflowed; /* It was given up, because its copies took too much memory. */
	uint64_t revision;
	uint64_t generation;
	struct selection walk;
	struct buffer copies; /* Packed events. */
	size_t sent;	      /* Bytes of the copies. */
	TAILQ_ENTRY(snapshot) next;
};

/* Begins a snapshot of the present state, or begins it again. It borrows the filter's items. */
void snapshot_begin(struct service *service, struct snapshot *snapshot, struct filter cells);

/* Appends the events of the next message, if any. After the last it ends the snapshot. */
void snapshot_pack_next(struct service *service, struct snapshot *snapshot, struct buffer *out);

/* Frees what it holds. It need not be active. */
void snapshot_end(struct service *service, struct snapshot *snapshot);

/* Must be called before any change to a cell or its links. It gives the cell a new generation. */
void snapshots_before_change(struct service *service, struct held_cell *cell);

#endif
