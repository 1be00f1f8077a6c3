/* Takes the place of db/store.h's SQLite, whose opening and closing cost far more than all the rest
 * of a run. There is one database, in memory, and no operation on it fails. */
#include "tests/fuzz/fuzz.h"

#include "db/store.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Stands before each row's records. */
struct row_header {
	uint64_t id;
	uint64_t size;
};

static struct store {
	struct buffer tables[STORE_TABLES]; /* Each has its rows in the order of their ids. */
	uint64_t replay_from;
	bool exists;
	bool open;
} database;

size_t store_begin_row(struct store_rows *rows)
{
	size_t begun = rows->data.size;

	buffer_append(&rows->data, &(struct row_header){0}, sizeof(struct row_header));
	return begun;
}

void store_end_row(struct store_rows *rows, size_t begun, uint64_t id)
{
	struct row_header header = {id, rows->data.size - begun - sizeof(header)};

	memcpy(rows->data.data + begun, &header, sizeof(header));
}

/* Reads the header of the row at an offset, and returns the offset of the next row. */
static size_t read_header(const struct buffer *table, size_t at, struct row_header *header)
{
	memcpy(header, table->data + at, sizeof(*header));
	return at + sizeof(*header) + header->size;
}

static void replace_rows(const struct store_rows *rows)
{
	struct buffer *table = &database.tables[rows->table];
	struct buffer kept = {0};
	struct buffer later = {0};

	for (size_t at = 0, next; at < table->size; at = next) {
		struct row_header row;

		next = read_header(table, at, &row);
		if (row.id < rows->first || row.id > rows->last)
			buffer_append(row.id < rows->first ? &kept : &later, table->data + at,
				      next - at);
	}
	buffer_append(&kept, rows->data.data, rows->data.size);
	buffer_append(&kept, later.data, later.size);
	buffer_free(&later);
	buffer_free(table);
	*table = kept;
}

bool store_commit(struct store *store, const struct store_change *changes,
		  struct store_error *error)
{
	struct buffer *journal = &store->tables[STORE_JOURNAL];

	(void)error;
	for (const struct store_change *change = changes; change; change = change->next) {
		struct row_header header = {change->entry, change->records.size};

		if (change->trim_before)
			replace_rows(&(struct store_rows){.table = STORE_JOURNAL,
							  .last = change->trim_before - 1});
		buffer_append(journal, &header, sizeof(header));
		buffer_append(journal, change->records.data, change->records.size);
		if (change->rows.present)
			replace_rows(&change->rows);
		if (change->replay_from)
			store->replay_from = change->replay_from;
	}
	return true;
}

bool store_create(const char *path, uint64_t database_id, const struct store_change *first,
		  struct store_error *error)
{
	(void)database_id;

	/* The service looks for the file, and would make a new database if there were none. */
	if (!database.exists)
		FUZZ_REQUIRE(close(creat(path, 0600)) == 0, path);
	database.exists = true;
	database.replay_from = 1;
	for (int table = 0; table < STORE_TABLES; table++)
		buffer_truncate(&database.tables[table], 0);
	return store_commit(&database, first, error);
}

struct store *store_open(const char *path, struct store_error *error)
{
	(void)error;
	FUZZ_REQUIRE(database.exists && !database.open, path);
	database.open = true;
	return &database;
}

uint64_t store_database_id(const struct store *store)
{
	(void)store;
	return 1;
}

int store_older_format(const struct store *store)
{
	(void)store;
	return 0;
}

uint64_t store_replay_from(const struct store *store)
{
	return store->replay_from;
}

bool store_read(struct store *store, enum store_table table, store_row_fn *visit, void *context,
		struct store_error *error)
{
	const struct buffer *rows = &store->tables[table];
	bool ok = true;

	for (size_t at = 0, next; ok && at < rows->size; at = next) {
		struct row_header row;

		next = read_header(rows, at, &row);

		uint8_t *records = fuzz_copy(rows->data + at + sizeof(row), row.size);
		ok = visit(context, row.id, records, row.size, error);
		free(records);
	}
	return ok;
}

bool store_accept(struct store *store, struct store_error *error)
{
	(void)store, (void)error;
	return true;
}

void store_close(struct store *store)
{
	if (store)
		store->open = false;
}

bool store_fail(struct store_error *error, enum store_fault fault, const char *format, ...)
{
	va_list args;

	error->fault = fault;
	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	return false;
}
