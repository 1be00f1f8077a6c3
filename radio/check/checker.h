/* The checker's own picture of a cell, shared by its files. */
#ifndef RADIO_CHECK_CHECKER_H
#define RADIO_CHECK_CHECKER_H

#include "radio/check.h"
#include "radio/view.h"

/* One code that someone has in a slot. */
struct check_use {
	frame_mask frames;
	uint32_t ue; /* 0: the cell. */
	struct channel channel;
	bool beacon;
};

struct check_uses {
	struct check_use *begin;
	struct check_use *end;
};

/* What the configuration says of a slot. */
struct check_slot {
	unsigned carrier;
	unsigned number;
	bool uplink;
	bool beacon;
	bool pccpch;
	unsigned burst;
	unsigned max_midambles;
	enum scheme configured;
};

struct checker {
	const struct cell_config *config;
	struct violation *violation;
	const struct check_slot *slot; /* That messages name; may be NULL. */
	int frame;		       /* Likewise; -1 for none. */
};

/* Notes a broken rule, and returns false. */
bool check_fail(struct checker *checker, enum rule rule, uint32_t ue, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* The same, with a message that goes on from "16/5 of UE 7 ". */
bool check_fail_use(struct checker *checker, enum rule rule, const struct check_use *use,
		    const char *format, ...) __attribute__((format(printf, 4, 5)));

/* check_config.c. If the first returns false, nothing else may be given that configuration. */
bool check_config(struct checker *checker);
unsigned check_slot_count(const struct cell_config *config);
struct check_slot check_describe_slot(const struct cell_config *config, unsigned carrier,
				      unsigned number);

/* check_own.c. The cell's own channels on a carrier: whether they are sound, how many codes they
 * have at most, and the codes themselves. The last returns the end of what it wrote. */
bool check_common_channels(struct checker *checker, unsigned carrier);
size_t check_own_limit(const struct carrier_config *carrier);
struct check_use *check_own_uses(const struct cell_config *config, unsigned carrier,
				 const struct check_slot *slots, struct check_use *out);

/* check_link.c. */
bool check_code_exists(uint32_t sf, uint32_t index);
bool check_frames_exist(uint32_t period, uint32_t offset, uint32_t length);
frame_mask check_frames(struct frame_pattern pattern);
bool check_link_fields(struct checker *checker, const struct link *link);
void check_capability(struct checker *checker, const struct link *link);

/* check_slot.c: what holds across the frames of checker->slot. Uses are by rising UE. */
void check_slot(struct checker *checker, struct check_uses uses);
enum scheme check_running_scheme(struct check_uses uses);

/* check_frame.c: what holds in each frame. `scratch` has room for all the uses. */
void check_each_frame(struct checker *checker, struct check_uses uses, struct check_use *scratch);

static inline bool check_is_uplink(const char *pattern, unsigned slot)
{
	return pattern[slot] == 'U' || pattern[slot] == 'u';
}

/* Bit n: 16/(n+1) is this code, or descends from it. */
static inline uint32_t check_leaves(struct code code)
{
	unsigned width = RADIO_MAX_SF >> __builtin_ctz(code.sf);

	return ((1U << width) - 1) << width * (code.index - 1);
}

static inline bool check_is_wide_prach(const struct checker *checker, const struct check_use *use)
{
	return use->channel.type == CHANNEL_PRACH && checker->config->chip_rate == CHIP_RATE_3_84;
}

/* check_recount.c, for a cell that breaks no rule. The first adds the slot to `usage`. */
void check_recount_slot(struct checker *checker, const struct cell *cell, struct check_uses uses,
			struct usage *usage);
void check_recount_usage(struct checker *checker, const struct cell *cell,
			 const struct usage *usage);

#endif
