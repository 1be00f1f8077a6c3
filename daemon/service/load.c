#include "daemon/service/load.h"

#include "proto/convert/convert.h"
#include "radio/check.h"

#include <inttypes.h>
#include <stdlib.h>

/* The tables are written while the journal moves on, so what lies between them and the journal's
 * end may be no state that ever was. Cells wait as drafts, and the radio sees only the outcome. */
struct draft {
	struct held_cell *cell; /* With no radio yet. */
	struct locks locks;
	struct buffer links; /* Of struct draft_link. */
};

struct draft_link {
	uint32_t ue;
	struct held_link *link;
};

struct loader {
	struct state *state;
	struct fold *fold;
	struct store_error *error;
	struct index drafts;
	struct record_totals totals;
	uint64_t last_entry;
	struct record_reader reader;
	struct arena arena;
	struct refusal refusal;
};

static bool no_memory(struct loader *loader)
{
	return store_fail(loader->error, STORE_UNUSABLE, "out of memory");
}

static struct draft_link *draft_links(const struct draft *draft, size_t *count)
{
	*count = draft->links.size / sizeof(struct draft_link);
	return (struct draft_link *)draft->links.data;
}

static void drop_draft(struct loader *loader, struct draft *draft, uint64_t id)
{
	size_t count;

	if (!draft)
		return;
	for (struct draft_link *links = draft_links(draft, &count); count; count--)
		free(links[count - 1].link);
	index_set(&loader->drafts, id, NULL);
	held_cell_free(draft->cell);
	buffer_free(&draft->links);
	free(draft);
}

static bool put_cell(struct loader *loader, const struct record_cell *record)
{
	uint64_t id = record->id;
	struct draft *draft = index_get(&loader->drafts, id);

	if (!draft) {
		draft = index_reserve(&loader->drafts, &id, 1) ? calloc(1, sizeof(*draft)) : NULL;
		if (!draft)
			return no_memory(loader);
		index_set(&loader->drafts, id, draft);
	}
	held_cell_free(draft->cell);
	draft->cell = held_cell_new(record->id, NULL, record->config, record->config_size);
	draft->locks = record->locks;
	return draft->cell || no_memory(loader);
}

static void drop_link(struct draft *draft, uint32_t ue)
{
	size_t count;
	struct draft_link *links = draft_links(draft, &count);

	for (size_t i = 0; i < count; i++) {
		if (links[i].ue == ue) {
			free(links[i].link);
			links[i] = links[count - 1];
			draft->links.size -= sizeof(*links);
			return;
		}
	}
}

