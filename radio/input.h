/* Range checks of the fields that several inputs share. Private to the radio.
 *
 * Each refusal is `invalid` and begins with the field's name, to which the caller adds the path. */
#ifndef RADIO_INPUT_H
#define RADIO_INPUT_H

#include "radio/refusal.h"

/* Each returns false. */
bool field_refuse_range(const char *name, uint32_t value, uint32_t most, struct refusal *refusal);
bool field_refuse_enum(const char *name, int32_t value, struct refusal *refusal);
bool field_refuse_length(const char *name, size_t length, size_t most, struct refusal *refusal);

static inline bool field_range(const char *name, uint32_t value, uint32_t most,
			       struct refusal *refusal)
{
	return value <= most || field_refuse_range(name, value, most, refusal);
}

static inline bool field_enum(const char *name, int32_t value, uint32_t last,
			      struct refusal *refusal)
{
	return (uint32_t)value <= last || field_refuse_enum(name, value, refusal);
}

static inline bool field_length(const char *name, size_t length, size_t most,
				struct refusal *refusal)
{
	return length <= most || field_refuse_length(name, length, most, refusal);
}

bool field_ue(uint32_t ue, struct refusal *refusal);
bool field_chip_rate(int32_t chip_rate, struct refusal *refusal);
bool field_burst(enum chip_rate chip_rate, uint32_t burst, struct refusal *refusal);
bool field_sf(uint32_t sf, struct refusal *refusal);
bool field_code(struct code_input code, struct refusal *refusal);
bool field_frames(const struct frames_input *frames, struct refusal *refusal);
bool field_power(double decibels, struct refusal *refusal);

/* These take what passed the checks. */
struct frame_pattern frames_from_input(const struct frames_input *frames);
struct frames_input frames_to_input(struct frame_pattern pattern);
int16_t power_from_decibels(double decibels);
double power_to_decibels(int16_t power);

#endif
