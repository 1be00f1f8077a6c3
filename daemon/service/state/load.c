/* Loading reads the tables `leases` and `cells`, and then replays the journal over them.
 *
 * The rows of the tables were written at different times, so part of the way through, the records
 * may describe a state that never existed and that breaks the radio's rules. Cells are therefore
 * only collected, as pending cells, until the last record is read. Then each is built, given its
 * links and put to the checker. Last, the counts are compared with those that the last commit
 * stored. */
#include "daemon/service/state/load.h"

#include "proto/decode.h"
#include "radio/check.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A cell as the records so far describe it. */
struct pending_cell {
	struct held_cell *cell; /* It has no `radio` yet. */
	struct locks locks;
	struct buffer links; /* Of struct pending_link. */
};

struct pending_link {
	uint32_t ue;
	struct held_link *link;
};

struct loader {
	struct state *state;
	struct compaction *compaction;
	struct store_error *error;
	struct index cells;	     /* Of struct pending_cell. */
	struct record_totals totals; /* The latest so far. */
	uint64_t last_entry;
	struct record_reader reader;
	struct buffer planned; /* The records of the cells that the latest plan wrote ahead. */
	struct record_reader planned_reader;
	struct arena arena;
	struct refusal refusal;
};

static bool no_memory(struct loader *loader)
{
	return store_fail(loader->error, STORE_UNUSABLE, "out of memory");
}

static struct pending_link *pending_links(const struct pending_cell *pending, size_t *count)
{
	*count = pending->links.size / sizeof(struct pending_link);
	return (struct pending_link *)pending->links.data;
}

static void drop_cell(struct loader *loader, struct pending_cell *pending, uint64_t id)
{
	size_t count;

	if (!pending)
		return;
	for (struct pending_link *links = pending_links(pending, &count); count; count--)
		free(links[count - 1].link);
	index_set(&loader->cells, id, NULL);
	held_cell_free(pending->cell);
	buffer_free(&pending->links);
	free(pending);
}

static bool put_cell(struct loader *loader, const struct record_cell *record)
{
	uint64_t id = record->id;
	struct pending_cell *pending = index_get(&loader->cells, id);

	if (!pending) {
		pending =
			index_reserve(&loader->cells, &id, 1) ? calloc(1, sizeof(*pending)) : NULL;
		if (!pending)
			return no_memory(loader);
		index_set(&loader->cells, id, pending);
	}
	held_cell_free(pending->cell);
	pending->cell = held_cell_new(record->id, NULL, record->config, record->config_size);
	pending->locks = record->locks;
	return pending->cell || no_memory(loader);
}

/* `record` is NULL for a link that is gone. A cell that is absent was deleted by a later entry. */
static bool put_link(struct loader *loader, uint32_t cell, uint32_t ue,
		     const struct record_link *record)
{
	struct pending_cell *pending = index_get(&loader->cells, cell);
	size_t count;

	if (!pending)
		return true;

	struct pending_link *links = pending_links(pending, &count);
	for (size_t i = 0; i < count; i++) {
		if (links[i].ue == ue) {
			free(links[i].link);
			links[i] = links[count - 1];
			pending->links.size -= sizeof(*links);
			break;
		}
	}
	if (!record)
		return true;

	struct pending_link added = {ue, held_link_new(record)};
	if (added.link)
		buffer_append(&pending->links, &added, sizeof(added));
	if (added.link && !pending->links.failed)
		return true;
	free(added.link);
	return no_memory(loader);
}

/* `record` is NULL for a lease that is gone. */
static bool put_lease(struct loader *loader, uint64_t id, const struct record_lease *record)
{
	struct lease *lease = index_get(&loader->state->leases, id);

	if (lease)
		state_remove_lease(loader->state, lease);
	free(lease);
	if (!record)
		return true;

	lease = lease_new(record);
	if (lease && state_add_lease(loader->state, lease))
		return true;
	free(lease);
	return no_memory(loader);
}

static bool apply_planned_cells(struct loader *loader)
{
	struct record record;

	loader->planned_reader.next = loader->planned.data;
	loader->planned_reader.left = loader->planned.size;
	while (record_read(&loader->planned_reader, &record)) {
		if (!put_cell(loader, &record.cell))
			return false;
	}
	assert(!loader->planned_reader.failed);
	buffer_free(&loader->planned);
	return true;
}

