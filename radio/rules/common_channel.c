#include "radio/rules/common_channel.h"

#include "radio/input.h"
#include "radio/rules/explain.h"
#include "radio/rules/rules.h"

/* What the cell holds on a carrier so far, as two owners. A slot has one direction, and so at most
 * one pool. */
struct own_holdings {
	struct holdings common;
	struct holdings pools;
};

/* Whichever channel has 16/1 in slot k+8 is the beacon there (TS 25.221 5.5.1). If the plan puts
 * none on that code, the beacon carries no channel, and this gives its slot as a mask. */
static uint32_t empty_beacon_slots(const struct cell_config *config)
{
	const struct carrier_config *carrier = &config->carriers[0];
	uint32_t slots = config_beacon_slots(config, 0) & ~bit(config->sch_slot);

	for (size_t i = 0; i < carrier->common_channel_count; i++) {
		const struct common_channel_config *channel = &carrier->common_channels[i];

		for (size_t j = 0; j < channel->code_count; j++)
			if (channel->codes[j].index == 1 &&
			    channel_types[channel->type].can_be_beacon)
				slots &= ~bit(channel->slot);
	}
	return slots;
}

size_t common_channels_count(const struct cell_config *config)
{
	size_t count =
		chip_rates[config->chip_rate].pccpch_codes + count_bits(empty_beacon_slots(config));

	for (size_t carrier = 0; carrier < config->carrier_count; carrier++)
		for (size_t i = 0; i < config->carriers[carrier].common_channel_count; i++)
			count += config->carriers[carrier].common_channels[i].code_count;
	return count;
}

static void add_channel(struct cell *cell, unsigned carrier, const struct channel *channel,
			struct own_holdings *own)
{
	struct carrier *list = &cell_carriers(cell)[carrier];
	struct slot *slots = cell_slots(cell, carrier);
	struct slot *slot = &slots[channel->slot];
	bool pool = channel_types[channel->type].pool;
	unsigned usage = slot_add(slot, channel);

	cell_channels(cell)[list->first_channel + list->channel_count++] = *channel;
	*cell_used(cell, slot->direction) += usage;
	if (slot->use == SLOT_USE_CLOSED)
		*cell_total(cell, slot->direction) += usage;
	slot->common_sf16 |= sf16_under(code_node(channel->code));
	slot->has_pool |= pool;
	holdings_add(pool ? &own->pools : &own->common, slots, channel);
}

static void add_beacons(struct cell *cell, const struct cell_config *config,
			struct own_holdings *own)
{
	unsigned codes = cell_rate(cell)->pccpch_codes;
	uint32_t empty = empty_beacon_slots(config);

	for (unsigned index = 1; index <= codes; index++) {
		struct channel pccpch = {
			.slot = config->sch_slot,
			.code = {RADIO_MAX_SF, index},
			.type = CHANNEL_PCCPCH,
			.scheme = SCHEME_DEFAULT,
			.burst = cell_rate(cell)->usual_burst,
			.power = codes == 2 ? HALF_POWER : 0,
		};

		add_channel(cell, 0, &pccpch, own);
	}
	if (empty) {
		struct channel beacon = {
			.slot = lowest_bit(empty),
			.code = {RADIO_MAX_SF, 1},
			.type = CHANNEL_BEACON,
			.burst = cell_rate(cell)->usual_burst,
		};

		add_channel(cell, 0, &beacon, own);
	}
}

/* The SF16 codes under those that an owner, which may be NULL, has in any of the frames. A PRACH's
 * hold on the rest of its slot is left out, so that two PRACHs can share one. */
static sf16_set sf16_held(const struct holding *holding, frame_mask frames)
{
	sf16_set held = 0;

	for (code_set codes = holding ? holding->codes : 0; codes;) {
		unsigned node = take_lowest_bit(&codes);

		if (holding->timeline.codes[node] & frames)
			held |= sf16_under(node);
	}
	return held;
}

/* One code of a common channel obeys the same rules about codes as a UE's would. */
static bool code_obeys_rules(const struct slot *slot, const struct own_holdings *own,
			     const struct channel *channel, struct refusal *refusal)
{
	const struct channel_type_info *info = &channel_types[channel->type];
	const struct holding *common = holdings_in(&own->common, channel->slot);
	const struct holding *pool = holdings_in(&own->pools, channel->slot);
	const struct holding *other = info->pool ? common : pool;
	frame_mask frames = frames_mask(channel->frames);
	struct valid_demand demand = demand_for_channel(channel, slot->direction);
	struct candidate candidate = {
		.demand = &demand,
		.slot = slot,
		.scheme = channel->scheme,
		.taken = sf16_held(common, frames) | sf16_held(pool, frames),
		.others_midambles = other ? timeline_midambles(&other->timeline, frames) : 0,
	};
	unsigned midamble = exclusive_midamble(slot->table, channel);
	struct code code = channel->code;

	if (info->one_code_each && channel->scheme == SCHEME_DEFAULT &&
	    !channel_takes_whole_slot(channel) &&
	    rule_primary_first(slot->secondaries, demand.named, 0))
		return refuse_invalid(
			refusal, RULE_COMMON_CHANNEL,
			"%u/%u is a secondary code at K=%u, and the %s needs a primary", code.sf,
			code.index, slot->table->max_midambles, info->name);
	if (!slot->has_pccpch && channel_is_beacon(slot, channel)) {
		if (!channel_is_continuous(channel) || channel->power != 0)
			return refuse_invalid(
				refusal, RULE_BEACON_RESERVED,
				"16/1 is this slot's beacon, so it must be sent in every "
				"frame and at the reference power");
	} else if (!rule_beacon_reserved(&candidate)) {
		return (slot->reserved_midambles & bit(midamble))
			       ? refuse_invalid(refusal, RULE_BEACON_RESERVED,
						"%u/%u maps to m(%u), which is kept for the beacon",
						code.sf, code.index, midamble)
			       : refuse_invalid(refusal, RULE_BEACON_RESERVED,
						"%u/%u is kept for the beacon", code.sf,
						code.index);
	}
	if (!rule_code_in_use(&candidate))
		return refuse_invalid(
			refusal, RULE_CODE_IN_USE,
			"%u/%u is, or overlaps, a code that the cell has already in slot %u",
			code.sf, code.index, channel->slot);
	if (!rule_no_default_midamble(&candidate))
		return refuse_invalid(refusal, RULE_NO_DEFAULT_MIDAMBLE,
				      "%u/%u has no default midamble in burst type 2", code.sf,
				      code.index);
	if (!rule_group_owner(&candidate))
		return refuse_invalid(
			refusal, RULE_GROUP_OWNER,
			"%u/%u maps to m(%u) at K=%u, and a pool cannot share that code "
			"group with another channel",
			code.sf, code.index, midamble, slot->table->max_midambles);
	return true;
}

