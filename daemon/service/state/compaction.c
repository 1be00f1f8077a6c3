#include "daemon/service/state/compaction.h"

#include <string.h>

enum {
	/* When a pass is due. The last two estimate the size of the tables. */
	MIN_JOURNAL_BYTES = 1 << 20,
	ROUGH_CELL_BYTES = 96,
	ROUGH_LINK_BYTES = 40,

	/* How much of a pass goes with one commit. */
	MIN_STEP_BYTES = 8 << 10,
	MAX_STEP_BYTES = 64 << 10,

	/* The journal is trimmed in segments of about this size, a few with each commit. */
	SEGMENT_BYTES = 32 << 10,
	TRIMMED_WHEN_BUSY = 2,
	TRIMMED_WHEN_IDLE = 32,
};

/* A run of journal entries that are deleted together. */
struct segment {
	uint64_t last_entry;
	uint64_t last_request; /* The number of the newest request id that they hold. */
};

static struct segment *segment_at(const struct compaction *compaction, size_t number)
{
	return (struct segment *)compaction->segments.data + number;
}

static size_t segment_count(const struct compaction *compaction)
{
	return compaction->segments.size / sizeof(struct segment);
}

void compaction_note_entry(struct compaction *compaction, const struct state *state, uint64_t entry,
			   size_t size)
{
	if (entry >= compaction->replay_from)
		compaction->journal_bytes += size;
	compaction->open_segment_bytes += size;
	if (compaction->open_segment_bytes < SEGMENT_BYTES)
		return;

	/* A segment that is not noted, for want of memory, becomes part of the next. */
	buffer_append(&compaction->segments, &(struct segment){entry, state->request_ids.last},
		      sizeof(struct segment));
	buffer_truncate(&compaction->segments, compaction->segments.size);
	compaction->open_segment_bytes = 0;
}

/* Whether the oldest segment is in the tables, and its request ids are forgotten. */
static bool can_trim(const struct compaction *compaction, const struct state *state)
{
	if (compaction->first_segment == segment_count(compaction))
		return false;

	const struct segment *oldest = segment_at(compaction, compaction->first_segment);
	return oldest->last_entry < compaction->replay_from &&
	       oldest->last_request <= state->request_ids.forgotten;
}

static void trim(struct compaction *compaction, const struct state *state,
		 struct store_change *change, unsigned segments)
{
	for (; segments && can_trim(compaction, state); segments--)
		change->trim_before =
			segment_at(compaction, compaction->first_segment++)->last_entry + 1;

	/* The deleted segments leave the list once they are half of it. */
	if (compaction->first_segment > segment_count(compaction) / 2) {
		compaction->segments.size -= compaction->first_segment * sizeof(struct segment);
		memmove(compaction->segments.data,
			segment_at(compaction, compaction->first_segment),
			compaction->segments.size);
		compaction->first_segment = 0;
	}
}

/* With the journal at twice the size of the state, passes are a third of all that is written. */
static bool pass_is_due(const struct compaction *compaction, const struct state *state)
{
	uint64_t state_bytes = state->cells.count * ROUGH_CELL_BYTES +
			       (uint64_t)state->totals.links * ROUGH_LINK_BYTES;

	return compaction->journal_bytes > MIN_JOURNAL_BYTES &&
	       compaction->journal_bytes > 2 * state_bytes;
}

/* Returns the row's id. */
static uint64_t write_row(enum store_table table, const void *item, struct buffer *out)
{
	if (table == STORE_LEASES) {
		lease_write(item, out);
		return ((const struct lease *)item)->id;
	}

	const struct held_cell *cell = item;
	held_cell_write(cell, RECORD_CELL, out);
	for (size_t i = 0; i < cell_link_count(cell->radio); i++)
		held_link_write(held_link_at(cell, i), out);
	return cell->id;
}

/* Writes the rows of a table from the id `first` on, until they take `bytes`. `rows->last` is
 * UINT64_MAX if they reach the table's end. */
