/* The allocator for all that a connection holds: its calls, their bytes, and nghttp2's state. It
 * has three jobs.
 *
 * It counts. Each block is charged to its connection's account and to the server's pool, which is
 * what buffer_limit.c judges by.
 *
 * It reuses small blocks. A call takes about a dozen, so freed ones are kept in free lists, by
 * size. Without the lists the daemon needs 26% more processor time for a call. That is the median
 * of 31 alternating runs of the benchmark's unary load (4 connections with 64 calls in flight),
 * against a build with SPARE_BYTES set to 0.
 *
 * It guards against nghttp2 1.52, which can free a block twice once an allocation has failed. */
#ifndef RPC_MEMORY_H
#define RPC_MEMORY_H

#include <nghttp2/nghttp2.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	MEMORY_CLASSES = 16 /* Free lists, for blocks of 64, 128, ... 1,024 bytes. */
};

/* All zero is an empty pool. */
struct memory_pool {
	struct memory_block *spare[MEMORY_CLASSES];
	size_t spare_bytes;
	size_t used; /* By all accounts. */
};

struct memory_account {
	struct memory_pool *pool;
	size_t used;
	bool nghttp2_failed; /* One of nghttp2's allocations failed, so the session must go. */
	struct memory_block *quarantine; /* What nghttp2 has freed since then. */
};

/* All zero is empty. */
struct memory_bytes {
	uint8_t *data;
	size_t size;
	size_t capacity;
};

void *memory_alloc(struct memory_account *account, size_t size);
void memory_free(struct memory_account *account, void *data);

/* Makes room for `more` bytes, growing by doubling but not past `ceiling` unless it must. Returns
 * where they go, or NULL with nothing changed. The caller adds to `size`. */
uint8_t *memory_reserve(struct memory_account *account, struct memory_bytes *bytes, size_t more,
			size_t ceiling);

/* Removes the first `count` bytes. */
void memory_consume(struct memory_bytes *bytes, size_t count);

void memory_release(struct memory_account *account, struct memory_bytes *bytes);

/* An allocator for one session of nghttp2, which charges this account. */
nghttp2_mem memory_for_nghttp2(struct memory_account *account);

/* Frees the quarantined blocks. Call it when the session has been deleted. */
void memory_free_quarantine(struct memory_account *account);

/* Gives the spare blocks back to malloc. */
void memory_pool_free(struct memory_pool *pool);

#endif
