/* The checker's own picture of a cell, which the files of this folder share. It uses none of the
 * allocator's types for sets of codes, nor its summaries of slots. */
#ifndef RADIO_CHECK_CHECKER_H
#define RADIO_CHECK_CHECKER_H

#include "radio/check.h"
#include "radio/standard/channel_type.h"
#include "radio/standard/chip_rate.h"
#include "radio/view.h"

struct owned_channel {
	frame_mask frames;
	uint32_t ue; /* 0: the cell. */
	struct channel channel;
	bool beacon;
};

struct channel_list {
	struct owned_channel *begin;
	struct owned_channel *end;
};

/* What the configuration says of a slot. */
struct check_slot {
	unsigned carrier;
	unsigned number;
	bool uplink;
	bool beacon;
	bool pccpch;
	bool closed;
	unsigned burst;
	unsigned max_midambles;
	enum scheme configured;
};

struct checker {
	const struct cell_config *config;
	struct violation *violation;
	const struct check_slot *slot; /* The one that is being checked, or NULL. */
	int frame;		       /* Likewise, or -1. */
};

/* check.c. Each notes a broken rule and returns false. The second's message goes on from
 * "16/5 of UE 7 ". */
bool check_fail(struct checker *checker, enum rule rule, uint32_t ue, const char *format, ...)
	__attribute__((format(printf, 4, 5)));
bool check_fail_channel(struct checker *checker, enum rule rule, const struct owned_channel *it,
			const char *format, ...) __attribute__((format(printf, 4, 5)));

/* "UE 7", or "the PICH". */
struct owner_name {
	char text[24];
};

struct owner_name check_owner_name(const struct owned_channel *it);

/* config.c. If check_config returns false, nothing else may be given that configuration. */
bool check_config(struct checker *checker);
struct check_slot check_describe_slot(const struct cell_config *config, unsigned carrier,
				      unsigned number);

/* common_channels.c, for the cell's own channels on a carrier: whether the plan's list is sound,
 * how many channels they come to at most, and the channels themselves, with those of pools last.
 * The last returns the end of what it wrote. */
bool check_common_channel_list(struct checker *checker, unsigned carrier);
size_t check_max_own_channels(const struct carrier_config *carrier);
struct owned_channel *check_own_channels(const struct cell_config *config, unsigned carrier,
					 const struct check_slot *slots, struct owned_channel *out);

/* link.c. */
bool check_code_exists(uint32_t sf, uint32_t index);
bool check_frames_exist(uint32_t period, uint32_t offset, uint32_t length);
frame_mask check_frames(struct frame_pattern pattern);
bool check_link_fields(struct checker *checker, const struct link *link);
void check_ue_capability(struct checker *checker, const struct link *link);

/* rules.c, for the channels of checker->slot, in rising order of UE. `scratch` has room for them
 * all.
 */
void check_channels(struct checker *checker, struct channel_list channels,
		    struct owned_channel *scratch);
enum scheme check_running_scheme(struct channel_list channels);

/* recount.c, for a cell that breaks no rule. The first adds the slot to `usage`. */
void check_recount_slot(struct checker *checker, const struct cell *cell,
			struct channel_list channels, struct usage *usage);
void check_recount_usage(struct checker *checker, const struct cell *cell,
			 const struct usage *usage);

static inline const struct chip_rate_info *check_rate(const struct cell_config *config)
{
	return &chip_rates[config->chip_rate];
}

static inline bool check_is_uplink(const char *pattern, unsigned slot)
{
	return pattern[slot] == 'U' || pattern[slot] == 'u';
}

/* Bit n: 16/(n+1) is this code, or descends from it. */
static inline uint32_t check_sf16_under(struct code code)
{
	unsigned width = RADIO_SF16_CODES >> __builtin_ctz(code.sf);

	return ((1U << width) - 1) << width * (code.index - 1);
}

/* With four midambles at 3.84 Mcps, they are the odd ones of eight. */
static inline bool check_slot_has_midamble(const struct check_slot *slot, unsigned k)
{
	if (slot->burst != BURST_LOW_CHIP_RATE && slot->max_midambles == 4)
		return k <= 7 && k % 2 == 1;
	return k <= slot->max_midambles;
}

/* A beacon slot has m(9) and m(10) only with K=16. */
static inline bool check_beacon_has_midamble(const struct cell_config *config,
					     const struct check_slot *slot, unsigned k)
{
	return slot->beacon &&
	       (k == 1 || k == 9 || k == 10 ||
		(k == 2 && config->beacon_profile != BEACON_PROFILE_SINGLE_MIDAMBLE));
}

static inline bool check_is_in_pool(const struct owned_channel *it)
{
	return channel_types[it->channel.type].pool;
}

/* A pool is an owner apart from the cell's other channels. */
static inline bool check_same_owner(const struct owned_channel *a, const struct owned_channel *b)
{
	return a->ue == b->ue && check_is_in_pool(a) == check_is_in_pool(b);
}

static inline bool check_takes_whole_slot(const struct owned_channel *it)
{
	return it->channel.type == CHANNEL_PRACH && it->channel.burst == BURST_TYPE_3;
}

#endif
