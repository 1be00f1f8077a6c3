/* The rules are tested in the order of their numbers, so that the lowest is the one named. */
#include "radio/rules/rules.h"

static const struct {
	uint8_t rule;
	uint8_t shortage;
} causes[CAUSES] = {
	[NO_SUCH_MIDAMBLE] = {RULE_INVALID_FIELD, SHORTAGE_UNSPECIFIED},
	[PRACH_HAS_SLOT] = {RULE_COMMON_CHANNEL, SHORTAGE_FULL},
	[WRONG_DIRECTION] = {RULE_SLOT_DIRECTION, SHORTAGE_UNSPECIFIED},
	[WRONG_BURST] = {RULE_BURST_TYPE, SHORTAGE_UNSPECIFIED},
	[IS_LOCKED] = {RULE_LOCKED, SHORTAGE_UNSPECIFIED},
	[TOO_MANY_CODES] = {RULE_UE_CAPABILITY, SHORTAGE_UNSPECIFIED},
	[TOO_MANY_SLOTS] = {RULE_UE_CAPABILITY, SHORTAGE_UNSPECIFIED},
	[NOT_IN_PCCPCH_SLOT] = {RULE_PCCPCH_SLOT, SHORTAGE_UNSPECIFIED},
	[HAS_SOLE_OCCUPANT] = {RULE_SOLE_OCCUPANT, SHORTAGE_FULL},
	[NOT_EMPTY_FOR_SOLE] = {RULE_SOLE_OCCUPANT, SHORTAGE_FULL},
	[HAS_SIGNALLED_PDSCH] = {RULE_PDSCH_SIGNALLING, SHORTAGE_FULL},
	[NOT_EMPTY_FOR_SIGNALLING] = {RULE_PDSCH_SIGNALLING, SHORTAGE_FULL},
	[OTHER_SCHEME] = {RULE_SLOT_SCHEME, SHORTAGE_UNSPECIFIED},
	[STEERED_AMONG_OTHERS] = {RULE_COMMON_MIDAMBLE, SHORTAGE_UNSPECIFIED},
	[OTHERS_ARE_STEERED] = {RULE_COMMON_MIDAMBLE, SHORTAGE_UNSPECIFIED},
	[NOT_BEAMFORMED] = {RULE_UE_SPECIFIC_MIDAMBLE, SHORTAGE_UNSPECIFIED},
	[OTHER_CODE_SET] = {RULE_PDSCH_SIGNALLING, SHORTAGE_UNSPECIFIED},
	[BEACON_HAS_CODE] = {RULE_BEACON_RESERVED, SHORTAGE_UNSPECIFIED},
	[BEACON_HAS_GROUP] = {RULE_BEACON_RESERVED, SHORTAGE_UNSPECIFIED},
	[BEACON_HAS_MIDAMBLE] = {RULE_BEACON_RESERVED, SHORTAGE_UNSPECIFIED},
	[CODE_TAKEN] = {RULE_CODE_IN_USE, SHORTAGE_FULL},
	[THIRD_UPLINK_CODE] = {RULE_UPLINK_CODE_LIMIT, SHORTAGE_UNSPECIFIED},
	[CODE_LACKS_MIDAMBLE] = {RULE_NO_DEFAULT_MIDAMBLE, SHORTAGE_UNSPECIFIED},
	[GROUP_TAKEN] = {RULE_GROUP_OWNER, SHORTAGE_FRAGMENTED},
	[LACKS_PRIMARY] = {RULE_PRIMARY_FIRST, SHORTAGE_UNSPECIFIED},
	[LACKS_SECONDARY] = {RULE_SECONDARY_ORDER, SHORTAGE_UNSPECIFIED},
	[MIDAMBLE_TAKEN] = {RULE_MIDAMBLE_IN_USE, SHORTAGE_UNSPECIFIED},
	[HAS_OTHER_MIDAMBLE] = {RULE_MIDAMBLE_IN_USE, SHORTAGE_UNSPECIFIED},
	[NO_MIDAMBLE_LEFT] = {RULE_MIDAMBLE_IN_USE, SHORTAGE_FULL},
	[SLOT_FULL] = {RULE_NO_CAPACITY, SHORTAGE_FULL},
	[SLOT_FRAGMENTED] = {RULE_NO_CAPACITY, SHORTAGE_FRAGMENTED},
};

enum rule cause_rule(enum cause cause)
{
	return causes[cause].rule;
}

enum shortage cause_shortage(enum cause cause)
{
	return causes[cause].shortage;
}

