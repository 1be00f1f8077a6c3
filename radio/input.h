/* Validation of the fields that several kinds of input share. Each function returns whether the
 * value is good. If it is not, the refusal names the field, and the caller adds the path to it. */
#ifndef RADIO_INPUT_H
#define RADIO_INPUT_H

#include "radio/refusal.h"

/* Each returns false. */
bool refuse_range(const char *name, uint32_t value, uint32_t most, struct refusal *refusal);
bool refuse_enum(const char *name, int32_t value, struct refusal *refusal);
bool refuse_length(const char *name, size_t length, size_t most, struct refusal *refusal);

static inline bool validate_range(const char *name, uint32_t value, uint32_t most,
				  struct refusal *refusal)
{
	return value <= most || refuse_range(name, value, most, refusal);
}

static inline bool validate_enum(const char *name, int32_t value, uint32_t last,
				 struct refusal *refusal)
{
	return (uint32_t)value <= last || refuse_enum(name, value, refusal);
}

static inline bool validate_length(const char *name, size_t length, size_t most,
				   struct refusal *refusal)
{
	return length <= most || refuse_length(name, length, most, refusal);
}

/* K must be one that the burst type has. */
bool validate_max_midambles(enum burst_type burst, uint32_t max_midambles, struct refusal *refusal);

bool validate_ue(uint32_t ue, struct refusal *refusal);
bool validate_chip_rate(int32_t chip_rate, struct refusal *refusal);
bool validate_burst(enum chip_rate chip_rate, uint32_t burst, struct refusal *refusal);
bool validate_sf(uint32_t sf, struct refusal *refusal);
bool validate_code(struct code_input code, struct refusal *refusal);
bool validate_frames(const struct frames_input *frames, struct refusal *refusal);
bool validate_power(double decibels, struct refusal *refusal);

/* Conversions of values that are valid. */
struct code code_from_input(struct code_input code);
struct frame_pattern frames_from_input(const struct frames_input *frames);
struct frames_input frames_to_input(struct frame_pattern pattern);
int16_t power_from_decibels(double decibels);
double power_to_decibels(int16_t power);

#endif
