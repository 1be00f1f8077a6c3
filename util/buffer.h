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

enum {
	VARINT_MAX_BYTES = 10
};

/* Writes a base-128 varint, as protobuf and the database's records have them, into room that
 * buffer_reserve gave. Returns the end of what it wrote. */
static inline uint8_t *varint_put(uint8_t *to, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		*to++ = (uint8_t)value | 0x80;
	*to++ = (uint8_t)value;
	return to;
}

void buffer_append_varint(struct buffer *buffer, uint64_t value);

/* Cuts the buffer to `size` bytes and forgets a failure. The memory is kept. */
void buffer_truncate(struct buffer *buffer, size_t size);

/* Frees the memory and leaves an empty buffer. */
void buffer_free(struct buffer *buffer);

#endif
