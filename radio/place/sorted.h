/* Keeping a short array in order. */
#ifndef RADIO_PLACE_SORTED_H
#define RADIO_PLACE_SORTED_H

#include <stdbool.h>
#include <string.h>

/* Adds an item to an array that has `count` and room for one more. It goes after its equals, which
 * qsort would not promise, and decisions must be the same with every C library. */
static inline void sorted_insert(void *array, size_t count, size_t size, const void *item,
				 bool (*comes_before)(const void *a, const void *b))
{
	char *place = (char *)array + count * size;

	for (; count > 0 && comes_before(item, place - size); count--, place -= size)
		memcpy(place, place - size, size);
	memcpy(place, item, size);
}

#endif
