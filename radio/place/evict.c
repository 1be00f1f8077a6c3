/* No rule is repeated here. Links are taken out of a copy of the slot, and placement says whether
 * the demand then fits. If it does, the links are put back one at a time, and each stays if the
 * demand still fits. Those that could not stay are an eviction.
 *
 * An uplink code needs one subtree to be free, so this is done for the links under each code that
 * the demand could have. In the downlink any SF16 codes will do, so it is done for all the slot's
 * links. */
#include "radio/place/evict.h"

#include <assert.h>

#include "radio/link_demands.h"
#include "radio/place/sorted.h"

enum {
	MAX_OCCUPANTS = 32, /* A set of them is a mask, with bit n for the nth. */
	WORK_MOVE_CHANNEL = 2,
};

struct occupant {
	const struct link *link;
	sf16_set sf16; /* What it has in the slot, in the frames that the demand could use. */
};

/* The search for one demand in one slot. */
struct slot_search {
	const struct eviction_search *search;
	struct evictions *evictions;
	struct valid_request request; /* For that demand alone, and in that slot alone. */
	unsigned count;
	struct occupant occupants[MAX_OCCUPANTS]; /* The smallest first. */
	unsigned found_count;
	/* One for each code and each occupant at most, and two for the whole slot. */
	uint32_t found[TREE_NODES + MAX_OCCUPANTS + 1];
};

void take_out_link(struct cell *cell, const struct link *link, struct place_options *options)
{
	options->work += WORK_MOVE_CHANNEL * link->channel_count;
	cell_vacate(cell, link);
}

void put_back_link(struct cell *cell, const struct link *link, struct place_options *options)
{
	bool occupied = cell_occupy(cell, link);

	assert(occupied);
	(void)occupied;
	options->work += WORK_MOVE_CHANNEL * link->channel_count;
}

static bool demand_fits(const struct slot_search *here)
{
	const struct eviction_search *search = here->search;
	struct cell_reasons reasons;
	struct grant grant;

	return search->options->work < search->work_limit &&
	       place_request(search->scratch, &here->request, search->options, &grant, &reasons);
}

static unsigned usage(const struct channel *channel, unsigned units)
{
	return units * count_frames(frames_mask(channel->frames));
}

static bool takes_less(const struct link *link, const struct valid_request *request)
{
	unsigned taken = 0;
	unsigned wanted = 0;

	for (unsigned i = 0; i < link->channel_count; i++)
		taken += usage(&link->channels[i], sf_units(link->channels[i].code.sf));
	for (unsigned i = 0; i < request->demand_count; i++) {
		const struct valid_demand *demand = &request->demands[i];

		wanted += usage(&demand->channel, demand->units * demand->slot_count);
	}
	return taken < wanted;
}

/* Whether the link is just what the request asks for, so that wherever the link could go, the
 * request could go instead. That is not so with several slots, where the link may give up only some
 * of them. */
static bool is_twin(const struct cell *cell, const struct link *link,
		    const struct valid_request *request)
{
	const struct channel *channel = link->channels;
	uint32_t uplink = cell_slots_in(cell, link->carrier, DIRECTION_UPLINK);

	if (link->channel_count != request->channel_count || request->current ||
	    request->carriers_listed ||
	    memcmp(&link->capability, &request->capability, sizeof(link->capability)) != 0)
		return false;
	for (unsigned i = 0; i < request->demand_count; i++) {
		const struct valid_demand *demand = &request->demands[i];
		unsigned slot = channel->slot;

		if (demand->slot_count > 1 || demand->listed_count || demand->channel.scheme ||
		    (demand->direction == DIRECTION_UPLINK) != (uplink >> slot & 1))
			return false;
		for (unsigned n = 0; n < demand->code_count; n++, channel++) {
			struct channel asked = demand->channel;

			asked.slot = slot;
			asked.code = channel->code;
			asked.scheme = channel->scheme;
			asked.burst = asked.burst ? asked.burst : channel->burst;
			if (demand->unnamed[sf_level(asked.code.sf)] != demand->code_count ||
			    memcmp(&asked, channel, sizeof(asked)) != 0)
				return false;
		}
	}
	return true;
}

static bool may_be_evicted(const struct eviction_search *search, const struct link *link)
{
	if (search->only_smaller ? !takes_less(link, search->request)
				 : is_twin(search->cell, link, search->request))
		return false;
	for (unsigned i = 0; i < search->excluded_count; i++)
		if (search->excluded[i] == link)
			return false;
	return link_has_exact_request(link);
}

static bool is_smaller(const void *a, const void *b)
{
	return count_bits(((const struct occupant *)a)->sf16) <
	       count_bits(((const struct occupant *)b)->sf16);
}

