/* Pointers by number, in order. All zero is an empty index.
 *
 * A key whose value is set to NULL keeps its place until index_compact, so that undoing a removal
 * needs no memory. */
#ifndef SERVICE_INDEX_H
#define SERVICE_INDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct index {
	uint64_t *keys;
	void **values;
	size_t places;
	size_t capacity;
	size_t count; /* Of values that are not NULL. */
};

/* In any ascending array: the place of `key`, or else of the first that is higher. */
size_t index_search(const uint64_t *keys, size_t count, uint64_t key);

void *index_get(const struct index *index, uint64_t key);

/* The value with the lowest key that is at least `key`, or NULL. */
void *index_from(const struct index *index, uint64_t key);

/* Makes a place for each of `keys`, which ascend, in one pass. False: out of memory. */
bool index_reserve(struct index *index, const uint64_t *keys, size_t count);

/* The key must have a place. */
void index_set(struct index *index, uint64_t key, void *value);

/* Gives up the empty places, if there are enough to be worth it. */
void index_compact(struct index *index);

void index_free(struct index *index);

#endif
