#include "radio/place/place.h"

#include <string.h>

#include "radio/place/search.h"

enum {
	WORK_CARRIER = 8,
};

/* The first need that is not in the first one's direction, or the count of needs. */
static unsigned first_of_other_direction(const struct needs *needs)
{
	unsigned other = 1;

	while (other < needs->count && needs->list[other].direction == needs->list[0].direction)
		other++;
	return other;
}

/* On failure, the need to report is the earlier of the two directions'. */
static bool place_on_carrier(struct draft *draft, unsigned work, struct carrier_failure *failure)
{
	unsigned other = first_of_other_direction(draft->needs);
	struct carrier_failure second;

	draft->failure = failure;
	if (draft_place(draft, 0, work))
		return other == draft->needs->count || draft_place(draft, other, work);
	if (other > failure->need)
		return false;

	bool bounded = draft->bounded;

	draft->failure = &second;
	if (!draft_place(draft, other, work) && second.need < failure->need)
		*failure = second;
	draft->failure = failure;
	draft->bounded = bounded;
	return false;
}

static void write_grant(const struct draft *draft, struct grant *grant)
{
	const struct needs *needs = draft->needs;
	const struct link *base = draft->options->base;
	unsigned count = 0;

	if (base) {
		count = base->channel_count;
		memcpy(grant->channels, base->channels, count * sizeof(*base->channels));
	}
	for (unsigned i = 0; i < needs->count; i++) {
		const struct placement *placement = &draft->placements[i];

		for (uint32_t slots = placement->slots; slots;) {
			unsigned slot = take_lowest_bit(&slots);
			const struct pick *pick = &placement->picks[slot];
			struct channel channel = draft_channel(draft, &needs->list[i],
							       placement->offset, slot, pick);

			for (code_set codes = pick->codes; codes;) {
				channel.code = node_code(take_lowest_bit(&codes));
				grant->channels[count++] = channel;
			}
		}
	}
	grant->link =
		(struct link){grant->channels, needs->ue, count, draft->carrier, needs->capability};
}

static uint64_t score_of(const struct draft *draft)
{
	uint64_t score = 0;

	for (unsigned i = 0; i < draft->needs->count; i++)
		score += draft->placements[i].score;
	return score;
}

/* A link that is added to has its carrier, and one that is replaced tries its own first. */
static unsigned list_carriers(const struct needs *needs, const struct search_options *options,
			      uint8_t carriers[RADIO_MAX_CARRIERS])
{
	unsigned count = 0;

	if (options->base) {
		carriers[0] = options->base->carrier;
		return 1;
	}
	for (unsigned i = 0; i < needs->carrier_count; i++) {
		unsigned carrier = needs->carriers[i];
		unsigned at = count;

		if (options->skipped_carriers & bit(carrier))
			continue;
		if (options->former && options->former->carrier == carrier) {
			memmove(&carriers[1], &carriers[0], count);
			at = 0;
		}
		carriers[at] = carrier;
		count++;
	}
	return count;
}

static void start_carrier(struct draft *draft, unsigned carrier, struct other_slots *room)
{
	struct search_options *options = draft->options;

	draft->carrier = carrier;
	draft->slots = slots_without(draft->cell, carrier, options->resident, room);
	holdings_of_link(&draft->own, draft->cell, carrier, options->base);
	holdings_of_link(&draft->former, draft->cell, carrier, options->former);
	options->work += WORK_CARRIER;
	if (draft->own.slots)
		options->work += WORK_LINK_CHANNEL * options->base->channel_count;
	if (draft->former.slots)
		options->work += WORK_LINK_CHANNEL * options->former->channel_count;
}

bool search_place(const struct cell *cell, const struct needs *needs,
		  struct search_options *options, struct grant *grant, struct failure *failure)
{
	uint8_t carriers[RADIO_MAX_CARRIERS];
	unsigned count = list_carriers(needs, options, carriers);
	unsigned work = RADIO_MAX_WORK / 2 / (options->base ? 1 : needs->carrier_count);
	uint64_t least = UINT64_MAX;
	struct other_slots room;
	struct draft draft;

	draft.cell = cell;
	draft.needs = needs;
	draft.options = options;
	draft.bounded = false;
	failure->count = 0;
	for (unsigned i = 0; i < count; i++) {
		start_carrier(&draft, carriers[i], &room);
		if (!place_on_carrier(&draft, work, &failure->carriers[failure->count])) {
			failure->count++;
			continue;
		}
		if (score_of(&draft) < least) {
			least = score_of(&draft);
			write_grant(&draft, grant);
		}
		if (needs->carriers_listed || draft.former.slots)
			break;
	}
	failure->bounded = draft.bounded;
	return least != UINT64_MAX;
}
