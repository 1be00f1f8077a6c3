/* The journal as etcd holds it. Under the group's prefix are these keys, whose values are messages
 * of proto/standby.proto:
 *
 *	id			which group and database it is
 *	head			who may write, and the journal's last entry
 *	log/ENTRY/PIECE		a commit, named by its last entry; both numbers are fixed-width hex
 *
 * Every write is a transaction that first compares `head`. That comparison is the fence: no timer
 *or clock has any part in keeping a deposed daemon out. Keys of the log beyond the head's entry are
 *the pieces of a commit that was not finished, and count for nothing.
 *
 * Only Txn and Compact are used. etcd's leases, watches and linearizable reads have had bugs in the
 * versions that distributions ship. */
#ifndef DAEMON_STANDBY_REMOTE_H
#define DAEMON_STANDBY_REMOTE_H

#include "daemon/standby/etcd.h"
#include "standby.pb-c.h"
#include "util/arena.h"

enum {
	REMOTE_PIECE_BYTES = 256 << 10, /* etcd refuses requests of over 1.5 MiB. */
	REMOTE_KEY_SIZE = STANDBY_PREFIX_SIZE + sizeof("log/0123456789abcdef/01234567"),
};

#define PHASE(name) STANDBY__PHASE__PHASE_##name

struct head {
	Standby__Phase phase;
	uint64_t token;
	uint64_t entry;
	char daemon[JOURNAL_NAME_SIZE];
};

struct identity {
	uint64_t group;
	uint64_t database_id;
};

/* `id` and `head`, as one transaction saw them. */
struct view {
	enum {
		VIEW_EMPTY, /* There is no `head`. */
		VIEW_FOREIGN,
		VIEW_NEWER,
		VIEW_VALID,
	} kind;
	struct identity identity;
	struct head head;
	int64_t revision; /* Of the last write to `head`, or 0. */
};

/* Where a piece is in the log. */
struct position {
	uint64_t entry;
	uint32_t piece;
};

struct piece {
	struct position position;
	uint32_t count; /* Of its commit's pieces. */
	const uint8_t *data;
	size_t size;
};

/* Pieces of finished commits, in order. They last until the next call. */
struct page {
	struct piece *pieces;
	size_t count;
	bool more; /* The range has further ones. */
};

struct remote {
	const struct standby_settings *settings;
	struct etcd *etcd;
	struct arena arena;
	char id_key[REMOTE_KEY_SIZE];
	char head_key[REMOTE_KEY_SIZE];
	int64_t page_keys; /* How many the next page may have. */

	/* Since etcd's history was last compacted. */
	int64_t compacted_revision;
	size_t appended_bytes;
};

enum remote_result {
	REMOTE_DONE,
	REMOTE_FENCED,	/* The head is another's. `error` says whose. */
	REMOTE_UNKNOWN, /* See `error`. The transaction may have been carried out, or may yet be. */
};

/* `remote` must be all zero, and needs remote_close even if this fails. */
bool remote_open(struct remote *remote, const struct standby_settings *settings,
		 char error[ERROR_SIZE]);
void remote_close(struct remote *remote);

/* A token or a group's id: random, and never 0. */
uint64_t remote_random(void);

/* Reads through etcd's own log, and so sees every write before it. `keys`, unless it is NULL, gets
 * the number of keys under the prefix. */
bool remote_read_latest(struct remote *remote, struct view *view, int64_t *keys,
			char error[ERROR_SIZE]);

/* Asks one member, which may be behind, for the view and for the log from `from` up to the entry
 * `last`. */
bool remote_read_log(struct remote *remote, struct position from, uint64_t last, struct view *view,
		     struct page *page, char error[ERROR_SIZE]);

/* Puts `head`, unless another has been written since the view, and deletes the log beyond its
 * entry. It puts the identity too, unless that is NULL. */
enum remote_result remote_claim(struct remote *remote, const struct view *view,
				const struct head *head, const struct identity *identity,
				char error[ERROR_SIZE]);

/* The rest write only if `head` is still the head. */

/* `next` may be the same, which is a pulse. */
enum remote_result remote_replace_head(struct remote *remote, const struct head *head,
				       const struct head *next, char error[ERROR_SIZE]);

/* Adds a packed commit to the log, and moves the head on to its last entry. Commits that end before
 * the entry `trim_before` are deleted. */
enum remote_result remote_append(struct remote *remote, struct head *head,
				 const struct buffer *commit, uint64_t last_entry,
				 uint64_t trim_before, char error[ERROR_SIZE]);

#endif
