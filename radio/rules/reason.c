#include "radio/rules/reason.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "radio/cell/internal.h"
#include "radio/view.h"

#define GROUP_CLAUSE "(TS 25.221 5.6.1.2.1)"

/* clang-format off */
const struct reason_info reason_info[REASON_KINDS] = {
	/*                             rule                       shortage              depends on codes */
	[FITS] =                      {RULE_NO_CAPACITY,          SHORTAGE_UNSPECIFIED, false},
	[NO_SUCH_MIDAMBLE] =          {RULE_INVALID_FIELD,        SHORTAGE_UNSPECIFIED, false},
	[PRACH_HAS_SLOT] =            {RULE_COMMON_CHANNEL,       SHORTAGE_FULL,        false},
	[WRONG_DIRECTION] =           {RULE_SLOT_DIRECTION,       SHORTAGE_UNSPECIFIED, false},
	[WRONG_BURST] =               {RULE_BURST_TYPE,           SHORTAGE_UNSPECIFIED, false},
	[IS_LOCKED] =                 {RULE_LOCKED,               SHORTAGE_UNSPECIFIED, false},
	[SF_TOO_LOW] =                {RULE_UE_CAPABILITY,        SHORTAGE_UNSPECIFIED, false},
	[TOO_MANY_CODES] =            {RULE_UE_CAPABILITY,        SHORTAGE_UNSPECIFIED, false},
	[TOO_MANY_SLOTS] =            {RULE_UE_CAPABILITY,        SHORTAGE_UNSPECIFIED, false},
	[IS_CLOSED] =                 {RULE_SLOT_CLOSED,          SHORTAGE_UNSPECIFIED, false},
	[NOT_IN_PCCPCH_SLOT] =        {RULE_PCCPCH_SLOT,          SHORTAGE_UNSPECIFIED, false},
	[HAS_SOLE_OCCUPANT] =         {RULE_SOLE_OCCUPANT,        SHORTAGE_FULL,        false},
	[NOT_EMPTY_FOR_SOLE] =        {RULE_SOLE_OCCUPANT,        SHORTAGE_FULL,        false},
	[HAS_SIGNALLED_PDSCH] =       {RULE_PDSCH_SIGNALLING,     SHORTAGE_FULL,        false},
	[NOT_EMPTY_FOR_SIGNALLING] =  {RULE_PDSCH_SIGNALLING,     SHORTAGE_FULL,        false},
	[OTHER_SCHEME] =              {RULE_SLOT_SCHEME,          SHORTAGE_UNSPECIFIED, false},
	[BEAM_OR_LOOP_AMONG_OTHERS] = {RULE_COMMON_MIDAMBLE,      SHORTAGE_UNSPECIFIED, false},
	[OTHERS_HAVE_BEAM_OR_LOOP] =  {RULE_COMMON_MIDAMBLE,      SHORTAGE_UNSPECIFIED, false},
	[NOT_BEAMFORMED] =            {RULE_UE_SPECIFIC_MIDAMBLE, SHORTAGE_UNSPECIFIED, false},
	[OTHER_PDSCH_CODES] =         {RULE_PDSCH_SIGNALLING,     SHORTAGE_UNSPECIFIED, true},
	[BEACON_HAS_CODE] =           {RULE_BEACON_RESERVED,      SHORTAGE_UNSPECIFIED, true},
	[BEACON_HAS_GROUP] =          {RULE_BEACON_RESERVED,      SHORTAGE_UNSPECIFIED, true},
	[BEACON_HAS_MIDAMBLE] =       {RULE_BEACON_RESERVED,      SHORTAGE_UNSPECIFIED, true},
	[CODE_TAKEN] =                {RULE_CODE_IN_USE,          SHORTAGE_FULL,        true},
	[THIRD_UPLINK_CODE] =         {RULE_UPLINK_CODE_LIMIT,    SHORTAGE_UNSPECIFIED, true},
	[CODE_LACKS_MIDAMBLE] =       {RULE_NO_DEFAULT_MIDAMBLE,  SHORTAGE_UNSPECIFIED, true},
	[GROUP_TAKEN] =               {RULE_GROUP_OWNER,          SHORTAGE_FRAGMENTED,  true},
	[LACKS_PRIMARY] =             {RULE_PRIMARY_FIRST,        SHORTAGE_UNSPECIFIED, true},
	[LACKS_SECONDARY] =           {RULE_SECONDARY_ORDER,      SHORTAGE_UNSPECIFIED, true},
	[MIDAMBLE_TAKEN] =            {RULE_MIDAMBLE_IN_USE,      SHORTAGE_UNSPECIFIED, true},
	[HAS_OTHER_MIDAMBLE] =        {RULE_MIDAMBLE_IN_USE,      SHORTAGE_UNSPECIFIED, true},
	[NO_MIDAMBLE_LEFT] =          {RULE_MIDAMBLE_IN_USE,      SHORTAGE_FULL,        true},
	[SLOT_FULL] =                 {RULE_NO_CAPACITY,          SHORTAGE_FULL,        false},
	[SLOT_FRAGMENTED] =           {RULE_NO_CAPACITY,          SHORTAGE_FRAGMENTED,  true},
};
/* clang-format on */

