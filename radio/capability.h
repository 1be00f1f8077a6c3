/* What a UE can do. Private to the radio. */
#ifndef RADIO_CAPABILITY_H
#define RADIO_CAPABILITY_H

#include "radio/rules/valid_request.h"

/* A capability in one direction. 0: no limit. */
struct ue_limits {
	uint8_t slots;
	uint8_t codes;
	uint8_t min_sf;
};

static inline struct ue_limits capability_towards(const struct capability *capability,
						  enum direction direction)
{
	if (direction == DIRECTION_UPLINK)
		return (struct ue_limits){capability->max_uplink_slots,
					  capability->max_uplink_codes, capability->min_uplink_sf};
	return (struct ue_limits){capability->max_downlink_slots, capability->max_downlink_codes,
				  capability->min_downlink_sf};
}

/* An input that is absent gives no limits. */
bool capability_read(const struct capability_input *input, struct capability *capability,
		     struct refusal *refusal);

/* Whether each need, taken alone, is within the needs' capability. */
bool capability_allows_needs(const struct needs *needs, struct refusal *refusal);

/* Whether what a link has is within a new capability. */
bool capability_allows_link(const struct cell *cell, const struct capability *capability,
			    const struct link *link, struct refusal *refusal);

#endif
