#include "daemon/service/handlers/filters.h"

#include <stdlib.h>

static int compare(const void *a, const void *b)
{
	uint64_t first = *(const uint64_t *)a;
	uint64_t second = *(const uint64_t *)b;

	return (first > second) - (first < second);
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
	};

	for (size_t list = 0; list < sizeof(all) / sizeof(all[0]); list++) {
		size_t count = all[list].count;

		if (!count)
			continue;
		if (count > LIMIT_FILTER_ITEMS)
			return call_refuse(service, RULE_INVALID_FIELD,
					   "%s: %zu are more than the %d that a request may list",
					   all[list].field, count, LIMIT_FILTER_ITEMS);

		uint64_t *items = arena_array(arena, count, sizeof(*items));
		if (!items)
			return FAILED;
		for (size_t i = 0; i < count; i++)
			items[i] = all[list].wide ? ((const uint64_t *)all[list].items)[i]
						  : ((const uint32_t *)all[list].items)[i];
		qsort(items, count, sizeof(*items), compare);
		*all[list].filter = (struct filter){items, count};
	}
	return PASSED;
}
