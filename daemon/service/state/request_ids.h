/* The remembered request ids: those that took effect in the last REQUEST_WINDOW_MS, so that a retry
 * is answered without being carried out twice. All zero is an empty set. */
#ifndef DAEMON_SERVICE_STATE_REQUEST_IDS_H
#define DAEMON_SERVICE_STATE_REQUEST_IDS_H

#include "db/record.h"

#include <protobuf-c/protobuf-c.h>

struct request_ids {
	/* Entries are numbered from 1. Those after `forgotten`, up to `last`, are remembered. */
	uint64_t forgotten;
	uint64_t last;
	struct request_block **blocks; /* The first holds the oldest entry. */
	size_t block_count;

	struct buffer tables; /* Of struct table, oldest first. They find the entries. */
	uint64_t seed;

	/* Few requests pre-empt, so their victims are kept apart, in a queue of struct preemption.
	 */
	struct buffer preemptions;
	size_t forgotten_preemptions; /* So many at its front. */
};

size_t request_ids_count(const struct request_ids *ids);

const struct record_request *request_ids_find(const struct request_ids *ids, uint32_t cell,
					      uint32_t ue, uint64_t id);

/* Those of a request that request_ids_find gave. They last as long as it is remembered. */
struct record_victims request_ids_victims(const struct request_ids *ids,
					  const struct record_request *request);

/* Starts to load into the cache what request_ids_find will read first. */
void request_ids_prefetch(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id);

/* The victims are copied. False: out of memory. */
bool request_ids_add(struct request_ids *ids, const struct record_request *request,
		     struct record_victims victims);

/* Takes back the newest entries, until `last` is the last. */
void request_ids_undo(struct request_ids *ids, uint64_t last);

/* Forgets the entries that were added at least REQUEST_WINDOW_MS before `now`. */
void request_ids_expire(struct request_ids *ids, uint64_t now);

void request_ids_free(struct request_ids *ids);

/* A hash of a request's arguments, which tells a retry from another request with the same id.
 * Fields at their defaults do not count, so the result is the same when a later version has more
 * fields. It is stored: never change it. */
uint64_t request_fingerprint(const ProtobufCMessage *request);

#endif
