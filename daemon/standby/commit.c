#include "daemon/standby/commit.h"

#include <assert.h>
#include <sys/param.h>

/* The messages point into the change. NULL: out of memory. */
static Standby__Rows *rows_message(struct arena *arena, const struct store_rows *rows)
{
	Standby__Rows *message = arena_message(arena, &standby__rows__descriptor);
	struct store_row row;

	assert(rows->table == STORE_CELLS || rows->table == STORE_LEASES);
	if (!message)
		return NULL;
	message->leases = rows->table == STORE_LEASES;
	message->first = rows->first;
	message->last = rows->last;
	for (size_t offset = 0; store_next_row(rows, &offset, &row);)
		message->n_rows++;
	message->rows = arena_messages(arena, &standby__row__descriptor, message->n_rows);
	if (arena->failed)
		return NULL;
	for (size_t offset = 0, i = 0; store_next_row(rows, &offset, &row); i++) {
		message->rows[i]->id = row.id;
		message->rows[i]->records = (ProtobufCBinaryData){row.size, (uint8_t *)row.records};
	}
	return message;
}

bool commit_pack(struct commit *commit, const struct store_change *first)
{
	Standby__Commit message = STANDBY__COMMIT__INIT;
	size_t count = 0;

	arena_reset(&commit->arena);
	buffer_free(&commit->packed);
	commit->last_entry = commit->trim_before = 0;
	for (const struct store_change *change = first; change; change = change->next)
		count += change->entry != 0;
	if (!count)
		return true;

	message.changes = arena_messages(&commit->arena, &standby__change__descriptor, count);
	if (!message.changes)
		return false;
	for (const struct store_change *change = first; change; change = change->next) {
		if (!change->entry)
			continue;

		Standby__Change *to = message.changes[message.n_changes++];
		to->entry = commit->last_entry = change->entry;
		to->records = (ProtobufCBinaryData){change->records.size, change->records.data};
		to->rows =
			change->rows.present ? rows_message(&commit->arena, &change->rows) : NULL;
		to->replay_from = change->replay_from;
		to->trim_before = change->trim_before;
		commit->trim_before = MAX(commit->trim_before, change->trim_before);
	}
	if (commit->arena.failed ||
	    !buffer_reserve(&commit->packed, standby__commit__get_packed_size(&message)))
		return false;
	commit->packed.size = standby__commit__pack(&message, commit->packed.data);
	return true;
}

void commit_release(struct commit *commit)
{
	buffer_free(&commit->packed);
	arena_free(&commit->arena);
}

bool commit_unpack_change(const Standby__Change *message, struct store_change *change)
{
	const Standby__Rows *rows = message->rows;

	change->entry = message->entry;
	change->replay_from = message->replay_from;
	change->trim_before = message->trim_before;
	buffer_append(&change->records, message->records.data, message->records.len);
	if (rows) {
		change->rows.present = true;
		change->rows.table = rows->leases ? STORE_LEASES : STORE_CELLS;
		change->rows.first = rows->first;
		change->rows.last = rows->last;
	}
	for (size_t i = 0; rows && i < rows->n_rows; i++) {
		size_t begun = store_begin_row(&change->rows);

		buffer_append(&change->rows.data, rows->rows[i]->records.data,
			      rows->rows[i]->records.len);
		store_end_row(&change->rows, begun, rows->rows[i]->id);
	}
	return !change->records.failed && !change->rows.data.failed;
}
