/* The second and third phases of a plan: carrying links over to its new cells, and swapping those
 * in. */
#include "daemon/service/handlers/plan.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
	STEP_LINKS = 256,
	STEP_ITEMS = 2048,
	PREFETCH_DISTANCE = 8,

	/* See plan_carry_step. */
	FEW_CELLS = 32,
	MAX_PASSES = 16,

	/* How many are named. A refusal lists as many links as its trailer has room for. */
	LINKS_IN_REFUSAL = 200,
	LINKS_IN_MESSAGE = 4,
	CELLS_IN_AUDIT = 8,
};

/* The two responses have fields of the same meanings, under different numbers. */
struct response_fields {
	unsigned cells[PLAN_ACTIONS];
	unsigned released;
	unsigned released_links;
};

static const struct response_fields apply_fields = {
	.cells[PLAN_CREATE] = FIELD(ApplyCellsResponse, created),
	.cells[PLAN_UPDATE] = FIELD(ApplyCellsResponse, updated),
	.cells[PLAN_KEEP] = FIELD(ApplyCellsResponse, unchanged),
	.cells[PLAN_DELETE] = FIELD(ApplyCellsResponse, deleted),
	.released = FIELD(ApplyCellsResponse, released),
	.released_links = FIELD(ApplyCellsResponse, released_links),
};

static const struct response_fields delete_fields = {
	.cells[PLAN_DELETE] = FIELD(DeleteCellsResponse, deleted),
	.released = FIELD(DeleteCellsResponse, released),
	.released_links = FIELD(DeleteCellsResponse, released_links),
};

static bool needs_carrying(const struct plan_item *item)
{
	return (item->action == PLAN_UPDATE || item->action == PLAN_DELETE) &&
	       (!item->carried || item->generation != item->from->generation);
}

static struct held_link **renumbered_links(const struct plan_item *item, size_t *count)
{
	*count = item->renumbered.size / sizeof(struct held_link *);
	return (struct held_link **)item->renumbered.data;
}

static void free_renumbered(struct plan_item *item)
{
	size_t count;

	for (struct held_link **links = renumbered_links(item, &count); count; count--)
		free(links[count - 1]);
	buffer_free(&item->renumbered);
}

void plan_item_free(struct plan_item *item)
{
	held_cell_free(item->to);
	free_renumbered(item);
}

/* Puts a link that can stay into the new cell. The two cells share it, unless its carrier has
 * another number there. False: out of memory. */
static bool carry_link(struct plan_item *item, const struct held_link *link)
{
	int number = carrier_new_number(item->from->radio, item->to->radio, link->link.carrier);

	if (number == link->link.carrier)
		return cell_put_link(item->to->radio, &link->link);
	if (!buffer_reserve(&item->renumbered, sizeof(struct held_link *)))
		return false;

	struct record_link record = held_link_record(link);
	record.link.carrier = (uint8_t)number;

	struct held_link *copy = held_link_new(&record);
	if (!copy)
		return false;
	buffer_append(&item->renumbered, &copy, sizeof(struct held_link *));
	return cell_put_link(item->to->radio, &copy->link);
}

/* Gives the new cell, if there is one, the old one's locks and those of its links that fit. False:
 * out of memory. */
static bool carry_over(struct plan_item *item, struct scratch *scratch)
{
	const struct cell *from = item->from->radio;

	item->lost = cell_link_count(from);
	if (item->to) {
		/* It starts empty again, since links of an earlier pass may have been freed. */
		free_renumbered(item);
		arena_reset(&scratch->arena);
		if (item->carried &&
		    held_cell_build(item->to, &scratch->arena, &scratch->refusal) != RADIO_OK)
			return false;

		for (size_t i = 0; i < cell_link_count(from); i++) {
			const struct link *link = cell_link_at(from, i);

			if (!link_can_stay(from, item->to->radio, link, &scratch->refusal))
				continue;
			if (!carry_link(item, held_link_of(link)))
				return false;
			item->lost--;
		}
		cell_inherit_locks(item->to->radio, from);
	}
	item->generation = item->from->generation;
	item->carried = true;
	return true;
}

static bool is_lost(const struct plan_item *item, const struct held_link *link)
{
	return !item->to || !held_link_find(item->to, link->link.ue);
}

/* Gives the lost links in order, as far as there is room, and returns how many it gave. */
static size_t list_lost(const struct plan *plan, const struct held_link **links, size_t room)
{
	size_t listed = 0;

	for (size_t n = 0; n < plan_size(plan); n++) {
		const struct plan_item *item = plan_item(plan, n);

		for (size_t i = 0; item->lost && i < cell_link_count(item->from->radio); i++) {
			if (listed == room)
				return listed;
			if (is_lost(item, held_link_at(item->from, i)))
				links[listed++] = held_link_at(item->from, i);
		}
	}
	return listed;
}

