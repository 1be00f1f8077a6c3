#include "radio/view.h"

#include <string.h>

#include "radio/cell/internal.h"

static unsigned regular_channels(const struct slot *slot)
{
	return slot->traffic - slot->irregular + ((slot->flags & SLOT_BARE_BEACON) != 0);
}

/* Regular channels are in every frame, and SF1 counts as one code. */
static struct tally count_codes(const struct slot *slot)
{
	unsigned regular = regular_channels(slot);
	struct tally tally;

	for (unsigned n = 0; n < RADIO_MAX_SF; n++)
		tally.above[n] = n < regular ? EVERY_FRAME : 0;
	for (unsigned node = TREE_ROOT; slot->irregular && node < TREE_NODES; node++)
		tally_add(&tally, slot->timeline->codes[node]);
	return tally;
}

static void add_common_midamble(struct common_midambles *common, unsigned midamble,
				frame_mask frames)
{
	unsigned at = 0;

	while (at < common->count && common->midambles[at] < midamble)
		at++;
	if (at < common->count && common->midambles[at] == midamble) {
		common->frames[at] |= frames;
		return;
	}
	for (unsigned i = common->count++; i > at; i--) {
		common->midambles[i] = common->midambles[i - 1];
		common->frames[i] = common->frames[i - 1];
	}
	common->midambles[at] = midamble;
	common->frames[at] = frames;
}

/* A beacon counts as a code, but a frame that has nothing else sends no common midamble. */
void view_common_midambles(const struct cell *cell, unsigned carrier, unsigned slot,
			   struct common_midambles *common)
{
	const struct slot *state = &cell_slots(cell, carrier)[slot];

	common->count = 0;
	if (state->scheme != SCHEME_COMMON)
		return;

	struct tally tally = count_codes(state);
	unsigned codes = (state->flags & SLOT_BEACON) ? 2 : 1;

	for (; codes <= RADIO_MAX_SF && tally.above[codes - 1]; codes++) {
		frame_mask more = codes < RADIO_MAX_SF ? tally.above[codes] : 0;
		frame_mask frames = tally.above[codes - 1] & ~more;

		if (frames)
			add_common_midamble(common, slot_common_midamble(state, codes), frames);
	}
}

bool common_midambles_equal(const struct common_midambles *a, const struct common_midambles *b)
{
	return a->count == b->count && memcmp(a->midambles, b->midambles, a->count) == 0 &&
	       memcmp(a->frames, b->frames, a->count * sizeof(a->frames[0])) == 0;
}

unsigned view_midamble_among(const struct cell *cell, unsigned carrier,
			     const struct channel *channel, const struct common_midambles *common)
{
	const struct slot *slot = &cell_slots(cell, carrier)[channel->slot];

	if (slot_is_beacon(slot, channel))
		return 1;
	if (channel_takes_whole_slot(channel))
		return 0; /* Not confirmed: its association is not known. */
	if (channel->scheme != SCHEME_COMMON)
		return channel_claim(slot->table, channel);

	frame_mask frames = frames_mask(channel->frames);

	for (unsigned i = 0; i < common->count; i++)
		if (!(frames & ~common->frames[i]))
			return common->midambles[i];
	return 0;
}

unsigned view_midamble(const struct cell *cell, unsigned carrier, const struct channel *channel)
{
	const struct slot *slot = &cell_slots(cell, carrier)[channel->slot];
	struct common_midambles common;

	if (channel->scheme == SCHEME_COMMON && !slot->irregular && !slot_is_beacon(slot, channel))
		return slot_common_midamble(slot, regular_channels(slot));
	view_common_midambles(cell, carrier, channel->slot, &common);
	return view_midamble_among(cell, carrier, channel, &common);
}

struct slot_walk slot_walk_start(const struct cell *cell, unsigned carrier, unsigned slot)
{
	const struct carrier *own = &cell_carriers(cell)[carrier];
	const struct channel *first = &cell_channels(cell)[own->first_channel];

	return (struct slot_walk){
		.cell = cell,
		.next = first,
		.end = first + own->channel_count,
		.carrier = carrier,
		.slot = slot,
	};
}

static bool walk_to_next_link(struct slot_walk *walk)
{
	while (walk->position < walk->cell->link_count) {
		const struct link_entry *entry = &walk->cell->links[walk->position++];

		if (entry->carrier == walk->carrier && (entry->slots & bit(walk->slot))) {
			walk->ue = entry->ue;
			walk->link = entry->link;
			walk->next = entry->link->channels;
			walk->end = walk->next + entry->link->channel_count;
			return true;
		}
	}
	return false;
}