static void write_rows(const struct state *state, enum store_table table, uint64_t first,
		       size_t bytes, struct store_rows *rows)
{
	const struct index *index = table == STORE_LEASES ? &state->leases : &state->cells;
	const void *item = index_from(index, first);

	rows->table = table;
	rows->first = first;
	while (item && rows->data.size < bytes && !rows->data.failed) {
		size_t begun = store_begin_row(rows);

		rows->last = write_row(table, item, &rows->data);
		store_end_row(rows, begun, rows->last);
		item = index_from(index, rows->last + 1);
	}
	if (!item)
		rows->last = UINT64_MAX;
	rows->present = !rows->data.failed;
}

bool compaction_whole_pass(struct whole_pass *pass, const struct state *state, uint64_t entry)
{
	*pass = (struct whole_pass){
		.leases = {.entry = entry, .next = &pass->cells},
		.cells = {.entry = entry + 1, .replay_from = entry},
	};
	state_write_totals(state, state->clock, &pass->leases.records);
	pass->cells.records = pass->leases.records;
	write_rows(state, STORE_LEASES, 0, SIZE_MAX, &pass->leases.rows);
	write_rows(state, STORE_CELLS, 0, SIZE_MAX, &pass->cells.rows);
	return !pass->leases.records.failed && pass->leases.rows.present &&
	       pass->cells.rows.present;
}

void compaction_free_pass(struct whole_pass *pass)
{
	buffer_free(&pass->leases.records);
	buffer_free(&pass->leases.rows.data);
	buffer_free(&pass->cells.rows.data);
}

static void continue_pass(struct compaction *compaction, const struct state *state,
			  struct store_change *change)
{
	size_t bytes = compaction->credit < MAX_STEP_BYTES ? compaction->credit : MAX_STEP_BYTES;

	write_rows(state, compaction->table, compaction->next_id, bytes, &change->rows);
	if (!change->rows.present)
		return;

	compaction->credit = 0;
	compaction->next_id = change->rows.last + 1; /* At a table's end this wraps to 0. */
	if (change->rows.last != UINT64_MAX)
		return;
	if (compaction->table == STORE_LEASES) {
		compaction->table = STORE_CELLS;
	} else {
		compaction->in_pass = false;
		change->replay_from = compaction->pass_entry;
	}
}

void compaction_step(struct compaction *compaction, const struct state *state,
		     struct store_change *change, bool idle)
{
	trim(compaction, state, change, idle ? TRIMMED_WHEN_IDLE : TRIMMED_WHEN_BUSY);
	compaction_note_entry(compaction, state, change->entry, change->records.size);

	bool within_plan = compaction->plan_entry && compaction->plan_entry < change->entry;
	if (!compaction->in_pass && !within_plan && pass_is_due(compaction, state)) {
		compaction->in_pass = true;
		compaction->pass_entry = change->entry;
		compaction->table = STORE_LEASES;
		compaction->next_id = 0;
		compaction->journal_bytes = 0;
	}
	if (!compaction->in_pass)
		return;

	/* The pass writes as many bytes as the changes do, so it keeps pace with any load. */
	compaction->credit += idle ? MAX_STEP_BYTES : change->records.size;
	if (compaction->credit >= MIN_STEP_BYTES)
		continue_pass(compaction, state, change);
}

bool compaction_has_work(const struct compaction *compaction, const struct state *state)
{
	return compaction->in_pass || pass_is_due(compaction, state) || can_trim(compaction, state);
}

void compaction_undo(struct compaction *compaction, uint64_t last_entry)
{
	while (segment_count(compaction) > compaction->first_segment &&
	       segment_at(compaction, segment_count(compaction) - 1)->last_entry > last_entry)
		compaction->segments.size -= sizeof(struct segment);

	/* A pass that has not been committed to its end starts again, and is due at once. */
	if (compaction->pass_entry > compaction->replay_from) {
		compaction->in_pass = false;
		compaction->journal_bytes = UINT64_MAX / 2;
	}
}

void compaction_free(struct compaction *compaction)
{
	buffer_free(&compaction->segments);
}
