/* The SQLite database. It has a journal, to which every change is appended, and the tables `cells`
 * and `leases`, into which the journal is compacted now and then.
 *
 * A commit appends one row to the journal, which dirties a page or two however many cells it
 * touches. To the store a row is just bytes under a checksum; db/record.h gives them their meaning.
 * One thread uses a store at a time. */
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
	STORE_UNUSABLE, /* Permissions, I/O or memory: the file itself may be intact. */
	STORE_FOREIGN,	/* It is not a tddrm database. */
	STORE_NEWER,	/* A later version wrote it. */
	STORE_DAMAGED,
	STORE_STRAY_WAL, /* It is a symbolic link, and a WAL lies beside the link. */
};

struct store_error {
	enum store_fault fault;
	char text[STORE_ERROR_SIZE];
};

/* Replaces all the rows of one table whose ids are from `first` to `last`. */
struct store_rows {
	bool present;
	enum store_table table;
	uint64_t first;
	uint64_t last;
	struct buffer data;
};

/* One journal entry, and the share of compaction that is committed with it. */
struct store_change {
	struct store_change *next;
	uint64_t entry; /* One more than the journal's last. */
	struct buffer records;
	size_t callers; /* How many wait for it. */

	struct store_rows rows;
	uint64_t replay_from; /* Unless it is 0, the new value of store_replay_from. */
	uint64_t trim_before; /* Unless it is 0, the entries before this one are deleted. */

	/* How long a commit took. The writer sets it in the first change of each. */
	uint64_t commit_ns;
};

/* Append a row's records to `rows->data` between these two calls. */
size_t store_begin_row(struct store_rows *rows);
void store_end_row(struct store_rows *rows, size_t begun, uint64_t id);

struct store_row {
	uint64_t id;
	const uint8_t *records;
	size_t size;
};

/* Gives the row at `*offset`, which starts at 0, and moves that past it. False: there is none. */
bool store_next_row(const struct store_rows *rows, size_t *offset, struct store_row *row);

struct store;

/* Sets the error and returns false. */
bool store_fail(struct store_error *error, enum store_fault fault, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Makes a database that holds this list of changes. It appears whole or not at all. If its
 * `database_id` is 0, it gets a random one. */
bool store_create(const char *path, uint64_t database_id, const struct store_change *first,
		  struct store_error *error);

/* Until store_accept, the file stays as it was, even if its format is an older one. */
struct store *store_open(const char *path, struct store_error *error);

/* The format that the file had when it was opened, if store_accept upgrades it, and otherwise 0. */
int store_older_format(const struct store *store);

uint64_t store_database_id(const struct store *store);

/* The first journal entry that the tables may lack, as of when the database was opened. It is
 * stored in the column `meta.folded`. */
uint64_t store_replay_from(const struct store *store);

typedef bool store_row_fn(void *context, uint64_t id, const uint8_t *records, size_t size,
			  struct store_error *error);

/* Visits a table's rows by id, checking each one's checksum. */
bool store_read(struct store *store, enum store_table table, store_row_fn *visit, void *context,
		struct store_error *error);

/* Call this once the contents have proved valid. It commits the migration, if there was one, and
 * allows further commits. */
bool store_accept(struct store *store, struct store_error *error);

/* Fails if a restart would not find the database or its write-ahead log (WAL), because one of them
 * or a folder above was deleted, moved or replaced. It then also makes a checkpoint, so that the
 * database is whole without the WAL. It succeeds again once the files are back. The store must have
 * been accepted. */
bool store_check_files(struct store *store, struct store_error *error);

/* Writes a list of changes in one transaction, and returns once it is on disk, in files that a
 * restart would find. */
bool store_commit(struct store *store, const struct store_change *changes,
		  struct store_error *error);

/* Whether the WAL is long enough to be moved into the database. */
bool store_checkpoint_is_due(const struct store *store, bool quick_disk);

/* A failure loses nothing, but commits fail too if the WAL grows much longer. */
bool store_checkpoint(struct store *store);

void store_close(struct store *store);

#endif
