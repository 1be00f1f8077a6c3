/* An arena is a list of blocks, and allocates by moving a pointer through the newest. What does not
 * fit there starts another block, and the rest of the old one is wasted. */
#include "util/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
	ALIGNMENT = 8
};

struct arena_block {
	struct arena_block *older;
	size_t size;
	char data[];
};

static bool add_block(struct arena *arena, size_t at_least)
{
	size_t size = at_least > ARENA_BLOCK_BYTES ? at_least : ARENA_BLOCK_BYTES;

	if (arena->limit && arena->total + size > arena->limit)
		return false;

	struct arena_block *block = malloc(sizeof(*block) + size);
	if (!block)
		return false;
	block->older = arena->blocks;
	block->size = size;
	arena->blocks = block;
	arena->next = block->data;
	arena->left = size;
	arena->total += size;
	return true;
}

void *arena_alloc(struct arena *arena, size_t size)
{
	/* This is never 0, so even an empty allocation gets a pointer that is not NULL. */
	size_t aligned = (size / ALIGNMENT + 1) * ALIGNMENT;

	if (size > SIZE_MAX / 4 || (aligned > arena->left && !add_block(arena, aligned))) {
		arena->failed = true;
		return NULL;
	}

	void *memory = arena->next;
	arena->next += aligned;
	arena->left -= aligned;
	return memory;
}

void *arena_array(struct arena *arena, size_t count, size_t size)
{
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes))
		bytes = SIZE_MAX;

	void *memory = arena_alloc(arena, bytes);
	return memory ? memset(memory, 0, bytes) : NULL;
}

char *arena_strdup(struct arena *arena, const char *text)
{
	size_t size = strlen(text) + 1;
	char *copy = arena_alloc(arena, size);

	return copy ? memcpy(copy, text, size) : NULL;
}

void *arena_message(struct arena *arena, const ProtobufCMessageDescriptor *type)
{
	void *message = arena_alloc(arena, type->sizeof_message);

	if (message)
		protobuf_c_message_init(type, message);
	return message;
}

void *arena_messages(struct arena *arena, const ProtobufCMessageDescriptor *type, size_t count)
{
	void **messages = arena_array(arena, count, sizeof(*messages));

	for (size_t i = 0; messages && i < count; i++) {
		messages[i] = arena_message(arena, type);
		if (!messages[i])
			return NULL;
	}
	return messages;
}

static void *allocator_alloc(void *arena, size_t size)
{
	return arena_alloc(arena, size);
}

static void allocator_free(void *arena, void *memory)
{
	(void)arena;
	(void)memory;
}

void *arena_unpack(struct arena *arena, const ProtobufCMessageDescriptor *type, const void *data,
		   size_t size)
{
	ProtobufCAllocator allocator = {allocator_alloc, allocator_free, arena};

	return protobuf_c_message_unpack(type, &allocator, size, data);
}

void arena_reset(struct arena *arena)
{
	struct arena_block *block = arena->blocks;

	while (block && (block->older || block->size != ARENA_BLOCK_BYTES)) {
		struct arena_block *older = block->older;

		free(block);
		block = older;
	}
	arena->blocks = block;
	arena->next = block ? block->data : NULL;
	arena->left = block ? block->size : 0;
	arena->total = arena->left;
	arena->failed = false;
}

void arena_free(struct arena *arena)
{
	arena_reset(arena);
	free(arena->blocks);
	*arena = (struct arena){.limit = arena->limit};
}