bool slot_walk_next(struct slot_walk *walk)
{
	do {
		while (walk->next < walk->end) {
			walk->channel = walk->next++;
			if (walk->channel->slot == walk->slot)
				return true;
		}
	} while (walk_to_next_link(walk));
	return false;
}

/* The frames in which a code at or above a leaf is held. */
static frame_mask frames_held(const struct slot *slot, unsigned leaf)
{
	frame_mask frames = (slot->held & bit(leaf)) ? EVERY_FRAME : 0;

	for (unsigned node = RADIO_MAX_SF + leaf; slot->irregular && node; node /= 2)
		frames |= slot->timeline->codes[node];
	return frames;
}

/* The midambles whose groups nobody can be granted. */
static midamble_set closed_groups(const struct cell *cell, unsigned carrier, unsigned number)
{
	const struct slot *slot = &cell_slots(cell, carrier)[number];
	midamble_set closed = bit(0) | slot_reserved_midambles(slot);
	struct slot_walk walk = slot_walk_start(cell, carrier, number);

	while (slot_walk_next(&walk) && !walk.link)
		if (walk.channel->type == CHANNEL_PRACH)
			closed |= bit(channel_claim(slot->table, walk.channel));
	return closed;
}

static enum code_state code_state(const struct slot *slot, unsigned leaf, midamble_set closed)
{
	frame_mask held = frames_held(slot, leaf);
	unsigned midamble = default_midamble(slot->table, RADIO_MAX_SF + leaf);
	bool grouped = slot_scheme(slot) == SCHEME_DEFAULT;

	if (held)
		return held == EVERY_FRAME ? CODE_STATE_HELD : CODE_STATE_PARTLY_HELD;
	if ((slot->reserved & bit(leaf)) || (grouped && (closed & bit(midamble))) ||
	    (slot->irregular && slot->timeline->prach))
		return CODE_STATE_RESERVED;

	bool owned = (slot->midambles & bit(midamble)) ||
		     (slot->irregular && slot->timeline->midambles[midamble]);

	return slot->exclusive || (grouped && owned) ? CODE_STATE_STRANDED : CODE_STATE_FREE;
}

void view_slot(const struct cell *cell, unsigned carrier, unsigned slot, struct slot_view *view)
{
	const struct slot *state = &cell_slots(cell, carrier)[slot];
	midamble_set closed = closed_groups(cell, carrier, slot);

	view->direction = slot_direction(state);
	view->scheme = slot_scheme(state);
	view->max_midambles = state->table->max_midambles;
	view->burst_type = state->burst;
	view->beacon = state->flags & SLOT_BEACON;
	view->locked = cell_slot_is_locked(cell, carrier, slot);
	view->channel_count = regular_channels(state) + state->irregular;
	for (unsigned leaf = 0; leaf < RADIO_MAX_SF; leaf++)
		view->code_states[leaf] = code_state(state, leaf, closed);
	view_common_midambles(cell, carrier, slot, &view->common);
}

struct usage view_usage(const struct cell *cell)
{
	unsigned per_slot = RADIO_MAX_SF * USAGE_PER_UNIT;

	return (struct usage){
		.downlink_used = cell->used[0],
		.downlink_total = (cell_all_slots(cell) - cell->uplink_slot_count) * per_slot,
		.uplink_used = cell->used[1],
		.uplink_total = cell->uplink_slot_count * per_slot,
	};
}

uint32_t view_bit_rate(const struct cell *cell, const struct link *link, enum direction direction)
{
	/* By burst type. Not confirmed for type 3. */
	static const unsigned data_chips[] = {704, 1952, 2208, 1856};
	unsigned bursts_per_second = cell->chip_rate == CHIP_RATE_1_28 ? 200 : 100;
	uint32_t slots = cell_slots_towards(cell, link->carrier, direction);
	uint64_t bits = 0; /* In one burst of each of 64 frames. */

	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		struct frame_pattern frames = channel->frames;
		unsigned active = RADIO_FRAME_CYCLE;

		if (frames.period)
			active = (RADIO_FRAME_CYCLE * frames.length) >> lowest_bit(frames.period);
		if (slots & bit(channel->slot))
			bits += (2 * data_chips[channel->burst] >> lowest_bit(channel->code.sf)) *
				active;
	}
	return bits * bursts_per_second / RADIO_FRAME_CYCLE;
}
