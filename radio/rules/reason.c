#include "radio/rules/reason.h"

#include <stdarg.h>
#include <stdio.h>

#include "radio/view.h"

#define GROUP_CLAUSE "(TS 25.221 5.6.1.2.1)"

enum {
	HOLDER_SIZE = 32,
};

/* The channel that is in the way, and whose it is. */
struct holder {
	char name[HOLDER_SIZE];
	struct code code;
};

static void __attribute__((format(printf, 2, 3))) say(char *text, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, REFUSAL_SLOT_MESSAGE_SIZE, format, arguments);
	va_end(arguments);
}

static const struct slot *slot_of(const struct reason_subject *subject)
{
	return &cell_slots(subject->cell, subject->carrier)[subject->slot];
}

static bool is_in_the_way(const struct reason_subject *subject, const struct verdict *verdict,
			  const struct slot_walk *walk)
{
	const struct channel *channel = walk->channel;
	const struct need *need = subject->need;

	if (verdict->cause == HAS_SOLE_OCCUPANT)
		return true;
	if (!need->any_offset && !(frames_mask(channel->frames) & frames_mask(need->model.frames)))
		return false;
	if (verdict->cause == CODE_TAKEN)
		return node_leaves(code_node(channel->code)) & node_leaves(verdict->node);
	return (!walk->link || walk->ue != subject->ue) &&
	       channel_claim(slot_of(subject)->table, channel) == verdict->detail;
}

/* Where the cell has no such channel, it is one that was only being tried. Another owner is named
 * before the UE itself, whose channels a replace does not count. */
