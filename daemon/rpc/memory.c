/* Each block has a header with its size, rounded up to a multiple of CLASS_STEP. A small block that
 * is freed goes on the free list for its size, as long as the lists together hold no more than
 * SPARE_BYTES. All else goes straight to malloc and free. */
#include "daemon/rpc/memory.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

/* Reuse would hide a use after free from AddressSanitizer. */
#if defined(__SANITIZE_ADDRESS__)
#define SPARE_BYTES 0
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define SPARE_BYTES 0
#endif
#endif
#ifndef SPARE_BYTES
#define SPARE_BYTES (1 << 20)
#endif

enum {
	CLASS_STEP = 64
};

struct memory_block {
	size_t size;		   /* With this header. */
	struct memory_block *next; /* NULL while it is in use. */
	alignas(max_align_t) uint8_t data[];
};

static struct memory_block *block_of(void *data)
{
	return (struct memory_block *)((uint8_t *)data - offsetof(struct memory_block, data));
}

static size_t capacity_of(void *data)
{
	return block_of(data)->size - sizeof(struct memory_block);
}

static size_t block_size_for(size_t size)
{
	size += sizeof(struct memory_block);
	return SPARE_BYTES > 0 ? (size + CLASS_STEP - 1) / CLASS_STEP * CLASS_STEP : size;
}

void *memory_alloc(struct memory_account *account, size_t size)
{
	if (size > SIZE_MAX / 2)
		return NULL;
	size = block_size_for(size);

	struct memory_pool *pool = account->pool;
	size_t size_class = (size - 1) / CLASS_STEP;
	struct memory_block *block = size_class < MEMORY_CLASSES ? pool->spare[size_class] : NULL;

	if (block) {
		pool->spare[size_class] = block->next;
		pool->spare_bytes -= size;
	} else {
		block = malloc(size);
		if (!block)
			return NULL;
		block->size = size;
	}
	block->next = NULL;
	account->used += size;
	pool->used += size;
	return block->data;
}

void memory_free(struct memory_account *account, void *data)
{
	if (!data)
		return;

	struct memory_pool *pool = account->pool;
	struct memory_block *block = block_of(data);
	size_t size_class = (block->size - 1) / CLASS_STEP;

	account->used -= block->size;
	pool->used -= block->size;
	if (size_class < MEMORY_CLASSES && pool->spare_bytes + block->size <= SPARE_BYTES) {
		block->next = pool->spare[size_class];
		pool->spare[size_class] = block;
		pool->spare_bytes += block->size;
	} else {
		free(block);
	}
}

static void *resize(struct memory_account *account, void *data, size_t kept, size_t size)
{
	void *moved = memory_alloc(account, size);

	if (moved && data) {
		memcpy(moved, data, kept < size ? kept : size);
		memory_free(account, data);
	}
	return moved;
}

uint8_t *memory_reserve(struct memory_account *account, struct memory_bytes *bytes, size_t more,
			size_t ceiling)
{
	if (bytes->data && more <= bytes->capacity - bytes->size)
		return bytes->data + bytes->size;
	if (more > SIZE_MAX / 2 - bytes->size)
		return NULL;

	size_t capacity = bytes->size * 2 < ceiling ? bytes->size * 2 : ceiling;
	if (capacity < bytes->size + more)
		capacity = bytes->size + more;

	uint8_t *data = resize(account, bytes->data, bytes->size, capacity);
	if (!data)
		return NULL;
	bytes->data = data;
	bytes->capacity = capacity_of(data);
	return data + bytes->size;
}

void memory_consume(struct memory_bytes *bytes, size_t count)
{
	bytes->size -= count;
	if (count && bytes->size)
		memmove(bytes->data, bytes->data + count, bytes->size);
}

void memory_release(struct memory_account *account, struct memory_bytes *bytes)
{
	memory_free(account, bytes->data);
	*bytes = (struct memory_bytes){0};
}

static void *h2_malloc(size_t size, void *context)
{
	struct memory_account *account = context;
	void *data = memory_alloc(account, size);

	if (!data)
		account->nghttp2_failed = true;
	return data;
}

/* Once an allocation has failed, nghttp2 1.52 can free a frame twice. So from then on a block is
 * not freed but put in the quarantine list, and only if it is not there yet. A block that is in the
 * list has a `next`; to make that true of the last one, it points to itself. */
static void h2_free(void *data, void *context)
{
	struct memory_account *account = context;

	if (!account->nghttp2_failed) {
		memory_free(account, data);
	} else if (data && !block_of(data)->next) {
		struct memory_block *block = block_of(data);

		block->next = account->quarantine ? account->quarantine : block;
		account->quarantine = block;
	}
}

static void *h2_calloc(size_t count, size_t each, void *account)
{
	size_t size;

	if (__builtin_mul_overflow(count, each, &size))
		return NULL;

	void *data = h2_malloc(size, account);
	return data ? memset(data, 0, size) : NULL;
}

static void *h2_realloc(void *data, size_t size, void *context)
{
	struct memory_account *account = context;
	void *moved = resize(account, data, data ? capacity_of(data) : 0, size);

	if (!moved)
		account->nghttp2_failed = true;
	return moved;
}

void memory_free_quarantine(struct memory_account *account)
{
	while (account->quarantine) {
		struct memory_block *block = account->quarantine;

		account->quarantine = block->next == block ? NULL : block->next;
		memory_free(account, block->data);
	}
}

nghttp2_mem memory_for_nghttp2(struct memory_account *account)
{
	return (nghttp2_mem){account, h2_malloc, h2_free, h2_calloc, h2_realloc};
}

void memory_pool_free(struct memory_pool *pool)
{
	for (size_t i = 0; i < MEMORY_CLASSES; i++) {
		while (pool->spare[i]) {
			struct memory_block *block = pool->spare[i];

			pool->spare[i] = block->next;
			free(block);
		}
	}
	pool->spare_bytes = 0;
}
