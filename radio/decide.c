#include "radio/decide.h"

#include "radio/input.h"
#include "radio/place/place.h"
#include "radio/rules/explain.h"
#include "radio/rules/validate_request.h"

enum {
	WORK_REASON = 20, /* The units of work (see RADIO_MAX_WORK) to word one reason. */
};

bool decide_allocate(const struct cell *cell, const struct request *request, struct grant *grant,
		     struct refusal *refusal)
{
	struct place_options options = {0};
	struct valid_request valid;
	struct cell_reasons reasons;

	grant->work = 0;
	if (!validate_request(cell, request, &valid, refusal))
		return false;

	bool placed = place_request(cell, &valid, &options, grant, &reasons);

	grant->work = options.work;
	if (placed)
		return true;
	explain_refusal(cell, &valid, &reasons, refusal);
	grant->work += WORK_REASON * (refusal->slot_count + 1);
	return false;
}

static bool read_release_codes(const struct cell *cell, const struct release *release,
			       code_set codes[RADIO_MAX_SLOTS], struct refusal *refusal)
{
	if (!validate_length("codes", release->code_count, RADIO_MAX_RELEASE_CODES, refusal))
		return false;
	for (size_t i = 0; i < release->code_count; i++) {
		const struct slot_code *given = &release->codes[i];

		if (!validate_range("slot", given->slot, cell->slot_count - 1, refusal))
			return refusal_within(refusal, "codes[%zu]", i);
		if (!validate_code(given->code, refusal))
			return refusal_within(refusal, "codes[%zu].code", i);
		codes[given->slot] |= bit(code_node(code_from_input(given->code)));
	}
	return true;
}

/* The rules are conditions on the state, so they also bind what a partial release leaves of a link.
 * Of the rules that its slots would break, the lowest is named. */
static bool rest_obeys_rules(const struct cell *cell, const struct link *link,
			     const struct link *rest, struct refusal *refusal)
{
	struct slots_copy copy;
	const struct slot *others = slots_without(cell, link->carrier, link, &copy);
	struct reason_subject subject = {cell, .ue = link->ue, .carrier = link->carrier};
	struct reason lowest = {.kind = FITS};
	struct holdings holdings;

	holdings_of_link(&holdings, cell, link->carrier, rest);
	for (uint32_t slots = holdings.slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		struct reason reason;

		if (!holding_obeys_rules(&others[slot], &holdings.in[slot], 0, &reason) &&
		    (lowest.kind == FITS ||
		     reason_info[reason.kind].rule < reason_info[lowest.kind].rule)) {
			lowest = reason;
			subject.slot = slot;
		}
	}
	if (lowest.kind == FITS)
		return true;
	explain_reason(&subject, &lowest, refusal);
	refusal->direction = others[subject.slot].direction;
	refusal_prefix(refusal, "UE %u cannot release only these codes: ", link->ue);
	return explain_where(cell, link->carrier, subject.slot, refusal);
}

bool decide_release(const struct cell *cell, const struct release *release, struct grant *grant,
		    uint32_t *released, struct refusal *refusal)
{
	code_set codes[RADIO_MAX_SLOTS] = {0};

	grant->work = 0;
	if (!validate_ue(release->ue, refusal) ||
	    !read_release_codes(cell, release, codes, refusal))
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
	rest->priority = link->priority;
	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		if (!(codes[channel->slot] & bit(code_node(channel->code))))
			grant->channels[rest->channel_count++] = *channel;
	}
	*released -= rest->channel_count;
	return rest_obeys_rules(cell, link, rest, refusal);
}