/* The channel that is in a demand's way, and whose it is. */
struct holder {
	char name[32];
	struct code code;
};

static bool is_in_the_way(const struct reason_subject *subject, const struct reason *reason,
			  const struct slot_walk *walk)
{
	const struct slot *slot = &cell_slots(subject->cell, subject->carrier)[subject->slot];
	const struct channel *channel = walk->channel;
	const struct valid_demand *demand = subject->demand;

	if (reason->kind == HAS_SOLE_OCCUPANT)
		return true;
	if (!demand->any_offset &&
	    !(frames_mask(channel->frames) & frames_mask(demand->channel.frames)))
		return false;
	if (reason->kind == CODE_TAKEN)
		return sf16_under(code_node(channel->code)) & sf16_under(reason->node);
	return (!walk->link || walk->ue != subject->ue) &&
	       exclusive_midamble(slot->table, channel) == reason->detail;
}

/* A slot's summary does not say who holds what, so the links are searched. Another owner is named
 * rather than the UE itself, whose old channels do not count in a replace. If the cell has no such
 * channel at all, it is one that the same request was about to be given. */
static struct holder find_holder(const struct reason_subject *subject, const struct reason *reason)
{
	struct holder holder = {"an earlier demand", {0, 0}};
	struct slot_walk walk = slot_walk_start(subject->cell, subject->carrier, subject->slot);

	while (slot_walk_next(&walk)) {
		if (!is_in_the_way(subject, reason, &walk))
			continue;
		holder.code = walk.channel->code;
		if (walk.link)
			snprintf(holder.name, sizeof(holder.name), "UE %u", walk.ue);
		else
			snprintf(holder.name, sizeof(holder.name), "the %s",
				 channel_type_name(walk.channel->type));
		if (walk.ue != subject->ue)
			break;
	}
	return holder;
}

static void __attribute__((format(printf, 2, 3))) say(char *text, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	int length = vsnprintf(text, REFUSAL_SLOT_MESSAGE_SIZE, format, arguments);
	va_end(arguments);
	assert(length < REFUSAL_SLOT_MESSAGE_SIZE);
}

