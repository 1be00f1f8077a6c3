/* Reading a store into memory. Nothing is placed anew: links are taken as they were decided. */
#ifndef DAEMON_SERVICE_STATE_LOAD_H
#define DAEMON_SERVICE_STATE_LOAD_H

#include "daemon/service/state/compaction.h"

/* Fills an empty state and compaction, and runs the checker on every cell. The caller frees both,
 * on failure too. `last_entry` is set to the number of the journal's last entry. */
bool load_store(struct store *store, struct state *state, struct compaction *compaction,
		uint64_t *last_entry, struct store_error *error);

#endif