static void list_occupants(struct slot_search *here, unsigned carrier, unsigned slot)
{
	const struct eviction_search *search = here->search;
	const struct cell *cell = search->cell;
	const struct valid_demand *demand = &here->request.demands[0];
	bool any_frame = demand->any_offset || (demand->channel.flags & CHANNEL_EXCLUSIVE_FLAGS);
	frame_mask frames = any_frame ? EVERY_FRAME : frames_mask(demand->channel.frames);

	here->count = 0;
	search->options->work += cell->link_count / 4;
	for (size_t i = 0; i < cell->link_count && here->count < MAX_OCCUPANTS; i++) {
		if (cell->links[i].carrier != carrier || !(cell->links[i].slots & bit(slot)))
			continue;

		const struct link *link = cell->links[i].link;
		struct occupant occupant = {link, 0};

		search->options->work += link->channel_count;
		for (unsigned j = 0; j < link->channel_count; j++) {
			const struct channel *channel = &link->channels[j];

			if (channel->slot == slot && (frames_mask(channel->frames) & frames))
				occupant.sf16 |= sf16_under(code_node(channel->code));
		}
		if (may_be_evicted(search, link))
			sorted_insert(here->occupants, here->count++, sizeof(occupant), &occupant,
				      is_smaller);
	}
}

static bool is_better(const void *a, const void *b)
{
	const struct eviction *first = a;
	const struct eviction *second = b;

	return first->count != second->count ? first->count < second->count
					     : first->units < second->units;
}

static void add_eviction(struct slot_search *here, uint32_t evicted)
{
	struct evictions *evictions = here->evictions;
	struct eviction eviction = {0};

	for (unsigned i = 0; i < here->found_count; i++)
		if (here->found[i] == evicted)
			return;
	here->found[here->found_count++] = evicted;
	if (count_bits(evicted) > here->search->max_links)
		return;

	while (evicted) {
		const struct occupant *occupant = &here->occupants[take_lowest_bit(&evicted)];

		eviction.links[eviction.count++] = occupant->link;
		eviction.units += count_bits(occupant->sf16);
	}
	sorted_insert(evictions->list, evictions->count, sizeof(eviction), &eviction, is_better);
	if (evictions->count < MAX_EVICTIONS)
		evictions->count++;
}

/* Tries evicting the occupants that overlap a code, and keeps the fewest of them that make room.
 * Putting the small ones back first leaves few links to move. Putting the large ones back first
 * leaves links that are easy to place. */
static void try_evicting(struct slot_search *here, unsigned node, bool small_back_first)
{
	struct cell *scratch = here->search->scratch;
	struct place_options *options = here->search->options;
	uint32_t evicted = 0;

	/* For the whole slot, links in other frames count too: they may hold it to another scheme.
	 */
	for (unsigned n = 0; n < here->count; n++) {
		if (node == TREE_ROOT || (here->occupants[n].sf16 & sf16_under(node))) {
			take_out_link(scratch, here->occupants[n].link, options);
			evicted |= bit(n);
		}
	}
	if (evicted && demand_fits(here)) {
		for (unsigned i = 0; i < here->count && count_bits(evicted) > 1; i++) {
			unsigned n = small_back_first ? i : here->count - 1 - i;

			if (!(evicted & bit(n)))
				continue;
			put_back_link(scratch, here->occupants[n].link, options);
			if (demand_fits(here))
				evicted &= ~bit(n);
			else
				take_out_link(scratch, here->occupants[n].link, options);
		}
		add_eviction(here, evicted);
	}
	while (evicted)
		put_back_link(scratch, here->occupants[take_lowest_bit(&evicted)].link, options);
}

static void try_each_alone(struct slot_search *here, const struct slot *slot)
{
	const struct eviction_search *search = here->search;

	for (unsigned n = 0; n < here->count; n++) {
		const struct occupant *occupant = &here->occupants[n];
		sf16_set staying = (slot->sf16 & ~occupant->sf16) | slot->reserved_sf16;

		if (count_bits(staying) + here->request.demands[0].units > RADIO_SF16_CODES)
			continue;
		take_out_link(search->scratch, occupant->link, search->options);
		if (demand_fits(here))
			add_eviction(here, bit(n));
		put_back_link(search->scratch, occupant->link, search->options);
	}
}

static void search_slot(struct slot_search *here, const struct carrier_reasons *failed,
			unsigned slot)
{
	const struct valid_demand *demand = &here->request.demands[0];

	request_for_one_slot(&here->request, here->search->request, failed->carrier, failed->demand,
			     slot);
	if (demand_fits(here))
		return;

	list_occupants(here, failed->carrier, slot);
	here->found_count = 0;
	if (here->count == 0)
		return;
	if (demand->direction == DIRECTION_UPLINK)
		for (code_set codes = demand->choosable; codes;)
			try_evicting(here, take_lowest_bit(&codes), true);
	if (here->found_count && demand->code_count == 1)
		return;
	if (here->search->each_alone)
		try_each_alone(here, &cell_slots(here->search->scratch, failed->carrier)[slot]);
	try_evicting(here, TREE_ROOT, true);
	if (is_smaller(&here->occupants[0], &here->occupants[here->count - 1]))
		try_evicting(here, TREE_ROOT, false);
}

void find_evictions(const struct eviction_search *search, const struct cell_reasons *reasons,
		    struct evictions *evictions)
{
	struct slot_search here;

	here.search = search;
	here.evictions = evictions;
	evictions->count = 0;
	for (unsigned i = 0; i < reasons->count; i++)
		for (uint32_t slots = reasons->carriers[i].slots;
		     slots && search->options->work < search->work_limit;)
			search_slot(&here, &reasons->carriers[i], take_lowest_bit(&slots));
}
