/* What follows from a cell's state. Carriers and slots given to these functions must exist. */
#ifndef RADIO_VIEW_H
#define RADIO_VIEW_H

#include "radio/cell.h"

enum code_state {
	CODE_STATE_UNSPECIFIED,
	CODE_STATE_FREE,
	CODE_STATE_HELD,
	CODE_STATE_PARTLY_HELD,
	CODE_STATE_RESERVED,
	CODE_STATE_STRANDED,
};

/* The k of a channel's m(k) as things stand, or 0 where no one value holds. The channel is one of
 * the cell's own, or of a link that is in the cell: for a dry run, put the link and take it back.
 */
unsigned view_midamble(const struct cell *cell, unsigned carrier, const struct channel *channel);

/* Whether a channel's midamble comes from a table that is not confirmed against the standard. */
bool view_midamble_is_unconfirmed(const struct cell *cell, unsigned carrier,
				  const struct channel *channel);

/* The common midambles of a slot, by rising midamble. There are none unless it runs the common
 * scheme, nor if it has a pool, whose codes on air change in each TTI. */
struct common_midambles {
	uint32_t count;
	uint8_t midambles[RADIO_MAX_MIDAMBLES];
	frame_mask frames[RADIO_MAX_MIDAMBLES];
};

void view_common_midambles(const struct cell *cell, unsigned carrier, unsigned slot,
			   struct common_midambles *common);
bool common_midambles_equal(const struct common_midambles *a, const struct common_midambles *b);

/* As view_midamble, but quicker, given the common midambles of the channel's slot. */
unsigned view_midamble_among(const struct cell *cell, unsigned carrier,
			     const struct channel *channel, const struct common_midambles *common);

struct slot_view {
	enum direction direction;
	enum scheme scheme; /* Unspecified while the slot is free to take any. */
	unsigned max_midambles;
	unsigned burst_type;
	enum slot_use use;
	bool beacon;
	bool locked;
	size_t channel_count;		       /* The cell's own included. */
	uint8_t code_states[RADIO_SF16_CODES]; /* enum code_state, for 16/1 to 16/16. */
	struct common_midambles common;
};

void view_slot(const struct cell *cell, unsigned carrier, unsigned slot, struct slot_view *view);

/* Walks over a slot's channels: the cell's own, then each UE's in its link's order.
 *
 *	for (struct slot_walk w = slot_walk_start(cell, carrier, slot); slot_walk_next(&w);)
 *		use(w.ue, w.channel);
 */
struct slot_walk {
	uint32_t ue; /* 0: the cell. */
	const struct channel *channel;
	const struct link *link; /* NULL for the cell's own. */

	/* The rest is private. */
	const struct cell *cell;
	const struct channel *next;
	const struct channel *end;
	size_t position;
	uint8_t carrier;
	uint8_t slot;
};

struct slot_walk slot_walk_start(const struct cell *cell, unsigned carrier, unsigned slot);
bool slot_walk_next(struct slot_walk *walk);

enum {
	USAGE_PER_UNIT = RADIO_FRAME_CYCLE,
};

/* In 64ths of a resource unit, so that sums are exact. A unit is one SF16 code in one slot and
 * every frame. A shared PDSCH counts once, and a 3.84 Mcps PRACH as its whole slot. Of a closed
 * slot, the total has only what the cell's own channels use. */
struct usage {
	uint32_t downlink_used;
	uint32_t downlink_total;
	uint32_t uplink_used;
	uint32_t uplink_total;
};

/* Takes constant time. */
struct usage view_usage(const struct cell *cell);

/* All of a carrier's codes of one type that the Node B shares out. */
struct pool {
	enum channel_type type;
	unsigned carrier;
	uint32_t slots; /* Bit n: slot n. */
	unsigned units;
	uint32_t qpsk_bit_rate; /* Gross bit/s. */
	uint32_t peak_bit_rate; /* With 16QAM. */
};

enum {
	VIEW_MAX_POOLS = 2 * RADIO_MAX_CARRIERS, /* A carrier has one in each direction. */
};

/* Gives them by carrier and then by type, and returns how many there are. */
size_t view_pools(const struct cell *cell, struct pool pools[VIEW_MAX_POOLS]);

/* Gross QPSK bit/s, averaged over 64 frames and rounded down. The link need only fit the cell. */
uint32_t view_bit_rate(const struct cell *cell, const struct link *link, enum direction direction);

#endif