/* `first` is the first item that loses a link, and `lost` how many all of them lose. */
static enum outcome refuse_in_use(struct plan *plan, struct service *service,
				  const struct plan_item *first, uint64_t lost)
{
	struct scratch *scratch = &service->scratch;
	const struct held_link *links[LINKS_IN_REFUSAL];
	size_t count = list_lost(plan, links, LINKS_IN_REFUSAL);
	char names[LINKS_IN_MESSAGE * sizeof(", cell 4294967295 UE 4294967295")];
	size_t length = 0;

	assert(count);
	scratch->refused_links =
		arena_messages(&scratch->arena, &tddrm__v1__link_ref__descriptor, count);
	if (!scratch->refused_links)
		return FAILED;
	scratch->refused_link_count = count;
	for (size_t i = 0; i < count; i++) {
		scratch->refused_links[i]->cell = links[i]->cell;
		scratch->refused_links[i]->ue = links[i]->link.ue;
		if (i < LINKS_IN_MESSAGE)
			length += (size_t)snprintf(names + length, sizeof(names) - length,
						   "%scell %u UE %u", i ? ", " : "", links[i]->cell,
						   links[i]->link.ue);
		assert(length < sizeof(names));
	}

	/* The reason was not kept, so the radio is asked again about the first of the links. */
	struct refusal *why = &scratch->radio_refusal;
	if (!first->to || link_can_stay(first->from->radio, first->to->radio, &links[0]->link, why))
		refuse(why, RULE_CELL_IN_USE, "cell %u would be deleted", first->id);
	return call_refuse(service, RULE_CELL_IN_USE,
			   "%" PRIu64 " live link%s would be lost (%s%s): %s; release %s, or force "
			   "the change",
			   lost, lost == 1 ? "" : "s", names,
			   lost > LINKS_IN_MESSAGE ? ", ..." : "", why->message,
			   lost == 1 ? "it" : "them");
}

static void pack_response(const struct plan *plan, struct buffer *reply, uint64_t lost)
{
	const struct response_fields *fields = plan->deletion ? &delete_fields : &apply_fields;
	const struct held_link *links[LIMIT_NAMED_LINKS];
	size_t named = lost ? list_lost(plan, links, LIMIT_NAMED_LINKS) : 0;

	for (size_t i = 0; i < plan_size(plan); i++) {
		const struct plan_item *item = plan_item(plan, i);

		pack_number(reply, fields->cells[item->action], item->id);
		if (plan->return_previous && item->carried)
			pack_bytes(reply, FIELD(ApplyCellsResponse, previous), item->from->config,
				   item->from->config_size);
	}
	pack_number(reply, fields->released, lost);
	for (size_t i = 0; i < named; i++)
		pack_link_ref(reply, fields->released_links, links[i]->cell, links[i]->link.ue);
}

/* `totals` counts the items by action. A plan that changes nothing is not logged. */
static void audit_plan(const struct plan *plan, struct service *service, const size_t *totals,
		       uint64_t lost)
{
	size_t changed = plan_size(plan) - totals[PLAN_KEEP];
	char ids[CELLS_IN_AUDIT * sizeof(", 4294967295")] = "";
	size_t length = 0;

	for (size_t i = 0, named = 0; i < plan_size(plan) && named < CELLS_IN_AUDIT; i++) {
		if (plan_item(plan, i)->action != PLAN_KEEP)
			length += (size_t)snprintf(ids + length, sizeof(ids) - length, "%s%u",
						   named++ ? ", " : "", plan_item(plan, i)->id);
		assert(length < sizeof(ids));
	}
	if (changed)
		call_audit(service,
			   "%s (cell%s %s%s): %zu created, %zu updated, %zu deleted, %" PRIu64
			   " links released",
			   plan->deletion ? "deleted cells" : "applied a cell plan",
			   changed > 1 ? "s" : "", ids, changed > CELLS_IN_AUDIT ? ", ..." : "",
			   totals[PLAN_CREATE], totals[PLAN_UPDATE], totals[PLAN_DELETE], lost);
}

/* Releases the lost links, swaps the cells, and then announces the links that have new numbers.
 * False as in daemon/service/stage.h. */
static bool stage_item(struct plan_item *item, struct service *service)
{
	struct held_cell *to = item->to;
	size_t count;

	/* This goes backwards, because a release moves the links that follow it. */
	for (size_t left = item->lost ? cell_link_count(item->from->radio) : 0; left; left--) {
		struct held_link *link = held_link_at(item->from, left - 1);

		if (is_lost(item, link) &&
		    !stage_link(service, item->from, link, NULL, CAUSE(FORCED)))
			return false;
	}
	item->to = NULL; /* stage_cell takes it over. */
	if (!stage_cell(service, item->from, to))
		return false;

	struct held_link **copies = renumbered_links(item, &count);
	for (size_t i = 0; i < count; i++) {
		struct held_link *copy = copies[i];

		copies[i] = NULL; /* stage_renumbered takes it over. */
		if (!stage_renumbered(service, to, held_link_find(item->from, copy->link.ue), copy))
			return false;
	}
	return true;
}

