/* Carrying links over to a plan's new cells, and swapping those in. */
#include "daemon/service/pack.h"
#include "daemon/service/plan.h"

#include <inttypes.h>
#include <stdio.h>

enum {
	STEP_LINKS = 256,
	STEP_ITEMS = 2048,

	/* Cells that change after they were carried are carried again. When a pass finds few such,
	 * or passes do not help, the rest is done at one stroke. */
	FEW_CELLS = 32,
	MOST_PASSES = 16,

	REFUSED_LINKS = 200, /* What a trailer has room for. */
	LINKS_IN_MESSAGE = 4,
	AUDITED_CELLS = 8,
};

/* The numbers of the two responses' fields. */
struct response_fields {
	unsigned cells[PLAN_ACTIONS];
	unsigned released;
	unsigned released_links;
	unsigned previous;
};

static const struct response_fields apply_fields = {{1, 2, 3, 4}, 5, 6, 7};
static const struct response_fields delete_fields = {{[PLAN_DELETE] = 1}, 2, 3, 0};

static bool needs_carrying(const struct plan_item *item)
{
	return (item->action == PLAN_UPDATE || item->action == PLAN_DELETE) &&
	       (!item->carried || item->stamp != item->from->stamp);
}

static bool carry_links(struct plan_item *item, struct scratch *scratch)
{
	const struct cell *from = item->from->radio;

	arena_reset(&scratch->arena);
	if (item->carried &&
	    held_cell_build(item->to, &scratch->arena, &scratch->refusal) != RADIO_OK)
		return false;

	for (size_t i = 0; i < cell_link_count(from); i++) {
		const struct link *link = cell_link_at(from, i);

		if (link_survives(from, item->to->radio, link, &scratch->refusal) &&
		    !cell_put_link(item->to->radio, link))
			return false;
	}
	cell_set_locks(item->to->radio, cell_locks(from));
	return true;
}

static bool carry(struct plan_item *item, struct scratch *scratch)
{
	if (item->to && !carry_links(item, scratch))
		return false;
	item->lost = cell_link_count(item->from->radio) -
		     (item->to ? cell_link_count(item->to->radio) : 0);
	item->stamp = item->from->stamp;
	item->carried = true;
	return true;
}

/* Steps `position` down to the previous link of the old cell that the new one lacks. */
static struct held_link *previous_lost(const struct plan_item *item, size_t *position)
{
	while (*position) {
		struct held_link *link = held_link_at(item->from, --*position);

		if (!item->to || !held_link_find(item->to, link->link.ue))
			return link;
	}
	return NULL;
}

/* The lost links in order, as far as there is room. Returns how many it gave. */
static size_t list_lost(const struct plan *plan, const struct held_link **links, size_t room)
{
	size_t listed = 0;
	size_t count;

	for (const struct plan_item *item = plan_items(plan, &count); count; count--, item++) {
		for (size_t i = 0; item->lost && i < cell_link_count(item->from->radio); i++) {
			const struct held_link *link = held_link_at(item->from, i);

			if (listed == room)
				return listed;
			if (!item->to || !held_link_find(item->to, link->link.ue))
				links[listed++] = link;
		}
	}
	return listed;
}

static enum outcome refuse_in_use(struct plan *plan, struct service *service,
				  const struct plan_item *first, uint64_t lost)
{
	struct scratch *scratch = &service->scratch;
	const struct held_link *links[REFUSED_LINKS];
	size_t count = list_lost(plan, links, REFUSED_LINKS);
	char names[LINKS_IN_MESSAGE * 40];
	size_t length = 0;

	scratch->refused_links =
		arena_messages(&scratch->arena, &tddrm__v1__link_ref__descriptor, count);
	if (!scratch->refused_links || !count)
		return FAILED;
	scratch->refused_link_count = count;
	for (size_t i = 0; i < count; i++) {
		scratch->refused_links[i]->cell = links[i]->cell;
		scratch->refused_links[i]->ue = links[i]->link.ue;
		if (i < LINKS_IN_MESSAGE)
			length += (size_t)snprintf(names + length, sizeof(names) - length,
						   "%scell %u UE %u", i ? ", " : "", links[i]->cell,
						   links[i]->link.ue);
	}

	if (!first->to ||
	    link_survives(first->from->radio, first->to->radio, &links[0]->link, &scratch->refusal))
		refuse(&scratch->refusal, RULE_CELL_IN_USE, "cell %u would be deleted", first->id);
	return call_refuse(service, RULE_CELL_IN_USE,
			   "%" PRIu64 " live link%s would be lost (%s%s): %s; release %s, or force "
			   "the change",
			   lost, lost == 1 ? "" : "s", names,
			   lost > LINKS_IN_MESSAGE ? ", ..." : "", scratch->refusal.message,
			   lost == 1 ? "it" : "them");
}

