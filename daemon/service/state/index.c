#include "daemon/service/state/index.h"

#include <assert.h>
#include <stdlib.h>

size_t index_search(const uint64_t *keys, size_t count, uint64_t key)
{
	size_t low = 0;
	size_t high = count;

	/* Cells are often numbered without gaps, and then the key gives its own position. */
	if (count && key - keys[0] < count && keys[key - keys[0]] == key)
		return key - keys[0];

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (keys[middle] < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static size_t search(const struct index *index, uint64_t key)
{
	return index_search(index->keys, index->length, key);
}

static bool holds(const struct index *index, size_t position, uint64_t key)
{
	return position < index->length && index->keys[position] == key;
}

void *index_get(const struct index *index, uint64_t key)
{
	size_t position = search(index, key);

	return holds(index, position, key) ? index->values[position] : NULL;
}

void *index_from(const struct index *index, uint64_t key)
{
	for (size_t position = search(index, key); position < index->length; position++) {
		if (index->values[position])
			return index->values[position];
	}
	return NULL;
}

static bool grow(struct index *index, size_t length)
{
	if (length <= index->capacity)
		return true;

	size_t capacity = length + length / 2;
	uint64_t *keys = realloc(index->keys, capacity * sizeof(*keys));
	if (!keys)
		return false;
	index->keys = keys;

	void **values = realloc(index->values, capacity * sizeof(*values));
	if (!values)
		return false;
	index->values = values;
	index->capacity = capacity;
	return true;
}

bool index_reserve(struct index *index, const uint64_t *keys, size_t count)
{
	size_t missing = 0;

	for (size_t i = 0; i < count; i++)
		missing += !holds(index, search(index, keys[i]), keys[i]);
	if (!grow(index, index->length + missing))
		return false;

	/* Merges the two sorted lists in place, from their ends, until every missing key is in. */
	size_t from = index->length;
	size_t to = from + missing;
	index->length = to;
	while (to > from) {
		uint64_t key = keys[count - 1];

		to--;
		if (from && index->keys[from - 1] >= key) {
			from--;
			count -= index->keys[from] == key;
			index->keys[to] = index->keys[from];
			index->values[to] = index->values[from];
		} else {
			count--;
			index->keys[to] = key;
			index->values[to] = NULL;
		}
	}
	return true;
}

void index_set(struct index *index, uint64_t key, void *value)
{
	size_t position = search(index, key);

	assert(holds(index, position, key));
	index->count += (value != NULL);
	index->count -= (index->values[position] != NULL);
	index->values[position] = value;
}

void index_compact(struct index *index)
{
	size_t kept = 0;

	if (index->length - index->count <= index->count / 4)
		return;
	for (size_t position = 0; position < index->length; position++) {
		if (index->values[position]) {
			index->keys[kept] = index->keys[position];
			index->values[kept++] = index->values[position];
		}
	}
	index->length = kept;
}

void index_free(struct index *index)
{
	free(index->keys);
	free(index->values);
	*index = (struct index){0};
}
