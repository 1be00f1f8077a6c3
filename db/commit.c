/* Writing to a store: transactions, and checkpoints of SQLite's write-ahead log (WAL). */
#include "db/internal.h"

#include <string.h>
#include <zlib.h>

enum {
	/* Commits wait for a checkpoint. Under the load of `./run bench batch` one of this size
	 * takes 1.8 ms, and one of SQLite's usual 1,000 pages takes 5 ms, at the same throughput.
	 */
	CHECKPOINT_FRAMES = 256,

	/* On a slow disk it is the checkpoint's syncs that take the time, so fewer are better. */
	SLOW_DISK_CHECKPOINT_FRAMES = 1000,

	/* If checkpoints keep failing, commits fail too, rather than let the WAL grow past this. */
	MAX_WAL_FRAMES = 8000,
};

static const char *const statement_text[SQL_STATEMENTS] = {
	[SQL_PUT + STORE_CELLS] = "INSERT INTO cells VALUES (?, ?, ?)",
	[SQL_PUT + STORE_LEASES] = "INSERT INTO leases VALUES (?, ?, ?)",
	[SQL_PUT + STORE_JOURNAL] = "INSERT INTO journal VALUES (?, ?, ?)",
	[SQL_CLEAR + STORE_CELLS] = "DELETE FROM cells WHERE id BETWEEN ? AND ?",
	[SQL_CLEAR + STORE_LEASES] = "DELETE FROM leases WHERE id BETWEEN ? AND ?",
	[SQL_CLEAR + STORE_JOURNAL] = "DELETE FROM journal WHERE id BETWEEN ? AND ?",
	[SQL_REPLAY_FROM] = "UPDATE meta SET folded = ?1, guard = database_id + ?1",
	[SQL_BEGIN] = "BEGIN",
	[SQL_COMMIT] = "COMMIT",
};

/* Stands before each row's records in the data of a struct store_rows. */
struct row_header {
	uint64_t id;
	uint64_t size;
};

size_t store_begin_row(struct store_rows *rows)
{
	struct row_header blank = {0};
	size_t begun = rows->data.size;

	buffer_append(&rows->data, &blank, sizeof(blank));
	return begun;
}

void store_end_row(struct store_rows *rows, size_t begun, uint64_t id)
{
	if (rows->data.failed)
		return;

	struct row_header header = {id, rows->data.size - begun - sizeof(header)};
	memcpy(rows->data.data + begun, &header, sizeof(header));
}

bool store_next_row(const struct store_rows *rows, size_t *offset, struct store_row *row)
{
	struct row_header header;

	if (*offset == rows->data.size)
		return false;
	memcpy(&header, rows->data.data + *offset, sizeof(header));
	*row = (struct store_row){header.id, rows->data.data + *offset + sizeof(header),
				  header.size};
	*offset += sizeof(header) + header.size;
	return true;
}

/* CRC-32 of the records, started from the row's id so that a row under another id fails it. */
uint32_t store_checksum(uint64_t id, const uint8_t *records, size_t size)
{
	return (uint32_t)crc32_z((uint32_t)id, records, size);
}

static int on_wal_commit(void *context, sqlite3 *db, const char *name, int wal_frames)
{
	struct store *store = context;

	(void)db;
	(void)name;
	store->wal_frames = wal_frames;
	return SQLITE_OK;
}

bool store_checkpoint(struct store *store)
{
	bool done = sqlite3_wal_checkpoint(store->db, "main") == SQLITE_OK;

	if (done)
		store->wal_frames = 0;
	store->wal_frames_at_failure = store->wal_frames;
	return done;
}

bool store_checkpoint_is_due(const struct store *store, bool quick_disk)
{
	int frames = quick_disk ? CHECKPOINT_FRAMES : SLOW_DISK_CHECKPOINT_FRAMES;

	return store->wal_frames >= store->wal_frames_at_failure + frames;
}

/* The hook replaces SQLite's own checkpoints, which delay a commit and hide their errors. */
bool store_prepare(struct store *store)
{
	sqlite3_wal_hook(store->db, on_wal_commit, store);
	for (int i = 0; i < SQL_STATEMENTS; i++) {
		if (sqlite3_prepare_v3(store->db, statement_text[i], -1, SQLITE_PREPARE_PERSISTENT,
				       &store->statements[i], NULL) != SQLITE_OK)
			return false;
	}
	return true;
}

static bool step(sqlite3_stmt *statement)
{
	bool done = sqlite3_step(statement) == SQLITE_DONE;

	sqlite3_reset(statement);
	return done;
}

static bool put_row(struct store *store, enum store_table table, uint64_t id,
		    const uint8_t *records, size_t size)
{
	sqlite3_stmt *put = store->statements[SQL_PUT + table];

	sqlite3_bind_int64(put, 1, (int64_t)id);
	sqlite3_bind_int64(put, 2, store_checksum(id, records, size));
	return sqlite3_bind_blob64(put, 3, records, size, SQLITE_STATIC) == SQLITE_OK && step(put);
}

static bool clear_rows(struct store *store, enum store_table table, uint64_t first, uint64_t last)
{
	sqlite3_stmt *clear = store->statements[SQL_CLEAR + table];

	sqlite3_bind_int64(clear, 1, (int64_t)first);
	sqlite3_bind_int64(clear, 2, last > INT64_MAX ? INT64_MAX : (int64_t)last);
	return step(clear);
}

static bool replace_rows(struct store *store, const struct store_rows *rows)
{
	struct store_row row;

	if (!clear_rows(store, rows->table, rows->first, rows->last))
		return false;
	for (size_t offset = 0; store_next_row(rows, &offset, &row);) {
		if (!put_row(store, rows->table, row.id, row.records, row.size))
			return false;
	}
	return true;
}

static bool write_change(struct store *store, const struct store_change *change)
{
	sqlite3_stmt *replay_from = store->statements[SQL_REPLAY_FROM];

	if (change->trim_before && !clear_rows(store, STORE_JOURNAL, 0, change->trim_before - 1))
		return false;
	if (!put_row(store, STORE_JOURNAL, change->entry, change->records.data,
		     change->records.size))
		return false;
	if (change->rows.present && !replace_rows(store, &change->rows))
		return false;
	if (!change->replay_from)
		return true;
	sqlite3_bind_int64(replay_from, 1, (int64_t)change->replay_from);
	return step(replay_from);
}

/* A rollback can itself fail, for want of memory, so the next commit tries it again. */
static bool roll_back(struct store *store)
{
	return sqlite3_get_autocommit(store->db) ||
	       sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL) == SQLITE_OK;
}

bool store_write(struct store *store, const struct store_change *changes, struct store_error *error)
{
	bool ok = roll_back(store);

	if (ok && store->wal_frames >= MAX_WAL_FRAMES)
		ok = store_checkpoint(store);
	ok = ok && step(store->statements[SQL_BEGIN]);
	for (const struct store_change *change = changes; ok && change; change = change->next)
		ok = write_change(store, change);
	if (ok && step(store->statements[SQL_COMMIT]))
		return true;

	store_fail_sql(error, store->db);
	roll_back(store);
	return false;
}