/* One test of one slot. */
struct fit {
	const struct slot *slot;
	const struct holding *own;
	const struct ask *ask;
	const struct need *need;
	struct room *room;
	struct verdict *verdict;
	leaf_mask others; /* The leaves that other owners have in any of the frames. */
};

static bool fail(const struct fit *fit, enum cause cause)
{
	return reject(fit->verdict, cause, 0, 0);
}

static bool fail_code(const struct fit *fit, enum cause cause, code_set codes)
{
	unsigned node = lowest_bit(codes);

	return reject(fit->verdict, cause, node, default_midamble(fit->slot->table, node));
}

static void survey(struct fit *fit, const struct holding *former)
{
	const struct slot *slot = fit->slot;
	frame_mask frames = fit->ask->frames;
	struct room *room = fit->room;

	*room = (struct room){
		.slot = slot,
		.taken = slot->held,
		.ever = slot->held | slot->reserved,
		.foreign = slot->midambles & ~bit(0),
		.open = fit->need->choices,
		.midambles = bit(0),
	};
	if (slot->irregular) {
		room->taken |= timeline_leaves(slot->timeline, frames);
		room->ever |= timeline_leaves(slot->timeline, EVERY_FRAME);
		room->foreign |= timeline_midambles(slot->timeline, frames);
	}
	fit->others = room->taken;

	/* Those who share a signalled PDSCH hold the same codes. */
	if (slot->exclusive & fit->need->model.flags & CHANNEL_SIGNALLING)
		room->taken = 0;
	if (fit->own) {
		room->taken |= timeline_leaves(&fit->own->timeline, frames);
		room->ever |= fit->own->leaves;
		room->held = holding_throughout(fit->own, frames);
	}
	if (former)
		room->kept = holding_throughout(former, frames);
	*fit->verdict = (struct verdict){
		.spare = count_bits(ALL_LEAVES & ~room->taken & ~slot->reserved),
	};
}

/* Burst type 3 may join a type 1 uplink slot. */
static bool burst_suits(const struct slot *slot, unsigned burst)
{
	return burst == 0 || burst == slot->burst || (burst == 3 && slot->burst == 1);
}

static bool suits_slot(const struct fit *fit)
{
	const struct slot *slot = fit->slot;
	const struct channel *model = &fit->need->model;

	if (model->midamble && !(slot_midambles(slot) & bit(model->midamble)))
		return fail(fit, NO_SUCH_MIDAMBLE);
	if (slot->irregular && (slot->timeline->prach & fit->ask->frames))
		return fail(fit, PRACH_HAS_SLOT);
	if (slot_direction(slot) != fit->need->direction)
		return fail(fit, WRONG_DIRECTION);
	return burst_suits(slot, model->burst) || fail(fit, WRONG_BURST);
}

/* Holders stay in a locked slot, so a replace may keep what it has. */
static bool passes_lock(const struct fit *fit)
{
	struct room *room = fit->room;
	code_set named = fit->need->named;

	room->open &= room->kept;
	if ((named & ~room->kept) || count_bits(named | room->open) < fit->need->code_count)
		return fail(fit, IS_LOCKED);
	return true;
}

/* Whether the UE would have more than so many codes in some frame. */
static bool exceeds(const struct fit *fit, unsigned codes)
{
	return fit->own &&
	       (fit->own->tally.above[codes - fit->need->code_count] & fit->ask->frames);
}

static bool within_capability(const struct fit *fit)
{
	frame_mask present = fit->own ? holding_active(fit->own) : 0;

	if (fit->ask->max_codes && exceeds(fit, fit->ask->max_codes))
		return reject(fit->verdict, TOO_MANY_CODES, 0, fit->ask->max_codes);
	if (fit->ask->frames & ~present & fit->ask->slots_spent)
		return fail(fit, TOO_MANY_SLOTS);
	return true;
}

/* A sole occupant keeps others out, and a signalled PDSCH's slot has nothing else. */
static bool may_enter(const struct fit *fit)
{
	const struct slot *slot = fit->slot;
	unsigned wanted = fit->need->model.flags;
	unsigned own = fit->own ? fit->own->flags : 0;
	unsigned present = slot->exclusive | (own & (CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING));
	bool empty = !slot->traffic && !fit->own && !(slot->flags & SLOT_BEACON);

	fit->room->exclusive = present | (wanted & (CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING));
	if (slot->exclusive & CHANNEL_SOLE_OCCUPANT) {
		fit->verdict->spare = 0;
		return fail(fit, HAS_SOLE_OCCUPANT);
	}
	if ((wanted & ~present & CHANNEL_SOLE_OCCUPANT) && !empty)
		return fail(fit, NOT_EMPTY_FOR_SOLE);
	if (present & ~wanted & CHANNEL_SIGNALLING) {
		fit->verdict->spare = 0;
		return fail(fit, HAS_SIGNALLED_PDSCH);
	}
	if ((wanted & ~present & CHANNEL_SIGNALLING) && !empty)
		return fail(fit, NOT_EMPTY_FOR_SIGNALLING);
	return true;
}

