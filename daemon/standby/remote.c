#include "daemon/standby/remote.h"

#include "util/clock.h"
#include "util/text.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/random.h>
#include <unistd.h>
#include <zlib.h>

enum {
	FORMAT = 1,
	MAX_OPERATIONS = 4,

	/* For all but the active daemon's writes, which may take as long as a standby waits. */
	TIMEOUT_MS = 2000,
	PAGE_TIMEOUT_MS = 5000,

	/* etcd limits a page by its keys, so their number follows the size of those before. */
	PAGE_BYTES = 2 << 20,
	MIN_PAGE_KEYS = PAGE_BYTES / REMOTE_PIECE_BYTES,
	MAX_PAGE_KEYS = 256,

	/* etcd keeps every old value until its history is compacted, which reads all its keys. In
	 * `./run bench standby`, doing that every 500 revisions takes the p99 from 27 ms to 41 ms.
	 */
	COMPACT_BYTES = 8 << 20,
	COMPACT_REVISIONS = 5000,
};

/* A transaction that is being put together. Its messages are in the remote's arena. */
struct txn {
	struct remote *remote;
	Etcd__TxnRequest request;
	Etcd__Operation *success[MAX_OPERATIONS];
};

static ProtobufCBinaryData text_bytes(const char *text)
{
	return (ProtobufCBinaryData){text ? strlen(text) : 0, (uint8_t *)text};
}

/* Short of memory, this and the functions after it only leave the arena failed. */
static ProtobufCBinaryData packed(struct txn *txn, const ProtobufCMessage *message)
{
	uint8_t *data =
		arena_alloc(&txn->remote->arena, protobuf_c_message_get_packed_size(message));

	return (ProtobufCBinaryData){data ? protobuf_c_message_pack(message, data) : 0, data};
}

static ProtobufCBinaryData packed_head(struct txn *txn, const struct head *head)
{
	Standby__Head message = STANDBY__HEAD__INIT;

	message.format = FORMAT;
	message.phase = head->phase;
	message.token = head->token;
	message.entry = head->entry;
	message.daemon = (char *)head->daemon;
	return packed(txn, &message.base);
}

static const char *log_key(struct txn *txn, uint64_t entry, uint32_t piece)
{
	char key[REMOTE_KEY_SIZE];

	snprintf(key, sizeof(key), "%slog/%016" PRIx64 "/%08" PRIx32, txn->remote->settings->prefix,
		 entry, piece);
	return arena_strdup(&txn->remote->arena, key);
}

static void begin(struct txn *txn, struct remote *remote)
{
	arena_reset(&remote->arena);
	*txn = (struct txn){.remote = remote, .request = ETCD__TXN_REQUEST__INIT};
	txn->request.success = txn->success;
}

/* Adds an operation to the branch of success, and returns its Range, Put or Delete. */
static void *add(struct txn *txn, const ProtobufCMessageDescriptor *type)
{
	Etcd__Operation *operation =
		arena_message(&txn->remote->arena, &etcd__operation__descriptor);
	void *message = arena_message(&txn->remote->arena, type);

	assert(txn->request.n_success < MAX_OPERATIONS);
	if (!operation || !message)
		return NULL;
	operation->range = type == &etcd__range__descriptor ? message : NULL;
	operation->put = type == &etcd__put__descriptor ? message : NULL;
	operation->delete_ = type == &etcd__delete__descriptor ? message : NULL;
	txn->success[txn->request.n_success++] = operation;
	return message;
}

/* In these two, `end` may be NULL. */
static Etcd__Range *add_range(struct txn *txn, const char *key, const char *end)
{
	Etcd__Range *range = add(txn, &etcd__range__descriptor);

	if (range) {
		range->key = text_bytes(key);
		range->range_end = text_bytes(end);
		range->serializable =
			true; /* It makes no difference in a transaction that writes. */
	}
	return range;
}

static void add_delete(struct txn *txn, const char *key, const char *end)
{
	Etcd__Delete *deletion = add(txn, &etcd__delete__descriptor);

	if (deletion) {
		deletion->key = text_bytes(key);
		deletion->range_end = text_bytes(end);
	}
}

static void add_put(struct txn *txn, const char *key, ProtobufCBinaryData value)
{
	Etcd__Put *put = add(txn, &etcd__put__descriptor);

	if (put) {
		put->key = text_bytes(key);
		put->value = value;
	}
}

static const Etcd__TxnResponse *run(struct txn *txn, uint32_t timeout_ms, char error[ERROR_SIZE])
{
	if (txn->remote->arena.failed) {
		snprintf(error, ERROR_SIZE, "out of memory");
		return NULL;
	}
	return etcd_txn(txn->remote->etcd, &txn->request, timeout_ms, error);
}

/* Reading. */

/* The result of the operation with this number. If there is none, it is empty. */
static const Etcd__RangeResult *range_result(const Etcd__TxnResponse *response, size_t number)
{
	static const Etcd__RangeResult none = ETCD__RANGE_RESULT__INIT;

	return number < response->n_results && response->results[number]->range
		       ? response->results[number]->range
		       : &none;
}

static const Etcd__KeyValue *only_key(const Etcd__TxnResponse *response, size_t number)
{
	const Etcd__RangeResult *result = range_result(response, number);

	return result->n_kvs ? result->kvs[0] : NULL;
}

/* NULL if the key is, or if its value is no such message. */
static const void *unpacked(struct remote *remote, const ProtobufCMessageDescriptor *type,
			    const Etcd__KeyValue *key)
{
	return key ? arena_unpack(&remote->arena, type, key->value.data, key->value.len) : NULL;
}

