/* A client of an etcd cluster, made of one libtddrm client for each member. It has an event loop of
 * its own, and is for one thread at a time. */
#ifndef DAEMON_STANDBY_ETCD_H
#define DAEMON_STANDBY_ETCD_H

#include "daemon/error.h"
#include "daemon/standby/settings.h"
#include "etcd.pb-c.h"

struct etcd;

/* It reads the TLS files, and connects when it is first used. NULL: see `error`. */
struct etcd *etcd_open(const struct standby_settings *settings, char error[ERROR_SIZE]);

/* NULL is allowed. */
void etcd_close(struct etcd *etcd);

/* Blocks until a member answers. The same request goes to the next member whenever one fails or is
 * slow, so it must do no harm if it is carried out twice, or long afterwards. The response lasts
 * until the next call. NULL: none answered in time, and it may or may not have been carried out. */
const Etcd__TxnResponse *etcd_txn(struct etcd *etcd, const Etcd__TxnRequest *request,
				  uint32_t timeout_ms, char error[ERROR_SIZE]);

/* Does not wait for the answer. If it fails, a later one does its work. */
void etcd_compact(struct etcd *etcd, int64_t revision);

#endif
