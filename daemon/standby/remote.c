#include "daemon/standby/remote.h"

#include "daemon/standby/txn.h"
#include "util/clock.h"
#include "util/text.h"

#include <assert.h>
#include <inttypes.h>
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>
#include <unistd.h>
#include <zlib.h>

enum {
	FORMAT = 1,

	/* For all but the active daemon's writes, which may take as long as a standby waits. */
	TIMEOUT_MS = 2000,
	PAGE_TIMEOUT_MS = 5000,

	/* etcd limits a page by its keys, so their number follows the size of those before. */
	PAGE_BYTES = 2 << 20,
	MIN_PAGE_KEYS = PAGE_BYTES / REMOTE_PIECE_BYTES,
	MAX_PAGE_KEYS = 256,

	/* etcd keeps every old value until its history is compacted, which reads all its keys. In
	 * `./run bench standby`, compacting ten times as often takes the p99 from 27 to 41 ms. */
	COMPACT_BYTES = 8 << 20,
	COMPACT_REVISIONS = 5000,
};

static ProtobufCBinaryData packed_head(struct txn *txn, const struct head *head)
{
	Standby__Head message = STANDBY__HEAD__INIT;

	message.format = FORMAT;
	message.phase = head->phase;
	message.token = head->token;
	message.entry = head->entry;
	message.daemon = (char *)head->daemon;
	return txn_pack(txn, &message.base);
}

static const char *log_key(struct remote *remote, uint64_t entry, uint32_t piece)
{
	char key[REMOTE_KEY_SIZE];

	snprintf(key, sizeof(key), "%slog/%016" PRIx64 "/%08" PRIx32, remote->settings->prefix,
		 entry, piece);
	return arena_strdup(&remote->arena, key);
}

/* Reading. */

/* NULL if the key is, or if its value is no such message. */
static const void *unpacked(struct remote *remote, const ProtobufCMessageDescriptor *type,
			    const Etcd__KeyValue *key)
{
	return key ? arena_unpack(&remote->arena, type, key->value.data, key->value.len) : NULL;
}

static void begin_with_view(struct remote *remote, struct txn *txn)
{
	txn_begin(txn, &remote->arena);
	txn_range(txn, remote->id_key, NULL);
	txn_range(txn, remote->head_key, NULL);
}

static bool take_view(struct remote *remote, const Etcd__TxnResponse *response, struct view *view,
		      char error[ERROR_SIZE])
{
	const Etcd__KeyValue *key = txn_result_key(response, 1);
	const Standby__Identity *id =
		unpacked(remote, &standby__identity__descriptor, txn_result_key(response, 0));
	const Standby__Head *head = unpacked(remote, &standby__head__descriptor, key);

	if (remote->arena.failed)
		return error_set(error, "out of memory");
	*view = (struct view){.kind = key ? VIEW_FOREIGN : VIEW_EMPTY};
	if (!id || !id->group || !head || !head->format || !head->phase)
		return true;

	view->kind = head->format > FORMAT || head->phase > PHASE(ENDED) ? VIEW_NEWER : VIEW_VALID;
	view->identity = (struct identity){id->group, id->database_id};
	view->head =
		(struct head){.phase = head->phase, .token = head->token, .entry = head->entry};
	text_escape(view->head.daemon, sizeof(view->head.daemon), head->daemon);
	view->revision = key->mod_revision;
	return true;
}

bool remote_read_latest(struct remote *remote, struct view *view, int64_t *keys,
			char error[ERROR_SIZE])
{
	char end[STANDBY_PREFIX_SIZE];
	struct txn txn;

	begin_with_view(remote, &txn);
	if (keys) {
		/* The prefix ends in a slash, and '0' is the next character. */
		snprintf(end, sizeof(end), "%s", remote->settings->prefix);
		end[strlen(end) - 1] = '0';

		Etcd__Range *all = txn_range(&txn, remote->settings->prefix, end);
		if (all)
			all->count_only = true;
	}

	/* No journal has an entry 0. Deleting it changes nothing, but makes this a write. */
	txn_delete(&txn, log_key(remote, 0, 0), NULL);

	const Etcd__TxnResponse *response = txn_run(&txn, remote->etcd, TIMEOUT_MS, error);
	if (response && keys)
		*keys = txn_result(response, 2)->count;
	return response && take_view(remote, response, view, error);
}

static uint32_t piece_checksum(struct position position, const uint8_t *data, size_t size)
{
	return (uint32_t)crc32_z((uint32_t)position.entry + position.piece, data, size);
}

