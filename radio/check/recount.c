/* Compares what a cell reports of itself, from the masks and sums that it keeps for speed, with
 * what its links add up to. */
#include "radio/check/checker.h"
#include "radio/lookup.h"

#include <assert.h>
#include <string.h>

/* For each SF16 code, the frames in which it or an ancestor is held. */
struct held_frames {
	frame_mask by_anyone[RADIO_SF16_CODES];
	frame_mask by_ues[RADIO_SF16_CODES];
};

static void find_held_frames(struct channel_list channels, struct held_frames *held)
{
	for (const struct owned_channel *it = channels.begin; it < channels.end; it++) {
		struct code whole_slot = {1, 1};
		uint32_t sf16 = check_sf16_under(check_takes_whole_slot(it) ? whole_slot
									    : it->channel.code);

		for (; sf16; sf16 &= sf16 - 1) {
			held->by_anyone[__builtin_ctz(sf16)] |= it->frames;
			held->by_ues[__builtin_ctz(sf16)] |= it->ue ? it->frames : 0;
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
static void count_common_midambles(const struct checker *checker, struct channel_list channels,
				   frame_mask frames[RADIO_MAX_MIDAMBLES + 1])
{
	struct common_table table;
	frame_mask left = 0;

	load_common_table(checker, &table);
	for (const struct owned_channel *it = channels.begin; it < channels.end; it++)
		left |= it->beacon ? 0 : it->frames;

	while (left) {
		unsigned frame = __builtin_ctzll(left);
		frame_mask alike = left;
		unsigned codes = 0;

		for (const struct owned_channel *it = channels.begin; it < channels.end; it++) {
			bool sent = it->frames >> frame & 1;

			codes += sent;
			alike &= sent ? it->frames : ~it->frames;
		}
		assert(codes >= 1 && codes <= RADIO_MAX_SLOT_CODES);
		frames[table.midambles[codes - 1]] |= alike;
		left &= ~alike;
	}
}

static bool has_true_midambles(const struct checker *checker, struct channel_list channels,
			       const struct common_midambles *reported)
{
	frame_mask frames[RADIO_MAX_MIDAMBLES + 1] = {0};
	struct common_midambles counted = {0};
	bool has_pool = false;

	for (const struct owned_channel *it = channels.begin; it < channels.end; it++)
		has_pool |= check_is_in_pool(it);
	if (check_running_scheme(channels) != SCHEME_COMMON || has_pool)
		return !reported->count;

	count_common_midambles(checker, channels, frames);
	for (unsigned midamble = 1; midamble <= RADIO_MAX_MIDAMBLES; midamble++) {
		if (!frames[midamble])
			continue;
		counted.midambles[counted.count] = midamble;
		counted.frames[counted.count++] = frames[midamble];
	}
	return common_midambles_equal(&counted, reported);
}

/* The name of something that the view has wrong, or NULL. */
static const char *find_drift(const struct checker *checker, struct channel_list channels,
			      const struct held_frames *held, const struct slot_view *view)
{
	enum scheme running = check_running_scheme(channels);

	if (view->channel_count != (size_t)(channels.end - channels.begin))
		return "number of channels";
	if (view->scheme != (running ? running : checker->slot->configured))
		return "scheme";
	for (unsigned n = 0; n < RADIO_SF16_CODES; n++)
		if (!is_true_state(view->code_states[n], held->by_anyone[n], held->by_ues[n]))
			return "map of codes";
	return has_true_midambles(checker, channels, &view->common) ? NULL : "common midamble";
}

void check_recount_slot(struct checker *checker, const struct cell *cell,
			struct channel_list channels, struct usage *usage)
{
	const struct check_slot *slot = checker->slot;
	uint32_t *used = slot->uplink ? &usage->uplink_used : &usage->downlink_used;
	uint32_t *total = slot->uplink ? &usage->uplink_total : &usage->downlink_total;
	struct held_frames held = {0};
	struct slot_view view;

	find_held_frames(channels, &held);
	for (unsigned n = 0; n < RADIO_SF16_CODES; n++) {
		unsigned frames = __builtin_popcountll(held.by_anyone[n]);

		*used += frames;
		*total += slot->closed ? frames : USAGE_PER_UNIT;
	}

	view_slot(cell, slot->carrier, slot->number, &view);

	const char *drift = find_drift(checker, channels, &held, &view);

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
