/* A map from numbers to pointers, kept as a sorted array. All zero is an empty index.
 *
 * Removing a value only sets it to NULL. The key stays in the array until index_compact, so that
 * undoing a removal needs no memory and cannot fail. */
#ifndef DAEMON_SERVICE_STATE_INDEX_H
#define DAEMON_SERVICE_STATE_INDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct index {
	uint64_t *keys;
	void **values;
	size_t length; /* Of the two arrays. */
	size_t capacity;
	size_t count; /* Of values that are not NULL. */
};

/* In any ascending array: the position of `key`, or else of the first that is higher. */
size_t index_search(const uint64_t *keys, size_t count, uint64_t key);

void *index_get(const struct index *index, uint64_t key);

/* The value with the lowest key that is at least `key`, or NULL. */
void *index_from(const struct index *index, uint64_t key);

/* Inserts those of `keys` that are missing, with NULL values. They must ascend. False: out of
 * memory. */
bool index_reserve(struct index *index, const uint64_t *keys, size_t count);

/* The key must have been reserved. */
void index_set(struct index *index, uint64_t key, void *value);

/* Drops the keys whose values are NULL, if there are enough of them to be worth it. */
void index_compact(struct index *index);

void index_free(struct index *index);

#endif
