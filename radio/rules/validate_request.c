#include "radio/rules/valid_request.h"

#include "radio/capability.h"
#include "radio/rules/validate_demand.h"
#include "radio/input.h"

static bool read_carriers(const struct cell *cell, const struct request *request,
			  struct needs *needs, struct refusal *refusal)
{
	uint32_t seen = 0;

	if (!field_length("carriers", request->carrier_count, RADIO_MAX_CARRIERS, refusal))
		return false;
	needs->carriers_listed = request->carrier_count != 0;
	needs->carrier_count =
		needs->carriers_listed ? request->carrier_count : cell->carrier_count;
	for (unsigned i = 0; i < needs->carrier_count; i++) {
		uint32_t carrier = needs->carriers_listed ? request->carriers[i] : i;

		if (carrier >= cell->carrier_count)
			return refuse_invalid(refusal, RULE_INVALID_FIELD,
					      "carriers[%u]: cell %u has no carrier %u", i,
					      cell->id, carrier);
		if (seen & bit(carrier))
			return refuse_invalid(refusal, RULE_INVALID_FIELD,
					      "carriers[%u]: carrier %u is listed twice", i,
					      carrier);
		seen |= bit(carrier);
		needs->carriers[i] = carrier;
	}
	return true;
}

static bool read_demands(const struct cell *cell, const struct request *request,
			 struct needs *needs, struct refusal *refusal)
{
	const struct bearer *bearers[RADIO_MAX_DEMANDS];
	unsigned count = request->demand_count;

	for (unsigned i = 0; i < count; i++)
		if (!demand_check_fields(cell, &request->demands[i], &bearers[i], refusal))
			return refusal_prefix(refusal, "demands[%u].", i);
	needs->count = 0;
	needs->channel_count = 0;
	for (unsigned i = 0; i < count; i++)
		if (!demand_add_needs(cell, &request->demands[i], i, bearers[i], needs, refusal))
			return refusal_prefix(refusal, "demands[%u].", i);
	return true;
}

bool needs_from_request(const struct cell *cell, const struct request *request, struct needs *needs,
			struct refusal *refusal)
{
	needs->ue = request->ue;
	if (request->demand_count == 0)
		return refuse_invalid(refusal, RULE_INVALID_FIELD, "demands: give at least one");
	if (!field_length("demands", request->demand_count, RADIO_MAX_DEMANDS, refusal) ||
	    !read_carriers(cell, request, needs, refusal) ||
	    !capability_read(&request->capability, &needs->capability, refusal) ||
	    !read_demands(cell, request, needs, refusal))
		return false;
	if (needs->channel_count > RADIO_MAX_LINK_CHANNELS)
		return refuse_invalid(
			refusal, RULE_INVALID_FIELD,
			"demands: they come to %u channels, and a link has at most %d",
			needs->channel_count, RADIO_MAX_LINK_CHANNELS);
	if (request->capability.present && !capability_allows_needs(needs, refusal)) {
		refusal->invalid = true;
		return false;
	}
	return true;
}

struct need need_for_channel(const struct channel *channel, enum direction direction)
{
	return (struct need){
		.model = *channel,
		.direction = direction,
		.named = bit(code_node(channel->code)),
		.code_count = 1,
		.size = RADIO_MAX_SF / channel->code.sf,
		.slot_count = 1,
		.listed_count = 1,
		.acceptable = bit(channel->slot),
	};
}
