/* There may be millions of ids, and no operation on them may hold up the event loop.
 *
 * The entries form a queue, oldest first, which is stored in blocks. A hash table finds them: each
 * bucket starts a chain that runs from newer entries to older ones, linked by their numbers. So
 * forgetting an entry only takes raising `forgotten`, since a chain ends at the first number that
 * is not above that. The table grows by linear hashing, which splits one bucket for each entry
 * added, and is therefore never rehashed as a whole. */
#include "daemon/service/state/request_ids.h"

#include "proto/bounds.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

enum {
	BLOCK_ENTRIES = 4096,
	FIRST_BUCKETS = 64
};

struct entry {
	struct record_request request;
	uint64_t older; /* The number of the next entry in its chain. */
};

struct request_block {
	struct entry entries[BLOCK_ENTRIES];
};

struct preemption {
	uint64_t number; /* Of the request's entry. */
	size_t count;
	uint32_t *ues;
};

/* Fingerprints are made with this too, so it must never change. */
static uint64_t mix(uint64_t hash, uint64_t value)
{
	hash = (hash ^ value) * 0x9e3779b97f4a7c15;
	hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93;
	return hash ^ (hash >> 32);
}

static struct entry *entry_of(const struct request_ids *ids, uint64_t number)
{
	size_t block = (number - 1) / BLOCK_ENTRIES - ids->forgotten / BLOCK_ENTRIES;

	return &ids->blocks[block]->entries[(number - 1) % BLOCK_ENTRIES];
}

static uint64_t *bucket_of(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id)
{
	uint64_t hash = mix(mix(ids->seed, id), (uint64_t)cell << 32 | ue);
	size_t bucket = hash & (ids->base_buckets - 1);

	/* A bucket that has been split is chosen by one more bit of the hash. */
	if (bucket < ids->next_split)
		bucket = hash & (2 * ids->base_buckets - 1);
	return &ids->buckets[bucket];
}

static uint64_t *bucket_of_entry(const struct request_ids *ids, const struct entry *entry)
{
	return bucket_of(ids, entry->request.cell, entry->request.ue, entry->request.id);
}

size_t request_ids_count(const struct request_ids *ids)
{
	return ids->last - ids->forgotten;
}

/* Returns the number of its entry, or 0. */
static uint64_t find_number(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id)
{
	if (!request_ids_count(ids))
		return 0;

	for (uint64_t number = *bucket_of(ids, cell, ue, id); number > ids->forgotten;) {
		const struct entry *entry = entry_of(ids, number);

		if (entry->request.id == id && entry->request.cell == cell &&
		    entry->request.ue == ue)
			return number;
		number = entry->older;
	}
	return 0;
}

const struct record_request *request_ids_find(const struct request_ids *ids, uint32_t cell,
					      uint32_t ue, uint64_t id)
{
	uint64_t number = find_number(ids, cell, ue, id);

	return number ? &entry_of(ids, number)->request : NULL;
}

/* These two leave out the forgotten ones. */
static size_t preemption_count(const struct request_ids *ids)
{
	return ids->preemptions.size / sizeof(struct preemption) - ids->forgotten_preemptions;
}

static struct preemption *preemption_at(const struct request_ids *ids, size_t position)
{
	return (struct preemption *)ids->preemptions.data + ids->forgotten_preemptions + position;
}

static int compare_numbers(const void *key, const void *item)
{
	uint64_t first = *(const uint64_t *)key;
	uint64_t second = ((const struct preemption *)item)->number;

	return (first > second) - (first < second);
}

struct record_victims request_ids_victims(const struct request_ids *ids,
					  const struct record_request *request)
{
	uint64_t number = find_number(ids, request->cell, request->ue, request->id);
	const struct preemption *found = NULL;

	if (preemption_count(ids))
		found = bsearch(&number, preemption_at(ids, 0), preemption_count(ids),
				sizeof(*found), compare_numbers);
	return found ? (struct record_victims){found->count, found->ues}
		     : (struct record_victims){0};
}

