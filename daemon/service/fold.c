#include "daemon/service/fold.h"

#include <string.h>

enum {
	SMALLEST_SWEEP_BYTES = 1 << 20,
	ROUGH_CELL_BYTES = 96,
	ROUGH_LINK_BYTES = 40,
	SMALLEST_STEP_BYTES = 8 << 10,
	LARGEST_STEP_BYTES = 64 << 10,
	CUT_BYTES = 32 << 10,
	CUTS_WHEN_BUSY = 2,
	CUTS_WHEN_IDLE = 32,
};

struct cut {
	uint64_t entry;	       /* The last that goes. */
	uint64_t last_request; /* The last in the window when it was written. */
};

static struct cut *cut_at(const struct fold *fold, size_t number)
{
	return (struct cut *)fold->cuts.data + number;
}

static size_t cut_count(const struct fold *fold)
{
	return fold->cuts.size / sizeof(struct cut);
}

void fold_note_entry(struct fold *fold, const struct state *state, uint64_t entry, size_t size)
{
	if (entry >= fold->folded)
		fold->unfolded_bytes += size;
	fold->uncut_bytes += size;
	if (fold->uncut_bytes < CUT_BYTES)
		return;

	/* A cut that is missed for want of memory is covered by the next. */
	buffer_append(&fold->cuts, &(struct cut){entry, state->window.last}, sizeof(struct cut));
	buffer_truncate(&fold->cuts, fold->cuts.size);
	fold->uncut_bytes = 0;
}

static bool can_cut(const struct fold *fold, const struct state *state)
{
	return fold->first_cut < cut_count(fold) &&
	       cut_at(fold, fold->first_cut)->entry < fold->folded &&
	       cut_at(fold, fold->first_cut)->last_request <= state->window.forgotten;
}

static void trim(struct fold *fold, const struct state *state, struct store_change *change,
		 unsigned cuts)
{
	for (; cuts && can_cut(fold, state); cuts--)
		change->trim_before = cut_at(fold, fold->first_cut++)->entry + 1;

	if (fold->first_cut > cut_count(fold) / 2) {
		fold->cuts.size -= fold->first_cut * sizeof(struct cut);
		memmove(fold->cuts.data, cut_at(fold, fold->first_cut), fold->cuts.size);
		fold->first_cut = 0;
	}
}

/* At twice the state's size, sweeps are a third of what is written. */
static bool sweep_is_due(const struct fold *fold, const struct state *state)
{
	uint64_t state_bytes = state->cells.count * ROUGH_CELL_BYTES +
			       (uint64_t)state->totals.links * ROUGH_LINK_BYTES;

	return fold->unfolded_bytes > SMALLEST_SWEEP_BYTES &&
	       fold->unfolded_bytes > 2 * state_bytes;
}

/* Returns the row's id. */
static uint64_t write_row(enum store_table table, const void *item, struct buffer *out)
{
	if (table == STORE_LEASES) {
		lease_write(item, out);
		return ((const struct lease *)item)->id;
	}

	const struct held_cell *cell = item;
	held_cell_write(cell, out);
	for (size_t i = 0; i < cell_link_count(cell->radio); i++)
		held_link_write(held_link_at(cell, i), out);
	return cell->id;
}

void fold_rows(const struct state *state, enum store_table table, uint64_t first, size_t bytes,
	       struct store_rows *rows)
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

static void sweep(struct fold *fold, const struct state *state, struct store_change *change)
{
	size_t bytes = fold->credit < LARGEST_STEP_BYTES ? fold->credit : LARGEST_STEP_BYTES;

	fold_rows(state, fold->table, fold->next_id, bytes, &change->rows);
	if (!change->rows.present)
		return;

	fold->credit = 0;
	fold->next_id = change->rows.last + 1;
	if (change->rows.last != UINT64_MAX)
		return;
	if (fold->table == STORE_LEASES) {
		fold->table = STORE_CELLS;
	} else {
		fold->sweeping = false;
		change->replay_from = fold->began;
	}
}

void fold_step(struct fold *fold, const struct state *state, struct store_change *change, bool idle)
{
	trim(fold, state, change, idle ? CUTS_WHEN_IDLE : CUTS_WHEN_BUSY);
	fold_note_entry(fold, state, change->entry, change->records.size);

	if (!fold->sweeping && sweep_is_due(fold, state)) {
		fold->sweeping = true;
		fold->began = change->entry;
		fold->table = STORE_LEASES;
		fold->next_id = 0;
		fold->unfolded_bytes = 0;
	}
	if (!fold->sweeping)
		return;
	fold->credit += idle ? LARGEST_STEP_BYTES : change->records.size;
	if (fold->credit >= SMALLEST_STEP_BYTES)
		sweep(fold, state, change);
}

bool fold_has_work(const struct fold *fold, const struct state *state)
{
	return fold->sweeping || sweep_is_due(fold, state) || can_cut(fold, state);
}

void fold_undo(struct fold *fold, uint64_t last_entry)
{
	while (cut_count(fold) > fold->first_cut &&
	       cut_at(fold, cut_count(fold) - 1)->entry > last_entry)
		fold->cuts.size -= sizeof(struct cut);

	/* A sweep that has not been committed to its end starts again. */
	if (fold->began > fold->folded) {
		fold->sweeping = false;
		fold->unfolded_bytes = UINT64_MAX / 2;
	}
}

void fold_free(struct fold *fold)
{
	buffer_free(&fold->cuts);
}
