/* Compaction keeps the journal short. It has two parts, and both are done a little at a time, as a
 * share of ordinary commits.
 *
 * A pass begins when the journal has grown large beside the state. It writes every lease, and then
 * every cell with its links, to their tables. Changes go on meanwhile, so the rows are of different
 * ages, but none is older than the entry at which the pass began. Once the pass is complete,
 * loading need only replay the journal from that entry.
 *
 * Trimming deletes the entries before that one. Request ids are stored only in the journal, so an
 * entry must also wait until its ids are forgotten. */
#ifndef DAEMON_SERVICE_STATE_COMPACTION_H
#define DAEMON_SERVICE_STATE_COMPACTION_H

#include "daemon/service/state/state.h"
#include "db/store.h"

struct compaction {
	uint64_t replay_from;	/* As committed; see store_replay_from. */
	uint64_t journal_bytes; /* Of the entries since the last pass began. */

	/* Unless it is 0, the entry from which a plan is writing its cells ahead. No pass begins
	 * after it, since replaying from there would miss some of them. */
	uint64_t plan_entry;

	bool in_pass;
	uint64_t pass_entry; /* The entry at which the latest pass began. */
	enum store_table table;
	uint64_t next_id;
	uint64_t credit; /* Bytes that the pass may write in its next step. */

	struct buffer segments; /* Of struct segment, oldest first. */
	size_t first_segment;	/* Those before it have been deleted. */
	uint64_t open_segment_bytes;
};

/* Counts an entry of the journal, once its request ids have been added to the state. */
void compaction_note_entry(struct compaction *compaction, const struct state *state, uint64_t entry,
			   size_t size);

/* Adds a share of the work to a change whose records bring the database up to `state`. The share is
 * larger if the daemon is `idle`. Short of memory it adds no rows. */
void compaction_step(struct compaction *compaction, const struct state *state,
		     struct store_change *change, bool idle);

/* Whether a commit with no changes of its own would get anything done. */
bool compaction_has_work(const struct compaction *compaction, const struct state *state);

/* The changes after this entry were rolled back, and their shares of the work with them. */
void compaction_undo(struct compaction *compaction, uint64_t last_entry);

/* A whole pass at once, as a list of two changes: one carries the rows of each table. Their only
 * record is the totals. */
struct whole_pass {
	struct store_change leases;
	struct store_change cells;
};

/* The first gets this entry. False: out of memory. The pass must be freed even then. */
bool compaction_whole_pass(struct whole_pass *pass, const struct state *state, uint64_t entry);
void compaction_free_pass(struct whole_pass *pass);

void compaction_free(struct compaction *compaction);

#endif