void reason_write(const struct reason_subject *subject, const struct reason *reason,
		  char text[REFUSAL_SLOT_MESSAGE_SIZE])
{
	const struct slot *slot = &cell_slots(subject->cell, subject->carrier)[subject->slot];
	const struct locks *locks = &subject->cell->locks;
	const struct valid_demand *demand = subject->demand;
	const char *occupant = slot_has_beacon(slot) ? "carries a beacon" : "has other channels";
	struct code code = reason->node ? node_code(reason->node) : (struct code){0, 0};
	unsigned max_midambles = slot->table->max_midambles;
	struct holder holder;

	switch ((enum reason_kind)reason->kind) {
	case FITS:
		say(text, "has room, but more slots are needed");
		break;
	case NO_SUCH_MIDAMBLE:
		say(text, "there is no m(%u) at K=%u", demand->channel.midamble, max_midambles);
		break;
	case PRACH_HAS_SLOT:
		say(text, "the PRACH takes the whole slot");
		break;
	case WRONG_DIRECTION:
		say(text, "the slot is in the %s", direction_name(slot->direction));
		break;
	case WRONG_BURST:
		say(text, "the slot has burst type %u, not %u", slot->burst, demand->channel.burst);
		break;
	case IS_LOCKED:
		say(text, "the %s is locked",
		    locks->cell					? "cell"
		    : (locks->carriers & bit(subject->carrier)) ? "carrier"
								: "slot");
		break;
	case TOO_MANY_CODES:
		say(text, "the UE would have more codes in the slot than the %u that it can use",
		    reason->detail);
		break;
	case TOO_MANY_SLOTS:
		say(text, "the UE would have more slots in a frame than it can use");
		break;
	case IS_CLOSED:
		say(text, "the cell's plan closes the slot to UEs");
		break;
	case NOT_IN_PCCPCH_SLOT:
		say(text, "the P-CCPCH's slot always runs the default scheme (TS 25.221 5.6.1)");
		break;
	case HAS_SOLE_OCCUPANT:
		say(text, "%s is the slot's sole occupant", find_holder(subject, reason).name);
		break;
	case NOT_EMPTY_FOR_SOLE:
		say(text, "a sole occupant needs an empty slot, and this one %s", occupant);
		break;
	case HAS_SIGNALLED_PDSCH:
		say(text, "the slot has a signalled PDSCH, and so nothing else");
		break;
	case NOT_EMPTY_FOR_SIGNALLING:
		say(text, "a signalled PDSCH needs a slot to itself, and this one %s", occupant);
		break;
	case OTHER_SCHEME:
		say(text, "the slot runs the %s scheme, not the %s", scheme_name(reason->detail),
		    scheme_name(demand->channel.scheme));
		break;
	case BEAM_OR_LOOP_AMONG_OTHERS:
		say(text, "the slot runs the common scheme and has other owners, so it can have no "
			  "beamforming or closed-loop diversity (TS 25.221 5.6.1.2.2)");
		break;
	case OTHERS_HAVE_BEAM_OR_LOOP:
		say(text, "the slot's common midamble serves a UE with beamforming or closed-loop "
			  "diversity, which cannot share it (TS 25.221 5.6.1.2.2)");
		break;
	case NOT_BEAMFORMED:
		say(text, "the slot runs the UE-specific scheme, which in the downlink needs "
			  "beamforming and no closed-loop diversity (TS 25.221 5.6.1.1.2)");
		break;
	case OTHER_PDSCH_CODES:
		say(text, "the UEs that share a signalled PDSCH must all hold the same codes");
		break;
	case BEACON_HAS_CODE:
		say(text, "%u/%u is, or covers, a code that is kept for the beacon", code.sf,
		    code.index);
		break;
	case BEACON_HAS_GROUP:
		say(text, "%u/%u maps to m(%u) at K=%u, which is kept for the beacon", code.sf,
		    code.index, reason->detail, max_midambles);
		break;
	case BEACON_HAS_MIDAMBLE:
		say(text, "m(%u) is kept for the beacon", demand->channel.midamble);
		break;
	case CODE_TAKEN:
	case GROUP_TAKEN:
		holder = find_holder(subject, reason);
		if (!holder.code.sf || code_node(holder.code) == reason->node)
			say(text, "%u/%u is in use by %s", code.sf, code.index, holder.name);
		else if (reason->kind == CODE_TAKEN)
			say(text, "%u/%u lies %s %u/%u, which %s holds", code.sf, code.index,
			    holder.code.sf < code.sf ? "under" : "above", holder.code.sf,
			    holder.code.index, holder.name);
		else
			say(text,
			    "%u/%u shares m(%u) with %u/%u, which %s holds; a code group serves "
			    "one UE " GROUP_CLAUSE,
			    code.sf, code.index, reason->detail, holder.code.sf, holder.code.index,
			    holder.name);
		break;
	case THIRD_UPLINK_CODE:
		say(text, "a UE has at most two codes in an uplink slot");
		break;
	case CODE_LACKS_MIDAMBLE:
		say(text, "%u/%u has no default midamble in burst type 2", code.sf, code.index);
		break;
	case LACKS_PRIMARY:
		say(text,
		    "%u/%u is a secondary code, and needs its primary %u/%u with the same "
		    "owner " GROUP_CLAUSE,
		    code.sf, code.index, code.sf, node_code(reason->detail).index);
		break;
	case LACKS_SECONDARY:
		say(text,
		    "%u/%u needs %u/%u; secondary codes are held from the lowest upward, with no "
		    "gap " GROUP_CLAUSE,
		    code.sf, code.index, code.sf, node_code(reason->detail).index);
		break;
	case MIDAMBLE_TAKEN:
		say(text, "%s has m(%u); no two UEs share a UE-specific midamble",
		    find_holder(subject, reason).name, reason->detail);
		break;
	case HAS_OTHER_MIDAMBLE:
		say(text, "the UE has m(%u) in these frames, and one midamble serves all its codes",
		    reason->detail);
		break;
	case NO_MIDAMBLE_LEFT:
		say(text, "full: every UE-specific midamble is in use");
		break;
	case SLOT_FULL:
		say(text, "%s %u of 16 SF16 codes are free, and the demand takes %u",
		    reason->free_units ? "only" : "full:", reason->free_units, demand->units);
		break;
	case SLOT_FRAGMENTED:
		say(text,
		    "fragmented: %u of 16 SF16 codes are free and the demand takes %u, but they "
		    "are scattered or in others' code groups",
		    reason->free_units, demand->units);
		break;
	case SF_TOO_LOW: /* Validation refuses it, so no slot gives it. */
	case REASON_KINDS:
		assert(false);
	}
}
