#include "radio/rules/validate_request.h"

#include "radio/input.h"
#include "radio/rules/rules.h"
#include "radio/rules/validate_demand.h"

static bool read_carriers(const struct cell *cell, const struct request *request,
			  struct valid_request *valid, struct refusal *refusal)
{
	uint32_t seen = 0;

	if (!validate_length("carriers", request->carrier_count, RADIO_MAX_CARRIERS, refusal))
		return false;
	valid->carriers_listed = request->carrier_count != 0;
	valid->carrier_count =
		valid->carriers_listed ? request->carrier_count : cell->carrier_count;
	for (unsigned i = 0; i < valid->carrier_count; i++) {
		uint32_t carrier = valid->carriers_listed ? request->carriers[i] : i;

		if (carrier >= cell->carrier_count) {
			refuse_invalid(refusal, RULE_INVALID_FIELD, "cell %u has no carrier %u",
				       cell->id, carrier);
			return refusal_within(refusal, "carriers[%u]", i);
		}
		if (seen & bit(carrier)) {
			refuse_invalid(refusal, RULE_INVALID_FIELD, "carrier %u is listed twice",
				       carrier);
			return refusal_within(refusal, "carriers[%u]", i);
		}
		seen |= bit(carrier);
		valid->carriers[i] = carrier;
	}
	return true;
}

static bool validate_min_sf(const char *name, uint32_t sf, struct refusal *refusal)
{
	return sf == 0 || is_sf(sf) ||
	       refuse_field(refusal, RULE_INVALID_FIELD, name,
			    "must be 1, 2, 4, 8 or 16, or 0 for no limit, not %u", sf);
}

static bool read_capability(const struct capability_input *input, struct capability *capability,
			    struct refusal *refusal)
{
	*capability = (struct capability){0};
	if (!input->present)
		return true;
	if (!validate_range("max_downlink_slots", input->max_downlink_slots, RADIO_MAX_SLOTS,
			    refusal) ||
	    !validate_range("max_uplink_slots", input->max_uplink_slots, RADIO_MAX_SLOTS,
			    refusal) ||
	    !validate_range("max_downlink_codes", input->max_downlink_codes, RADIO_MAX_SLOT_CODES,
			    refusal) ||
	    !validate_range("max_uplink_codes", input->max_uplink_codes, RADIO_MAX_SLOT_CODES,
			    refusal) ||
	    !validate_min_sf("min_downlink_sf", input->min_downlink_sf, refusal) ||
	    !validate_min_sf("min_uplink_sf", input->min_uplink_sf, refusal))
		return refusal_within(refusal, "capability");

	*capability = (struct capability){
		input->max_downlink_slots, input->max_uplink_slots, input->max_downlink_codes,
		input->max_uplink_codes,   input->min_downlink_sf,  input->min_uplink_sf,
	};
	return true;
}

static bool read_priority(const struct priority_input *input, struct priority *priority,
			  struct refusal *refusal)
{
	*priority = (struct priority){0};
	if (!input->present)
		return true;
	if (input->level > RADIO_LOWEST_PRIORITY)
		return refuse_field(refusal, RULE_INVALID_FIELD, "priority.level",
				    "must be from 1, the highest, to %d, or 0 for none, not %u",
				    RADIO_LOWEST_PRIORITY, input->level);
	if (!input->level && (input->preempt || input->preemptable))
		return refuse_field(refusal, RULE_INVALID_FIELD, "priority.level",
				    "%s needs one, from 1, the highest, to %d",
				    input->preempt ? "preempt" : "preemptable",
				    RADIO_LOWEST_PRIORITY);

	*priority = (struct priority){input->level, input->preempt, input->preemptable};
	return true;
}

/* Applies rule_ue_capability, and words its refusal to follow "needs " or "already has ". */
static bool within_capability(const struct capability *capability, enum direction direction,
			      struct ue_limits use, struct refusal *refusal)
{
	struct ue_limits limits = capability_in(capability, direction);
	const char *name = direction_name(direction);
	struct reason reason;

	if (rule_ue_capability(limits, use, &reason))
		return true;
	if (reason.kind == SF_TOO_LOW)
		refuse(refusal, RULE_UE_CAPABILITY, "SF%u in the %s, where the UE's lowest is SF%u",
		       use.min_sf, name, limits.min_sf);
	else if (reason.kind == TOO_MANY_CODES)
		refuse(refusal, RULE_UE_CAPABILITY,
		       "%u codes in one %s slot, where the UE can use %u", use.codes, name,
		       limits.codes);
	else
		refuse(refusal, RULE_UE_CAPABILITY,
		       "%u %s slots in one frame, where the UE can use %u", use.slots, name,
		       limits.slots);
	refusal->direction = direction;
	return false;
}

static unsigned lowest_sf(code_set codes)
{
	return codes ? node_code(lowest_bit(codes)).sf : RADIO_MAX_SF;
}

/* Each demand is taken alone here. What they come to together depends on where they are placed. */
static bool demands_within_capability(const struct valid_request *request, struct refusal *refusal)
{
	for (unsigned i = 0; i < request->demand_count; i++) {
		const struct valid_demand *demand = &request->demands[i];
		struct ue_limits use = {demand->slot_count, demand->code_count,
					lowest_sf(demand->named | demand->choosable)};

		if (!within_capability(&request->capability, demand->direction, use, refusal)) {
			refusal_prefix(refusal, "needs ");
			return refusal_within(refusal, "demands[%u]", demand->position);
		}
	}
	return true;
}

