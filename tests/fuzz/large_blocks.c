/* AddressSanitizer maps fresh pages for each block of 128 KiB or more, and the service has several
 * structs of that size. Their page faults would take a quarter of a run, so malloc and calloc take
 * such blocks from a pool instead. A block is poisoned beyond its size and after it is freed, and
 * the blocks are used in turn, so the sanitizer still sees overruns and late uses. */
#include "tests/fuzz/fuzz.h"

#include <sanitizer/asan_interface.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
	SMALLEST_BYTES = 96 << 10, /* With its red zone, this comes to the sanitizer's threshold. */
	LARGEST_BYTES = 416 << 10,
	RED_ZONE_BYTES = 4 << 10,
	BLOCKS = 48, /* Each of an input's calls could hold one, and the service holds a few. */
	BLOCKS_IN_TURN = 6, /* The others are used only at need, so these stay in the cache. */
};

static struct block {
	alignas(max_align_t) uint8_t data[LARGEST_BYTES + RED_ZONE_BYTES];
} pool[BLOCKS];
static size_t sizes[BLOCKS]; /* 0 for a block that is free. */

static bool is_large(size_t size)
{
	return size >= SMALLEST_BYTES && size <= LARGEST_BYTES;
}

static void *take_block(size_t size)
{
	static size_t turn;

	if (!turn)
		ASAN_POISON_MEMORY_REGION(pool, sizeof(pool));

	size_t number = ++turn % BLOCKS_IN_TURN;
	while (sizes[number])
		FUZZ_REQUIRE(++number < BLOCKS, "large blocks have leaked");
	sizes[number] = size;
	ASAN_UNPOISON_MEMORY_REGION(pool[number].data, size);
	return pool[number].data;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are the linker's and the sanitizer's. */
__typeof__(malloc) __real_malloc, __wrap_malloc;
__typeof__(calloc) __real_calloc, __wrap_calloc;
__typeof__(free) __real_free, __wrap_free;

void *__wrap_malloc(size_t size)
{
	return is_large(size) ? take_block(size) : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return count == 1 && is_large(size) ? memset(take_block(size), 0, size)
					    : __real_calloc(count, size);
}

void __wrap_free(void *memory)
{
	size_t number = ((uintptr_t)memory - (uintptr_t)pool) / sizeof(*pool);

	if (number >= BLOCKS) {
		__real_free(memory);
		return;
	}
	FUZZ_REQUIRE(sizes[number] && memory == pool[number].data, "a bad free of a large block");
	ASAN_POISON_MEMORY_REGION(memory, sizes[number]);
	sizes[number] = 0;
}

/* Freed memory is kept from reuse until this much more has been freed. That is several runs' worth,
 * while the default of 256 MiB would make every allocation miss the processor's caches. */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=8";
}
/* NOLINTEND(bugprone-reserved-identifier) */
