/* The count grants the request again and again in a copy of the cell, until it is refused. Carriers
 * do not affect each other, so each is filled by itself, which saves comparing them for every link.
 */
#include "radio/capacity.h"

#include "radio/place/place.h"
#include "radio/rules/explain.h"
#include "radio/rules/validate_request.h"

enum {
	WORK_PER_COUNT = 5 * RADIO_MAX_WORK / 2,
};

enum radio_result capacity_count(const struct cell *cell, const struct request *request,
				 uint32_t *links, struct refusal *refusal)
{
	struct valid_request valid;

	if (!validate_request_alone(cell, request, &valid, refusal))
		return RADIO_REFUSED;
	valid.ue = 0;

	struct cell *copy = cell_copy_slots(cell);
	uint32_t max_links = RADIO_MAX_CELL_LINKS - cell->link_count;
	uint32_t count = 0;
	struct place_options options = {0};
	struct cell_reasons full = {0}; /* The carriers that are full so far, and why. */

	if (!copy)
		return RADIO_NO_MEMORY;
	while (full.count < valid.carrier_count && count < max_links &&
	       options.work < WORK_PER_COUNT) {
		struct cell_reasons reasons;
		struct grant grant;

		options.skipped_carriers = ~bit(valid.carriers[full.count]);
		if (!place_request(copy, &valid, &options, &grant, &reasons)) {
			full.carriers[full.count++] = reasons.carriers[0];
			full.search_bounded |= reasons.search_bounded;
			continue;
		}
		if (!cell_occupy(copy, &grant.link)) {
			cell_free(copy);
			return RADIO_NO_MEMORY;
		}
		options.work += WORK_LINK_CHANNEL * grant.link.channel_count;
		count++;
	}
	cell_free(copy);

	if (full.count == valid.carrier_count) {
		explain_refusal(cell, &valid, &full, refusal);
	} else if (count == max_links) {
		refuse_more_links(cell, refusal);
	} else {
		refuse(refusal, RULE_LIMIT,
		       "cell %u: the count stopped at its limit of work, so more may fit",
		       cell->id);
		refusal->search_bounded = true;
	}
	*links = count;
	return RADIO_OK;
}
