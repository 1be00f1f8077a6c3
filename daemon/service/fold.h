/* Keeping the journal short. Once it is large beside the state, a sweep writes every lease and cell
 * to their tables, a few with each commit. The entries from before the sweep then go, a few with
 * each commit, as soon as their request ids are forgotten. */
#ifndef SERVICE_FOLD_H
#define SERVICE_FOLD_H

#include "daemon/service/state.h"
#include "db/store.h"

struct fold {
	uint64_t folded;	 /* As committed; see store_replay_from. */
	uint64_t unfolded_bytes; /* Of the entries since the last sweep began. */

	bool sweeping;
	uint64_t began; /* The entry with which this sweep did. */
	enum store_table table;
	uint64_t next_id;
	uint64_t credit; /* Bytes that the sweep may write. */

	struct buffer cuts; /* Places where the journal may be cut, oldest first. */
	size_t first_cut;
	uint64_t uncut_bytes;
};

/* Notes an entry that is in the journal, once its request ids are in the state's window. */
void fold_note_entry(struct fold *fold, const struct state *state, uint64_t entry, size_t size);

/* Adds a share of the work to a change whose records bring the database up to `state`. A larger
 * share if the daemon is `idle`. Short of memory it adds none. */
void fold_step(struct fold *fold, const struct state *state, struct store_change *change,
	       bool idle);

/* Whether a commit with no changes of its own would get anything done. */
bool fold_has_work(const struct fold *fold, const struct state *state);

/* The changes after this entry were lost, and their shares with them. */
void fold_undo(struct fold *fold, uint64_t last_entry);

/* Writes rows from the id `first` until they take `bytes`. `rows->last` is UINT64_MAX if they reach
 * the table's end. */
void fold_rows(const struct state *state, enum store_table table, uint64_t first, size_t bytes,
	       struct store_rows *rows);

void fold_free(struct fold *fold);

#endif
