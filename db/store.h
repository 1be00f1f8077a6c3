/* The SQLite database: a journal of records, and the cells and leases it is folded into.
 *
 * A commit appends one row to the journal, which dirties a page or two however many cells it
 * touches. The store does not read records; db/record.h does. One thread uses it at a time. */
#ifndef DB_STORE_H
#define DB_STORE_H

#include "util/buffer.h"

enum {
	STORE_ERROR_SIZE = 256
};

enum store_table {
	STORE_CELLS,
	STORE_LEASES,
	STORE_JOURNAL,
	STORE_TABLES,
};

enum store_fault {
	STORE_UNUSABLE, /* Permissions, I/O or memory: the file itself may be sound. */
	STORE_FOREIGN,
	STORE_NEWER,
	STORE_DAMAGED,
};

struct store_error {
	enum store_fault fault;
	char text[STORE_ERROR_SIZE];
};

/* New contents for the rows of one table whose ids are from `first` to `last`. */
struct store_fold {
	bool present;
	enum store_table table;
	uint64_t first;
	uint64_t last;
	struct buffer rows;
};

struct store_change {
	struct store_change *next;
	uint64_t entry; /* One more than the journal's last. */
	struct buffer records;
	struct store_fold fold;
	uint64_t folded;      /* Not 0: the tables now hold what the entries before this one did. */
	uint64_t trim_before; /* Not 0: delete the entries before this one. */
};

/* Append a row's records to `fold->rows` between these two calls. */
size_t store_fold_begin_row(struct store_fold *fold);
void store_fold_end_row(struct store_fold *fold, size_t begun, uint64_t id);

struct store;

/* Sets the error and returns false. */
bool store_fail(struct store_error *error, enum store_fault fault, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Makes a database whose journal has this first entry. It appears whole or not at all. */
bool store_create(const char *path, const struct store_change *first, struct store_error *error);

/* Until store_accept, the file stays as it was, even if its format is an older one. */
struct store *store_open(const char *path, struct store_error *error);

uint64_t store_database_id(const struct store *store);

/* The first journal entry that the tables may lack, as the database was opened. */
uint64_t store_folded(const struct store *store);

typedef bool store_row_fn(void *context, uint64_t id, const uint8_t *records, size_t size,
			  struct store_error *error);

/* Visits a table's rows by id, checking each one's checksum. */
bool store_read(struct store *store, enum store_table table, store_row_fn *visit, void *context,
		struct store_error *error);

/* The contents proved sound: keeps the migration, if there was one, and allows commits. */
bool store_accept(struct store *store, struct store_error *error);

/* Writes a list of changes in one transaction, and returns once it is on disk. */
bool store_commit(struct store *store, const struct store_change *changes,
		  struct store_error *error);

/* Whether the log has grown long enough to be moved into the database. */
bool store_checkpoint_is_due(const struct store *store);

/* A failure loses nothing, but commits fail too if the log grows much longer. */
bool store_checkpoint(struct store *store);

void store_close(struct store *store);

#endif
