/* Whether one need fits one slot, rule by rule. Private to the radio. */
#ifndef RADIO_RULES_RULES_H
#define RADIO_RULES_RULES_H

#include "radio/rules/valid_request.h"
#include "radio/cell/holding.h"

/* A need in given frames, and what the rest of its request means for it in one slot. */
struct ask {
	const struct need *need;
	frame_mask frames;
	unsigned max_codes;	/* The UE's capability; 0: no limit. */
	frame_mask slots_spent; /* The frames in which the UE can use no further slot. */

	/* Of later demands that may come to this slot. */
	code_set promised;	       /* Codes that they may add, and so may be leant on. */
	leaf_mask wanted;	       /* The leaves of the codes that they name. */
	midamble_set wanted_midambles; /* The midambles that they name. */
	bool more_signalled;	       /* They may complete a signalled PDSCH's code set. */
};

/* Why a need does not fit a slot: enough to word it later. */
enum cause {
	FITS,
	NO_SUCH_MIDAMBLE,
	PRACH_HAS_SLOT,
	WRONG_DIRECTION,
	WRONG_BURST,
	IS_LOCKED,
	TOO_MANY_CODES,
	TOO_MANY_SLOTS,
	NOT_IN_PCCPCH_SLOT,
	HAS_SOLE_OCCUPANT,
	NOT_EMPTY_FOR_SOLE,
	HAS_SIGNALLED_PDSCH,
	NOT_EMPTY_FOR_SIGNALLING,
	OTHER_SCHEME,
	STEERED_AMONG_OTHERS,
	OTHERS_ARE_STEERED,
	NOT_BEAMFORMED,

	/* From here on, the choice of codes and midambles matters. */
	OTHER_CODE_SET,
	BEACON_HAS_CODE,
	BEACON_HAS_GROUP,
	BEACON_HAS_MIDAMBLE,
	CODE_TAKEN,
	THIRD_UPLINK_CODE,
	CODE_LACKS_MIDAMBLE,
	GROUP_TAKEN,
	LACKS_PRIMARY,
	LACKS_SECONDARY,
	MIDAMBLE_TAKEN,
	HAS_OTHER_MIDAMBLE,
	NO_MIDAMBLE_LEFT,
	SLOT_FULL,
	SLOT_FRAGMENTED,
	CAUSES,
};

struct verdict {
	uint8_t cause;
	uint8_t node;	/* The code at fault, if one is. */
	uint8_t detail; /* A midamble, a scheme or another code, as the cause needs. */
	uint8_t spare;	/* Leaves that are neither taken nor reserved. */
};

enum rule cause_rule(enum cause cause);
enum shortage cause_shortage(enum cause cause);

/* What a slot offers a need, in all its frames. */
struct room {
	const struct slot *slot;
	uint8_t scheme;
	uint8_t exclusive;	/* The flag that the slot's channels must have. */
	leaf_mask taken;	/* In any of the frames. */
	leaf_mask ever;		/* Taken in any frame at all, or reserved. */
	midamble_set foreign;	/* Other owners', in any of the frames. */
	code_set held;		/* By the UE, throughout. */
	code_set kept;		/* By the link that is being replaced, throughout. */
	code_set secondaries;	/* None unless the scheme is the default. */
	code_set open;		/* Of the need's choices, those that no rule but ordering bars. */
	midamble_set midambles; /* To choose from; just bit 0 unless the scheme is UE-specific. */
	midamble_set familiar;	/* Those that the UE has or had in the slot. */
};

/* Tests all but whether the unnamed codes can be chosen, and their order. False: see the verdict.
 */
bool fit_room(const struct site *site, const struct ask *ask, struct room *room,
	      struct verdict *verdict);

/* Gives a verdict its cause, and returns false. */
static inline bool reject(struct verdict *verdict, enum cause cause, unsigned node, unsigned detail)
{
	verdict->cause = cause;
	verdict->node = node;
	verdict->detail = detail;
	return false;
}

/* For a secondary code that lacks an earlier one of its group. */
static inline bool reject_disorder(struct verdict *verdict, code_set secondaries, unsigned node,
				   unsigned lacking)
{
	return reject(verdict, (secondaries & bit(lacking)) ? LACKS_SECONDARY : LACKS_PRIMARY, node,
		      lacking);
}

/* The conditions on all that a UE has in a slot, which a release or a later demand can break: the
 * default scheme's order, and a signalled PDSCH's one code set. */
bool fit_holding(const struct slot *others, const struct holding *holding, code_set promised,
		 struct verdict *verdict);

#endif
