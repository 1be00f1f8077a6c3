#include "radio/capacity.h"

#include "radio/rules/validate_request.h"
#include "radio/rules/explain.h"

enum {
	WORK_PER_COUNT = 5 * RADIO_MAX_WORK / 2,
	WORK_CHANNEL = 4,
};

struct count {
	struct cell *cell; /* A copy, which fills up. */
	struct needs needs;
	struct search_options options;
	struct failure failure; /* Of the carriers that are full. */
	struct grant grant;
	uint32_t links;
	uint32_t most_links;
};

/* Carriers do not affect each other, so each is filled by itself. RADIO_REFUSED: a limit came
 * first. */
static enum radio_result fill_carrier(struct count *count, unsigned carrier)
{
	struct failure failure;

	count->options.skipped_carriers = ~bit(carrier);
	while (count->links < count->most_links && count->options.work < WORK_PER_COUNT) {
		if (!search_place(count->cell, &count->needs, &count->options, &count->grant,
				  &failure)) {
			count->failure.carriers[count->failure.count++] = failure.carriers[0];
			count->failure.bounded |= failure.bounded;
			return RADIO_OK;
		}
		if (!cell_occupy(count->cell, &count->grant.link))
			return RADIO_NO_MEMORY;
		count->options.work += WORK_CHANNEL * count->grant.link.channel_count;
		count->links++;
	}
	return RADIO_REFUSED;
}

static void explain_limit(const struct cell *cell, const struct count *count,
			  struct refusal *refusal)
{
	if (count->failure.count == count->needs.carrier_count) {
		explain_failure(cell, &count->needs, &count->failure, refusal);
	} else if (count->links == count->most_links) {
		refuse_more_links(cell, refusal);
	} else {
		refuse(refusal, RULE_LIMIT,
		       "cell %u: the count stopped at its limit of work, so more may fit",
		       cell->id);
		refusal->search_bounded = true;
	}
}

enum radio_result capacity_count(const struct cell *cell, const struct request *request,
				 uint32_t *links, struct refusal *refusal)
{
	enum radio_result result = RADIO_OK;
	struct count count;

	if (!needs_from_request(cell, request, &count.needs, refusal))
		return RADIO_REFUSED;
	count.cell = cell_copy_slots(cell);
	if (!count.cell)
		return RADIO_NO_MEMORY;
	count.needs.ue = 0;
	count.options = (struct search_options){0};
	count.failure.count = 0;
	count.failure.bounded = false;
	count.links = 0;
	count.most_links = RADIO_MAX_CELL_LINKS - cell->link_count;
	for (unsigned i = 0; result == RADIO_OK && i < count.needs.carrier_count; i++)
		result = fill_carrier(&count, count.needs.carriers[i]);
	cell_free(count.cell);
	if (result == RADIO_NO_MEMORY)
		return result;
	explain_limit(cell, &count, refusal);
	*links = count.links;
	return RADIO_OK;
}