static bool apply(struct loader *loader, const struct record *record)
{
	switch (record->type) {
	case RECORD_CELL:
		return put_cell(loader, &record->cell);
	case RECORD_CELL_GONE:
		drop_cell(loader, index_get(&loader->cells, record->cell_gone), record->cell_gone);
		return true;
	case RECORD_LINK:
		return put_link(loader, record->link.cell, record->link.link.ue, &record->link);
	case RECORD_LINK_GONE:
		return put_link(loader, record->link_gone.cell, record->link_gone.ue, NULL);
	case RECORD_LEASE:
		return put_lease(loader, record->lease.id, &record->lease);
	case RECORD_LEASE_GONE:
		return put_lease(loader, record->lease_gone, NULL);
	case RECORD_PLAN_BEGUN:
		buffer_free(&loader->planned);
		return true;
	case RECORD_PLANNED_CELL:
		record_write(&loader->planned, record);
		return !loader->planned.failed || no_memory(loader);
	case RECORD_PLAN_APPLIED:
		return apply_planned_cells(loader);
	default:
		return true;
	}
}

/* The row has passed its checksum, so a type or a tag that is unknown was written on purpose. */
static bool check_reader(const struct record_reader *reader, struct store_error *error)
{
	if (reader->unknown_type)
		return store_fail(error, STORE_NEWER,
				  "it has a record of type %u, which this version does not know",
				  reader->unknown_type);
	if (reader->unknown_tag)
		return store_fail(error, STORE_NEWER,
				  "a record has the field %u, which this version does not know and "
				  "may not ignore",
				  reader->unknown_tag);
	return !reader->failed ||
	       store_fail(error, STORE_DAMAGED, "a row holds what is not a record");
}

/* Of records that are `compacted` into the tables, only the totals and request ids matter. */
static bool read_records(struct loader *loader, const uint8_t *records, size_t size, bool compacted)
{
	struct record record;

	loader->reader.next = records;
	loader->reader.left = size;
	while (record_read(&loader->reader, &record)) {
		if (record.type == RECORD_TOTALS)
			loader->totals = record.totals;
		if (record.type == RECORD_REQUEST &&
		    !request_ids_add(&loader->state->request_ids, &record.request, record.victims))
			return no_memory(loader);
		if (!compacted && !apply(loader, &record))
			return false;
	}
	return check_reader(&loader->reader, loader->error);
}

static bool read_row(void *context, uint64_t id, const uint8_t *records, size_t size,
		     struct store_error *error)
{
	(void)id;
	(void)error;
	return read_records(context, records, size, false);
}

static bool read_entry(void *context, uint64_t id, const uint8_t *records, size_t size,
		       struct store_error *error)
{
	struct loader *loader = context;
	uint64_t replay_from = loader->compaction->replay_from;
	bool is_first = !loader->last_entry;
	uint64_t expected = is_first ? replay_from : loader->last_entry + 1;

	/* The journal has no gaps, but may begin with entries that were not trimmed yet. */
	bool in_sequence = is_first ? id <= expected : id == expected;
	if (!id || id > INT64_MAX / 2 || !in_sequence)
		return store_fail(error, STORE_DAMAGED,
				  "entry %" PRIu64 " of the journal is missing", expected);
	if (!read_records(loader, records, size, id < replay_from))
		return false;
	loader->last_entry = id;
	request_ids_expire(&loader->state->request_ids, loader->totals.clock);
	compaction_note_entry(loader->compaction, loader->state, id, size);
	return true;
}

static bool check_leases(struct loader *loader)
{
	const struct index *leases = &loader->state->leases;

	for (const struct lease *lease = index_from(leases, 0); lease;
	     lease = index_from(leases, lease->id + 1)) {
		bool valid_id = lease->id && lease->id <= loader->totals.last_lease;
		bool valid_ending = !lease->ending || lease->ending == CAUSE(LEASE_EXPIRED) ||
				    lease->ending == CAUSE(LEASE_REVOKED);

		if (!valid_id || !valid_ending ||
		    !convert_check_name(lease->name, &loader->refusal))
			return store_fail(loader->error, STORE_DAMAGED,
					  "lease %" PRIu64 " has a field out of range", lease->id);
	}
	return true;
}

static bool add_link(struct loader *loader, struct held_cell *cell, struct held_link *link)
{
	const char *flaw = NULL;

	if (!link_fits_cell(cell->radio, &link->link) || !link->revision ||
	    link->revision > loader->totals.revision)
		flaw = "has a field out of range";
	else if (cell_link_count(cell->radio) == RADIO_MAX_CELL_LINKS)
		flaw = "is one more than a cell may hold";
	else if (link->lease && !index_get(&loader->state->leases, link->lease))
		flaw = "is on a lease that does not exist";
	if (flaw)
		return store_fail(loader->error, STORE_DAMAGED, "cell %u: the link of UE %u %s",
				  cell->id, link->link.ue, flaw);
	return state_swap_link(loader->state, cell, NULL, link) || no_memory(loader);
}