static struct holder find_holder(const struct reason_subject *subject,
				 const struct verdict *verdict)
{
	struct holder holder = {"an earlier demand", {0, 0}};
	struct slot_walk walk = slot_walk_start(subject->cell, subject->carrier, subject->slot);

	while (slot_walk_next(&walk)) {
		if (!is_in_the_way(subject, verdict, &walk))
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

static void write_conflict(const struct reason_subject *subject, const struct verdict *verdict,
			   char *text)
{
	struct holder holder = find_holder(subject, verdict);

	if (verdict->cause == HAS_SOLE_OCCUPANT) {
		say(text, "%s is the slot's sole occupant", holder.name);
		return;
	}
	if (verdict->cause == MIDAMBLE_TAKEN) {
		say(text, "%s has m(%u); no two UEs share a UE-specific midamble", holder.name,
		    verdict->detail);
		return;
	}

	struct code code = node_code(verdict->node);

	if (!holder.code.sf || code_node(holder.code) == verdict->node)
		say(text, "%u/%u is in use by %s", code.sf, code.index, holder.name);
	else if (verdict->cause == CODE_TAKEN)
		say(text, "%u/%u lies %s %u/%u, which %s holds", code.sf, code.index,
		    holder.code.sf < code.sf ? "under" : "above", holder.code.sf, holder.code.index,
		    holder.name);
	else
		say(text,
		    "%u/%u shares m(%u) with %u/%u, which %s holds; a code group serves one "
		    "UE " GROUP_CLAUSE,
		    code.sf, code.index, verdict->detail, holder.code.sf, holder.code.index,
		    holder.name);
}

static void write_code(const struct verdict *verdict, unsigned max_midambles, char *text)
{
	struct code code = node_code(verdict->node);

	if (verdict->cause == BEACON_HAS_GROUP)
		say(text, "%u/%u maps to m(%u) at K=%u, which is kept for the beacon", code.sf,
		    code.index, verdict->detail, max_midambles);
	else if (verdict->cause == BEACON_HAS_CODE)
		say(text, "%u/%u is, or covers, a code that is kept for the beacon", code.sf,
		    code.index);
	else
		say(text, "%u/%u has no default midamble in burst type 2", code.sf, code.index);
}

void reason_write_holding(const struct verdict *verdict, char *text)
{
	if (verdict->cause == OTHER_CODE_SET) {
		say(text, "the UEs that share a signalled PDSCH must all hold the same codes");
		return;
	}

	struct code code = node_code(verdict->node);
	struct code lacking = node_code(verdict->detail);

	if (verdict->cause == LACKS_PRIMARY)
		say(text,
		    "%u/%u is a secondary code, and needs its primary %u/%u with the same "
		    "owner " GROUP_CLAUSE,
		    code.sf, code.index, lacking.sf, lacking.index);
	else
		say(text,
		    "%u/%u needs %u/%u; secondary codes are held from the lowest upward, with no "
		    "gap " GROUP_CLAUSE,
		    code.sf, code.index, lacking.sf, lacking.index);
}

static const char *locked_thing(const struct reason_subject *subject)
{
	const struct locks *locks = &subject->cell->locks;

	if (locks->cell)
		return "cell";
	return (locks->carriers & bit(subject->carrier)) ? "carrier" : "slot";
}

static const char *occupant_of(const struct slot *slot)
{
	return (slot->flags & SLOT_BEACON) ? "carries a beacon" : "has other channels";
}

static const char *const fixed_reasons[CAUSES] = {
	[FITS] = "has room, but more slots are needed",
	[PRACH_HAS_SLOT] = "the PRACH takes the whole slot",
	[TOO_MANY_SLOTS] = "the UE would have more slots in a frame than it can use",
	[NOT_IN_PCCPCH_SLOT] =
		"the P-CCPCH's slot always runs the default scheme (TS 25.221 5.6.1)",
	[HAS_SIGNALLED_PDSCH] = "the slot has a signalled PDSCH, and so nothing else",
	[STEERED_AMONG_OTHERS] =
		("the slot runs the common scheme and has other owners, so it can have no "
		 "beamforming or closed-loop diversity (TS 25.221 5.6.1.2.2)"),
	[OTHERS_ARE_STEERED] = ("the slot's common midamble serves a UE with beamforming or "
				"closed-loop diversity, "
				"which cannot share it (TS 25.221 5.6.1.2.2)"),
	[NOT_BEAMFORMED] = ("the slot runs the UE-specific scheme, which in the downlink needs "
			    "beamforming and no closed-loop diversity (TS 25.221 5.6.1.1.2)"),
	[THIRD_UPLINK_CODE] = "a UE has at most two codes in an uplink slot",
	[NO_MIDAMBLE_LEFT] = "full: every UE-specific midamble is in use",
};

static void write_setting(const struct reason_subject *subject, const struct verdict *verdict,
			  char *text)
{
	const struct slot *slot = slot_of(subject);
	const struct channel *model = &subject->need->model;

	switch (verdict->cause) {
	case NO_SUCH_MIDAMBLE:
		say(text, "there is no m(%u) at K=%u", model->midamble, slot->table->max_midambles);
		break;
	case WRONG_DIRECTION:
		say(text, "the slot is in the %s", direction_name(slot_direction(slot)));
		break;
	case WRONG_BURST:
		say(text, "the slot has burst type %u, not %u", slot->burst, model->burst);
		break;
	case IS_LOCKED:
		say(text, "the %s is locked", locked_thing(subject));
		break;
	case TOO_MANY_CODES:
		say(text, "the UE would have more codes in the slot than the %u that it can use",
		    verdict->detail);
		break;
	case NOT_EMPTY_FOR_SOLE:
		say(text, "a sole occupant needs an empty slot, and this one %s",
		    occupant_of(slot));
		break;
	case NOT_EMPTY_FOR_SIGNALLING:
		say(text, "a signalled PDSCH needs a slot to itself, and this one %s",
		    occupant_of(slot));
		break;
	case OTHER_SCHEME:
		say(text, "the slot runs the %s scheme, not the %s", scheme_name(verdict->detail),
		    scheme_name(model->scheme));
		break;
	case BEACON_HAS_MIDAMBLE:
		say(text, "m(%u) is kept for the beacon", model->midamble);
		break;
	case HAS_OTHER_MIDAMBLE:
		say(text, "the UE has m(%u) in these frames, and one midamble serves all its codes",
		    verdict->detail);
		break;
	default:
		say(text, "%s", fixed_reasons[verdict->cause]);
	}
}

void reason_write(const struct reason_subject *subject, const struct verdict *verdict, char *text)
{
	switch (verdict->cause) {
	case SLOT_FULL:
		say(text, "full: %u of 16 places are free, and the demand takes %u", verdict->spare,
		    subject->need->size);
		break;
	case SLOT_FRAGMENTED:
		say(text,
		    "fragmented: %u of 16 places are free and the demand takes %u, but they are "
		    "scattered or in others' code groups",
		    verdict->spare, subject->need->size);
		break;
	case HAS_SOLE_OCCUPANT:
	case CODE_TAKEN:
	case GROUP_TAKEN:
	case MIDAMBLE_TAKEN:
		write_conflict(subject, verdict, text);
		break;
	case BEACON_HAS_CODE:
	case BEACON_HAS_GROUP:
	case CODE_LACKS_MIDAMBLE:
		write_code(verdict, slot_of(subject)->table->max_midambles, text);
		break;
	case OTHER_CODE_SET:
	case LACKS_PRIMARY:
	case LACKS_SECONDARY:
		reason_write_holding(verdict, text);
		break;
	default:
		write_setting(subject, verdict, text);
	}
}
