/* How a link's channels form CCTrCHs, and where each CCTrCH sends TFCI and TPC. Layer 1's view and
 * the RRC and NBAP encodings both take these from here, so that they cannot disagree.
 *
 * A link does not record its CCTrCHs. The protocols give a CCTrCH one frame pattern, so one is
 * taken to be all the link's channels that have the same direction, type and pattern.
 *
 * The link must fit the cell (link_fits_cell), but need not be in it. */
#ifndef RADIO_CCTRCH_H
#define RADIO_CCTRCH_H

#include "radio/cell.h"

struct cctrch_slot {
	uint8_t number;
	bool has_tfci;
	bool has_tpc; /* At 1.28 Mcps, SS goes with it. */

	/* By rising SF and then code, which is the order of their physical channel numbers
	 * (TS 25.222 4.2.12.1). The first carries the slot's TFCI and TPC. Only a link that breaks
	 * the rules can have more than the array holds, and then the rest are only counted. */
	uint16_t channel_count;
	const struct channel *channels[RADIO_MAX_SLOT_CODES];
};

/* It points into the link's channels. */
struct cctrch {
	enum direction direction;
	enum channel_type type;
	struct frame_pattern frames; /* Every frame is 1:0:1, however the channels spell it. */
	bool uses_tfci;
	unsigned channel_count;
	unsigned slot_count;
	struct cctrch_slot slots[RADIO_MAX_SLOTS]; /* By rising number. */
};

/* Gives the CCTrCH that one of the link's channels belongs to. */
void cctrch_of(const struct cell *cell, const struct link *link, const struct channel *channel,
	       struct cctrch *cctrch);

/* A direction's CCTrCHs are in the order of their type, period, offset and length. This returns a
 * channel of the one after `previous`, or of the first if that is NULL. NULL: there is no more. */
const struct channel *cctrch_next(const struct cell *cell, const struct link *link,
				  enum direction direction, const struct cctrch *previous);

#endif
