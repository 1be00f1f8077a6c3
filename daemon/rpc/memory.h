/* Memory that is charged to a connection: its calls, their bytes, and all that nghttp2 holds for
 * it. A call takes a dozen small blocks, so freed ones are kept for the next. */
#ifndef RPC_MEMORY_H
#define RPC_MEMORY_H

#include <nghttp2/nghttp2.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	MEMORY_CLASSES = 16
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
	bool nghttp2_failed; /* Its session must be deleted. */
	struct memory_block *doomed;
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

nghttp2_mem memory_for_nghttp2(struct memory_account *account);

/* After its session is deleted. */
void memory_after_nghttp2(struct memory_account *account);

void memory_pool_free(struct memory_pool *pool);

#endif
