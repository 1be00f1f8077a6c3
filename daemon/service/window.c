#include "daemon/service/window.h"

#include "proto/bounds.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

enum {
	BLOCK_ENTRIES = 4096,
	FIRST_BUCKETS = 64
};

struct entry {
	struct record_request request;
	uint64_t older; /* In the same bucket. */
};

struct window_block {
	struct entry entries[BLOCK_ENTRIES];
};

static uint64_t mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15;
	hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93;
	return hash ^ (hash >> 32);
}

static struct entry *entry_of(const struct window *window, uint64_t number)
{
	size_t block = (number - 1) / BLOCK_ENTRIES - window->forgotten / BLOCK_ENTRIES;

	return &window->blocks[block]->entries[(number - 1) % BLOCK_ENTRIES];
}

static uint64_t *bucket_of(const struct window *window, uint32_t cell, uint32_t ue, uint64_t id)
{
	uint64_t hash = mix(mix(window->seed, id), (uint64_t)cell << 32 | ue);
	size_t bucket = hash & (window->round - 1);

	if (bucket < window->split)
		bucket = hash & (2 * window->round - 1);
	return &window->buckets[bucket];
}

static uint64_t *home_of(const struct window *window, const struct entry *entry)
{
	return bucket_of(window, entry->request.cell, entry->request.ue, entry->request.id);
}

size_t window_count(const struct window *window)
{
	return window->last - window->forgotten;
}

const struct record_request *window_find(const struct window *window, uint32_t cell, uint32_t ue,
					 uint64_t id)
{
	if (!window_count(window))
		return NULL;

	for (uint64_t number = *bucket_of(window, cell, ue, id); number > window->forgotten;) {
		const struct entry *entry = entry_of(window, number);

		if (entry->request.id == id && entry->request.cell == cell &&
		    entry->request.ue == ue)
			return &entry->request;
		number = entry->older;
	}
	return NULL;
}

void window_prefetch(const struct window *window, uint32_t cell, uint32_t ue, uint64_t id)
{
	if (window_count(window))
		__builtin_prefetch(bucket_of(window, cell, ue, id));
}

static bool start_buckets(struct window *window)
{
	window->buckets = calloc(FIRST_BUCKETS, sizeof(*window->buckets));
	window->round = FIRST_BUCKETS;
	window->split = 0;
	if (getrandom(&window->seed, sizeof(window->seed), GRND_NONBLOCK) < 0)
		window->seed = (uintptr_t)window->buckets;
	return window->buckets;
}

/* Linear hashing: deals one bucket's chain between it and a new bucket, keeping the order. */
static bool split_bucket(struct window *window)
{
	if (!window->split) {
		uint64_t *buckets = realloc(window->buckets, 2 * window->round * sizeof(*buckets));
		if (!buckets)
			return false;
		window->buckets = buckets;
	}

	uint64_t *low = &window->buckets[window->split++];
	uint64_t *ends[2] = {low, low + window->round};
	for (uint64_t number = *low; number > window->forgotten;) {
		struct entry *entry = entry_of(window, number);
		bool high = home_of(window, entry) != low;

		*ends[high] = number;
		ends[high] = &entry->older;
		number = entry->older;
	}
	*ends[0] = 0;
	*ends[1] = 0;

	if (window->split == window->round) {
		window->round *= 2;
		window->split = 0;
	}
	return true;
}

static bool add_block(struct window *window)
{
	struct window_block **blocks =
		realloc(window->blocks, (window->block_count + 1) * sizeof(*blocks));
	if (!blocks)
		return false;
	window->blocks = blocks;
	blocks[window->block_count] = malloc(sizeof(**blocks));
	if (!blocks[window->block_count])
		return false;
	window->block_count++;
	return true;
}

bool window_add(struct window *window, const struct record_request *request)
{
	size_t block = window->last / BLOCK_ENTRIES - window->forgotten / BLOCK_ENTRIES;

	if ((!window->buckets && !start_buckets(window)) ||
	    (block == window->block_count && !add_block(window)) ||
	    (window_count(window) >= window->round + window->split && !split_bucket(window)))
		return false;

	struct entry *entry = entry_of(window, ++window->last);
	entry->request = *request;

	uint64_t *bucket = home_of(window, entry);
	entry->older = *bucket;
	*bucket = window->last;
	return true;
}

void window_undo(struct window *window, uint64_t last)
{
	for (; window->last > last && window_count(window); window->last--) {
		const struct entry *entry = entry_of(window, window->last);

		*home_of(window, entry) = entry->older;
	}
}

static bool has_expired(const struct window *window, uint64_t number, uint64_t now)
{
	return (uint32_t)now - entry_of(window, number)->request.clock >= REQUEST_WINDOW_MS;
}

void window_expire(struct window *window, uint64_t now)
{
	while (window_count(window) && has_expired(window, window->forgotten + 1, now)) {
		if (++window->forgotten % BLOCK_ENTRIES)
			continue;
		free(window->blocks[0]);
		window->block_count--;
		memmove(window->blocks, window->blocks + 1,
			window->block_count * sizeof(*window->blocks));
	}
	if (!window_count(window))
		window_free(window);
}

void window_free(struct window *window)
{
	for (size_t i = 0; i < window->block_count; i++)
		free(window->blocks[i]);
	free(window->blocks);
	free(window->buckets);
	*window = (struct window){.forgotten = window->last, .last = window->last};
}

static uint64_t hash_text(const char *text)
{
	uint64_t hash = 0;

	for (; *text; text++)
		hash = mix(hash + 1, (uint8_t)*text);
	return hash;
}

/* The hash is 0 for a default, and `size` is how much room the value takes in an array. */
static uint64_t hash_value(ProtobufCType type, const void *value, size_t *size)
{
	uint64_t wide;

	switch (type) {
	case PROTOBUF_C_TYPE_MESSAGE:
		*size = sizeof(void *);
		return *(void *const *)value ? window_fingerprint(*(void *const *)value) : 0;
	case PROTOBUF_C_TYPE_STRING:
		*size = sizeof(char *);
		return hash_text(*(char *const *)value);
	case PROTOBUF_C_TYPE_UINT64:
	case PROTOBUF_C_TYPE_DOUBLE:
		*size = sizeof(wide);
		memcpy(&wide, value, sizeof(wide));
		return wide;
	default: /* Requests that carry an id have only uint32, bool and enum fields besides. */
		*size = sizeof(uint32_t);
		return *(const uint32_t *)value;
	}
}

uint64_t window_fingerprint(const ProtobufCMessage *request)
{
	const ProtobufCMessageDescriptor *type = request->descriptor;
	uint64_t hash = 1;
	size_t size;

	for (const ProtobufCFieldDescriptor *field = type->fields;
	     field < type->fields + type->n_fields; field++) {
		const void *member = (const char *)request + field->offset;
		const void *quantifier = (const char *)request + field->quantifier_offset;

		if (field->label == PROTOBUF_C_LABEL_REPEATED) {
			const char *item = *(char *const *)member;

			for (size_t n = *(const size_t *)quantifier; n; n--, item += size)
				hash = mix(hash + field->id, hash_value(field->type, item, &size));
		} else if (field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF) {
			if (*(const uint32_t *)quantifier == field->id)
				hash = mix(hash + field->id,
					   hash_value(field->type, member, &size));
		} else {
			uint64_t value = hash_value(field->type, member, &size);

			if (value)
				hash = mix(hash + field->id, value);
		}
	}
	return hash;
}
