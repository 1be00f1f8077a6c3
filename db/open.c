/* Creating, opening and reading a store.
 *
 * A file that turns out to be foreign, newer or damaged must be left exactly as it was. So opening
 * first reads the header and the WAL without SQLite, and then begins a transaction, in which the
 * format is migrated and the caller reads every row. Only store_accept commits that transaction. */
#include "db/files.h"
#include "db/internal.h"
#include "db/schema.h"
#include "db/wal_check.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* An exclusive lock saves the locking calls of each commit, and keeps out readers that would let
 * the WAL grow. Unless told not to, Debian's SQLite would overwrite each trimmed
 * page with zeros. */
static const char settings[] = "PRAGMA locking_mode = EXCLUSIVE;"
			       "PRAGMA synchronous = FULL;"
			       "PRAGMA secure_delete = OFF;"
			       "PRAGMA trusted_schema = OFF;"
			       "PRAGMA temp_store = MEMORY;"
			       "PRAGMA cache_size = -1024;"
			       "PRAGMA journal_size_limit = 8388608;";

static const char *const table_names[STORE_TABLES] = {"cells", "leases", "journal"};

bool store_fail(struct store_error *error, enum store_fault fault, const char *format, ...)
{
	va_list args;

	error->fault = fault;
	va_start(args, format);
	vsnprintf(error->text, sizeof(error->text), format, args);
	va_end(args);
	return false;
}

bool store_fail_sql(struct store_error *error, sqlite3 *db)
{
	int code = sqlite3_errcode(db) & 0xff;
	int cause = sqlite3_system_errno(db);

	/* SQLITE_ERROR from our fixed statements means that a table or column is missing. */
	if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR)
		return store_fail(error, STORE_DAMAGED, "%s", sqlite3_errmsg(db));
	if (cause && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN))
		return store_fail(error, STORE_UNUSABLE, "%s (%s)", sqlite3_errmsg(db),
				  strerror(cause));
	return store_fail(error, STORE_UNUSABLE, "%s", sqlite3_errmsg(db));
}

static bool fail_errno(struct store_error *error)
{
	return store_fail(error, STORE_UNUSABLE, "%s", strerror(errno));
}

static bool run(sqlite3 *db, const char *sql, struct store_error *error)
{
	return sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK || store_fail_sql(error, db);
}

/* SQLite may take a name that begins with "file:" for a URI, whatever the flags say. An absolute
 * path cannot begin so. */
bool store_connect(const char *path, sqlite3 **db, struct store_error *error)
{
	const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX;
	char absolute[PATH_MAX];

	if (!files_absolute(absolute, path))
		return fail_errno(error);
	return sqlite3_open_v2(absolute, db, flags, NULL) == SQLITE_OK ||
	       store_fail_sql(error, *db);
}

static bool connect_to(const char *path, sqlite3 **db, struct store_error *error)
{
	if (!store_connect(path, db, error))
		return false;
	if (sqlite3_db_readonly(*db, "main"))
		return store_fail(error, STORE_UNUSABLE, "this user may not write to it");

	/* Closing would otherwise move the WAL into a file that may yet be refused. */
	sqlite3_db_config(*db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, files_has_wal(path), NULL);
	return run(*db, settings, error);
}

#define END_UPGRADE "COMMIT; PRAGMA cache_spill = ON"

static bool begin_upgrade(struct store *store, struct store_error *error)
{
	sqlite3 *db = store->db;

	/* A large migration would otherwise reach the WAL before it is committed. */
	if (!run(db, "PRAGMA cache_spill = OFF; BEGIN", error))
		return false;

	int result = schema_upgrade(db, &schema_current, &store->found_format);
	if (result == SQLITE_MISMATCH)
		return store_fail(error, STORE_NEWER,
				  "it has format %d, and this version reads up to format %d",
				  store->found_format, schema_current.format);
	return result == SQLITE_OK || store_fail_sql(error, db);
}

static bool set_database_id(struct store *store, uint64_t id, struct store_error *error)
{
	char sql[128];

	snprintf(sql, sizeof(sql),
		 "UPDATE meta SET database_id = %" PRIu64 ", guard = %" PRIu64 " + folded", id, id);
	return run(store->db, sql, error);
}

/* The database is written under a temporary name, without syncs, and then renamed. */
bool store_create(const char *path, uint64_t database_id, const struct store_change *first,
		  struct store_error *error)
{
	char temporary[PATH_MAX];

