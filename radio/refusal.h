/* Why the radio said no. */
#ifndef RADIO_REFUSAL_H
#define RADIO_REFUSAL_H

#include "radio/radio.h"

enum rule {
	RULE_NONE = 0,
	RULE_INVALID_FIELD = 1,
	RULE_NOT_FOUND = 2,
	RULE_STALE_REVISION = 3,
	RULE_LINK_EXISTS = 4,
	RULE_REQUEST_ID_REUSED = 5,
	RULE_OTHER_LEASE = 6,
	RULE_CELL_IN_USE = 7,
	RULE_LIMIT = 8,
	RULE_NOT_SIGNALLABLE = 9,
	RULE_FRAME_STRUCTURE = 10,
	RULE_COMMON_CHANNEL = 11,
	RULE_SPREADING_FACTOR = 12,
	RULE_TX_DIVERSITY = 13,
	RULE_ONE_CARRIER = 14,
	RULE_SLOT_DIRECTION = 15,
	RULE_BURST_TYPE = 16,
	RULE_LOCKED = 17,
	RULE_UE_CAPABILITY = 18,
	RULE_SLOT_CLOSED = 19,
	RULE_PCCPCH_SLOT = 20,
	RULE_SOLE_OCCUPANT = 21,
	RULE_PDSCH_SIGNALLING = 22,
	RULE_SLOT_SCHEME = 23,
	RULE_COMMON_MIDAMBLE = 24,
	RULE_UE_SPECIFIC_MIDAMBLE = 25,
	RULE_BEACON_RESERVED = 30,
	RULE_CODE_IN_USE = 31,
	RULE_UPLINK_CODE_LIMIT = 32,
	RULE_NO_DEFAULT_MIDAMBLE = 33,
	RULE_GROUP_OWNER = 34,
	RULE_PRIMARY_FIRST = 35,
	RULE_SECONDARY_ORDER = 36,
	RULE_MIDAMBLE_IN_USE = 37,
	RULE_NO_CAPACITY = 40,
};

/* Whether moving other UEs' links could lift a refusal. The rules up to the P-CCPCH's depend only
 * on the request, the UE's own link, and the cell's plan and locks. */
static inline bool rule_depends_on_other_links(enum rule rule)
{
	return rule > RULE_PCCPCH_SLOT;
}

enum shortage {
	SHORTAGE_UNSPECIFIED,
	SHORTAGE_FULL,	     /* Too little is free. */
	SHORTAGE_FRAGMENTED, /* Enough is free, but not in a shape that the demand can use. */
};

enum {
	REFUSAL_FIELD_SIZE = 96,
	REFUSAL_MESSAGE_SIZE = 384,
	REFUSAL_SLOT_MESSAGE_SIZE = 192,
};

struct slot_refusal {
	uint8_t carrier;
	uint8_t slot;
	enum rule rule;
	enum shortage shortage;
	char message[REFUSAL_SLOT_MESSAGE_SIZE];
};

/* Written only on failure, so it need not be initialised. Messages are ASCII, and never quote a
 * client's text. One about a field also has the field's path in it, as in
 * "demands[1].codes[0].sf: ..." or "cell 7: carriers[0].pattern: ...". */
struct refusal {
	enum rule rule;
	bool invalid; /* The input breaks the rule whatever the state: INVALID_ARGUMENT. */
	bool search_bounded;
	enum shortage shortage;
	enum direction direction;
	char field[REFUSAL_FIELD_SIZE]; /* As "carriers[0].pattern", or empty. */
	char message[REFUSAL_MESSAGE_SIZE];
	uint32_t slot_count;
	struct slot_refusal slots[RADIO_MAX_CELL_SLOTS];
};

/* What a function that also allocates memory returns. */
enum radio_result {
	RADIO_OK,
	RADIO_REFUSED,
	RADIO_NO_MEMORY,
};

/* Each fills in a whole refusal, with no slots, and returns false. The second sets `invalid`. */
bool refuse(struct refusal *refusal, enum rule rule, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
bool refuse_invalid(struct refusal *refusal, enum rule rule, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* As refuse_invalid, for a fault in one field. The message becomes "FIELD: ...". The field may be
 * empty if refusal_within is to name it. */
bool refuse_field(struct refusal *refusal, enum rule rule, const char *field, const char *format,
		  ...) __attribute__((format(printf, 4, 5)));

/* For a refusal that has just been made of a part of the input: puts the part's name, such as
 * "carriers[0]", before the field's path, there and in the message. It returns false. */
bool refusal_within(struct refusal *refusal, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* For building a part of a message: adds to the string in `text`, which must have room for it. */
void append_text(char *text, size_t size, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Puts text before the message, which is cut short if need be, and returns false. */
bool refusal_prefix(struct refusal *refusal, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif
