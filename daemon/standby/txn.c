#include "daemon/standby/txn.h"

#include <assert.h>
#include <string.h>

static ProtobufCBinaryData text_bytes(const char *text)
{
	return (ProtobufCBinaryData){text ? strlen(text) : 0, (uint8_t *)text};
}

void txn_begin(struct txn *txn, struct arena *arena)
{
	arena_reset(arena);
	*txn = (struct txn){.arena = arena, .request = ETCD__TXN_REQUEST__INIT};
	txn->request.success = txn->success;
}

ProtobufCBinaryData txn_pack(struct txn *txn, const ProtobufCMessage *message)
{
	uint8_t *data = arena_alloc(txn->arena, protobuf_c_message_get_packed_size(message));

	return (ProtobufCBinaryData){data ? protobuf_c_message_pack(message, data) : 0, data};
}

static Etcd__Compare *add_test(struct txn *txn, const char *key, Etcd__Target target)
{
	Etcd__TxnRequest *request = &txn->request;
	Etcd__Range *range = arena_message(txn->arena, &etcd__range__descriptor);

	assert(!request->compare);
	request->compare = arena_messages(txn->arena, &etcd__compare__descriptor, 1);
	request->failure = arena_messages(txn->arena, &etcd__operation__descriptor, 1);
	if (!range || !request->compare || !request->failure)
		return NULL;
	request->n_compare = request->n_failure = 1;
	request->compare[0]->key = range->key = text_bytes(key);
	request->compare[0]->target = target;
	request->failure[0]->range = range;
	return request->compare[0];
}

void txn_if_value(struct txn *txn, const char *key, ProtobufCBinaryData value)
{
	Etcd__Compare *test = add_test(txn, key, ETCD__TARGET__TARGET_VALUE);

	if (test) {
		test->operand_case = ETCD__COMPARE__OPERAND_VALUE;
		test->value = value;
	}
}

void txn_if_revision(struct txn *txn, const char *key, int64_t revision)
{
	Etcd__Compare *test = add_test(txn, key, ETCD__TARGET__TARGET_MOD_REVISION);

	if (test) {
		test->operand_case = ETCD__COMPARE__OPERAND_MOD_REVISION;
		test->mod_revision = revision;
	}
}

/* Returns the operation's Range, Put or Delete. */
static void *add_operation(struct txn *txn, const ProtobufCMessageDescriptor *type)
{
	Etcd__Operation *operation = arena_message(txn->arena, &etcd__operation__descriptor);
	void *message = arena_message(txn->arena, type);

	assert(txn->request.n_success < TXN_MAX_OPERATIONS);
	if (!operation || !message)
		return NULL;
	operation->range = type == &etcd__range__descriptor ? message : NULL;
	operation->put = type == &etcd__put__descriptor ? message : NULL;
	operation->delete_ = type == &etcd__delete__descriptor ? message : NULL;
	txn->success[txn->request.n_success++] = operation;
	return message;
}

Etcd__Range *txn_range(struct txn *txn, const char *key, const char *end)
{
	Etcd__Range *range = add_operation(txn, &etcd__range__descriptor);

	if (range) {
		range->key = text_bytes(key);
		range->range_end = text_bytes(end);
		range->serializable = true;
	}
	return range;
}

void txn_delete(struct txn *txn, const char *key, const char *end)
{
	Etcd__Delete *deletion = add_operation(txn, &etcd__delete__descriptor);

	if (deletion) {
		deletion->key = text_bytes(key);
		deletion->range_end = text_bytes(end);
	}
}

void txn_put(struct txn *txn, const char *key, ProtobufCBinaryData value)
{
	Etcd__Put *put = add_operation(txn, &etcd__put__descriptor);

	if (put) {
		put->key = text_bytes(key);
		put->value = value;
	}
}

const Etcd__TxnResponse *txn_run(struct txn *txn, struct etcd *etcd, uint32_t timeout_ms,
				 char error[ERROR_SIZE])
{
	if (txn->arena->failed) {
		snprintf(error, ERROR_SIZE, "out of memory");
		return NULL;
	}
	return etcd_txn(etcd, &txn->request, timeout_ms, error);
}

const Etcd__RangeResult *txn_result(const Etcd__TxnResponse *response, size_t number)
{
	static const Etcd__RangeResult none = ETCD__RANGE_RESULT__INIT;

	return number < response->n_results && response->results[number]->range
		       ? response->results[number]->range
		       : &none;
}

const Etcd__KeyValue *txn_result_key(const Etcd__TxnResponse *response, size_t number)
{
	const Etcd__RangeResult *result = txn_result(response, number);

	return result->n_kvs ? result->kvs[0] : NULL;
}
