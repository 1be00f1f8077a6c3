/* Comparisons of plain numbers, for qsort and bsearch. */
#ifndef UTIL_SORT_H
#define UTIL_SORT_H

#include <stdint.h>

static inline int compare_u32(const void *a, const void *b)
{
	uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;

	return (left > right) - (left < right);
}

static inline int compare_u64(const void *a, const void *b)
{
	uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

#endif
