#include "daemon/service/handlers/filters.h"

#include "util/sort.h"

#include <stdlib.h>

enum outcome filters_check_length(struct service *service, const char *field, size_t count)
{
	if (count <= LIMIT_FILTER_ITEMS)
		return PASSED;
	return call_refuse(service, RULE_INVALID_FIELD,
			   "%s: %zu are more than the %d that a request may list", field, count,
			   LIMIT_FILTER_ITEMS);
}

enum outcome filters_read(struct service *service, struct arena *arena,
			  const struct request_lists *lists, struct selection *selection)
{
	const struct {
		const char *field;
		struct filter *filter;
		size_t count;
		const void *items;
		bool wide; /* The items are uint64_t, and not uint32_t. */
	} all[] = {
		{"cells", &selection->cells, lists->n_cells, lists->cells, false},
		{"ues", &selection->ues, lists->n_ues, lists->ues, false},
		{"leases", &selection->leases, lists->n_leases, lists->leases, true},
		{"carriers", &selection->carriers, lists->n_carriers, lists->carriers, false},
		{"uarfcns", &selection->uarfcns, lists->n_uarfcns, lists->uarfcns, false},
		{"slots", &selection->slots, lists->n_slots, lists->slots, false},
	};

	for (size_t list = 0; list < sizeof(all) / sizeof(all[0]); list++) {
		size_t count = all[list].count;

		if (!count)
			continue;
		if (filters_check_length(service, all[list].field, count) != PASSED)
			return REFUSED;

		uint64_t *items = arena_array(arena, count, sizeof(*items));
		if (!items)
			return FAILED;
		for (size_t i = 0; i < count; i++)
			items[i] = all[list].wide ? ((const uint64_t *)all[list].items)[i]
						  : ((const uint32_t *)all[list].items)[i];
		qsort(items, count, sizeof(*items), compare_u64);
		*all[list].filter = (struct filter){items, count};
	}
	return PASSED;
}