static bool check_result(struct loader *loader, enum radio_result result, const char *message)
{
	if (result == RADIO_REFUSED)
		return store_fail(loader->error, STORE_DAMAGED, "it breaks a rule: %s", message);
	return result == RADIO_OK || no_memory(loader);
}

/* Any setting of a cell may limit what can be granted, so none may be ignored. protobuf-c accepts
 * the unknown fields and enum values that our decoder refuses, and so tells those from damage. */
static bool check_config_is_known(struct loader *loader, const struct held_cell *cell)
{
	struct decode_error cause;

	if (decode_message(&loader->arena, &tddrm__v1__cell__descriptor, cell->config,
			   cell->config_size, DECODE_REFUSE_UNKNOWN, &cause) ||
	    cause.fault != DECODE_INVALID)
		return true;

	Tddrm__V1__Cell *message = tddrm__v1__cell__unpack(NULL, cell->config_size, cell->config);
	if (!message)
		return true;
	tddrm__v1__cell__free_unpacked(message, NULL);

	/* What follows a semicolon is advice for a client. */
	return store_fail(loader->error, STORE_NEWER,
			  "cell %u has a setting that this version does not know (%.*s)", cell->id,
			  (int)strcspn(cause.text, ";"), cause.text);
}

/* Moves a pending cell and its links into the state, and runs the checker on it. */
static bool build_cell(struct loader *loader, struct pending_cell *pending)
{
	struct held_cell *cell = pending->cell;
	uint64_t id = cell->id;
	size_t count;

	arena_reset(&loader->arena);

	enum radio_result result = held_cell_build(cell, &loader->arena, &loader->refusal);
	if (result == RADIO_REFUSED && !check_config_is_known(loader, cell))
		return false;
	if (!check_result(loader, result, loader->refusal.message))
		return false;
	if (!index_reserve(&loader->state->cells, &id, 1))
		return no_memory(loader);

	cell_set_locks(cell->radio, &pending->locks);
	state_swap_cell(loader->state, NULL, cell);
	pending->cell = NULL;

	struct pending_link *links = pending_links(pending, &count);
	for (size_t i = 0; i < count; i++) {
		if (!add_link(loader, cell, links[i].link))
			return false;
		links[i].link = NULL;
	}

	struct violation violation;
	return check_result(loader, check_cell(cell->radio, &violation), violation.message);
}

static bool check_totals(struct loader *loader)
{
	const struct record_totals *totals = &loader->totals;
	const struct state *state = loader->state;

	if (loader->last_entry < loader->compaction->replay_from ||
	    !loader->compaction->replay_from || !totals->revision)
		return store_fail(loader->error, STORE_DAMAGED, "the journal's end is missing");
	if (totals->cells != state->cells.count || totals->links != (uint64_t)state->totals.links ||
	    totals->leases != state->leases.count)
		return store_fail(loader->error, STORE_DAMAGED,
				  "it holds %zu cells, %" PRId64
				  " links and %zu leases, yet its last "
				  "commit counted %" PRIu64 ", %" PRIu64 " and %" PRIu64,
				  state->cells.count, state->totals.links, state->leases.count,
				  totals->cells, totals->links, totals->leases);
	return true;
}

bool load_store(struct store *store, struct state *state, struct compaction *compaction,
		uint64_t *last_entry, struct store_error *error)
{
	struct loader *loader = calloc(1, sizeof(*loader));

	if (!loader)
		return store_fail(error, STORE_UNUSABLE, "out of memory");
	loader->state = state;
	loader->compaction = compaction;
	loader->error = error;
	compaction->replay_from = store_replay_from(store);

	bool ok = store_read(store, STORE_LEASES, read_row, loader, error) &&
		  store_read(store, STORE_CELLS, read_row, loader, error) &&
		  store_read(store, STORE_JOURNAL, read_entry, loader, error) &&
		  check_leases(loader);

	/* After a failure, this only frees the pending cells. */
	for (size_t position = 0; position < loader->cells.length; position++) {
		struct pending_cell *pending = loader->cells.values[position];

		if (ok && pending)
			ok = build_cell(loader, pending);
		drop_cell(loader, pending, loader->cells.keys[position]);
	}
	ok = ok && check_totals(loader);

	state->revision = loader->totals.revision;
	state->clock = loader->totals.clock;
	state->last_lease = loader->totals.last_lease;
	*last_entry = loader->last_entry;
	index_free(&loader->cells);
	buffer_free(&loader->planned);
	arena_free(&loader->arena);
	free(loader);
	return ok;
}
