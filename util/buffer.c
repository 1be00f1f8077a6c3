#include "util/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	FIRST_CAPACITY = 64
};

static bool grow(struct buffer *buffer, size_t more)
{
	if (more > SIZE_MAX / 4 - buffer->size)
		return false;

	size_t capacity = buffer->capacity ? buffer->capacity * 2 : FIRST_CAPACITY;
	if (capacity < buffer->size + more)
		capacity = buffer->size + more;

	uint8_t *data = realloc(buffer->data, capacity);
	if (!data)
		return false;
	buffer->data = data;
	buffer->capacity = capacity;
	return true;
}

uint8_t *buffer_reserve(struct buffer *buffer, size_t more)
{
	if (!buffer->failed && (!buffer->data || more > buffer->capacity - buffer->size))
		buffer->failed = !grow(buffer, more);
	return buffer->failed ? NULL : buffer->data + buffer->size;
}

void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
	uint8_t *to = size ? buffer_reserve(buffer, size) : NULL;

	if (to) {
		memcpy(to, data, size);
		buffer->size += size;
	}
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	int length = vsnprintf(NULL, 0, format, args);
	va_end(args);

	uint8_t *to = length < 0 ? NULL : buffer_reserve(buffer, (size_t)length + 1);
	if (!to) {
		buffer->failed = true;
		return;
	}
	va_start(args, format);
	vsnprintf((char *)to, (size_t)length + 1, format, args);
	va_end(args);
	buffer->size += (size_t)length;
}

void buffer_append_varint(struct buffer *buffer, uint64_t value)
{
	uint8_t *to = buffer_reserve(buffer, VARINT_MAX_BYTES);

	if (to)
		buffer->size += (size_t)(varint_put(to, value) - to);
}

void buffer_truncate(struct buffer *buffer, size_t size)
{
	buffer->size = size;
	buffer->failed = false;
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){0};
}