static void add_view(struct txn *txn)
{
	add_range(txn, txn->remote->id_key, NULL);
	add_range(txn, txn->remote->head_key, NULL);
}

static bool take_view(struct remote *remote, const Etcd__TxnResponse *response, struct view *view,
		      char error[ERROR_SIZE])
{
	const Etcd__KeyValue *key = only_key(response, 1);
	const Standby__Identity *id =
		unpacked(remote, &standby__identity__descriptor, only_key(response, 0));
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

	begin(&txn, remote);
	add_view(&txn);
	if (keys) {
		/* The prefix ends in a slash, and '0' is the next character. */
		snprintf(end, sizeof(end), "%s", remote->settings->prefix);
		end[strlen(end) - 1] = '0';

		Etcd__Range *all = add_range(&txn, remote->settings->prefix, end);
		if (all)
			all->count_only = true;
	}

	/* No journal has an entry 0. Deleting it changes nothing, but makes this a write. */
	add_delete(&txn, log_key(&txn, 0, 0), NULL);

	const Etcd__TxnResponse *response = run(&txn, TIMEOUT_MS, error);
	if (response && keys)
		*keys = range_result(response, 2)->count;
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
	begin(&txn, remote);
	add_view(&txn);
	if (wants_log) {
		Etcd__Range *range = add_range(&txn, log_key(&txn, from.entry, from.piece),
					       log_key(&txn, last + 1, 0));
		if (range)
			range->limit = remote->page_keys;
		remote->page_keys =
			MIN_PAGE_KEYS; /* In case this page is too large to come in time. */
	}

	const Etcd__TxnResponse *response =
		run(&txn, wants_log ? PAGE_TIMEOUT_MS : TIMEOUT_MS, error);
	if (!response || !take_view(remote, response, view, error))
		return false;
	return !wants_log || view->kind != VIEW_VALID ||
	       take_page(remote, range_result(response, 2), view->head.entry, page, error);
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

/* Runs the transaction with a put of `next`, if the head passes the test. If it does not, the same
 * transaction may have been carried out already, with its answer lost. The head is then `next`,
 * which nobody else writes. Only a write can tell that: a read might overtake the lost request. */
static enum remote_result write_if(struct txn *txn, Etcd__Compare *test, const struct head *next,
				   uint32_t timeout_ms, char error[ERROR_SIZE])
{
	struct remote *remote = txn->remote;
	ProtobufCBinaryData value = packed_head(txn, next);
	Etcd__Range head = ETCD__RANGE__INIT;
	Etcd__Operation read_head = ETCD__OPERATION__INIT;

	add_put(txn, remote->head_key, value);
	test->key = head.key = text_bytes(remote->head_key);
	read_head.range = &head;
	txn->request.n_compare = txn->request.n_failure = 1;
	txn->request.compare = &test;
	txn->request.failure = &(Etcd__Operation *){&read_head};

	const Etcd__TxnResponse *response = run(txn, timeout_ms, error);
	txn->request = (Etcd__TxnRequest)ETCD__TXN_REQUEST__INIT;
	if (!response)
		return REMOTE_UNKNOWN;
	if (response->succeeded) {
		compact_if_due(remote, response);
		return REMOTE_DONE;
	}

	const Etcd__KeyValue *found = only_key(response, 0);
	if (found && found->value.len == value.len &&
	    memcmp(found->value.data, value.data, value.len) == 0)
		return REMOTE_DONE;
	return explain_fence(remote, found, error);
}

static enum remote_result write_as(struct txn *txn, const struct head *head,
				   const struct head *next, char error[ERROR_SIZE])
{
	Etcd__Compare test = ETCD__COMPARE__INIT;

	assert(head->token);
	test.target = ETCD__TARGET__TARGET_VALUE;
	test.operand_case = ETCD__COMPARE__OPERAND_VALUE;
	test.value = packed_head(txn, head);
	return write_if(txn, &test, next, txn->remote->settings->takeover_ms, error);
}

enum remote_result remote_claim(struct remote *remote, const struct view *view,
				const struct head *head, const struct identity *identity,
				char error[ERROR_SIZE])
{
	Etcd__Compare test = ETCD__COMPARE__INIT;
	Standby__Identity id = STANDBY__IDENTITY__INIT;
	struct txn txn;

	begin(&txn, remote);
	add_delete(&txn, log_key(&txn, head->entry + 1, 0), log_key(&txn, UINT64_MAX, 0));
	if (identity) {
		id.group = identity->group;
		id.database_id = identity->database_id;
		add_put(&txn, remote->id_key, packed(&txn, &id.base));
	}
	test.target = ETCD__TARGET__TARGET_MOD_REVISION;
	test.operand_case = ETCD__COMPARE__OPERAND_MOD_REVISION;
	test.mod_revision = view->revision;
	return write_if(&txn, &test, head, TIMEOUT_MS, error);
}

enum remote_result remote_replace_head(struct remote *remote, const struct head *head,
				       const struct head *next, char error[ERROR_SIZE])
{
	struct txn txn;

	begin(&txn, remote);
	return write_as(&txn, head, next, error);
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
		begin(&txn, remote);
		add_put(&txn, log_key(&txn, at.entry, at.piece), packed(&txn, &piece.base));
		if (at.piece + 1 == piece.count) {
			next.entry = last_entry;
			if (trim_before)
				add_delete(&txn, log_key(&txn, 0, 0),
					   log_key(&txn, trim_before, 0));
		}

		enum remote_result result = write_as(&txn, head, &next, error);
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
