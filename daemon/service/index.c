#include "daemon/service/index.h"

#include <assert.h>
#include <stdlib.h>

size_t index_search(const uint64_t *keys, size_t count, uint64_t key)
{
	size_t low = 0;
	size_t high = count;

	/* Cells are often numbered without gaps. */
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
	return index_search(index->keys, index->places, key);
}

static bool holds(const struct index *index, size_t place, uint64_t key)
{
	return place < index->places && index->keys[place] == key;
}

void *index_get(const struct index *index, uint64_t key)
{
	size_t place = search(index, key);

	return holds(index, place, key) ? index->values[place] : NULL;
}

void *index_from(const struct index *index, uint64_t key)
{
	for (size_t place = search(index, key); place < index->places; place++) {
		if (index->values[place])
			return index->values[place];
	}
	return NULL;
}

static bool grow(struct index *index, size_t places)
{
	if (places <= index->capacity)
		return true;

	size_t capacity = places + places / 2;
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
	if (!grow(index, index->places + missing))
		return false;

	/* Merges from the top down, until the old keys need move no further. */
	size_t from = index->places;
	size_t to = from + missing;
	index->places = to;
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
	size_t place = search(index, key);

	assert(holds(index, place, key));
	index->count += (value != NULL);
	index->count -= (index->values[place] != NULL);
	index->values[place] = value;
}

void index_compact(struct index *index)
{
	size_t kept = 0;

	if (index->places - index->count <= index->count / 4)
		return;
	for (size_t place = 0; place < index->places; place++) {
		if (index->values[place]) {
			index->keys[kept] = index->keys[place];
			index->values[kept++] = index->values[place];
		}
	}
	index->places = kept;
}

void index_free(struct index *index)
{
	free(index->keys);
	free(index->values);
	*index = (struct index){0};
}