/* The first line that applies decides. The P-CCPCH is traffic, in the default scheme. */
static enum scheme select_scheme(const struct fit *fit)
{
	const struct channel *model = &fit->need->model;

	if (fit->room->exclusive)
		return (model->flags & CHANNEL_SIGNALLING) ? SCHEME_UE_SPECIFIC : SCHEME_COMMON;
	if (fit->own)
		return fit->own->scheme;
	if (slot_scheme(fit->slot))
		return slot_scheme(fit->slot);
	if (model->scheme)
		return model->scheme;
	if (fit->need->direction == DIRECTION_UPLINK || (model->flags & CHANNEL_CLOSED_LOOP))
		return SCHEME_DEFAULT;
	return (model->flags & CHANNEL_BEAMFORMING) ? SCHEME_UE_SPECIFIC : SCHEME_COMMON;
}

static bool settle_scheme(const struct fit *fit)
{
	unsigned asked = fit->need->model.scheme;

	if ((fit->slot->flags & SLOT_PCCPCH) && asked > SCHEME_DEFAULT)
		return fail(fit, NOT_IN_PCCPCH_SLOT);
	if (!may_enter(fit))
		return false;
	fit->room->scheme = select_scheme(fit);
	if (asked && asked != fit->room->scheme)
		return reject(fit->verdict, OTHER_SCHEME, 0, fit->room->scheme);
	return true;
}

/* One UE has all the slot's channels, or none is steered (TS 25.221 5.6.1.2.2). */
static bool may_share_common_midamble(const struct fit *fit)
{
	const struct slot *slot = fit->slot;

	if (fit->others && channel_is_steered(&fit->need->model))
		return fail(fit, STEERED_AMONG_OTHERS);
	if (slot->steered || (slot->irregular && (slot->timeline->steered & fit->ask->frames)))
		return fail(fit, OTHERS_ARE_STEERED);
	return true;
}

/* In each frame, the UEs of a signalled PDSCH have the same codes. */
static bool joins_code_set(const struct fit *fit)
{
	const struct timeline *shared = fit->slot->timeline;
	frame_mask frames = timeline_active(shared) & fit->ask->frames;
	code_set named = fit->need->named;
	code_set missing = 0;
	code_set whole = 0; /* Missing in all the frames. */

	for (code_set codes = bit(TREE_ROOT) | level_codes(TREE_LEVELS - 1); codes;) {
		unsigned node = take_lowest_bit(&codes);
		frame_mask own = fit->own ? fit->own->timeline.codes[node] : 0;
		frame_mask lack = shared->codes[node] & ~own & frames;

		missing |= (code_set)(lack != 0) << node;
		whole |= (code_set)(lack == frames) << node;
	}
	fit->room->open &= whole;
	if ((named & ~whole) || count_bits(named | fit->room->open) < fit->need->code_count ||
	    (count_bits(missing) > fit->need->code_count && !fit->ask->more_signalled))
		return fail(fit, OTHER_CODE_SET);
	return true;
}

static bool obeys_scheme(const struct fit *fit)
{
	unsigned flags = fit->need->model.flags;

	if (flags & CHANNEL_SIGNALLING)
		return !fit->others || joins_code_set(fit);
	if (fit->room->scheme == SCHEME_COMMON)
		return may_share_common_midamble(fit);

	/* TS 25.221 5.6.1.1.2. */
	if (fit->room->scheme == SCHEME_UE_SPECIFIC && fit->need->direction == DIRECTION_DOWNLINK &&
	    flags != CHANNEL_BEAMFORMING)
		return fail(fit, NOT_BEAMFORMED);
	return true;
}

/* Those of the codes that would bring one of these midambles with them. */
static code_set bringing(const struct fit *fit, code_set codes, midamble_set midambles)
{
	if (fit->room->scheme != SCHEME_DEFAULT)
		return 0;
	return codes_mapping_to(fit->slot->table, codes, midambles);
}

static bool named_are_free(const struct fit *fit, midamble_set reserved)
{
	code_set named = fit->need->named;
	code_set codes = codes_touching(named, fit->slot->reserved & fit->slot->common);

	if (codes)
		return fail_code(fit, BEACON_HAS_CODE, codes);
	codes = bringing(fit, named, reserved);
	if (codes)
		return fail_code(fit, BEACON_HAS_GROUP, codes);
	codes = codes_touching(named, fit->slot->reserved);
	if (codes)
		return fail_code(fit, BEACON_HAS_CODE, codes);
	codes = codes_touching(named, fit->room->taken);
	return !codes || fail_code(fit, CODE_TAKEN, codes);
}

