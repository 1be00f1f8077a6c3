/* Compares what a cell reports of itself, from the masks and sums that it keeps for speed, with
 * what its links add up to. */
#include "radio/check/checker.h"
#include "radio/lookup.h"

#include <assert.h>
#include <string.h>

/* For each SF16 code, the frames in which it or an ancestor is held. */
struct tally {
	frame_mask by_anyone[RADIO_MAX_SF];
	frame_mask by_ues[RADIO_MAX_SF];
};

static void count_leaves(const struct checker *checker, struct check_uses uses, struct tally *tally)
{
	for (const struct check_use *use = uses.begin; use < uses.end; use++) {
		struct code whole_slot = {1, 1};
		uint32_t leaves = check_leaves(
			check_is_wide_prach(checker, use) ? whole_slot : use->channel.code);

		for (; leaves; leaves &= leaves - 1) {
			tally->by_anyone[__builtin_ctz(leaves)] |= use->frames;
			tally->by_ues[__builtin_ctz(leaves)] |= use->ue ? use->frames : 0;
		}
	}
}

/* The frames in which the cell itself has a code may count as held or as reserved. */
static bool is_true_state(enum code_state state, frame_mask by_anyone, frame_mask by_ues)
{
	if (!by_anyone)
		return state != CODE_STATE_HELD && state != CODE_STATE_PARTLY_HELD;
	if (!by_ues)
		return state != CODE_STATE_FREE;
	if (state == CODE_STATE_HELD)
		return by_anyone == EVERY_FRAME;
	return state == CODE_STATE_PARTLY_HELD && by_ues != EVERY_FRAME;
}

static void load_common_table(const struct checker *checker, struct common_table *table)
{
	const struct cell_config *config = checker->config;
	const struct check_slot *slot = checker->slot;
	int32_t profile = config->beacon_profile ? config->beacon_profile : BEACON_PROFILE_STANDARD;
	struct refusal refusal;
	bool found = lookup_common_table(config->chip_rate, slot->burst, slot->max_midambles,
					 slot->beacon ? profile : BEACON_PROFILE_UNSPECIFIED, table,
					 &refusal);

	assert(found);
	(void)found;
}

/* For each midamble, the frames in which it is the common one. A lone beacon sends none. */
static void count_common_midambles(const struct checker *checker, struct check_uses uses,
				   frame_mask frames[RADIO_MAX_MIDAMBLES + 1])
{
	struct common_table table;
	frame_mask left = 0;

	load_common_table(checker, &table);
	for (const struct check_use *use = uses.begin; use < uses.end; use++)
		left |= use->beacon ? 0 : use->frames;

	while (left) {
		unsigned frame = __builtin_ctzll(left);
		frame_mask alike = left;
		unsigned codes = 0;

		for (const struct check_use *use = uses.begin; use < uses.end; use++) {
			bool sent = use->frames >> frame & 1;

			codes += sent;
			alike &= sent ? use->frames : ~use->frames;
		}
		assert(codes >= 1 && codes <= RADIO_MAX_SF);
		frames[table.midambles[codes - 1]] |= alike;
		left &= ~alike;
	}
}

static bool has_true_midambles(const struct checker *checker, struct check_uses uses,
			       const struct common_midambles *reported)
{
	frame_mask frames[RADIO_MAX_MIDAMBLES + 1] = {0};
	struct common_midambles counted = {0};

	if (check_running_scheme(uses) != SCHEME_COMMON)
		return !reported->count;

	count_common_midambles(checker, uses, frames);
	for (unsigned midamble = 1; midamble <= RADIO_MAX_MIDAMBLES; midamble++) {
		if (!frames[midamble])
			continue;
		counted.midambles[counted.count] = midamble;
		counted.frames[counted.count++] = frames[midamble];
	}
	return common_midambles_equal(&counted, reported);
}

/* The name of something that the view has wrong, or NULL. */
static const char *find_drift(const struct checker *checker, struct check_uses uses,
			      const struct tally *tally, const struct slot_view *view)
{
	enum scheme running = check_running_scheme(uses);

	if (view->channel_count != (size_t)(uses.end - uses.begin))
		return "number of channels";
	if (view->scheme != (running ? running : checker->slot->configured))
		return "scheme";
	for (unsigned leaf = 0; leaf < RADIO_MAX_SF; leaf++)
		if (!is_true_state(view->code_states[leaf], tally->by_anyone[leaf],
				   tally->by_ues[leaf]))
			return "map of codes";
	return has_true_midambles(checker, uses, &view->common) ? NULL : "common midamble";
}

void check_recount_slot(struct checker *checker, const struct cell *cell, struct check_uses uses,
			struct usage *usage)
{
	const struct check_slot *slot = checker->slot;
	uint32_t *used = slot->uplink ? &usage->uplink_used : &usage->downlink_used;
	uint32_t *total = slot->uplink ? &usage->uplink_total : &usage->downlink_total;
	struct tally tally = {0};
	struct slot_view view;

	count_leaves(checker, uses, &tally);
	*total += RADIO_MAX_SF * USAGE_PER_UNIT;
	for (unsigned leaf = 0; leaf < RADIO_MAX_SF; leaf++)
		*used += __builtin_popcountll(tally.by_anyone[leaf]);

	view_slot(cell, slot->carrier, slot->number, &view);

	const char *drift = find_drift(checker, uses, &tally, &view);

	if (drift)
		check_fail(checker, RULE_NONE, 0, "its %s differs from a recount", drift);
}

void check_recount_usage(struct checker *checker, const struct cell *cell,
			 const struct usage *usage)
{
	struct usage kept = view_usage(cell);

	if (memcmp(&kept, usage, sizeof(kept)) != 0)
		check_fail(checker, RULE_NONE, 0, "its usage differs from a recount");
}