static bool take_piece(struct remote *remote, const Etcd__KeyValue *key, struct piece *piece,
		       char error[ERROR_SIZE])
{
	const Standby__Piece *message = unpacked(remote, &standby__piece__descriptor, key);
	char name[REMOTE_KEY_SIZE];

	text_escape_bytes(name, sizeof(name), (const char *)key->key.data, key->key.len);
	if (remote->arena.failed)
		return error_set(error, "out of memory");
	if (message && message->format > FORMAT)
		return error_set(error, "a newer tddrmd wrote the key %s in etcd; upgrade this one",
				 name);

	const char *numbers = name + MIN(strlen(remote->settings->prefix), strlen(name));
	if (!message ||
	    sscanf(numbers, "log/%" SCNx64 "/%" SCNx32, &piece->position.entry,
		   &piece->position.piece) != 2 ||
	    piece->position.piece >= message->count ||
	    message->crc != piece_checksum(piece->position, message->data.data, message->data.len))
		return error_set(error, "the key %s in etcd is damaged", name);
	piece->count = message->count;
	piece->data = message->data.data;
	piece->size = message->data.len;
	return true;
}

static bool take_page(struct remote *remote, const Etcd__RangeResult *result, uint64_t head_entry,
		      struct page *page, char error[ERROR_SIZE])
{
	size_t bytes = 0;

	page->pieces = arena_array(&remote->arena, result->n_kvs + 1, sizeof(*page->pieces));
	if (!page->pieces)
		return error_set(error, "out of memory");
	for (; page->count < result->n_kvs; page->count++) {
		struct piece *piece = &page->pieces[page->count];

		if (!take_piece(remote, result->kvs[page->count], piece, error))
			return false;

		/* A member that is behind may still have the pieces that a deposed daemon left. */
		if (piece->position.entry > head_entry)
			return true;
		bytes += piece->size;
	}
	page->more = result->more;
	remote->page_keys =
		(int64_t)MAX(MIN(page->count * PAGE_BYTES / (bytes + 1), (size_t)MAX_PAGE_KEYS),
			     (size_t)MIN_PAGE_KEYS);
	return true;
}

bool remote_read_log(struct remote *remote, struct position from, uint64_t last, struct view *view,
		     struct page *page, char error[ERROR_SIZE])
{
	bool wants_log = from.entry <= last;
	struct txn txn;

	*page = (struct page){0};
	begin_with_view(remote, &txn);
	if (wants_log) {
		Etcd__Range *range = txn_range(&txn, log_key(remote, from.entry, from.piece),
					       log_key(remote, last + 1, 0));
		if (range)
			range->limit = remote->page_keys;

		/* This stays if the page turns out too large to come in time. */
		remote->page_keys = MIN_PAGE_KEYS;
	}

	const Etcd__TxnResponse *response =
		txn_run(&txn, remote->etcd, wants_log ? PAGE_TIMEOUT_MS : TIMEOUT_MS, error);
	if (!response || !take_view(remote, response, view, error))
		return false;
	return !wants_log || view->kind != VIEW_VALID ||
	       take_page(remote, txn_result(response, 2), view->head.entry, page, error);
}

/* Writing. */

static void compact_if_due(struct remote *remote, const Etcd__TxnResponse *response)
{
	int64_t revision = response->header ? response->header->revision : 0;

	if (remote->appended_bytes < COMPACT_BYTES &&
	    revision - remote->compacted_revision < COMPACT_REVISIONS)
		return;
	etcd_compact(remote->etcd, revision);
	remote->compacted_revision = revision;
	remote->appended_bytes = 0;
}

static enum remote_result explain_fence(struct remote *remote, const Etcd__KeyValue *key,
					char error[ERROR_SIZE])
{
	const Standby__Head *head = unpacked(remote, &standby__head__descriptor, key);
	char name[JOURNAL_NAME_SIZE];

	if (head && head->token)
		snprintf(error, ERROR_SIZE, "%s has taken over",
			 text_escape(name, sizeof(name), head->daemon));
	else
		snprintf(error, ERROR_SIZE, "the key %s in etcd has been %s", remote->head_key,
			 key ? "replaced" : "deleted");
	return REMOTE_FENCED;
}

/* Runs a transaction that tests the head, with a put of `next`. If the test fails, the same
 * transaction may have been carried out already, with its answer lost. The head is then `next`,
 * which nobody else writes. Only a write can tell that: a read might overtake the lost request. */
