/* Memory for the messages of one request, freed all at once. All zero is an empty arena.
 *
 * Running out of memory returns NULL and sets `failed`, which stays until the next reset. */
#ifndef UTIL_ARENA_H
#define UTIL_ARENA_H

#include <protobuf-c/protobuf-c.h>
#include <stdbool.h>
#include <stddef.h>

enum {
	ARENA_BLOCK_BYTES = 64 * 1024 /* The least that an arena grows by. */
};

struct arena {
	struct arena_block *blocks;
	char *next;
	size_t left;
	size_t total; /* Bytes taken from malloc. */
	size_t limit; /* Of `total`; 0: none. */
	bool failed;
};

/* The memory is not cleared. */
void *arena_alloc(struct arena *arena, size_t size);

/* The memory is cleared. */
void *arena_array(struct arena *arena, size_t count, size_t size);

char *arena_strdup(struct arena *arena, const char *text);

/* A message with its default values. */
void *arena_message(struct arena *arena, const ProtobufCMessageDescriptor *type);

/* `count` such messages, as the array of pointers that a repeated field takes. */
void *arena_messages(struct arena *arena, const ProtobufCMessageDescriptor *type, size_t count);

/* NULL if the bytes are malformed, or with `failed` set. */
void *arena_unpack(struct arena *arena, const ProtobufCMessageDescriptor *type, const void *data,
		   size_t size);

/* Frees all but one block, which the next request reuses. On the benchmark's unary load, that saves
 * between 2% and 5% of the daemon's processor time, against a build that frees every block. */
void arena_reset(struct arena *arena);

void arena_free(struct arena *arena);

#endif