static void pack_response(const struct plan *plan, struct buffer *reply, uint64_t lost)
{
	const struct response_fields *fields = plan->deletion ? &delete_fields : &apply_fields;
	const struct held_link *links[LIMIT_NAMED_LINKS];
	size_t named = lost ? list_lost(plan, links, LIMIT_NAMED_LINKS) : 0;
	size_t count;

	for (const struct plan_item *item = plan_items(plan, &count); count; count--, item++) {
		pack_number(reply, fields->cells[item->action], item->id);
		if (plan->return_previous && item->carried)
			pack_bytes(reply, fields->previous, item->from->config,
				   item->from->config_size);
	}
	pack_number(reply, fields->released, lost);
	for (size_t i = 0; i < named; i++)
		pack_link_ref(reply, fields->released_links, links[i]->cell, links[i]->link.ue);
}

static void audit_plan(const struct plan *plan, struct service *service, const size_t *totals,
		       uint64_t lost)
{
	char ids[AUDITED_CELLS * 12 + 8] = "";
	size_t length = 0;
	size_t named = 0;
	size_t count;

	for (const struct plan_item *item = plan_items(plan, &count);
	     count && named <= AUDITED_CELLS; count--, item++) {
		if (item->action == PLAN_KEEP)
			continue;
		if (named++ < AUDITED_CELLS)
			length += (size_t)snprintf(ids + length, sizeof(ids) - length, "%s%u",
						   length ? ", " : "", item->id);
	}
	if (named)
		call_audit(service,
			   "%s (cell%s %s%s): %zu created, %zu updated, %zu deleted, %" PRIu64
			   " links released",
			   plan->deletion ? "deleted cells" : "applied a cell plan",
			   named > 1 ? "s" : "", ids, named > AUDITED_CELLS ? ", ..." : "",
			   totals[PLAN_CREATE], totals[PLAN_UPDATE], totals[PLAN_DELETE], lost);
}

static bool reserve_places(const struct plan *plan, struct service *service, size_t created)
{
	uint64_t *ids = arena_array(&service->scratch.arena, created, sizeof(*ids));
	size_t next = 0;
	size_t count;

	for (const struct plan_item *item = plan_items(plan, &count); ids && count;
	     count--, item++) {
		if (item->action == PLAN_CREATE)
			ids[next++] = item->id;
	}
	return ids && index_reserve(&service->state.cells, ids, created);
}

static bool stage_item(struct service *service, struct plan_item *item)
{
	size_t position = item->lost ? cell_link_count(item->from->radio) : 0;
	struct held_cell *to = item->to;

	for (struct held_link *link; (link = previous_lost(item, &position));) {
		if (!stage_link(service, item->from, link, NULL, CAUSE(FORCED)))
			return false;
	}
	item->to = NULL;
	return item->action == PLAN_KEEP || stage_cell(service, item->from, to);
}

static enum outcome conclude(struct plan *plan, struct service *service)
{
	size_t totals[PLAN_ACTIONS] = {0};
	const struct plan_item *first_lost = NULL;
	uint64_t lost = 0;
	size_t count;
	struct plan_item *items = plan_items(plan, &count);

	for (size_t i = 0; i < count; i++) {
		if (needs_carrying(&items[i]) && !carry(&items[i], &service->scratch))
			return FAILED;
		if (items[i].lost && !first_lost)
			first_lost = &items[i];
		lost += items[i].lost;
		totals[items[i].action]++;
	}
	if (first_lost && !plan->force)
		return refuse_in_use(plan, service, first_lost, lost);

	size_t cells = service->state.cells.count + totals[PLAN_CREATE] - totals[PLAN_DELETE];
	if (cells > LIMIT_CELLS)
		return call_refuse(service, RULE_LIMIT,
				   "cells: the daemon would hold %zu, and its limit is %d; run "
				   "another daemon for the rest",
				   cells, LIMIT_CELLS);

	pack_response(plan, &service->scratch.reply, lost);
	if (plan->dry_run)
		return ANSWERED;
	audit_plan(plan, service, totals, lost);
	if (!reserve_places(plan, service, totals[PLAN_CREATE]))
		return FAILED;
	for (size_t i = 0; i < count; i++) {
		if (!stage_item(service, &items[i]))
			return FAILED;
	}
	return ANSWERED;
}

enum outcome plan_carry_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;
	size_t stop = plan->next + STEP_ITEMS;
	size_t links = 0;
	size_t count;
	struct plan_item *items = plan_items(plan, &count);

	for (; plan->next < count; plan->next++) {
		struct plan_item *item = &items[plan->next];

		if (plan->next == stop || links >= STEP_LINKS)
			return PENDING;
		if (!needs_carrying(item))
			continue;
		if (!carry(item, &service->scratch))
			return FAILED;
		links += 1 + cell_link_count(item->from->radio);
		plan->carried_in_pass++;
	}
	if (plan->carried_in_pass <= FEW_CELLS || ++plan->pass == MOST_PASSES)
		return conclude(plan, service);
	plan->next = 0;
	plan->carried_in_pass = 0;
	return PENDING;
}
