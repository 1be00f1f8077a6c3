/* Why a slot cannot take a demand. A search meets many reasons and reports few, so it notes each in
 * four bytes. They are put into words only if the request is refused. */
#ifndef RADIO_RULES_REASON_H
#define RADIO_RULES_REASON_H

#include "radio/cell.h"
#include "radio/rules/valid_request.h"

/* In rising order of how near the demand came to fitting, which is roughly the order of the rules.
 * reason_is_later depends on that. Where a comment names a value, that is the reason's `detail`. */
enum reason_kind {
	FITS,
	NO_SUCH_MIDAMBLE,
	PRACH_HAS_SLOT,
	WRONG_DIRECTION,
	WRONG_BURST,
	IS_LOCKED,
	SF_TOO_LOW,	/* The UE's limit. */
	TOO_MANY_CODES, /* The UE's limit. */
	TOO_MANY_SLOTS,
	IS_CLOSED,
	NOT_IN_PCCPCH_SLOT,
	HAS_SOLE_OCCUPANT,
	NOT_EMPTY_FOR_SOLE,
	HAS_SIGNALLED_PDSCH,
	NOT_EMPTY_FOR_SIGNALLING,
	OTHER_SCHEME, /* The slot's scheme. */
	BEAM_OR_LOOP_AMONG_OTHERS,
	OTHERS_HAVE_BEAM_OR_LOOP,
	NOT_BEAMFORMED,
	OTHER_PDSCH_CODES,
	BEACON_HAS_CODE,
	BEACON_HAS_GROUP, /* The group's midamble. */
	BEACON_HAS_MIDAMBLE,
	CODE_TAKEN,
	THIRD_UPLINK_CODE,
	CODE_LACKS_MIDAMBLE,
	GROUP_TAKEN,	    /* The group's midamble. */
	LACKS_PRIMARY,	    /* The node of the code that is lacking. */
	LACKS_SECONDARY,    /* Likewise. */
	MIDAMBLE_TAKEN,	    /* The midamble. */
	HAS_OTHER_MIDAMBLE, /* The midamble that the UE has. */
	NO_MIDAMBLE_LEFT,
	SLOT_FULL,
	SLOT_FRAGMENTED,
	REASON_KINDS,
};

/* Whether a demand came nearer to fitting with reason `a` than with `b`. */
static inline bool reason_is_later(enum reason_kind a, enum reason_kind b)
{
	return a > b;
}

struct reason {
	uint8_t kind;
	uint8_t node; /* The code at fault, if one is. */
	uint8_t detail;
	uint8_t free_units; /* The slot's SF16 codes that are neither taken nor reserved. */
};

/* Returns false, so that a rule can end with it. */
static inline bool reason_set(struct reason *reason, enum reason_kind kind, unsigned node,
			      unsigned detail)
{
	reason->kind = kind;
	reason->node = node;
	reason->detail = detail;
	return false;
}

struct reason_info {
	enum rule rule;
	enum shortage shortage;
	bool depends_on_codes; /* Other codes or midambles for the UE's other demands might lift it.
				*/
};

extern const struct reason_info reason_info[REASON_KINDS];

/* Why a carrier cannot take a request: the first demand that cannot be placed there. */
struct carrier_reasons {
	uint8_t carrier;
	uint8_t demand; /* Its index in the valid request. */
	uint16_t slots; /* Bit n: slot n was a candidate, and has a reason below. */
	struct reason in[RADIO_MAX_SLOTS];
	struct reason together; /* Why slots that fit one by one will not do together. */
};

/* Why a cell cannot: all that the search found on the carriers that it tried. */
struct cell_reasons {
	bool search_bounded;
	unsigned count;
	struct carrier_reasons carriers[RADIO_MAX_CARRIERS];
};

/* Whose demand, and which slot, a reason is about. */
struct reason_subject {
	const struct cell *cell;
	const struct valid_demand *demand;
	uint32_t ue;
	unsigned carrier;
	unsigned slot;
};

/* The subject's demand may be NULL for a reason that holding_obeys_rules gave. */
void reason_write(const struct reason_subject *subject, const struct reason *reason,
		  char text[REFUSAL_SLOT_MESSAGE_SIZE]);

#endif