/* A group never serves two owners, whatever the SFs (TS 25.221 5.6.1.2.1). */
static bool named_have_groups(const struct fit *fit)
{
	code_set codes = bringing(fit, fit->need->named, bit(0));

	if (codes)
		return fail_code(fit, CODE_LACKS_MIDAMBLE, codes);
	codes = bringing(fit, fit->need->named, fit->room->foreign);
	return !codes || fail_code(fit, GROUP_TAKEN, codes);
}

static bool open_codes(const struct fit *fit, midamble_set reserved)
{
	const struct need *need = fit->need;
	struct room *room = fit->room;

	if (reserved & bit(need->model.midamble))
		return fail(fit, BEACON_HAS_MIDAMBLE);
	if (need->named && !named_are_free(fit, reserved))
		return false;
	if (need->direction == DIRECTION_UPLINK && exceeds(fit, UPLINK_CODES))
		return fail(fit, THIRD_UPLINK_CODE);
	if (need->named && !named_have_groups(fit))
		return false;
	if (fit->verdict->spare < need->size)
		return fail(fit, SLOT_FULL);

	leaf_mask closed = room->taken | fit->slot->reserved | codes_leaves(need->named);

	room->open &= ~codes_touching(room->open, closed);
	room->open &= ~bringing(fit, room->open, bit(0) | reserved | room->foreign);
	room->secondaries = room->scheme == SCHEME_DEFAULT ? fit->slot->secondaries : 0;
	return true;
}

/* A UE has one midamble for all its codes, and no two UEs share one. */
static bool open_midambles(const struct fit *fit, const struct holding *former,
			   midamble_set reserved)
{
	struct room *room = fit->room;
	unsigned named = fit->need->model.midamble;
	midamble_set own = 0;

	room->midambles = named ? bit(named) : slot_midambles(fit->slot) & ~reserved;
	if (former)
		room->familiar = timeline_midambles(&former->timeline, EVERY_FRAME);
	if (fit->own) {
		room->familiar = timeline_midambles(&fit->own->timeline, EVERY_FRAME);
		own = timeline_midambles(&fit->own->timeline, fit->ask->frames);
	}
	if (own) {
		if (!(room->midambles & own) || count_bits(own) > 1)
			return reject(fit->verdict, HAS_OTHER_MIDAMBLE, 0,
				      lowest_bit(own & ~bit(named)));
		room->midambles = own;
	}

	unsigned first = lowest_bit(room->midambles);

	room->midambles &= ~room->foreign;
	if (room->midambles)
		return true;
	if (named | own)
		return reject(fit->verdict, MIDAMBLE_TAKEN, 0, first);
	fit->verdict->spare = 0;
	return fail(fit, NO_MIDAMBLE_LEFT);
}

bool fit_room(const struct site *site, const struct ask *ask, struct room *room,
	      struct verdict *verdict)
{
	struct fit fit = {site->slot, site->own, ask, ask->need, room, verdict, 0};
	midamble_set reserved = slot_reserved_midambles(site->slot);

	survey(&fit, site->former);
	return suits_slot(&fit) && (!site->locked || passes_lock(&fit)) &&
	       within_capability(&fit) && settle_scheme(&fit) && obeys_scheme(&fit) &&
	       open_codes(&fit, reserved) &&
	       (room->scheme != SCHEME_UE_SPECIFIC || open_midambles(&fit, site->former, reserved));
}

static bool has_same_code_set(const struct timeline *shared, const struct holding *holding,
			      code_set promised)
{
	frame_mask frames = timeline_active(shared) & holding_active(holding);

	for (unsigned node = TREE_ROOT; node < TREE_NODES; node++)
		if (((shared->codes[node] ^ holding->timeline.codes[node]) & frames) &&
		    !(promised & bit(node)))
			return false;
	return true;
}

bool fit_holding(const struct slot *others, const struct holding *holding, code_set promised,
		 struct verdict *verdict)
{
	unsigned lacking;

	if (others->exclusive & CHANNEL_SIGNALLING)
		return has_same_code_set(others->timeline, holding, promised) ||
		       reject(verdict, OTHER_CODE_SET, 0, 0);
	if (holding->scheme != SCHEME_DEFAULT)
		return true;

	unsigned node = holding_disorder(holding, others->secondaries, promised, &lacking);

	return !node || reject_disorder(verdict, others->secondaries, node, lacking);
}
