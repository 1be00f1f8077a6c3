#include "radio/input.h"

#include "radio/standard/code_tree.h"

bool field_refuse_range(const char *name, uint32_t value, uint32_t most, struct refusal *refusal)
{
	return refuse_invalid(refusal, RULE_INVALID_FIELD, "%s: %u is not in 0..%u", name, value,
			      most);
}

bool field_refuse_enum(const char *name, int32_t value, struct refusal *refusal)
{
	return refuse_invalid(refusal, RULE_INVALID_FIELD, "%s: %d is not a known value", name,
			      value);
}

bool field_refuse_length(const char *name, size_t length, size_t most, struct refusal *refusal)
{
	return refuse_invalid(refusal, RULE_INVALID_FIELD, "%s: %zu given, and the limit is %zu",
			      name, length, most);
}

bool field_ue(uint32_t ue, struct refusal *refusal)
{
	return ue != 0 || refuse_invalid(refusal, RULE_INVALID_FIELD,
					 "ue: must not be 0, which stands for the cell itself");
}

bool field_chip_rate(int32_t chip_rate, struct refusal *refusal)
{
	return chip_rate == CHIP_RATE_1_28 || chip_rate == CHIP_RATE_3_84 ||
	       refuse_invalid(refusal, RULE_INVALID_FIELD, "chip_rate: must be 1.28 or 3.84 Mcps");
}

bool field_burst(enum chip_rate chip_rate, uint32_t burst, struct refusal *refusal)
{
	if (!field_range("burst_type", burst, 3, refusal))
		return false;
	if (chip_rate == CHIP_RATE_1_28 && burst != 0)
		return refuse_invalid(
			refusal, RULE_BURST_TYPE,
			"burst_type: 1.28 Mcps has only one burst, so leave it unset");
	return true;
}

bool field_sf(uint32_t sf, struct refusal *refusal)
{
	return is_sf(sf) ||
	       refuse_invalid(refusal, RULE_SPREADING_FACTOR,
			      "sf: a spreading factor is 1, 2, 4, 8 or 16, not %u", sf);
}

bool field_code(struct code_input code, struct refusal *refusal)
{
	if (!field_sf(code.sf, refusal))
		return false;
	if (code.index < 1 || code.index > code.sf)
		return refuse_invalid(refusal, RULE_INVALID_FIELD, "index: %u is not in 1..%u",
				      code.index, code.sf);
	return true;
}

bool field_frames(const struct frames_input *frames, struct refusal *refusal)
{
	if (!frames->present)
		return true;
	if (!is_power_of_two(frames->period, RADIO_FRAME_CYCLE))
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "frames.period: must be 1, 2, 4, 8, 16, 32 or 64, not %u",
				      frames->period);
	if (frames->length < 1 || frames->length > frames->period)
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "frames.length: %u is not in 1..%u", frames->length,
				      frames->period);
	return field_range("frames.offset", frames->offset, frames->period - 1, refusal);
}

bool field_power(double decibels, struct refusal *refusal)
{
	/* Written so that NaN fails. */
	if (decibels >= RADIO_MIN_POWER_DB && decibels <= RADIO_MAX_POWER_DB)
		return true;
	return refuse_invalid(refusal, RULE_INVALID_FIELD, "power_offset_db: %g is not in %d..%d",
			      decibels, RADIO_MIN_POWER_DB, RADIO_MAX_POWER_DB);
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
