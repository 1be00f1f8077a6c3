#include "daemon/service/state/selection.h"

/* The lowest number from `item` on that the filter matches, or UINT64_MAX. */
static uint64_t filter_from(const struct filter *filter, uint64_t item)
{
	size_t position = index_search(filter->items, filter->count, item);

	if (!filter->count)
		return item;
	return position < filter->count ? filter->items[position] : UINT64_MAX;
}

bool filter_matches(const struct filter *filter, uint64_t item)
{
	return filter_from(filter, item) == item;
}

/* The filter and the index are both sorted. Each skips ahead to the other, until they agree. */
struct held_cell *selection_cell(struct selection *selection, const struct state *state)
{
	for (;;) {
		uint64_t wanted = filter_from(&selection->cells, selection->cell);
		struct held_cell *cell = index_from(&state->cells, wanted);

		selection->done = !cell;
		if (!cell)
			return NULL;
		if (cell->id != selection->cell)
			selection->ue = 0;
		selection->cell = cell->id;
		if (filter_matches(&selection->cells, cell->id))
			return cell;
	}
}

void selection_skip_cell(struct selection *selection)
{
	selection->cell++;
	selection->ue = 0;
}

static bool uses_slot(const struct filter *slots, const struct link *link)
{
	for (size_t i = 0; i < link->channel_count; i++)
		if (filter_matches(slots, link->channels[i].slot))
			return true;
	return false;
}

static bool selects_link(const struct selection *selection, const struct held_cell *cell,
			 const struct held_link *link)
{
	unsigned carrier = link->link.carrier;

	return filter_matches(&selection->ues, link->link.ue) &&
	       filter_matches(&selection->leases, link->lease) &&
	       filter_matches(&selection->carriers, carrier) &&
	       filter_matches(&selection->uarfcns, cell_uarfcn(cell->radio, carrier)) &&
	       uses_slot(&selection->slots, &link->link);
}

struct held_link *selection_next_link(struct selection *selection, const struct state *state,
				      struct held_cell **cell, size_t *budget)
{
	while (*budget && (*cell = selection_cell(selection, state))) {
		uint64_t ue = filter_from(&selection->ues, selection->ue);
		size_t count = cell_link_count((*cell)->radio);
		size_t position =
			ue > UINT32_MAX ? count : cell_link_position((*cell)->radio, (uint32_t)ue);

		--*budget;
		if (position == count) {
			selection_skip_cell(selection);
			continue;
		}

		struct held_link *link = held_link_at(*cell, position);
		selection->ue = link->link.ue + UINT64_C(1);
		if (selects_link(selection, *cell, link))
			return link;
	}
	return NULL;
}