/* Staging an item reads both of its cells, and through them the radio's. This starts to load those
 * of the items after it, which takes the swap of 10,000 cells from 2.4 ms to 1.3 ms. */
static void prefetch_after(const struct plan *plan, size_t number)
{
	if (number + 2 * PREFETCH_DISTANCE >= plan_size(plan))
		return;

	const struct plan_item *near = plan_item(plan, number + PREFETCH_DISTANCE);
	const struct plan_item *far = near + PREFETCH_DISTANCE;

	__builtin_prefetch(far->from);
	__builtin_prefetch(far->to);
	if (near->from)
		cell_prefetch(near->from->radio, CELL_PART_COUNTS);
	if (near->to)
		cell_prefetch(near->to->radio, CELL_PART_COUNTS);
}

/* Stages the whole plan. `totals` counts the items by action. False as in daemon/service/stage.h.
 */
static bool stage_plan(struct plan *plan, struct service *service, const size_t *totals)
{
	size_t created = totals[PLAN_CREATE];
	size_t changed = plan_size(plan) - totals[PLAN_KEEP];

	if (changed && (!stage_plan_applied(service) || !stage_reserve_cells(service, changed)))
		return false;

	/* The new ids enter the index in one merge. One by one could take quadratic time. */
	uint64_t *ids = arena_array(&service->scratch.arena, created, sizeof(*ids));

	for (size_t i = 0, next = 0; ids && i < plan_size(plan); i++) {
		if (plan_item(plan, i)->action == PLAN_CREATE)
			ids[next++] = plan_item(plan, i)->id;
	}
	if (!ids || !index_reserve(&service->state.cells, ids, created))
		return false;

	for (size_t i = 0; i < plan_size(plan); i++) {
		struct plan_item *item = plan_item(plan, i);

		prefetch_after(plan, i);
		if (item->action != PLAN_KEEP && !stage_item(item, service))
			return false;
	}
	return true;
}

/* The third phase. It first carries over the cells that have changed since the last pass. */
static enum outcome swap_in(struct plan *plan, struct service *service)
{
	size_t totals[PLAN_ACTIONS] = {0};
	const struct plan_item *first_to_lose = NULL;
	uint64_t lost = 0;

	for (size_t i = 0; i < plan_size(plan); i++) {
		struct plan_item *item = plan_item(plan, i);

		if (needs_carrying(item) && !carry_over(item, &service->scratch))
			return FAILED;
		if (item->lost && !first_to_lose)
			first_to_lose = item;
		lost += item->lost;
		totals[item->action]++;
	}
	if (first_to_lose && !plan->force)
		return refuse_in_use(plan, service, first_to_lose, lost);

	size_t cells = service->state.cells.count + totals[PLAN_CREATE] - totals[PLAN_DELETE];
	if (cells > LIMIT_CELLS)
		return call_refuse(service, RULE_LIMIT,
				   "cells: the daemon would hold %zu, and its limit is %d; run "
				   "another daemon for the rest",
				   cells, LIMIT_CELLS);

	pack_response(plan, &service->scratch.reply, lost);
	if (plan->limit_response_size && service->scratch.reply.size > LIMIT_STOCK_REPLY_BYTES)
		return call_refuse(service, RULE_LIMIT,
				   "return_previous: the reply would have %zu bytes, which is over "
				   "%d; nothing was done, so change fewer cells at a time, or read "
				   "them with ListCells",
				   service->scratch.reply.size, LIMIT_STOCK_REPLY_BYTES);
	if (plan->dry_run)
		return ANSWERED;
	audit_plan(plan, service, totals, lost);
	return stage_plan(plan, service, totals) ? ANSWERED : FAILED;
}

/* Grants go on between steps, so a cell may change after its links were carried over, and must then
 * be done again. This makes pass after pass over the items, each of which should find fewer such
 * cells. Once a pass finds only a few, or passes do not help, what is left is done in the last
 * step. */
enum outcome plan_carry_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;
	size_t stop = plan->next + STEP_ITEMS;
	size_t links = 0;

	for (; plan->next < plan_size(plan); plan->next++) {
		struct plan_item *item = plan_item(plan, plan->next);

		if (plan->next == stop || links >= STEP_LINKS)
			return PENDING;
		if (!needs_carrying(item))
			continue;
		if (!carry_over(item, &service->scratch))
			return FAILED;
		links += 1 + cell_link_count(item->from->radio);
		plan->carried_in_pass++;
	}
	if (plan->carried_in_pass <= FEW_CELLS || ++plan->pass == MAX_PASSES)
		return swap_in(plan, service);
	plan->next = 0;
	plan->carried_in_pass = 0;
	return PENDING;
}
