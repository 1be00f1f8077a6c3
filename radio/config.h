/* A cell's configuration as a client gave it: the API's Cell. */
#ifndef RADIO_CONFIG_H
#define RADIO_CONFIG_H

#include "radio/radio.h"

struct slot_config {
	uint32_t slot;
	uint32_t burst_type;
	uint32_t max_midambles;
	int32_t scheme;
	int32_t use;
};

struct common_channel_config {
	int32_t type;
	uint32_t slot;
	struct frames_input frames;
	double power_offset_db;
	size_t code_count;
	struct code_input codes[RADIO_MAX_SLOT_CODES];
};

struct carrier_config {
	uint32_t uarfcn;
	const char *pattern; /* Borrowed; never NULL. */
	int32_t scheme;
	size_t slot_count;
	struct slot_config slots[RADIO_MAX_SLOTS];
	size_t common_channel_count;
	struct common_channel_config common_channels[RADIO_MAX_COMMON_CHANNELS];
};

/* About 130 KiB. Only the counted items are read, so do not clear it where speed matters. */
struct cell_config {
	uint32_t id;
	const char *name; /* Borrowed; never NULL. The radio keeps a copy, and does not judge it. */
	int32_t chip_rate;
	uint32_t cell_parameter;
	uint32_t max_midambles;
	uint32_t sch_case;
	uint32_t sch_slot;
	int32_t beacon_profile;
	bool beacon_diversity;
	int32_t scheme;
	size_t carrier_count;
	struct carrier_config carriers[RADIO_MAX_CARRIERS];
};

#endif
