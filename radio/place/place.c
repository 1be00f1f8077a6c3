#include "radio/place/place.h"

#include <string.h>

#include "radio/place/cost.h"
#include "radio/place/search.h"

enum {
	WORK_CARRIER = 8,
};

/* A link that is added to stays on its carrier, and one that is replaced tries its own first. */
static unsigned list_carriers(const struct valid_request *request, uint32_t skipped,
			      uint8_t carriers[RADIO_MAX_CARRIERS])
{
	const struct link *replaced = request->replaced;
	unsigned count = 0;

	if (request->added_to) {
		carriers[0] = request->added_to->carrier;
		return 1;
	}
	if (replaced && !(skipped & bit(replaced->carrier)) &&
	    memchr(request->carriers, replaced->carrier, request->carrier_count)) {
		carriers[count++] = replaced->carrier;
		skipped |= bit(replaced->carrier);
	}
	for (unsigned i = 0; i < request->carrier_count; i++)
		if (!(skipped & bit(request->carriers[i])))
			carriers[count++] = request->carriers[i];
	return count;
}

/* The two directions share nothing but the carrier, so each is searched by itself. */
static bool place_on_carrier(struct search *search, unsigned work, struct carrier_reasons *reasons)
{
	const struct valid_request *request = search->request;
	unsigned other = 1; /* The first demand in the other direction, if there is one. */

	while (other < request->demand_count &&
	       request->demands[other].direction == request->demands[0].direction)
		other++;
	if (place_direction(search, 0, work, reasons))
		return other == request->demand_count ||
		       place_direction(search, other, work, reasons);

	/* The refusal is to be about the request's first demand that fails, and that may be in the
	 * other direction. This search is made only for the message, so its limit is no matter. */
	if (other < reasons->demand) {
		bool bounded = search->bounded;
		struct carrier_reasons other_reasons;

		if (!place_direction(search, other, work, &other_reasons) &&
		    other_reasons.demand < reasons->demand)
			*reasons = other_reasons;
		search->bounded = bounded;
	}
	return false;
}

/* A link's channels are those that it had, and then the new ones by demand, slot and code. */
static void write_grant(const struct search *search, struct grant *grant)
{
	const struct valid_request *request = search->request;
	unsigned count = 0;

	if (request->added_to) {
		count = request->added_to->channel_count;
		memcpy(grant->channels, request->added_to->channels,
		       count * sizeof(*grant->channels));
	}
	for (unsigned i = 0; i < request->demand_count; i++) {
		const struct placement *placement = &search->placements[i];

		for (uint32_t slots = placement->slots; slots;) {
			unsigned slot = take_lowest_bit(&slots);
			struct channel channel =
				chosen_channel(search, &request->demands[i], placement->offset,
					       slot, &placement->in[slot]);

			for (code_set codes = placement->in[slot].codes; codes;) {
				channel.code = node_code(take_lowest_bit(&codes));
				grant->channels[count++] = channel;
			}
		}
	}
	grant->link = (struct link){grant->channels, request->ue,	  count,
				    search->carrier, request->capability, request->priority};
}

/* Only a request with a block pays for the room that its carrier loses. Charging voice calls too
 * would slow them down, and block hardly fewer calls. */
static uint64_t carrier_score(const struct search *search, bool has_rivals)
{
	const struct valid_request *request = search->request;
	bool has_block = false;
	uint64_t score = 0;

	for (unsigned i = 0; i < request->demand_count; i++) {
		score += search->placements[i].score;
		has_block |= has_rivals && demand_is_block(&request->demands[i]);
	}
	if (!has_block || search->options->policy)
		return score;

	sf16_set added[RADIO_MAX_SLOTS] = {0};

	for (unsigned i = 0; i < request->demand_count; i++) {
		for (uint32_t slots = search->placements[i].slots; slots;) {
			unsigned slot = take_lowest_bit(&slots);

			added[slot] |= sf16_under_codes(search->placements[i].in[slot].codes);
		}
	}
	return score + cost_of_carrier(search->slots, search->cell->slot_count, added);
}

/* The request is placed on each carrier in turn, and the lowest score wins. If the client gave an
 * order of carriers, or a replaced link can stay on its own, the first that fits wins. */
bool place_request(const struct cell *cell, const struct valid_request *request,
		   struct place_options *options, struct grant *grant, struct cell_reasons *reasons)
{
	uint8_t carriers[RADIO_MAX_CARRIERS];
	unsigned count = list_carriers(request, options->skipped_carriers, carriers);

	/* The carriers share the request's limit of work, and so do the two directions. */
	unsigned work_each = RADIO_MAX_WORK / 2 / (request->added_to ? 1 : request->carrier_count);
	uint64_t best_score = UINT64_MAX;
	struct slots_copy copy;
	struct search search; /* It is large, so each part is set only when it is needed. */

	search.cell = cell;
	search.request = request;
	search.options = options;
	search.bounded = false;
	reasons->count = 0;
	for (unsigned i = 0; i < count; i++) {
		search.carrier = carriers[i];
		search.slots = slots_without(cell, search.carrier, request->current, &copy);
		holdings_of_link(&search.own, cell, search.carrier, request->added_to);
		holdings_of_link(&search.replaced, cell, search.carrier, request->replaced);
		options->work += WORK_CARRIER;
		if (search.own.slots)
			options->work += WORK_LINK_CHANNEL * request->added_to->channel_count;
		if (search.replaced.slots)
			options->work += WORK_LINK_CHANNEL * request->replaced->channel_count;

		if (!place_on_carrier(&search, work_each, &reasons->carriers[reasons->count])) {
			reasons->count++;
			continue;
		}

		uint64_t score = carrier_score(&search, count > 1);

		if (score < best_score) {
			best_score = score;
			write_grant(&search, grant);
		}
		if (request->carriers_listed ||
		    (request->replaced && request->replaced->carrier == search.carrier))
			break;
	}
	reasons->search_bounded = search.bounded;
	return best_score != UINT64_MAX;
}
