/* Putting together one of etcd's transactions, and reading its results. Short of memory, the
 * functions that add to it only leave the arena failed, which txn_run then reports. */
#ifndef DAEMON_STANDBY_TXN_H
#define DAEMON_STANDBY_TXN_H

#include "daemon/standby/etcd.h"
#include "util/arena.h"

enum {
	TXN_MAX_OPERATIONS = 4
};

/* It points into itself, and to the keys and values that it is given. */
struct txn {
	struct arena *arena;
	Etcd__TxnRequest request;
	Etcd__Operation *success[TXN_MAX_OPERATIONS];
};

/* It resets the arena. */
void txn_begin(struct txn *txn, struct arena *arena);

/* A message as a value. */
ProtobufCBinaryData txn_pack(struct txn *txn, const ProtobufCMessage *message);

/* Makes the operations depend on one key, by its value or by the revision of its last change. If
 * the test fails, the only result is that key. A transaction has one test at most. */
void txn_if_value(struct txn *txn, const char *key, ProtobufCBinaryData value);
void txn_if_revision(struct txn *txn, const char *key, int64_t revision);

/* The operations. `end` is the first key beyond a range, or NULL for one key alone. Unless the
 * transaction also writes, a range is read from one member, which may be behind. */
Etcd__Range *txn_range(struct txn *txn, const char *key, const char *end);
void txn_delete(struct txn *txn, const char *key, const char *end);
void txn_put(struct txn *txn, const char *key, ProtobufCBinaryData value);

/* As etcd_txn. */
const Etcd__TxnResponse *txn_run(struct txn *txn, struct etcd *etcd, uint32_t timeout_ms,
				 char error[ERROR_SIZE]);

/* The result of the operation with this number, which is empty if that is no range. */
const Etcd__RangeResult *txn_result(const Etcd__TxnResponse *response, size_t number);

/* Its first key, or NULL. */
const Etcd__KeyValue *txn_result_key(const Etcd__TxnResponse *response, size_t number);

#endif
