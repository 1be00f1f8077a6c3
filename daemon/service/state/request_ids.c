/* There may be millions of ids, and no operation on them may hold up the event loop.
 *
 * The entries form a queue, oldest first, which is stored in blocks. Forgetting one only takes
 * raising `forgotten`. Hash tables with linear probing find them. Each table is for one run of the
 * queue: when it is full a new one is begun, and when its whole run is forgotten it is freed. So
 * nothing is ever rehashed or deleted. A new table is larger than all that is remembered, which
 * leaves one or two of them under a steady load.
 *
 * A slot of a table has a few bits of its entry's hash, so looking for an id that is new reads no
 * entry. That leaves one cache miss for each table, at an address that can be prefetched.
 * In `./run bench batch`, an operation takes 14% less CPU time than with chained entries. */
#include "daemon/service/state/request_ids.h"

#include "proto/bounds.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

enum {
	BLOCK_ENTRIES = 4096,
	MIN_TABLE_ENTRIES = 1024,

	/* A slot has its entry's position in the table's run, counting from 1, and above that the
	 * bits of the hash. An empty one is 0. */
	POSITION_BITS = 24,
	MAX_TABLE_ENTRIES = (1 << POSITION_BITS) - 1,
};

struct request_block {
	struct record_request entries[BLOCK_ENTRIES];
};

struct table {
	uint64_t before; /* Its run is of the entries after this number, up to `last`. */
	uint64_t last;
	uint32_t slot_count;
	uint32_t *slots;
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

static struct record_request *entry_of(const struct request_ids *ids, uint64_t number)
{
	size_t block = (number - 1) / BLOCK_ENTRIES - ids->forgotten / BLOCK_ENTRIES;

