/* What a cell shows of itself: midambles, the state of each code, usage and bit rates. */
#include "radio/view.h"

#include <string.h>

#include "radio/cell/internal.h"

static unsigned continuous_channel_count(const struct slot *slot)
{
	return slot->channel_count - slot->timeline_count + slot->has_empty_beacon;
}

/* The common midamble follows from the number of codes in a frame (TS 25.221 5.6.1.2.2). An SF1
 * code counts as one. So does a beacon, but a frame that has nothing else sends no common midamble.
 */
void view_common_midambles(const struct cell *cell, unsigned carrier, unsigned slot,
			   struct common_midambles *common)
{
	const struct slot *state = &cell_slots(cell, carrier)[slot];

	common->count = 0;
	if (state->scheme != SCHEME_COMMON || state->has_pool)
		return;

	unsigned continuous = continuous_channel_count(state);
	struct frame_counts codes;

	for (unsigned n = 0; n < FRAME_COUNT_LIMIT; n++)
		codes.above[n] = n < continuous ? EVERY_FRAME : 0;
	for (unsigned node = TREE_ROOT; state->timeline_count && node < TREE_NODES; node++)
		frame_counts_add(&codes, state->timeline->codes[node]);

	frame_mask frames_of[RADIO_MAX_MIDAMBLES + 1] = {0};
	midamble_set sent = 0;