/* They are those of the entry that is added next. */
static bool add_victims(struct request_ids *ids, struct record_victims victims)
{
	size_t size = victims.count * sizeof(*victims.ues);
	struct preemption added = {ids->last + 1, victims.count, malloc(size)};

	if (!added.ues || !buffer_reserve(&ids->preemptions, sizeof(added))) {
		buffer_truncate(&ids->preemptions, ids->preemptions.size);
		free(added.ues);
		return false;
	}
	memcpy(added.ues, victims.ues, size);
	buffer_append(&ids->preemptions, &added, sizeof(added));
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the queue holds `added.ues`. */
	return true;
}

/* Frees the victims of the entries after this one. */
static void undo_victims(struct request_ids *ids, uint64_t last)
{
	for (size_t n = preemption_count(ids); n && preemption_at(ids, n - 1)->number > last; n--) {
		free(preemption_at(ids, n - 1)->ues);
		ids->preemptions.size -= sizeof(struct preemption);
	}
}

/* Frees the victims of the forgotten entries, which leave the queue once they are half of it. */
static void forget_victims(struct request_ids *ids)
{
	while (preemption_count(ids) && preemption_at(ids, 0)->number <= ids->forgotten) {
		free(preemption_at(ids, 0)->ues);
		ids->forgotten_preemptions++;
	}
	if (ids->forgotten_preemptions <= preemption_count(ids))
		return;

	size_t size = preemption_count(ids) * sizeof(struct preemption);
	memmove(ids->preemptions.data, preemption_at(ids, 0), size);
	ids->preemptions.size = size;
	ids->forgotten_preemptions = 0;
}

void request_ids_prefetch(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id)
{
	if (request_ids_count(ids))
		__builtin_prefetch(bucket_of(ids, cell, ue, id));
}

static bool start_buckets(struct request_ids *ids)
{
	ids->buckets = calloc(FIRST_BUCKETS, sizeof(*ids->buckets));
	ids->base_buckets = FIRST_BUCKETS;
	ids->next_split = 0;
	if (getrandom(&ids->seed, sizeof(ids->seed), GRND_NONBLOCK) < 0)
		ids->seed = (uintptr_t)ids->buckets;
	return ids->buckets;
}

/* Adds a bucket, and divides the chain of an old one between the two, keeping its order. */
static bool split_bucket(struct request_ids *ids)
{
	if (!ids->next_split) {
		uint64_t *buckets = realloc(ids->buckets, 2 * ids->base_buckets * sizeof(*buckets));
		if (!buckets)
			return false;
		ids->buckets = buckets;
	}

	uint64_t *low = &ids->buckets[ids->next_split++];
	uint64_t *ends[2] = {low, low + ids->base_buckets};
	for (uint64_t number = *low; number > ids->forgotten;) {
		struct entry *entry = entry_of(ids, number);
		bool high = bucket_of_entry(ids, entry) != low;

		*ends[high] = number;
		ends[high] = &entry->older;
		number = entry->older;
	}
	*ends[0] = 0;
	*ends[1] = 0;

	if (ids->next_split == ids->base_buckets) {
		ids->base_buckets *= 2;
		ids->next_split = 0;
	}
	return true;
}

static bool add_block(struct request_ids *ids)
{
	struct request_block **blocks =
		realloc(ids->blocks, (ids->block_count + 1) * sizeof(*blocks));
	if (!blocks)
		return false;
	ids->blocks = blocks;
	blocks[ids->block_count] = malloc(sizeof(**blocks));
	if (!blocks[ids->block_count])
		return false;
	ids->block_count++;
	return true;
}

bool request_ids_add(struct request_ids *ids, const struct record_request *request,
		     struct record_victims victims)
{
	size_t block = ids->last / BLOCK_ENTRIES - ids->forgotten / BLOCK_ENTRIES;

