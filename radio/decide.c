#include "radio/decide.h"

#include "radio/rules/validate_request.h"
#include "radio/rules/explain.h"
#include "radio/input.h"

enum {
	WORK_REASON = 20, /* To put one into words. */
};

bool decide_allocate(const struct cell *cell, const struct request *request, struct grant *grant,
		     struct refusal *refusal)
{
	struct search_options options;
	struct failure failure;
	struct needs needs;

	grant->work = 0;
	if (!admit_request(cell, request, &needs, &options, refusal))
		return false;

	bool placed = search_place(cell, &needs, &options, grant, &failure);

	grant->work = options.work;
	if (placed)
		return true;
	explain_failure(cell, &needs, &failure, refusal);
	grant->work += WORK_REASON * (refusal->slot_count + 1);
	return false;
}

static bool read_release_codes(const struct cell *cell, const struct release *release,
			       code_set codes[RADIO_MAX_SLOTS], struct refusal *refusal)
{
	if (!field_length("codes", release->code_count, RADIO_MAX_RELEASE_CODES, refusal))
		return false;
	for (size_t i = 0; i < release->code_count; i++) {
		const struct slot_code *given = &release->codes[i];

		if (!field_range("slot", given->slot, cell->slot_count - 1, refusal))
			return refusal_prefix(refusal, "codes[%zu].", i);
		if (!field_code(given->code, refusal))
			return refusal_prefix(refusal, "codes[%zu].code.", i);
		codes[given->slot] |=
			bit(code_node((struct code){given->code.sf, given->code.index}));
	}
	return true;
}

/* The rules are conditions on the state, so they bind what a release leaves. */
static bool may_remain(const struct cell *cell, const struct link *link, const struct link *rest,
		       struct refusal *refusal)
{
	struct other_slots room;
	struct holdings holdings;
	const struct slot *others = slots_without(cell, link->carrier, link, &room);
	struct verdict lowest = {FITS, 0, 0, 0};
	unsigned at = 0;

	holdings_of_link(&holdings, cell, link->carrier, rest);
	for (uint32_t slots = holdings.slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		struct verdict verdict;

		if (!fit_holding(&others[slot], &holdings.in[slot], 0, &verdict) &&
		    (lowest.cause == FITS || verdict.cause < lowest.cause)) {
			lowest = verdict;
			at = slot;
		}
	}
	if (lowest.cause == FITS)
		return true;
	explain_holding(&lowest, refusal);
	refusal->direction = slot_direction(&others[at]);
	refusal_prefix(refusal, "UE %u cannot release only these codes: ", link->ue);
	return explain_where(cell, link->carrier, at, refusal);
}

bool decide_release(const struct cell *cell, const struct release *release, struct grant *grant,
		    uint32_t *released, struct refusal *refusal)
{
	code_set codes[RADIO_MAX_SLOTS] = {0};

	grant->work = 0;
	if (!field_ue(release->ue, refusal) || !read_release_codes(cell, release, codes, refusal))
		return false;

	const struct link *link = cell_find_link(cell, release->ue);
	struct link *rest = &grant->link;

	*rest = (struct link){.channels = grant->channels, .ue = release->ue};
	*released = link ? link->channel_count : 0;
	if (!link || release->code_count == 0)
		return true;

	grant->work = WORK_LINK_CHANNEL * link->channel_count;
	rest->carrier = link->carrier;
	rest->capability = link->capability;
	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		if (!(codes[channel->slot] & bit(code_node(channel->code))))
			grant->channels[rest->channel_count++] = *channel;
	}
	*released -= rest->channel_count;
	return may_remain(cell, link, rest, refusal);
}
