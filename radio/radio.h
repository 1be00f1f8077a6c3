/* The words that the rest of the radio code is written in. Enums have the API's numbers. */
#ifndef RADIO_RADIO_H
#define RADIO_RADIO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	/* What TS 25.221 allows. */
	RADIO_MAX_CARRIERS = 12,
	RADIO_MAX_SLOTS = 15,
	RADIO_MAX_CELL_SLOTS = 84, /* 12 carriers of 7. */
	RADIO_MAX_SF = 16,	   /* Also the number of leaves of a code tree. */
	RADIO_MAX_MIDAMBLES = 16,
	RADIO_FRAME_CYCLE = 64,
	RADIO_SFN_CYCLE = 4096,
	RADIO_CELL_PARAMETERS = 128,

	/* Our own limits. */
	RADIO_MAX_DEMANDS = 32,		/* In a request. */
	RADIO_MAX_LINK_CHANNELS = 1024, /* In a link. */
	RADIO_MAX_CELL_LINKS = 4096,	/* In a cell. */
	RADIO_MAX_COMMON_CHANNELS = 64, /* On a carrier. */
	RADIO_MIN_POWER_DB = -60,
	RADIO_MAX_POWER_DB = 30,

	/* Work is counted, not timed, so that decisions are deterministic. A unit is about 20 ns,
	 * and a voice call takes about 40. This is about the most that one request can take. */
	RADIO_MAX_WORK = 64000,
};

enum chip_rate {
	CHIP_RATE_UNSPECIFIED,
	CHIP_RATE_1_28,
	CHIP_RATE_3_84,
};

enum direction {
	DIRECTION_UNSPECIFIED,
	DIRECTION_DOWNLINK,
	DIRECTION_UPLINK,
};

enum scheme {
	SCHEME_UNSPECIFIED,
	SCHEME_DEFAULT,
	SCHEME_COMMON,
	SCHEME_UE_SPECIFIC,
};

enum beacon_profile {
	BEACON_PROFILE_UNSPECIFIED,
	BEACON_PROFILE_STANDARD,
	BEACON_PROFILE_BLOCK_STTD,
	BEACON_PROFILE_SINGLE_MIDAMBLE,
};

enum channel_type {
	CHANNEL_UNSPECIFIED,
	CHANNEL_DPCH,
	CHANNEL_PDSCH,
	CHANNEL_PUSCH,
	CHANNEL_PCCPCH,
	CHANNEL_BEACON,
	CHANNEL_SCCPCH,
	CHANNEL_PICH,
	CHANNEL_PRACH,
	CHANNEL_FPACH,
};

enum tfci_use {
	TFCI_UNSPECIFIED,
	TFCI_NONE,
	TFCI_FIRST_SLOT,
	TFCI_EVERY_SLOT,
};

/* Bit n: the frames whose number is n modulo 64. */
typedef uint64_t frame_mask;
#define EVERY_FRAME UINT64_MAX

/* Channelisation code sf/index; index counts from 1. */
struct code {
	uint8_t sf;
	uint8_t index;
};

/* Active in frame n if (n - offset) mod period < length. All 0: every frame. */
struct frame_pattern {
	uint8_t period;
	uint8_t offset;
	uint8_t length;
};

enum channel_flag {
	CHANNEL_BEAMFORMING = 1,
	CHANNEL_CLOSED_LOOP = 2,
	CHANNEL_SOLE_OCCUPANT = 4, /* On every channel of such a slot, asked for or implied. */
	CHANNEL_SIGNALLING = 8,
	CHANNEL_FLAGS = 15,
};

/* One code in one slot: only what was decided. It has no padding, so memcmp compares two. */
struct channel {
	uint8_t slot;
	struct code code;
	uint8_t type;	  /* enum channel_type; never unspecified. */
	uint8_t scheme;	  /* enum scheme; unspecified only for a bare beacon. */
	uint8_t midamble; /* In the UE-specific scheme, else 0. See view_midamble. */
	uint8_t burst;	  /* 0 at 1.28 Mcps. */
	uint8_t flags;	  /* enum channel_flag. */
	struct frame_pattern frames;
	uint8_t tfci;  /* enum tfci_use, as the demand gave it. */
	int16_t power; /* From the reference power, in 0.1 dB. */
};

/* 0: no limit. */
struct capability {
	uint8_t max_downlink_slots; /* In one frame. */
	uint8_t max_uplink_slots;
	uint8_t max_downlink_codes; /* In one slot of one frame. */
	uint8_t max_uplink_codes;
	uint8_t min_downlink_sf;
	uint8_t min_uplink_sf;
};

/* All that one UE holds in a cell. The caller allocates it and its channels, and neither changes
 * nor moves them while the link is in a cell. */
struct link {
	const struct channel *channels;
	uint32_t ue;
	uint16_t channel_count;
	uint8_t carrier;
	struct capability capability;
};

/* Room for any link. `link.channels` points at `channels`, so copy it with care. */
struct grant {
	struct link link;
	uint32_t work; /* That deciding took. It is set on a refusal too. */
	struct channel channels[RADIO_MAX_LINK_CHANNELS];
};

/* Input as a client gave it, not yet checked. Here and in every other input struct, the count of a
 * list is the client's, even if that is more than the array holds: fill what fits, and the count
 * is refused before the array is read. Items past the count are never read. */
struct code_input {
	uint32_t sf;
	uint32_t index;
};

struct frames_input {
	bool present;
	uint32_t period;
	uint32_t offset;
	uint32_t length;
};

/* The pattern must be in range, as those of granted channels are. */
frame_mask frames_mask(struct frame_pattern pattern);

/* As messages spell them: "downlink", "UE-specific", "S-CCPCH". The value must be in range. */
const char *direction_name(enum direction direction);
const char *scheme_name(enum scheme scheme);
const char *channel_type_name(enum channel_type type);

#endif