	return &ids->blocks[block]->entries[(number - 1) % BLOCK_ENTRIES];
}

static struct table *tables_of(const struct request_ids *ids, size_t *count)
{
	*count = ids->tables.size / sizeof(struct table);
	return (struct table *)ids->tables.data;
}

static uint64_t hash_of(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id)
{
	return mix(mix(ids->seed, id), (uint64_t)cell << 32 | ue);
}

/* The upper half of a hash says where probing starts, and its lowest bits are kept in the slot. */
static uint32_t *first_slot(const struct table *table, uint64_t hash)
{
	return &table->slots[(hash >> 32) * table->slot_count >> 32];
}

static uint32_t *next_slot(const struct table *table, uint32_t *slot)
{
	return slot + 1 == table->slots + table->slot_count ? table->slots : slot + 1;
}

static uint32_t slot_value(const struct table *table, uint64_t hash, uint64_t number)
{
	return (uint32_t)hash << POSITION_BITS | (uint32_t)(number - table->before);
}

size_t request_ids_count(const struct request_ids *ids)
{
	return ids->last - ids->forgotten;
}

void request_ids_prefetch(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id)
{
	uint64_t hash = hash_of(ids, cell, ue, id);
	size_t count;

	for (const struct table *tables = tables_of(ids, &count); count; count--)
		__builtin_prefetch(first_slot(&tables[count - 1], hash));
}

/* Returns the number of its entry, or 0. */
static uint64_t find_number(const struct request_ids *ids, uint32_t cell, uint32_t ue, uint64_t id)
{
	uint64_t hash = hash_of(ids, cell, ue, id);
	size_t count;

	for (const struct table *tables = tables_of(ids, &count); count; count--) {
		const struct table *table = &tables[count - 1];

		for (uint32_t *slot = first_slot(table, hash); *slot;
		     slot = next_slot(table, slot)) {
			uint64_t number = table->before + (*slot & MAX_TABLE_ENTRIES);

			if (*slot != slot_value(table, hash, number) || number <= ids->forgotten)
				continue;

			const struct record_request *entry = entry_of(ids, number);
			if (entry->id == id && entry->cell == cell && entry->ue == ue)
				return number;
		}
	}
	return 0;
}

const struct record_request *request_ids_find(const struct request_ids *ids, uint32_t cell,
					      uint32_t ue, uint64_t id)
{
	uint64_t number = find_number(ids, cell, ue, id);

	return number ? entry_of(ids, number) : NULL;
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

/* A full table has a third of its slots empty, so a probe soon meets one. */
static bool add_table(struct request_ids *ids)
{
	size_t entries = MIN_TABLE_ENTRIES + request_ids_count(ids) * 3 / 2;

	entries = entries < MAX_TABLE_ENTRIES ? entries : MAX_TABLE_ENTRIES;

	struct table table = {ids->last, ids->last + entries, (uint32_t)(entries * 3 / 2), NULL};

	if (!ids->tables.size && getrandom(&ids->seed, sizeof(ids->seed), GRND_NONBLOCK) < 0)
		ids->seed = (uintptr_t)ids;
	table.slots = calloc(table.slot_count, sizeof(*table.slots));
	if (!table.slots || !buffer_reserve(&ids->tables, sizeof(table))) {
		buffer_truncate(&ids->tables, ids->tables.size);
		free(table.slots);
		return false;
	}
	buffer_append(&ids->tables, &table, sizeof(table));
	/* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the list holds `table.slots`. */
	return true;
}

/* NULL if there is none. */
static struct table *newest_table(const struct request_ids *ids)
{
	size_t count;
	struct table *tables = tables_of(ids, &count);

	return count ? &tables[count - 1] : NULL;
}

static void drop_newest_table(struct request_ids *ids)
{
	free(newest_table(ids)->slots);
	ids->tables.size -= sizeof(struct table);
}

/* The slot of the newest table that has this value, on the way of a probe for the hash. */
static uint32_t *find_slot(const struct request_ids *ids, uint64_t hash, uint32_t value)
{
	const struct table *table = newest_table(ids);
	uint32_t *slot = first_slot(table, hash);

	while (*slot != value)
		slot = next_slot(table, slot);
	return slot;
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

	if (block == ids->block_count && !add_block(ids))
		return false;
	if ((!newest_table(ids) || newest_table(ids)->last == ids->last) && !add_table(ids))
		return false;
	if (victims.count && !add_victims(ids, victims))
		return false;

	uint64_t hash = hash_of(ids, request->cell, request->ue, request->id);
	*entry_of(ids, ++ids->last) = *request;
	*find_slot(ids, hash, 0) = slot_value(newest_table(ids), hash, ids->last);
	return true;
}

/* Emptying a slot would break the probes of entries that were added after it, but there are none.
 */
void request_ids_undo(struct request_ids *ids, uint64_t last)
{
	for (; ids->last > last && request_ids_count(ids); ids->last--) {
		const struct record_request *entry = entry_of(ids, ids->last);
		uint64_t hash = hash_of(ids, entry->cell, entry->ue, entry->id);

		if (newest_table(ids)->before == ids->last)
			drop_newest_table(ids);
		*find_slot(ids, hash, slot_value(newest_table(ids), hash, ids->last)) = 0;
	}
	undo_victims(ids, ids->last);
}

static void forget_tables(struct request_ids *ids)
{
	size_t count;

	for (struct table *tables = tables_of(ids, &count);
	     count && tables[0].last <= ids->forgotten; count--) {
		free(tables[0].slots);
		ids->tables.size -= sizeof(*tables);
		memmove(tables, tables + 1, ids->tables.size);
	}
}

/* An entry has only the low 32 bits of the clock, which is enough to give its age. */
static bool has_expired(const struct request_ids *ids, uint64_t number, uint64_t now)
{
	return (uint32_t)now - entry_of(ids, number)->clock >= REQUEST_WINDOW_MS;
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
	forget_tables(ids);
	forget_victims(ids);
	if (!request_ids_count(ids))
		request_ids_free(ids);
}

void request_ids_free(struct request_ids *ids)
{
	for (size_t i = 0; i < ids->block_count; i++)
		free(ids->blocks[i]);
	free(ids->blocks);
	while (newest_table(ids))
		drop_newest_table(ids);
	buffer_free(&ids->tables);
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