/* `record` is NULL for a link that is gone. A cell that is absent was deleted by a later entry. */
static bool put_link(struct loader *loader, uint32_t cell, uint32_t ue,
		     const struct record_link *record)
{
	struct draft *draft = index_get(&loader->drafts, cell);

	if (draft)
		drop_link(draft, ue);
	if (!draft || !record)
		return true;

	struct draft_link added = {ue, held_link_new(record)};
	if (added.link)
		buffer_append(&draft->links, &added, sizeof(added));
	if (added.link && !draft->links.failed)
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

static bool apply(struct loader *loader, const struct record *record)
{
	switch (record->type) {
	case RECORD_CELL:
		return put_cell(loader, &record->cell);
	case RECORD_CELL_GONE:
		drop_draft(loader, index_get(&loader->drafts, record->cell_gone),
			   record->cell_gone);
		return true;
	case RECORD_LINK:
		return put_link(loader, record->link.cell, record->link.link.ue, &record->link);
	case RECORD_LINK_GONE:
		return put_link(loader, record->link_gone.cell, record->link_gone.ue, NULL);
	case RECORD_LEASE:
		return put_lease(loader, record->lease.id, &record->lease);
	case RECORD_LEASE_GONE:
		return put_lease(loader, record->lease_gone, NULL);
	default:
		return true;
	}
}

/* Of an entry that the tables hold already, only the totals and request ids matter. */
static bool read_records(struct loader *loader, const uint8_t *records, size_t size, bool folded)
{
	struct record record;

	loader->reader.next = records;
	loader->reader.left = size;
	while (record_read(&loader->reader, &record)) {
		if (record.type == RECORD_TOTALS)
			loader->totals = record.totals;
		if (record.type == RECORD_REQUEST &&
		    !window_add(&loader->state->window, &record.request))
			return no_memory(loader);
		if (!folded && !apply(loader, &record))
			return false;
	}
	return !loader->reader.failed ||
	       store_fail(loader->error, STORE_DAMAGED, "a row holds what is not a record");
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
	uint64_t expected = loader->last_entry ? loader->last_entry + 1 : loader->fold->folded;

	if (!id || id > INT64_MAX / 2 || (loader->last_entry ? id != expected : id > expected))
		return store_fail(error, STORE_DAMAGED,
				  "entry %" PRIu64 " of the journal is missing", expected);
	if (!read_records(loader, records, size, id < loader->fold->folded))
		return false;
	loader->last_entry = id;
	window_expire(&loader->state->window, loader->totals.clock);
	fold_note_entry(loader->fold, loader->state, id, size);
	return true;
}

static bool check_leases(struct loader *loader)
{
	const struct index *leases = &loader->state->leases;

	for (const struct lease *lease = index_from(leases, 0); lease;
	     lease = index_from(leases, lease->id + 1)) {
		bool ending = lease->ending == TDDRM__V1__CAUSE__CAUSE_LEASE_EXPIRED ||
			      lease->ending == TDDRM__V1__CAUSE__CAUSE_LEASE_REVOKED;

		if (!lease->id || lease->id > loader->totals.last_lease ||
		    (lease->ending && !ending) ||
		    !convert_check_name(lease->name, &loader->refusal))
			return store_fail(loader->error, STORE_DAMAGED,
					  "lease %" PRIu64 " has a field out of range", lease->id);
	}
	return true;
}

static bool adopt_link(struct loader *loader, struct held_cell *cell, struct held_link *link)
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

static bool judge(struct loader *loader, enum radio_result result, const char *message)
{
	if (result == RADIO_REFUSED)
		return store_fail(loader->error, STORE_DAMAGED, "it breaks a rule: %s", message);
	return result == RADIO_OK || no_memory(loader);
}

/* Moves the draft's cell and links to the state. */
static bool build_cell(struct loader *loader, struct draft *draft)
{
	struct held_cell *cell = draft->cell;
	uint64_t id = cell->id;
	size_t count;

	arena_reset(&loader->arena);
	if (!judge(loader, held_cell_build(cell, &loader->arena, &loader->refusal),
		   loader->refusal.message))
		return false;
	if (!index_reserve(&loader->state->cells, &id, 1))
		return no_memory(loader);

	cell_set_locks(cell->radio, &draft->locks);
	state_swap_cell(loader->state, NULL, cell);
	draft->cell = NULL;

	struct draft_link *links = draft_links(draft, &count);
	for (size_t i = 0; i < count; i++) {
		if (!adopt_link(loader, cell, links[i].link))
			return false;
		links[i].link = NULL;
	}

	struct violation violation;
	return judge(loader, check_cell(cell->radio, &violation), violation.message);
}

static bool check_totals(struct loader *loader)
{
	const struct record_totals *totals = &loader->totals;
	const struct state *state = loader->state;

	if (loader->last_entry < loader->fold->folded || !loader->fold->folded || !totals->revision)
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

bool load_store(struct store *store, struct state *state, struct fold *fold, uint64_t *last_entry,
		struct store_error *error)
{
	struct loader *loader = calloc(1, sizeof(*loader));

	if (!loader)
		return store_fail(error, STORE_UNUSABLE, "out of memory");
	loader->state = state;
	loader->fold = fold;
	loader->error = error;
	fold->folded = store_replay_from(store);

	bool ok = store_read(store, STORE_LEASES, read_row, loader, error) &&
		  store_read(store, STORE_CELLS, read_row, loader, error) &&
		  store_read(store, STORE_JOURNAL, read_entry, loader, error) &&
		  check_leases(loader);

	for (size_t place = 0; place < loader->drafts.places; place++) {
		struct draft *draft = loader->drafts.values[place];

		ok = ok && (!draft || build_cell(loader, draft));
		drop_draft(loader, draft, loader->drafts.keys[place]);
	}
	ok = ok && check_totals(loader);

	state->revision = loader->totals.revision;
	state->clock = loader->totals.clock;
	state->last_lease = loader->totals.last_lease;
	*last_entry = loader->last_entry;
	index_free(&loader->drafts);
	arena_free(&loader->arena);
	free(loader);
	return ok;
}
