/* A commit as etcd holds it: a list of changes, packed so that any machine can read it. The share
 * of compaction in each change is packed too, which lets the log alone rebuild a database. */
#ifndef DAEMON_STANDBY_COMMIT_H
#define DAEMON_STANDBY_COMMIT_H

#include "db/store.h"
#include "standby.pb-c.h"
#include "util/arena.h"

struct commit {
	struct buffer packed;
	uint64_t last_entry;  /* 0 if no change has an entry. Nothing is packed then. */
	uint64_t trim_before; /* The highest of its changes'. */
	struct arena arena;
};

/* Replaces what the commit held. Changes without an entry are left out. False: out of memory. */
bool commit_pack(struct commit *commit, const struct store_change *first);

void commit_release(struct commit *commit);

/* Fills an empty change, whose buffers must be freed even if memory runs out and this fails. */
bool commit_unpack_change(const Standby__Change *message, struct store_change *change);

#endif
