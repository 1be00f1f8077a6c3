/* The types that all of the radio is written in. Enums have the API's numbers.
 *
 * The radio is plain C with no I/O and no clock. The headers in this folder are its interface, and
 * those in the folders below are private. docs/architecture.md follows a request through it. */
#ifndef RADIO_RADIO_H
#define RADIO_RADIO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	/* What TS 25.221 allows, at either chip rate. */
	RADIO_MAX_CARRIERS = 12,
	RADIO_MAX_SLOTS = 15,	   /* On a carrier. */
	RADIO_MAX_CELL_SLOTS = 84, /* 12 carriers of 7. */
	RADIO_MAX_SF = 16,	   /* The highest spreading factor. */
	RADIO_SF16_CODES = 16,	   /* A slot's resource units: the codes 16/1 to 16/16. */
	RADIO_MAX_SLOT_CODES = 16, /* Codes of any SF that a slot sends at once. */
	RADIO_MAX_MIDAMBLES = 16,
	RADIO_FRAME_CYCLE = 64, /* Every frame pattern repeats within so many frames. */
	RADIO_SFN_CYCLE = 4096,
	RADIO_CELL_PARAMETERS = 128,
	RADIO_LOWEST_PRIORITY = 14, /* TS 25.433 PriorityLevel, whose 15 means no priority. */

	/* Our own limits. */
	RADIO_MAX_DEMANDS = 32,		/* In a request. */
	RADIO_MAX_LINK_CHANNELS = 1024, /* In a link. */
	RADIO_MAX_CELL_LINKS = 4096,	/* In a cell. */
	RADIO_MAX_COMMON_CHANNELS = 64, /* On a carrier. */
	RADIO_MIN_POWER_DB = -60,
	RADIO_MAX_POWER_DB = 30,

	/* Searches count their work and read no clock, so that a limit gives the same decision on
	 * every machine. A unit of work is about 20 ns, and a voice call takes about 40 units. This
	 * is about the most that one request can take. */
	RADIO_MAX_WORK = 64000,
};

enum chip_rate {
	CHIP_RATE_UNSPECIFIED,
	CHIP_RATE_1_28,
	CHIP_RATE_3_84,
};

/* TS 25.221 numbers the bursts of 3.84 Mcps. The one burst of 1.28 Mcps has no number, so it is 0.
 * In a client's input, 0 also means that the type is left unset. */
enum burst_type {
	BURST_LOW_CHIP_RATE,
	BURST_TYPE_1,
	BURST_TYPE_2,
	BURST_TYPE_3,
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
	CHANNEL_BEACON, /* A beacon that carries no channel, in slot k+8 of SCH case 2. */
	CHANNEL_SCCPCH,
	CHANNEL_PICH,
	CHANNEL_PRACH,
	CHANNEL_FPACH,
	CHANNEL_HS_PDSCH,
	CHANNEL_HS_SCCH,
	CHANNEL_HS_SICH,
	CHANNEL_E_PUCH,
	CHANNEL_E_AGCH,
	CHANNEL_E_HICH,
	CHANNEL_MICH,
	CHANNEL_PLCCH,
	CHANNEL_LAST_TYPE = CHANNEL_PLCCH,
};

enum slot_use {
	SLOT_USE_UNSPECIFIED,
	SLOT_USE_NORMAL,
	SLOT_USE_LAST,
	SLOT_USE_CLOSED,
};

static inline bool channel_type_is_for_ues(enum channel_type type)
{
	return type == CHANNEL_DPCH || type == CHANNEL_PDSCH || type == CHANNEL_PUSCH;
}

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
	CHANNEL_SIGNALLING = 8,	   /* A shared PDSCH, whose midamble tells which UE it is for. */
	CHANNEL_FLAGS = 15,
};

/* One code in one slot: only what was decided. It has no padding, so memcmp compares two. */
struct channel {
	uint8_t slot;
	struct code code;
	uint8_t type;	  /* enum channel_type; never unspecified. */
	uint8_t scheme;	  /* enum scheme; unspecified only for CHANNEL_BEACON. */
	uint8_t midamble; /* In the UE-specific scheme, else 0. See view_midamble. */
	uint8_t burst;	  /* enum burst_type. */
	uint8_t flags;	  /* enum channel_flag. */
	struct frame_pattern frames;
	uint8_t tfci;  /* enum tfci_use, as the demand gave it. */
	int16_t power; /* From the reference power, in 0.1 dB. */
};

/* What a UE can do. A 0 sets no limit. */
struct capability {
	uint8_t max_downlink_slots; /* In one frame. */
	uint8_t max_uplink_slots;
	uint8_t max_downlink_codes; /* In one slot of one frame. */
	uint8_t max_uplink_codes;
	uint8_t min_downlink_sf;
	uint8_t min_uplink_sf;
};

/* A capability in one direction. */
struct ue_limits {
	uint8_t slots;
	uint8_t codes;
	uint8_t min_sf;
};

static inline struct ue_limits capability_in(const struct capability *capability,
					     enum direction direction)
{
	if (direction == DIRECTION_UPLINK)
		return (struct ue_limits){capability->max_uplink_slots,
					  capability->max_uplink_codes, capability->min_uplink_sf};
	return (struct ue_limits){capability->max_downlink_slots, capability->max_downlink_codes,
				  capability->min_downlink_sf};
}

/* After NBAP's AllocationRetentionPriority. A link without one has all 0. */
struct priority {
	uint8_t level; /* From 1, the highest, to RADIO_LOWEST_PRIORITY. */
	bool preempt;  /* As its request gave it. Only a request's own flag pre-empts. */
	bool preemptable;
};

/* All that one UE holds in a cell. The caller allocates it and its channels, and neither changes
 * nor moves them while the link is in a cell. */
struct link {
	const struct channel *channels;
	uint32_t ue;
	uint16_t channel_count;
	uint8_t carrier;
	struct capability capability;
	struct priority priority;
};

/* The outcome of a decision: the UE's whole link as it would be. `link.channels` points at
 * `channels`, so copy it with care.
 */
struct grant {
	struct link link;
	uint32_t work; /* What the decision took. It is set on a refusal too. */
	struct channel channels[RADIO_MAX_LINK_CHANNELS];
};

/* Input as a client gave it, not yet validated. Here and in every other input struct, the count of
 * a list is the client's, even if that is more than the array holds: fill what fits, and the count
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
