/* Reading a store into memory. Nothing is placed anew: links are taken as they were decided. */
#ifndef SERVICE_LOAD_H
#define SERVICE_LOAD_H

#include "daemon/service/fold.h"

/* Fills an empty state and fold, and runs the checker on every cell. The caller frees both, on
 * failure too. `last_entry` is the journal's. */
bool load_store(struct store *store, struct state *state, struct fold *fold, uint64_t *last_entry,
		struct store_error *error);

#endif
