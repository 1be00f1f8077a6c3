/* The checker's reading of the cell's own channels. */
#include "radio/check/checker.h"

#include <math.h>

static bool has_sound_fields(const struct cell_config *config,
			     const struct common_channel_config *channel)
{
	const struct frames_input *frames = &channel->frames;
	double power = channel->power_offset_db;

	if ((uint32_t)channel->type > CHANNEL_LAST_TYPE ||
	    channel->slot >= check_rate(config)->slot_count ||
	    channel->code_count > RADIO_MAX_SLOT_CODES)
		return false;
	if (frames->present && !check_frames_exist(frames->period, frames->offset, frames->length))
		return false;

	for (size_t i = 0; i < channel->code_count; i++)
		if (!check_code_exists(channel->codes[i].sf, channel->codes[i].index))
			return false;
	return power >= RADIO_MIN_POWER_DB && power <= RADIO_MAX_POWER_DB;
}

static bool check_listed_channel(struct checker *checker,
				 const struct common_channel_config *channel)
{
	const struct cell_config *config = checker->config;

	if (!has_sound_fields(config, channel))
		return check_fail(checker, RULE_INVALID_FIELD, 0,
				  "a common channel has a field out of range");

	const struct channel_type_info *info = &channel_types[channel->type];
	const struct channel_format *format = &info->formats[config->chip_rate];
	uint32_t sf16 = 0;

	if (!channel->code_count || channel->code_count < format->min_codes ||
	    channel->code_count > format->max_codes)
		return check_fail(checker, RULE_COMMON_CHANNEL, 0, "the %s cannot have %zu codes",
				  info->name, channel->code_count);
	for (size_t i = 0; i < channel->code_count; i++) {
		struct code_input code = channel->codes[i];

		if (code.sf < format->min_sf || code.index > format->max_index)
			return check_fail(checker, RULE_COMMON_CHANNEL, 0,
					  "the %s cannot use %u/%u", info->name, code.sf,
					  code.index);
		sf16 |= check_sf16_under((struct code){code.sf, code.index});
	}
	if (format->fills_slot && sf16 != 0xffff)
		return check_fail(checker, RULE_COMMON_CHANNEL, 0, "the %s does not fill slot %u",
				  info->name, channel->slot);
	if (format->last_slot && channel->slot > format->last_slot)
		return check_fail(checker, RULE_COMMON_CHANNEL, 0, "the %s cannot be in slot %u",
				  info->name, channel->slot);
	if (channel->frames.present && !info->repeats)
		return check_fail(checker, RULE_COMMON_CHANNEL, 0,
				  "the %s cannot have a frame pattern", info->name);
	return true;
}

static enum scheme own_scheme(const struct check_slot *slot)
{
	return slot->configured ? slot->configured : SCHEME_DEFAULT;
}

/* What must hold of all of a carrier's channels of one type. */
static bool check_listed_type(struct checker *checker, unsigned carrier, enum channel_type type)
{
	const struct cell_config *config = checker->config;
	const struct carrier_config *plan = &config->carriers[carrier];
	const struct channel_type_info *info = &channel_types[type];
	const struct channel_format *format = &info->formats[config->chip_rate];
	struct check_slot first = {0};
	uint32_t slots = 0;
	int unpaired = 0;

	for (size_t i = 0; i < plan->common_channel_count; i++) {
		const struct common_channel_config *channel = &plan->common_channels[i];

		unpaired -= channel->type == (int32_t)info->partner;
		if (channel->type != (int32_t)type)
			continue;

		struct check_slot slot = check_describe_slot(config, carrier, channel->slot);

		if (!slots)
			first = slot;
		if (format->slots_alike && (own_scheme(&slot) != own_scheme(&first) ||
					    slot.max_midambles != first.max_midambles))
			return check_fail(checker, RULE_COMMON_CHANNEL, 0,
					  "the slots of carrier %u's %s differ in scheme or K",
					  carrier, info->name);
		slots |= 1U << channel->slot;
		unpaired++;
	}
	if (info->partner && unpaired)
		return check_fail(checker, RULE_COMMON_CHANNEL, 0,
				  "carrier %u does not have one %s for each %s", carrier,
				  channel_type_name(info->partner), info->name);
	if (format->max_slots && __builtin_popcount(slots) > format->max_slots)
		return check_fail(checker, RULE_COMMON_CHANNEL, 0, "the %s has too many slots",
				  info->name);
	return true;
}

bool check_common_channel_list(struct checker *checker, unsigned carrier)
{
	const struct carrier_config *plan = &checker->config->carriers[carrier];

	if (plan->common_channel_count > RADIO_MAX_COMMON_CHANNELS)
		return check_fail(checker, RULE_INVALID_FIELD, 0,
				  "carrier %u has too many common channels", carrier);

	uint32_t types = 0;

	for (size_t i = 0; i < plan->common_channel_count; i++) {
		if (!check_listed_channel(checker, &plan->common_channels[i]))
			return false;
		types |= 1U << plan->common_channels[i].type;
	}
	for (; types; types &= types - 1)
		if (!check_listed_type(checker, carrier, __builtin_ctz(types)))
			return false;
	return true;
}