/* A request that gives a new capability must still allow what the link already has. */
static bool link_within_capability(const struct cell *cell, const struct capability *capability,
				   const struct link *link, struct refusal *refusal)
{
	struct holdings holdings;

	holdings_of_link(&holdings, cell, link->carrier, link);
	for (enum direction direction = DIRECTION_DOWNLINK; direction <= DIRECTION_UPLINK;
	     direction++) {
		struct frame_counts slot_counts = {0};
		unsigned most_codes = 0;
		code_set codes = 0;

		for (uint32_t slots =
			     holdings.slots & cell_slots_in(cell, link->carrier, direction);
		     slots;) {
			const struct holding *holding = &holdings.in[take_lowest_bit(&slots)];
			unsigned peak = frame_counts_peak(&holding->code_counts, EVERY_FRAME);

			frame_counts_add(&slot_counts, holding_active(holding));
			most_codes = peak > most_codes ? peak : most_codes;
			codes |= holding->codes;
		}

		struct ue_limits use = {frame_counts_peak(&slot_counts, EVERY_FRAME), most_codes,
					lowest_sf(codes)};

		if (!within_capability(capability, direction, use, refusal))
			return refusal_prefix(refusal, "cell %u: UE %u already has ", cell->id,
					      link->ue);
	}
	return true;
}

bool validate_request_alone(const struct cell *cell, const struct request *request,
			    struct valid_request *valid, struct refusal *refusal)
{
	const struct bearer *bearers[RADIO_MAX_DEMANDS];

	valid->ue = request->ue;
	valid->current = valid->added_to = valid->replaced = NULL;
	valid->demand_count = valid->channel_count = 0;
	if (request->demand_count == 0)
		return refuse_field(refusal, RULE_INVALID_FIELD, "demands", "give at least one");
	if (!validate_length("demands", request->demand_count, RADIO_MAX_DEMANDS, refusal) ||
	    !read_carriers(cell, request, valid, refusal) ||
	    !read_capability(&request->capability, &valid->capability, refusal) ||
	    !read_priority(&request->priority, &valid->priority, refusal))
		return false;

	/* A bad field in any demand is reported before a broken rule in any. */
	unsigned count = request->demand_count;

	for (unsigned i = 0; i < count; i++)
		if (!validate_demand_fields(cell, &request->demands[i], &bearers[i], refusal))
			return refusal_within(refusal, "demands[%u]", i);
	for (unsigned i = 0; i < count; i++)
		if (!validate_demand(cell, &request->demands[i], i, bearers[i], valid, refusal))
			return refusal_within(refusal, "demands[%u]", i);

	if (valid->channel_count > RADIO_MAX_LINK_CHANNELS)
		return refuse_field(refusal, RULE_INVALID_FIELD, "demands",
				    "they come to %u channels, and a link has at most %d",
				    valid->channel_count, RADIO_MAX_LINK_CHANNELS);
	if (request->capability.present && !demands_within_capability(valid, refusal)) {
		refusal->invalid = true;
		return false;
	}
	return true;
}

bool refuse_more_links(const struct cell *cell, struct refusal *refusal)
{
	return refuse(refusal, RULE_LIMIT, "cell %u has %d links, which is the limit", cell->id,
		      RADIO_MAX_CELL_LINKS);
}

bool validate_request(const struct cell *cell, const struct request *request,
		      struct valid_request *valid, struct refusal *refusal)
{
	if (!validate_ue(request->ue, refusal) ||
	    !validate_enum("mode", request->mode, ALLOCATE_REPLACE, refusal) ||
	    !validate_request_alone(cell, request, valid, refusal))
		return false;

	const struct link *link = cell_find_link(cell, request->ue);

	if (!link)
		return cell->link_count < RADIO_MAX_CELL_LINKS || refuse_more_links(cell, refusal);
	if (request->mode == ALLOCATE_CREATE)
		return refuse(refusal, RULE_LINK_EXISTS, "cell %u: UE %u has a link already",
			      cell->id, link->ue);

	valid->current = link;
	if (!request->priority.present)
		valid->priority = link->priority;
	if (request->mode == ALLOCATE_REPLACE)
		valid->replaced = link;
	else
		valid->added_to = link;

	unsigned channels = link->channel_count + valid->channel_count;

	if (valid->added_to && channels > RADIO_MAX_LINK_CHANNELS)
		return refuse(refusal, RULE_LIMIT,
			      "cell %u: UE %u would have %u channels, and a link has at most %d",
			      cell->id, link->ue, channels, RADIO_MAX_LINK_CHANNELS);
	if (!rule_one_carrier(valid))
		return refuse(
			refusal, RULE_ONE_CARRIER,
			"cell %u: UE %u is on carrier %u, and all of a link is on one carrier; "
			"replace the link to move it",
			cell->id, link->ue, link->carrier);

	/* A request that gives no capability inherits the link's. */
	if (!request->capability.present) {
		valid->capability = link->capability;
		return demands_within_capability(valid, refusal);
	}
	return !valid->added_to || link_within_capability(cell, &valid->capability, link, refusal);
}
