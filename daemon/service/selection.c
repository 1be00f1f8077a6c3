#include "daemon/service/selection.h"

#include <stdlib.h>

static int compare(const void *a, const void *b)
{
	uint64_t first = *(const uint64_t *)a;
	uint64_t second = *(const uint64_t *)b;

	return (first > second) - (first < second);
}

enum outcome filter_read(struct service *service, struct arena *arena, struct filter *filter,
			 const char *field, const void *items, size_t count, size_t item_size)
{
	*filter = (struct filter){0};
	if (!count)
		return ANSWERED;
	if (count > LIMIT_FILTER_ITEMS)
		return call_refuse(service, RULE_INVALID_FIELD,
				   "%s: %zu are more than the %d that a request may list", field,
				   count, LIMIT_FILTER_ITEMS);

	uint64_t *copy = arena_array(arena, count, sizeof(*copy));
	if (!copy)
		return FAILED;
	for (size_t i = 0; i < count; i++)
		copy[i] = item_size == sizeof(uint64_t) ? ((const uint64_t *)items)[i]
							: ((const uint32_t *)items)[i];
	qsort(copy, count, sizeof(*copy), compare);
	*filter = (struct filter){copy, count};
	return ANSWERED;
}

enum outcome selection_read(struct service *service, struct arena *arena,
			    struct selection *selection, const struct link_lists *lists)
{
	enum outcome outcome = FILTER_READ(service, arena, &selection->cells, lists, cells);

	if (outcome == ANSWERED)
		outcome = FILTER_READ(service, arena, &selection->ues, lists, ues);
	if (outcome == ANSWERED)
		outcome = FILTER_READ(service, arena, &selection->leases, lists, leases);
	return outcome;
}

/* The first match that is at least `item`, or UINT64_MAX. */
static uint64_t filter_from(const struct filter *filter, uint64_t item)
{
	size_t place = index_search(filter->items, filter->count, item);

	if (!filter->count)
		return item;
	return place < filter->count ? filter->items[place] : UINT64_MAX;
}

bool filter_matches(const struct filter *filter, uint64_t item)
{
	return filter_from(filter, item) == item;
}

bool filter_names_cells(struct service *service, const struct filter *cells)
{
	for (size_t i = 0; i < cells->count; i++) {
		if (!call_find_cell(service, (uint32_t)cells->items[i]))
			return false;
	}
	return true;
}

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
		if (filter_matches(&selection->ues, link->link.ue) &&
		    filter_matches(&selection->leases, link->lease))
			return link;
	}
	return NULL;
}