	if (!files_create_temporary(temporary, path))
		return fail_errno(error);

	struct store *store = calloc(1, sizeof(*store));
	if (!store) {
		fail_errno(error);
		files_remove(temporary);
		return false;
	}

	bool ok = connect_to(temporary, &store->db, error) &&
		  run(store->db, "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF", error) &&
		  begin_upgrade(store, error) && run(store->db, END_UPGRADE, error) &&
		  (!database_id || set_database_id(store, database_id, error)) &&
		  (store_prepare(store) || store_fail_sql(error, store->db)) &&
		  store_write(store, first, error) &&
		  run(store->db, "PRAGMA journal_mode = WAL", error);
	store_close(store);
	ok = ok && (files_publish(temporary, path) || fail_errno(error));
	files_remove(temporary);
	return ok;
}

/* Read by hand, since SQLite would repair another program's file just by opening it. */
static bool check_header(const char *path, struct store_error *error)
{
	static const char magic[] = "SQLite format 3";
	struct {
		char magic[sizeof(magic)];
		uint16_t page_size; /* 1 stands for 65,536. */
		uint8_t write_version;
		uint8_t before[49];
		uint32_t application_id;
		uint8_t after[28];
	} header;
	_Static_assert(sizeof(header) == 100, "the header of an SQLite file has 100 bytes");

	int fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return fail_errno(error);

	ssize_t size = read(fd, &header, sizeof(header));
	bool readable = size >= 0 || fail_errno(error);
	close(fd);
	if (!readable)
		return false;
	if (size >= (ssize_t)sizeof(magic) && memcmp(header.magic, magic, sizeof(magic)) != 0)
		return store_fail(error, STORE_FOREIGN, "it is not an SQLite file");
	if (size < (ssize_t)sizeof(header))
		return store_fail(error, STORE_DAMAGED, "it is cut short, at %zd bytes", size);
	if (ntohl(header.application_id) != SCHEMA_APPLICATION_ID)
		return store_fail(error, STORE_FOREIGN, "it is another program's SQLite file");

	/* SQLite would open it, and then refuse every write. */
	if (header.write_version > 2)
		return store_fail(error, STORE_DAMAGED, "its header marks it as read-only");

	size_t page_size = ntohs(header.page_size);
	return wal_check(path, page_size == 1 ? 65536 : page_size, error);
}

/* Runs a query up to its first row. Returns NULL if that fails or there is none. */
static sqlite3_stmt *query_row(sqlite3 *db, const char *sql, struct store_error *error)
{
	sqlite3_stmt *query = NULL;
	int result = sqlite3_prepare_v2(db, sql, -1, &query, NULL);

	if (result == SQLITE_OK)
		result = sqlite3_step(query);
	if (result == SQLITE_ROW)
		return query;
	if (result == SQLITE_DONE)
		store_fail(error, STORE_DAMAGED, "a row is missing (%s)", sql);
	else
		store_fail_sql(error, db);
	sqlite3_finalize(query);
	return NULL;
}

static bool check_pages(sqlite3 *db, struct store_error *error)
{
	sqlite3_stmt *query = query_row(
		db, "SELECT replace(quick_check, char(10), ' ') FROM pragma_quick_check", error);
	if (!query)
		return false;

	const char *verdict = (const char *)sqlite3_column_text(query, 0);
	bool ok = verdict && strcmp(verdict, "ok") == 0;
	if (!verdict)
		store_fail_sql(error, db);
	else if (!ok)
		store_fail(error, STORE_DAMAGED, "%s", verdict);
	sqlite3_finalize(query);
	return ok;
}

static bool read_meta(struct store *store, struct store_error *error)
{
	sqlite3_stmt *query = query_row(
		store->db, "SELECT database_id, folded, guard = database_id + folded FROM meta",
		error);
	if (!query)
		return false;

	store->database_id = (uint64_t)sqlite3_column_int64(query, 0);
	store->replay_from = (uint64_t)sqlite3_column_int64(query, 1);

	bool valid = sqlite3_column_int(query, 2);
	sqlite3_finalize(query);
	return valid || store_fail(error, STORE_DAMAGED, "table meta fails its checksum");
}

/* A database that was moved after a crash, and replaced by a symbolic link, may have had its WAL
 * left behind. SQLite would start without the commits in that. */
