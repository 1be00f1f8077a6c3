/* The frame structure that a configuration asks for. Private to the radio. */
#ifndef RADIO_RULES_VALIDATE_CELL_H
#define RADIO_RULES_VALIDATE_CELL_H

#include "radio/config.h"
#include "radio/refusal.h"

enum {
	PCCPCH_MAX_MIDAMBLES = 8, /* Not confirmed at 1.28 Mcps. */
};

/* Checks every field's range and the frame structure: all but how the cell's own channels sit
 * together in their slots. */
bool frame_check_config(const struct cell_config *config, struct refusal *refusal);

unsigned frame_slot_count(const struct cell_config *config);

/* Bit n: slot n. */
uint32_t frame_uplink_slots(const char *pattern);
uint32_t frame_beacon_slots(const struct cell_config *config, unsigned carrier);

#endif
