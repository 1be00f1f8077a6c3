/* A growing run of bytes. All zero is an empty buffer.
 *
 * Running out of memory sets `failed` and turns later appends into no-ops, so that a writer checks
 * once, at the end. */
#ifndef UTIL_BUFFER_H
#define UTIL_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct buffer {
	uint8_t *data;
	size_t size;
	size_t capacity;
	bool failed;
};

/* Makes room for `more` bytes and returns where they go, or NULL. The caller adds to `size`. */
uint8_t *buffer_reserve(struct buffer *buffer, size_t more);

void buffer_append(struct buffer *buffer, const void *data, size_t size);

/* Appends text, and keeps a NUL after it that `size` does not count. */
void buffer_printf(struct buffer *buffer, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Cuts the buffer to `size` bytes and forgets a failure. The memory is kept. */
void buffer_truncate(struct buffer *buffer, size_t size);

/* Frees the memory and leaves an empty buffer. */
void buffer_free(struct buffer *buffer);

#endif