static bool check_link(const char *link, const char *target, struct store_error *error)
{
	char wal[PATH_MAX];
	char used[PATH_MAX];
	struct file_id beside_link;

	if (!files_has_wal(link))
		return true;
	if (!files_name(wal, link, FILES_WAL) || !files_resolve(used, wal) ||
	    !file_identify(used, &beside_link) || !files_name(used, target, FILES_WAL))
		return fail_errno(error);
	return file_is_at(&beside_link, used) ||
	       store_fail(error, STORE_STRAY_WAL, "SQLite reads only %s", used);
}

struct store *store_open(const char *path, struct store_error *error)
{
	char target[PATH_MAX];

	if (!files_resolve(target, path)) {
		fail_errno(error);
		return NULL;
	}
	if (!check_link(path, target, error) || !check_header(target, error))
		return NULL;

	struct store *store = calloc(1, sizeof(*store));
	if (!store) {
		fail_errno(error);
		return NULL;
	}
	if (!files_absolute(store->path, path) ||
	    !files_name(store->wal_path, store->path, FILES_WAL) ||
	    !file_identify(target, &store->database_file))
		fail_errno(error);
	else if (connect_to(target, &store->db, error) && begin_upgrade(store, error) &&
		 check_pages(store->db, error) && read_meta(store, error))
		return store;
	store_close(store);
	return NULL;
}

int store_older_format(const struct store *store)
{
	return store->found_format < schema_current.format ? store->found_format : 0;
}

uint64_t store_database_id(const struct store *store)
{
	return store->database_id;
}

uint64_t store_replay_from(const struct store *store)
{
	return store->replay_from;
}

bool store_read(struct store *store, enum store_table table, store_row_fn *visit, void *context,
		struct store_error *error)
{
	char sql[64];
	sqlite3_stmt *query;

	snprintf(sql, sizeof(sql), "SELECT id, crc, records FROM %s ORDER BY id",
		 table_names[table]);
	if (sqlite3_prepare_v2(store->db, sql, -1, &query, NULL) != SQLITE_OK)
		return store_fail_sql(error, store->db);

	bool ok = true;
	int result = SQLITE_DONE;
	while (ok && (result = sqlite3_step(query)) == SQLITE_ROW) {
		uint64_t id = (uint64_t)sqlite3_column_int64(query, 0);
		const uint8_t *records = sqlite3_column_blob(query, 2);
		size_t size = (size_t)sqlite3_column_bytes(query, 2);

		if (!records && sqlite3_errcode(store->db) == SQLITE_NOMEM)
			ok = store_fail_sql(error, store->db);
		else if (!records ||
			 store_checksum(id, records, size) != sqlite3_column_int64(query, 1))
			ok = store_fail(error, STORE_DAMAGED,
					"row %" PRIu64 " of table %s fails its checksum", id,
					table_names[table]);
		else
			ok = visit(context, id, records, size, error);
	}
	ok = ok && (result == SQLITE_DONE || store_fail_sql(error, store->db));
	sqlite3_finalize(query);
	return ok;
}

/* A database that has only just been put in WAL mode gets its WAL at the next read. */
static bool identify_wal(struct store *store, struct store_error *error)
{
	const char *wal = sqlite3_filename_wal(sqlite3_db_filename(store->db, "main"));

	return run(store->db, "PRAGMA user_version", error) &&
	       (file_identify(wal, &store->wal_file) || fail_errno(error));
}

bool store_accept(struct store *store, struct store_error *error)
{
	if (!store_prepare(store))
		return store_fail_sql(error, store->db);
	if (!run(store->db, END_UPGRADE "; PRAGMA journal_mode = WAL", error) ||
	    !identify_wal(store, error))
		return false;

	/* A daemon that was killed may have left a commit that is written but not synced, and from
	 * now on that is shown to clients. A checkpoint begins by syncing the WAL. */
	if (!store_checkpoint(store) && sqlite3_extended_errcode(store->db) == SQLITE_IOERR_FSYNC)
		return store_fail_sql(error, store->db);
	sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
	return true;
}

void store_close(struct store *store)
{
	if (!store)
		return;
	for (int i = 0; i < SQL_STATEMENTS; i++)
		sqlite3_finalize(store->statements[i]);

	/* After the checkpoint that closing makes, SQLite deletes the WAL by its name. If our
	 * database has gone from there, that may be another daemon's WAL. */
	if (store->db && store->path[0] && !store_database_is_in_place(store))
		sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
	sqlite3_close(store->db);
	free(store);
}