static enum remote_result put_head(struct remote *remote, struct txn *txn, const struct head *next,
				   uint32_t timeout_ms, char error[ERROR_SIZE])
{
	ProtobufCBinaryData value = packed_head(txn, next);

	assert(txn->request.n_compare || remote->arena.failed);
	txn_put(txn, remote->head_key, value);

	const Etcd__TxnResponse *response = txn_run(txn, remote->etcd, timeout_ms, error);
	if (!response)
		return REMOTE_UNKNOWN;
	if (response->succeeded) {
		compact_if_due(remote, response);
		return REMOTE_DONE;
	}

	const Etcd__KeyValue *found = txn_result_key(response, 0);
	assert(value.data);
	if (found && found->value.len == value.len &&
	    memcmp(found->value.data, value.data, value.len) == 0)
		return REMOTE_DONE;
	return explain_fence(remote, found, error);
}

/* The fence. */
static void begin_as(struct remote *remote, struct txn *txn, const struct head *head)
{
	assert(head->token);
	txn_begin(txn, &remote->arena);
	txn_if_value(txn, remote->head_key, packed_head(txn, head));
}

enum remote_result remote_claim(struct remote *remote, const struct view *view,
				const struct head *head, const struct identity *identity,
				char error[ERROR_SIZE])
{
	Standby__Identity id = STANDBY__IDENTITY__INIT;
	struct txn txn;

	txn_begin(&txn, &remote->arena);
	txn_if_revision(&txn, remote->head_key, view->revision);
	txn_delete(&txn, log_key(remote, head->entry + 1, 0), log_key(remote, UINT64_MAX, 0));
	if (identity) {
		id.group = identity->group;
		id.database_id = identity->database_id;
		txn_put(&txn, remote->id_key, txn_pack(&txn, &id.base));
	}
	return put_head(remote, &txn, head, TIMEOUT_MS, error);
}

enum remote_result remote_replace_head(struct remote *remote, const struct head *head,
				       const struct head *next, char error[ERROR_SIZE])
{
	struct txn txn;

	begin_as(remote, &txn, head);
	return put_head(remote, &txn, next, remote->settings->takeover_ms, error);
}

/* One transaction is under way at a time, because etcd may reorder those that are sent together.
 * Each piece is a pulse too, and only the last moves the head on. */
enum remote_result remote_append(struct remote *remote, struct head *head,
				 const struct buffer *commit, uint64_t last_entry,
				 uint64_t trim_before, char error[ERROR_SIZE])
{
	Standby__Piece piece = STANDBY__PIECE__INIT;
	struct head next = *head;

	assert(commit->size && last_entry > head->entry && trim_before <= last_entry);
	piece.format = FORMAT;
	piece.count = (uint32_t)howmany(commit->size, REMOTE_PIECE_BYTES);
	for (struct position at = {last_entry, 0}; at.piece < piece.count; at.piece++) {
		size_t offset = (size_t)at.piece * REMOTE_PIECE_BYTES;
		struct txn txn;

		piece.data.data = commit->data + offset;
		piece.data.len = MIN(commit->size - offset, (size_t)REMOTE_PIECE_BYTES);
		piece.crc = piece_checksum(at, piece.data.data, piece.data.len);
		remote->appended_bytes += piece.data.len;
		begin_as(remote, &txn, head);
		txn_put(&txn, log_key(remote, at.entry, at.piece), txn_pack(&txn, &piece.base));
		if (at.piece + 1 == piece.count) {
			next.entry = last_entry;
			if (trim_before)
				txn_delete(&txn, log_key(remote, 0, 0),
					   log_key(remote, trim_before, 0));
		}

		enum remote_result result =
			put_head(remote, &txn, &next, remote->settings->takeover_ms, error);
		if (result != REMOTE_DONE)
			return result;
	}
	*head = next;
	return REMOTE_DONE;
}

uint64_t remote_random(void)
{
	uint64_t number;

	if (getentropy(&number, sizeof(number)) != 0)
		number = monotonic_ns() * (uint64_t)getpid();
	return number | 1;
}

bool remote_open(struct remote *remote, const struct standby_settings *settings,
		 char error[ERROR_SIZE])
{
	remote->settings = settings;
	remote->page_keys = MIN_PAGE_KEYS;
	snprintf(remote->id_key, sizeof(remote->id_key), "%sid", settings->prefix);
	snprintf(remote->head_key, sizeof(remote->head_key), "%shead", settings->prefix);
	remote->etcd = etcd_open(settings, error);
	return remote->etcd;
}

void remote_close(struct remote *remote)
{
	etcd_close(remote->etcd);
	arena_free(&remote->arena);
}
