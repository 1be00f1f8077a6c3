/* Requests as a client gave them: the radio's part of AllocateRequest and ReleaseRequest. */
#ifndef RADIO_REQUEST_H
#define RADIO_REQUEST_H

#include "radio/radio.h"

enum allocate_mode {
	ALLOCATE_UNSPECIFIED,
	ALLOCATE_ADD,
	ALLOCATE_CREATE,
	ALLOCATE_REPLACE,
};

/* `count` codes of one SF, from sf/index upward. An index of 0 leaves the choice to placement. */
struct code_demand {
	uint32_t sf;
	uint32_t count;
	uint32_t index;
};

/* The same codes in each of `slot_count` slots of one direction, or else a named bearer. */
struct demand {
	int32_t direction;
	int32_t type;
	int32_t scheme;
	int32_t tfci;
	uint32_t slot_count; /* Wanted; `listed_slot_count` is the length of `slots`. */
	uint32_t midamble;   /* Not 0: implies the UE-specific scheme. */
	uint32_t burst_type;
	bool beamforming;
	bool closed_loop_diversity;
	bool sole_occupant;
	bool midamble_signalling;
	bool any_offset;
	struct frames_input frames;
	double power_offset_db;
	const char *bearer; /* Borrowed. NULL or empty: none. */
	size_t code_count;
	size_t listed_slot_count;
	struct code_demand codes[RADIO_MAX_SLOT_CODES];
	uint32_t slots[RADIO_MAX_SLOTS];
};

struct capability_input {
	bool present;
	uint32_t max_downlink_slots;
	uint32_t max_uplink_slots;
	uint32_t max_downlink_codes;
	uint32_t max_uplink_codes;
	uint32_t min_downlink_sf;
	uint32_t min_uplink_sf;
};

struct priority_input {
	bool present;
	uint32_t level;
	bool preempt;
	bool preemptable;
};

/* About 11 KiB. Only the counted items are read, so do not clear it where speed matters. */
struct request {
	uint32_t ue;
	int32_t mode;
	struct capability_input capability;
	struct priority_input priority;
	size_t carrier_count;
	uint32_t carriers[RADIO_MAX_CARRIERS];
	size_t demand_count;
	struct demand demands[RADIO_MAX_DEMANDS];
};

enum {
	RADIO_MAX_RELEASE_CODES = 512, /* More than the codes of all the slots of a carrier. */
};

struct slot_code {
	uint32_t slot;
	struct code_input code;
};

struct release {
	uint32_t ue;
	size_t code_count; /* 0: the whole link. */
	struct slot_code codes[RADIO_MAX_RELEASE_CODES];
};

#endif
