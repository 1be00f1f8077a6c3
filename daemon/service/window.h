/* The request ids that have taken effect lately, oldest first. All zero is an empty window.
 *
 * No call takes long, whatever the size: the hash table grows a bucket at a time, and forgetting
 * frees whole blocks without touching their entries. */
#ifndef SERVICE_WINDOW_H
#define SERVICE_WINDOW_H

#include "db/record.h"

#include <protobuf-c/protobuf-c.h>

struct window {
	/* Entries are numbered from 1, and a number is not used again while a chain leads to it. */
	uint64_t forgotten; /* The number of the last one forgotten. */
	uint64_t last;
	struct window_block **blocks; /* From that of the oldest entry. */
	size_t block_count;

	uint64_t *buckets; /* Each the newest entry of a chain. */
	size_t round;	   /* Buckets when the splitting last began: a power of two. */
	size_t split;	   /* The next bucket to split. */
	uint64_t seed;
};

size_t window_count(const struct window *window);

const struct record_request *window_find(const struct window *window, uint32_t cell, uint32_t ue,
					 uint64_t id);

/* A hint that window_find comes soon. */
void window_prefetch(const struct window *window, uint32_t cell, uint32_t ue, uint64_t id);

/* False: out of memory. */
bool window_add(struct window *window, const struct record_request *request);

/* Takes back the newest entries, until `last` is the last. */
void window_undo(struct window *window, uint64_t last);

/* Forgets the entries that were added at least REQUEST_WINDOW_MS before `now`. */
void window_expire(struct window *window, uint64_t now);

void window_free(struct window *window);

/* Tells apart the arguments of two requests. Fields at their defaults do not count, so the result
 * is the same when a later version has more fields. It is stored: never change it. */
uint64_t window_fingerprint(const ProtobufCMessage *request);

#endif
