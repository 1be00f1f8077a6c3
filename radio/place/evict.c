/* No rule is repeated here: links are taken out of a slot, and the search says if that will do. */
#include "radio/place/evict.h"

#include "radio/link_demands.h"

enum {
	MAX_TENANTS = 32,
	WORK_LIFT = 2, /* For each channel. */
};

struct tenant {
	const struct link *link;
	leaf_mask leaves;
};

/* One need and one slot. Sets of tenants have bit n for the nth. */
struct site_search {
	const struct clearing_search *search;
	struct clearings *clearings;
	struct needs needs;
	unsigned count;
	struct tenant tenants[MAX_TENANTS]; /* The smallest first. */
	unsigned found_count;
	uint32_t found[2 * TREE_NODES];
};

void clearing_lift(struct cell *cell, const struct link *link, uint64_t *work)
{
	*work += WORK_LIFT * link->channel_count;
	cell_vacate(cell, link);
}

void clearing_restore(struct cell *cell, const struct link *link, uint64_t *work)
{
	*work += WORK_LIFT * link->channel_count;
	cell_occupy(cell, link);
}

static bool is_out_of_work(const struct clearing_search *search)
{
	return search->options->work >= search->most_work;
}

static bool may_leave(const struct clearing_search *search, const struct link *link)
{
	for (unsigned i = 0; i < search->fixed_count; i++)
		if (search->fixed[i] == link)
			return false;
	return link_is_movable(link);
}

static void add_tenant(struct site_search *site, const struct link *link, unsigned slot)
{
	const struct need *need = &site->needs.list[0];
	bool any_frame = need->any_offset ||
			 (need->model.flags & (CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING));
	frame_mask frames = any_frame ? EVERY_FRAME : frames_mask(need->model.frames);
	leaf_mask leaves = 0;

	site->search->options->work += link->channel_count;
	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		if (channel->slot == slot && (frames_mask(channel->frames) & frames))
			leaves |= node_leaves(code_node(channel->code));
	}
	if (!may_leave(site->search, link))
		return;

	unsigned at = site->count++;

	for (; at > 0 && count_bits(site->tenants[at - 1].leaves) > count_bits(leaves); at--)
		site->tenants[at] = site->tenants[at - 1];
	site->tenants[at] = (struct tenant){link, leaves};
}

static void list_tenants(struct site_search *site, unsigned carrier, unsigned slot)
{
	const struct cell *cell = site->search->listed;

	site->count = 0;
	site->search->options->work += cell->link_count / 4;
	for (size_t i = 0; i < cell->link_count && site->count < MAX_TENANTS; i++)
		if (cell->links[i].carrier == carrier && (cell->links[i].slots & bit(slot)))
			add_tenant(site, cell->links[i].link, slot);
}

static void lift(const struct site_search *site, uint32_t tenants)
{
	while (tenants)
		clearing_lift(site->search->scratch, site->tenants[take_lowest_bit(&tenants)].link,
			      &site->search->options->work);
}

static void restore(const struct site_search *site, uint32_t tenants)
{
	while (tenants)
		clearing_restore(site->search->scratch,
				 site->tenants[take_lowest_bit(&tenants)].link,
				 &site->search->options->work);
}

static bool fits(const struct site_search *site)
{
	struct failure failure;
	struct grant grant;

	return !is_out_of_work(site->search) &&
	       search_place(site->search->scratch, &site->needs, site->search->options, &grant,
			    &failure);
}

static bool is_better(const struct clearing *a, const struct clearing *b)
{
	return a->count != b->count ? a->count < b->count : a->size < b->size;
}

static void keep(struct site_search *site, uint32_t tenants)
{
	struct clearings *clearings = site->clearings;
	struct clearing clearing = {0};

	for (unsigned i = 0; i < site->found_count; i++)
		if (site->found[i] == tenants)
			return;
	site->found[site->found_count++] = tenants;
	if (count_bits(tenants) > site->search->most_links)
		return;
	while (tenants) {
		const struct tenant *tenant = &site->tenants[take_lowest_bit(&tenants)];

		clearing.links[clearing.count++] = tenant->link;
		clearing.size += count_bits(tenant->leaves);
	}

	/* The last place is only for what is about to be dropped. */
	unsigned at = clearings->count;

	for (; at > 0 && is_better(&clearing, &clearings->list[at - 1]); at--)
		clearings->list[at] = clearings->list[at - 1];
	clearings->list[at] = clearing;
	clearings->count += clearings->count < MAX_CLEARINGS - 1;
}

/* Takes the tenants out, then lets each back that can stay. Letting the small back first leaves few
 * to move, and letting the large back first leaves those that are easy to place. */
static void clear(struct site_search *site, uint32_t tenants, bool small_first)
{
	lift(site, tenants);
	if (fits(site)) {
		for (uint32_t rest = tenants; rest && tenants != (tenants & -tenants);) {
			uint32_t one = bit(small_first ? lowest_bit(rest) : node_level(rest));

			rest &= ~one;
			restore(site, one);
			if (fits(site))
				tenants &= ~one;
			else
				lift(site, one);
		}
		keep(site, tenants);
	}
	restore(site, tenants);
}

static uint32_t tenants_under(const struct site_search *site, unsigned node)
{
	uint32_t tenants = 0;

	for (unsigned i = 0; i < site->count; i++)
		if (node == TREE_ROOT || (site->tenants[i].leaves & node_leaves(node)))
			tenants |= bit(i);
	return tenants;
}

/* An uplink code needs one subtree cleared; in the downlink any leaves will do. */
static void clear_slot(struct site_search *site)
{
	const struct need *need = &site->needs.list[0];
	code_set subtrees = need->direction == DIRECTION_UPLINK ? need->choices : 0;

	site->found_count = 0;
	while (subtrees) {
		uint32_t tenants = tenants_under(site, take_lowest_bit(&subtrees));

		if (tenants)
			clear(site, tenants, true);
	}
	if (site->count == 0 || (site->found_count && need->code_count == 1))
		return;
	clear(site, tenants_under(site, TREE_ROOT), true);
	if (count_bits(site->tenants[0].leaves) !=
	    count_bits(site->tenants[site->count - 1].leaves))
		clear(site, tenants_under(site, TREE_ROOT), false);
}

/* The one need, in the one slot. */
static void narrow(struct site_search *site, const struct carrier_failure *failure, unsigned slot)
{
	const struct needs *all = site->search->needs;
	struct needs *needs = &site->needs;
	struct need *need = &needs->list[0];

	needs->ue = all->ue;
	needs->capability = all->capability;
	needs->carriers_listed = true;
	needs->carrier_count = 1;
	needs->carriers[0] = failure->carrier;
	needs->count = 1;
	*need = all->list[failure->need];
	need->slot_count = 1;
	need->listed_count = 1;
	need->acceptable = bit(slot);
}

void clearings_find(const struct clearing_search *search, const struct failure *failure,
		    struct clearings *clearings)
{
	struct site_search site;

	site.search = search;
	site.clearings = clearings;
	clearings->count = 0;
	for (unsigned i = 0; i < failure->count; i++) {
		const struct carrier_failure *carrier = &failure->carriers[i];

		for (uint32_t slots = carrier->slots; slots && !is_out_of_work(search);) {
			unsigned slot = take_lowest_bit(&slots);

			narrow(&site, carrier, slot);
			if (fits(&site))
				continue;
			list_tenants(&site, carrier->carrier, slot);
			clear_slot(&site);
		}
	}
}
