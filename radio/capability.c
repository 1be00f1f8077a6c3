#include "radio/capability.h"

#include "radio/input.h"

static bool check_min_sf(const char *name, uint32_t sf, struct refusal *refusal)
{
	return sf == 0 || is_sf(sf) ||
	       refuse_invalid(refusal, RULE_INVALID_FIELD,
			      "%s: must be 1, 2, 4, 8 or 16, or 0 for no limit, not %u", name, sf);
}

bool capability_read(const struct capability_input *input, struct capability *capability,
		     struct refusal *refusal)
{
	*capability = (struct capability){0};
	if (!input->present)
		return true;
	if (!field_range("max_downlink_slots", input->max_downlink_slots, RADIO_MAX_SLOTS,
			 refusal) ||
	    !field_range("max_uplink_slots", input->max_uplink_slots, RADIO_MAX_SLOTS, refusal) ||
	    !field_range("max_downlink_codes", input->max_downlink_codes, RADIO_MAX_SF, refusal) ||
	    !field_range("max_uplink_codes", input->max_uplink_codes, RADIO_MAX_SF, refusal) ||
	    !check_min_sf("min_downlink_sf", input->min_downlink_sf, refusal) ||
	    !check_min_sf("min_uplink_sf", input->min_uplink_sf, refusal))
		return refusal_prefix(refusal, "capability.");

	*capability = (struct capability){
		input->max_downlink_slots, input->max_uplink_slots, input->max_downlink_codes,
		input->max_uplink_codes,   input->min_downlink_sf,  input->min_uplink_sf,
	};
	return true;
}

/* `use` has the most slots and codes, and the lowest SF, that something takes. */
static bool allows(const struct capability *capability, enum direction direction,
		   struct ue_limits use, struct refusal *refusal)
{
	struct ue_limits limits = capability_towards(capability, direction);
	const char *name = direction_name(direction);

	if (use.min_sf < limits.min_sf)
		refuse(refusal, RULE_UE_CAPABILITY, "SF%u in the %s, where the UE's lowest is SF%u",
		       use.min_sf, name, limits.min_sf);
	else if (limits.codes && use.codes > limits.codes)
		refuse(refusal, RULE_UE_CAPABILITY,
		       "%u codes in one %s slot, where the UE can use %u", use.codes, name,
		       limits.codes);
	else if (limits.slots && use.slots > limits.slots)
		refuse(refusal, RULE_UE_CAPABILITY,
		       "%u %s slots in one frame, where the UE can use %u", use.slots, name,
		       limits.slots);
	else
		return true;
	refusal->direction = direction;
	return false;
}

static unsigned lowest_sf(code_set codes)
{
	return node_code(lowest_bit(codes | bit(RADIO_MAX_SF))).sf;
}

bool capability_allows_needs(const struct needs *needs, struct refusal *refusal)
{
	for (unsigned i = 0; i < needs->count; i++) {
		const struct need *need = &needs->list[i];
		struct ue_limits use = {need->slot_count, need->code_count,
					lowest_sf(need->named | need->choices)};

		if (!allows(&needs->capability, need->direction, use, refusal))
			return refusal_prefix(refusal, "demands[%u]: needs ", need->demand);
	}
	return true;
}

static unsigned peak(const struct tally *tally)
{
	unsigned count = 0;

	for (unsigned n = 0; n < RADIO_MAX_SF; n++)
		count += tally->above[n] != 0;
	return count;
}

static struct ue_limits use_of(const struct link *link, uint32_t slots)
{
	struct tally slot_tally = {0};
	code_set codes = 0;
	unsigned most_codes = 0;

	while (slots) {
		unsigned slot = take_lowest_bit(&slots);
		struct tally tally = {0};

		for (unsigned i = 0; i < link->channel_count; i++)
			if (link->channels[i].slot == slot) {
				tally_add(&tally, frames_mask(link->channels[i].frames));
				codes |= bit(code_node(link->channels[i].code));
			}
		tally_add(&slot_tally, tally.above[0]);
		if (peak(&tally) > most_codes)
			most_codes = peak(&tally);
	}
	return (struct ue_limits){peak(&slot_tally), most_codes, lowest_sf(codes)};
}

bool capability_allows_link(const struct cell *cell, const struct capability *capability,
			    const struct link *link, struct refusal *refusal)
{
	for (enum direction direction = DIRECTION_DOWNLINK; direction <= DIRECTION_UPLINK;
	     direction++) {
		uint32_t slots =
			link_slots(link) & cell_slots_towards(cell, link->carrier, direction);

		if (!allows(capability, direction, use_of(link, slots), refusal))
			return refusal_prefix(refusal, "cell %u: UE %u already has ", cell->id,
					      link->ue);
	}
	return true;
}