	for (unsigned count = slot_has_beacon(state) ? 2 : 1;
	     count <= FRAME_COUNT_LIMIT && codes.above[count - 1]; count++) {
		frame_mask with_more = count < FRAME_COUNT_LIMIT ? codes.above[count] : 0;
		frame_mask frames = codes.above[count - 1] & ~with_more;

		if (frames) {
			unsigned midamble = slot_common_midamble(state, count);

			frames_of[midamble] |= frames;
			sent |= bit(midamble);
		}
	}
	while (sent) {
		unsigned midamble = take_lowest_bit(&sent);

		common->midambles[common->count] = midamble;
		common->frames[common->count++] = frames_of[midamble];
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

	if (channel_is_beacon(slot, channel))
		return 1;
	if (channel_takes_whole_slot(channel))
		return 0; /* Not confirmed: its association is not known. */
	if (channel->scheme != SCHEME_COMMON)
		return exclusive_midamble(slot->table, channel);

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

	/* Where every frame is alike, the count of channels is enough. */
	if (channel->scheme == SCHEME_COMMON && !slot->timeline_count && !slot->has_pool &&
	    !channel_is_beacon(slot, channel))
		return slot_common_midamble(slot, continuous_channel_count(slot));
	view_common_midambles(cell, carrier, channel->slot, &common);
	return view_midamble_among(cell, carrier, channel, &common);
}

bool view_midamble_is_unconfirmed(const struct cell *cell, unsigned carrier,
				  const struct channel *channel)
{
	const struct slot *slot = &cell_slots(cell, carrier)[channel->slot];

	return !channel_is_beacon(slot, channel) &&
	       !midambles_are_confirmed(cell->chip_rate, channel->scheme, slot->burst,
					slot->table->max_midambles);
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

/* The code groups that no UE can be granted, by their midambles: the beacon's and the PRACH's. */
static midamble_set reserved_groups(const struct cell *cell, unsigned carrier, unsigned number)
{
	const struct slot *slot = &cell_slots(cell, carrier)[number];
	midamble_set reserved = NO_MIDAMBLE_SET | slot->reserved_midambles;
	struct slot_walk walk = slot_walk_start(cell, carrier, number);

	while (slot_walk_next(&walk) && !walk.link)
		if (walk.channel->type == CHANNEL_PRACH)
			reserved |= bit(exclusive_midamble(slot->table, walk.channel));
	return reserved;
}

/* The state of code 16/(n + 1). A stranded code is one that nobody holds, but that only its group's
 * owner or the slot's sole occupant could take. */
static enum code_state code_state(const struct slot *slot, unsigned n, midamble_set reserved)
{
	const struct timeline *timeline = slot->timeline_count ? slot->timeline : NULL;
	unsigned group = default_midamble(slot->table, FIRST_SF16_NODE + n);
	bool has_groups = slot_scheme(slot) == SCHEME_DEFAULT;
	frame_mask held = (slot->sf16 & bit(n)) ? EVERY_FRAME : 0;

	for (unsigned node = FIRST_SF16_NODE + n; timeline && node >= TREE_ROOT; node /= 2)
		held |= timeline->codes[node];
	if (held)
		return held == EVERY_FRAME ? CODE_STATE_HELD : CODE_STATE_PARTLY_HELD;
	if (slot->use == SLOT_USE_CLOSED || (slot->reserved_sf16 & bit(n)) ||
	    (has_groups && (reserved & bit(group))) || (timeline && timeline->prach))
		return CODE_STATE_RESERVED;

	bool group_owned =
		(slot->midambles & bit(group)) || (timeline && timeline->midambles[group]);

	return slot->exclusive || (has_groups && group_owned) ? CODE_STATE_STRANDED
							      : CODE_STATE_FREE;
}

void view_slot(const struct cell *cell, unsigned carrier, unsigned slot, struct slot_view *view)
{
	const struct slot *state = &cell_slots(cell, carrier)[slot];
	midamble_set reserved = reserved_groups(cell, carrier, slot);

	view->direction = state->direction;
	view->scheme = slot_scheme(state);
	view->max_midambles = state->table->max_midambles;
	view->burst_type = state->burst;
	view->use = state->use;
	view->beacon = slot_has_beacon(state);
	view->locked = cell_slot_is_locked(cell, carrier, slot);
	view->channel_count = continuous_channel_count(state) + state->timeline_count;
	for (unsigned n = 0; n < RADIO_SF16_CODES; n++)
		view->code_states[n] = code_state(state, n, reserved);
	view_common_midambles(cell, carrier, slot, &view->common);
}

struct usage view_usage(const struct cell *cell)
{
	return (struct usage){cell->downlink_used, cell->downlink_total, cell->uplink_used,
			      cell->uplink_total};
}

/* A burst carries data chips / SF symbols on each code, and a QPSK symbol is two bits. */
static unsigned qpsk_bits(const struct channel *channel)
{
	return 2 * burst_data_chips(channel->burst) >> sf_level(channel->code.sf);
}

size_t view_pools(const struct cell *cell, struct pool pools[VIEW_MAX_POOLS])
{
	size_t count = 0;

	for (unsigned carrier = 0; carrier < cell->carrier_count; carrier++) {
		const struct carrier *own = &cell_carriers(cell)[carrier];
		const struct channel *channels = &cell_channels(cell)[own->first_channel];

		for (enum channel_type type = CHANNEL_DPCH; type <= CHANNEL_LAST_TYPE; type++) {
			struct pool pool = {.type = type, .carrier = carrier};

			for (size_t i = 0; channel_types[type].pool && i < own->channel_count;
			     i++) {
				if (channels[i].type != type)
					continue;
				pool.slots |= bit(channels[i].slot);
				pool.units += sf_units(channels[i].code.sf);
				pool.qpsk_bit_rate += qpsk_bits(&channels[i]) *
						      cell_rate(cell)->bursts_per_second;
			}
			pool.peak_bit_rate = 2 * pool.qpsk_bit_rate;
			if (pool.slots)
				pools[count++] = pool;
		}
	}
	return count;
}

uint32_t view_bit_rate(const struct cell *cell, const struct link *link, enum direction direction)
{
	uint32_t slots = cell_slots_in(cell, link->carrier, direction);
	uint64_t bits = 0; /* In one burst of each frame of the cycle. */

	for (unsigned i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		struct frame_pattern frames = channel->frames;
		unsigned frames_sent = frames.period
					       ? RADIO_FRAME_CYCLE / frames.period * frames.length
					       : RADIO_FRAME_CYCLE;

		if (slots & bit(channel->slot))
			bits += qpsk_bits(channel) * frames_sent;
	}
	return bits * cell_rate(cell)->bursts_per_second / RADIO_FRAME_CYCLE;
}