size_t check_max_own_channels(const struct carrier_config *carrier)
{
	size_t count = 2; /* The two codes of a P-CCPCH, or one and a beacon. */

	for (size_t i = 0; i < carrier->common_channel_count; i++)
		count += carrier->common_channels[i].code_count;
	return count;
}

static struct owned_channel beacon_channel(const struct check_slot *slot, unsigned index)
{
	return (struct owned_channel){
		.frames = EVERY_FRAME,
		.channel.slot = slot->number,
		.channel.code = {16, index},
		.channel.type = slot->pccpch ? CHANNEL_PCCPCH : CHANNEL_BEACON,
		.channel.scheme = slot->pccpch ? SCHEME_DEFAULT : SCHEME_UNSPECIFIED,
		.channel.burst = slot->burst,
		.beacon = true,
	};
}

static struct owned_channel common_channel(const struct cell_config *config,
					   const struct check_slot *slot,
					   const struct common_channel_config *given,
					   size_t position)
{
	struct owned_channel it = {
		.channel.slot = slot->number,
		.channel.code = {given->codes[position].sf, given->codes[position].index},
		.channel.type = given->type,
		.channel.scheme = own_scheme(slot),
		.channel.burst = given->type == CHANNEL_PRACH ? check_rate(config)->prach_burst
							      : slot->burst,
		.channel.power = (int16_t)lround(given->power_offset_db * 10),
	};

	if (given->frames.present)
		it.channel.frames = (struct frame_pattern){
			given->frames.period, given->frames.offset, given->frames.length};
	it.frames = check_frames(it.channel.frames);
	return it;
}

/* A common channel on 16/1 of the second beacon slot is the beacon there. */
static bool can_be_beacon(const struct owned_channel *it, const struct check_slot *slot)
{
	return it->channel.slot == slot->number && it->channel.code.index == 1 && !slot->pccpch &&
	       channel_types[it->channel.type].can_be_beacon;
}

static struct owned_channel *add_beacon(const struct cell_config *config,
					const struct check_slot *slot, struct channel_list own)
{
	for (struct owned_channel *it = own.begin; it < own.end; it++) {
		if (can_be_beacon(it, slot)) {
			it->beacon = true;
			return own.end;
		}
	}
	for (unsigned index = 1; index <= check_rate(config)->pccpch_codes; index++)
		*own.end++ = beacon_channel(slot, index);
	return own.end;
}

/* In the UE-specific scheme, the plan's channels take the slot's midambles in the plan's order,
 * and a pool takes one for all its entries. 0: none is left for the entry at `position`. */
static unsigned listed_midamble(const struct cell_config *config, const struct check_slot *slot,
				size_t position)
{
	const struct common_channel_config *list = config->carriers[slot->carrier].common_channels;
	unsigned earlier = 0; /* The owners of midambles before it. */
	bool pool_seen = false;

	for (size_t i = 0; i < position; i++) {
		bool pool = channel_types[list[i].type].pool;

		if (list[i].slot != slot->number || (pool && pool_seen))
			continue;
		if (pool && list[i].type == list[position].type)
			break;
		pool_seen |= pool;
		earlier++;
	}
	for (unsigned k = 1; k <= RADIO_MAX_MIDAMBLES; k++)
		if (check_slot_has_midamble(slot, k) &&
		    !check_beacon_has_midamble(config, slot, k) && earlier-- == 0)
			return k;
	return 0;
}

static struct owned_channel *add_listed(const struct cell_config *config, unsigned carrier,
					const struct check_slot *slots, bool pools,
					struct owned_channel *out)
{
	const struct carrier_config *plan = &config->carriers[carrier];

	for (size_t i = 0; i < plan->common_channel_count; i++) {
		const struct common_channel_config *given = &plan->common_channels[i];
		const struct check_slot *slot = &slots[given->slot];

		if (channel_types[given->type].pool != pools)
			continue;
		for (size_t j = 0; j < given->code_count; j++, out++) {
			*out = common_channel(config, slot, given, j);
			if (slot->configured == SCHEME_UE_SPECIFIC)
				out->channel.midamble = listed_midamble(config, slot, i);
		}
	}
	return out;
}

struct owned_channel *check_own_channels(const struct cell_config *config, unsigned carrier,
					 const struct check_slot *slots, struct owned_channel *out)
{
	struct channel_list own = {out, add_listed(config, carrier, slots, false, out)};

	for (unsigned slot = 0; slot < check_rate(config)->slot_count; slot++)
		if (slots[slot].beacon)
			own.end = add_beacon(config, &slots[slot], own);
	return add_listed(config, carrier, slots, true, own.end);
}