	if (!ids->buckets && !start_buckets(ids))
		return false;
	if (block == ids->block_count && !add_block(ids))
		return false;
	if (request_ids_count(ids) >= ids->base_buckets + ids->next_split && !split_bucket(ids))
		return false;
	if (victims.count && !add_victims(ids, victims))
		return false;

	struct entry *entry = entry_of(ids, ++ids->last);
	entry->request = *request;

	uint64_t *bucket = bucket_of_entry(ids, entry);
	entry->older = *bucket;
	*bucket = ids->last;
	return true;
}

void request_ids_undo(struct request_ids *ids, uint64_t last)
{
	for (; ids->last > last && request_ids_count(ids); ids->last--) {
		const struct entry *entry = entry_of(ids, ids->last);

		*bucket_of_entry(ids, entry) = entry->older;
	}
	undo_victims(ids, ids->last);
}

/* An entry has only the low 32 bits of the clock, which is enough to give its age. */
static bool has_expired(const struct request_ids *ids, uint64_t number, uint64_t now)
{
	return (uint32_t)now - entry_of(ids, number)->request.clock >= REQUEST_WINDOW_MS;
}

void request_ids_expire(struct request_ids *ids, uint64_t now)
{
	while (request_ids_count(ids) && has_expired(ids, ids->forgotten + 1, now)) {
		if (++ids->forgotten % BLOCK_ENTRIES)
			continue;
		free(ids->blocks[0]);
		ids->block_count--;
		memmove(ids->blocks, ids->blocks + 1, ids->block_count * sizeof(*ids->blocks));
	}
	forget_victims(ids);
	if (!request_ids_count(ids))
		request_ids_free(ids);
}

void request_ids_free(struct request_ids *ids)
{
	for (size_t i = 0; i < ids->block_count; i++)
		free(ids->blocks[i]);
	free(ids->blocks);
	free(ids->buckets);
	undo_victims(ids, 0);
	buffer_free(&ids->preemptions);
	*ids = (struct request_ids){.forgotten = ids->last, .last = ids->last};
}

static uint64_t hash_bytes(const void *data, size_t size)
{
	const uint8_t *bytes = data;
	uint64_t hash = 0;

	for (size_t i = 0; i < size; i++)
		hash = mix(hash + 1, bytes[i]);
	return hash;
}

_Static_assert(sizeof(protobuf_c_boolean) == sizeof(uint32_t) &&
		       sizeof(ProtobufCType) == sizeof(uint32_t),
	       "bools and enums are hashed as uint32");

/* Hashes a value of any type that a request with an id has. A default value gives 0. `size` is set
 * to the room that the value takes in an array. */
static uint64_t hash_value(ProtobufCType type, const void *value, size_t *size)
{
	const ProtobufCBinaryData *bytes = value;
	uint64_t wide;

	switch (type) {
	case PROTOBUF_C_TYPE_MESSAGE:
		*size = sizeof(void *);
		return *(void *const *)value ? request_fingerprint(*(void *const *)value) : 0;
	case PROTOBUF_C_TYPE_STRING:
		*size = sizeof(char *);
		return hash_bytes(*(char *const *)value, strlen(*(char *const *)value));
	case PROTOBUF_C_TYPE_BYTES:
		*size = sizeof(*bytes);
		return hash_bytes(bytes->data, bytes->len);
	case PROTOBUF_C_TYPE_UINT64:
	case PROTOBUF_C_TYPE_DOUBLE:
		*size = sizeof(wide);
		memcpy(&wide, value, sizeof(wide));
		return wide;
	default:
		assert(type == PROTOBUF_C_TYPE_UINT32 || type == PROTOBUF_C_TYPE_SINT32 ||
		       type == PROTOBUF_C_TYPE_BOOL || type == PROTOBUF_C_TYPE_ENUM);
		*size = sizeof(uint32_t);
		return *(const uint32_t *)value;
	}
}

uint64_t request_fingerprint(const ProtobufCMessage *request)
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
