/* The checker's reading of the cell's own channels. */
#include "radio/check/checker.h"

#include <math.h>

static bool has_sound_fields(const struct cell_config *config,
			     const struct common_channel_config *channel)
{
	const struct frames_input *frames = &channel->frames;
	double power = channel->power_offset_db;

	if (channel->slot >= check_rate(config)->slot_count ||
	    channel->code_count > RADIO_MAX_SLOT_CODES)
		return false;
	if (frames->present && !check_frames_exist(frames->period, frames->offset, frames->length))
		return false;

	for (size_t i = 0; i < channel->code_count; i++)
		if (!check_code_exists(channel->codes[i].sf, channel->codes[i].index))
			return false;
	return power >= RADIO_MIN_POWER_DB && power <= RADIO_MAX_POWER_DB;
}

/* 0: the cell can be given no such channel. */
static size_t most_codes(const struct cell_config *config, int32_t type)
{
	switch (type) {
	case CHANNEL_SCCPCH:
	case CHANNEL_PRACH:
		return 16;
	case CHANNEL_PICH:
		return 2;
	case CHANNEL_FPACH:
		return check_rate(config)->has_fpach ? 1 : 0;
	default:
		return 0;
	}
}

static bool may_use_code(const struct cell_config *config, int32_t type, struct code_input code)
{
	if (type != CHANNEL_PRACH)
		return code.sf == 16;
	if (check_rate(config)->prach_burst == BURST_LOW_CHIP_RATE)
		return code.sf >= 4;
	return code.sf >= 8 && code.index <= 8;
}

static bool check_listed_channel(struct checker *checker,
				 const struct common_channel_config *channel)
{
	const struct cell_config *config = checker->config;

	if (!has_sound_fields(config, channel))
		return check_fail(checker, RULE_INVALID_FIELD, 0,
				  "a common channel has a field out of range");
	if (!channel->code_count || channel->code_count > most_codes(config, channel->type))
		return check_fail(checker, RULE_COMMON_CHANNEL, 0,
				  "a common channel of type %d cannot have %zu codes",
				  channel->type, channel->code_count);

	for (size_t i = 0; i < channel->code_count; i++) {
		struct code_input code = channel->codes[i];

		if (!may_use_code(config, channel->type, code))
			return check_fail(checker, RULE_COMMON_CHANNEL, 0,
					  "the %s cannot use %u/%u",
					  channel_type_name(channel->type), code.sf, code.index);
	}
	return true;
}

bool check_common_channel_list(struct checker *checker, unsigned carrier)
{
	const struct carrier_config *plan = &checker->config->carriers[carrier];

	if (plan->common_channel_count > RADIO_MAX_COMMON_CHANNELS)
		return check_fail(checker, RULE_INVALID_FIELD, 0,
				  "carrier %u has too many common channels", carrier);

	for (size_t i = 0; i < plan->common_channel_count; i++)
		if (!check_listed_channel(checker, &plan->common_channels[i]))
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
		.channel.scheme =
			slot->configured == SCHEME_COMMON ? SCHEME_COMMON : SCHEME_DEFAULT,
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
	return it->channel.slot == slot->number && it->channel.code.index == 1 && !slot->pccpch;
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

struct owned_channel *check_own_channels(const struct cell_config *config, unsigned carrier,
					 const struct check_slot *slots, struct owned_channel *out)
{
	const struct carrier_config *plan = &config->carriers[carrier];
	struct channel_list own = {out, out};

	for (size_t i = 0; i < plan->common_channel_count; i++) {
		const struct common_channel_config *given = &plan->common_channels[i];

		for (size_t j = 0; j < given->code_count; j++)
			*own.end++ = common_channel(config, &slots[given->slot], given, j);
	}
	for (unsigned slot = 0; slot < check_rate(config)->slot_count; slot++)
		if (slots[slot].beacon)
			own.end = add_beacon(config, &slots[slot], own);
	return own.end;
}
