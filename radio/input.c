#include "radio/input.h"

#include "radio/standard/chip_rate.h"
#include "radio/standard/midamble.h"

bool refuse_range(const char *name, uint32_t value, uint32_t most, struct refusal *refusal)
{
	return refuse_field(refusal, RULE_INVALID_FIELD, name, "%u is not in 0..%u", value, most);
}

bool refuse_enum(const char *name, int32_t value, struct refusal *refusal)
{
	return refuse_field(refusal, RULE_INVALID_FIELD, name, "%d is not a known value", value);
}

bool refuse_length(const char *name, size_t length, size_t most, struct refusal *refusal)
{
	return refuse_field(refusal, RULE_INVALID_FIELD, name, "%zu given, and the limit is %zu",
			    length, most);
}

bool validate_ue(uint32_t ue, struct refusal *refusal)
{
	return ue != 0 || refuse_field(refusal, RULE_INVALID_FIELD, "ue",
				       "must not be 0, which stands for the cell itself");
}

bool validate_chip_rate(int32_t chip_rate, struct refusal *refusal)
{
	return chip_rate == CHIP_RATE_1_28 || chip_rate == CHIP_RATE_3_84 ||
	       refuse_field(refusal, RULE_INVALID_FIELD, "chip_rate", "must be 1.28 or 3.84 Mcps");
}

bool validate_burst(enum chip_rate chip_rate, uint32_t burst, struct refusal *refusal)
{
	if (!validate_range("burst_type", burst, BURST_TYPE_3, refusal))
		return false;
	if (burst > chip_rates[chip_rate].last_burst)
		return refuse_field(refusal, RULE_BURST_TYPE, "burst_type",
				    "1.28 Mcps has only one burst, so leave it unset");
	return true;
}

bool validate_max_midambles(enum burst_type burst, uint32_t max_midambles, struct refusal *refusal)
{
	return midamble_table(burst, max_midambles) ||
	       refuse_field(refusal, RULE_INVALID_FIELD, "max_midambles", "%s, not %u",
			    midamble_k_choices(burst), max_midambles);
}

bool validate_sf(uint32_t sf, struct refusal *refusal)
{
	return is_sf(sf) || refuse_field(refusal, RULE_SPREADING_FACTOR, "sf",
					 "a spreading factor is 1, 2, 4, 8 or 16, not %u", sf);
}

bool validate_code(struct code_input code, struct refusal *refusal)
{
	if (!validate_sf(code.sf, refusal))
		return false;
	if (code.index < 1 || code.index > code.sf)
		return refuse_field(refusal, RULE_INVALID_FIELD, "index", "%u is not in 1..%u",
				    code.index, code.sf);
	return true;
}

bool validate_frames(const struct frames_input *frames, struct refusal *refusal)
{
	if (!frames->present)
		return true;
	if (!is_power_of_two(frames->period, RADIO_FRAME_CYCLE))
		return refuse_field(refusal, RULE_INVALID_FIELD, "frames.period",
				    "must be 1, 2, 4, 8, 16, 32 or 64, not %u", frames->period);
	if (frames->length < 1 || frames->length > frames->period)
		return refuse_field(refusal, RULE_INVALID_FIELD, "frames.length",
				    "%u is not in 1..%u", frames->length, frames->period);
	return validate_range("frames.offset", frames->offset, frames->period - 1, refusal);
}

bool validate_power(double decibels, struct refusal *refusal)
{
	/* Written so that NaN fails. */
	if (decibels >= RADIO_MIN_POWER_DB && decibels <= RADIO_MAX_POWER_DB)
		return true;
	return refuse_field(refusal, RULE_INVALID_FIELD, "power_offset_db", "%g is not in %d..%d",
			    decibels, RADIO_MIN_POWER_DB, RADIO_MAX_POWER_DB);
}

struct code code_from_input(struct code_input code)
{
	return (struct code){code.sf, code.index};
}

struct frame_pattern frames_from_input(const struct frames_input *frames)
{
	if (!frames->present)
		return (struct frame_pattern){0};
	return (struct frame_pattern){frames->period, frames->offset, frames->length};
}

struct frames_input frames_to_input(struct frame_pattern pattern)
{
	return (struct frames_input){pattern.period != 0, pattern.period, pattern.offset,
				     pattern.length};
}

int16_t power_from_decibels(double decibels)
{
	return (int16_t)(decibels * 10 + (decibels < 0 ? -0.5 : 0.5));
}

double power_to_decibels(int16_t power)
{
	return power / 10.0;
}