/* A plan names no midambles. In the UE-specific scheme each of its channels takes the lowest that
 * is free, and a pool has one for all its codes in a slot. 0: none is left. */
static unsigned own_midamble(const struct slot *slot, const struct holding *pool)
{
	midamble_set left = slot_all_midambles(slot) & ~slot->reserved_midambles & ~slot->midambles;

	if (pool)
		left = timeline_midambles(&pool->timeline, EVERY_FRAME);
	return left ? lowest_bit(left) : 0;
}

static enum radio_result place_common_channel(struct cell *cell, unsigned carrier,
					      const struct common_channel_config *given,
					      struct own_holdings *own, struct refusal *refusal)
{
	struct slot *slot = &cell_slots(cell, carrier)[given->slot];
	struct channel channel = {
		.slot = given->slot,
		.type = given->type,
		.scheme = slot_own_scheme(slot),
		.burst = given->type == CHANNEL_PRACH ? cell_rate(cell)->prach_burst : slot->burst,
		.frames = frames_from_input(&given->frames),
		.power = power_from_decibels(given->power_offset_db),
	};
	struct valid_demand demand = {.channel = channel, .direction = slot->direction};

	if (given->type == CHANNEL_PICH && cell_rate(cell)->pich_at_reference_power &&
	    given->code_count == 2)
		channel.power = HALF_POWER;
	if (channel.scheme == SCHEME_UE_SPECIFIC) {
		bool pool = channel_types[given->type].pool;

		channel.midamble =
			own_midamble(slot, pool ? holdings_in(&own->pools, channel.slot) : NULL);
		if (!channel.midamble) {
			refuse_field(refusal, RULE_MIDAMBLE_IN_USE, "slot",
				     "slot %u has no UE-specific midamble left at K=%u",
				     channel.slot, slot->table->max_midambles);
			return RADIO_REFUSED;
		}
	}
	if (!rule_burst_type(&(struct candidate){.demand = &demand, .slot = slot})) {
		refuse_field(refusal, RULE_BURST_TYPE, "slot",
			     "the PRACH has burst type 3, which cannot share slot %u with type 2",
			     channel.slot);
		return RADIO_REFUSED;
	}
	if (!slot_prepare_for(slot, &channel))
		return RADIO_NO_MEMORY;
	for (size_t i = 0; i < given->code_count; i++) {
		channel.code = code_from_input(given->codes[i]);
		if (!code_obeys_rules(slot, own, &channel, refusal)) {
			refusal_within(refusal, "codes[%zu]", i);
			return RADIO_REFUSED;
		}
		add_channel(cell, carrier, &channel, own);
	}
	return RADIO_OK;
}

static bool obeys_ordering_rules(const struct cell *cell, unsigned carrier,
				 const struct holdings *owner, struct refusal *refusal)
{
	for (uint32_t slots = owner->slots; slots;) {
		unsigned slot = take_lowest_bit(&slots);
		struct reason reason;

		if (owner->in[slot].timeline.prach ||
		    holding_obeys_rules(&cell_slots(cell, carrier)[slot], &owner->in[slot], 0,
					&reason))
			continue;
		explain_reason(&(struct reason_subject){cell, .carrier = carrier, .slot = slot},
			       &reason, refusal);
		refusal->invalid = true;
		refusal_prefix(refusal, "in slot %u, ", slot);
		return refusal_within(refusal, "common_channels");
	}
	return true;
}

enum radio_result common_channels_place(struct cell *cell, const struct cell_config *config,
					unsigned carrier, struct refusal *refusal)
{
	const struct carrier_config *given = &config->carriers[carrier];
	struct carrier *lists = cell_carriers(cell);
	struct own_holdings own;

	own.common.slots = own.pools.slots = 0;
	if (carrier == 0)
		add_beacons(cell, config, &own);
	else
		lists[carrier].first_channel =
			lists[carrier - 1].first_channel + lists[carrier - 1].channel_count;

	for (size_t i = 0; i < given->common_channel_count; i++) {
		enum radio_result result = place_common_channel(
			cell, carrier, &given->common_channels[i], &own, refusal);

		if (result == RADIO_REFUSED)
			refusal_within(refusal, "common_channels[%zu]", i);
		if (result != RADIO_OK)
			return result;
	}

	/* These come last, since one channel may hold the primary that another needs. */
	if (!obeys_ordering_rules(cell, carrier, &own.common, refusal) ||
	    !obeys_ordering_rules(cell, carrier, &own.pools, refusal))
		return RADIO_REFUSED;
	return RADIO_OK;
}
