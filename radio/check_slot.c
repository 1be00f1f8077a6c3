/* The rules that hold across all the frames of a slot. */
#include "radio/check/checker.h"

static bool has_flag(const struct check_use *use, unsigned flags)
{
	return use->channel.flags & flags;
}

static void check_common_use(struct checker *checker, const struct check_use *use)
{
	const struct channel *channel = &use->channel;
	bool narrow_pich =
		channel->type == CHANNEL_PICH && checker->config->chip_rate == CHIP_RATE_1_28;

	if (checker->slot->uplink != (channel->type == CHANNEL_PRACH))
		check_fail_use(checker, RULE_COMMON_CHANNEL, use,
			       "is in a slot of the wrong direction");
	if (checker->slot->configured == SCHEME_UE_SPECIFIC && channel->type != CHANNEL_BEACON)
		check_fail_use(checker, RULE_COMMON_CHANNEL, use, "is in a UE-specific slot");
	if ((use->beacon || narrow_pich) && channel->power)
		check_fail_use(checker, RULE_COMMON_CHANNEL, use, "is not at the reference power");
	if (use->beacon && use->frames != EVERY_FRAME)
		check_fail_use(checker, RULE_COMMON_CHANNEL, use,
			       "is the beacon, yet is not sent in every frame");
}

static void check_direction(struct checker *checker, const struct check_use *use)
{
	const struct channel *channel = &use->channel;
	bool uplink = checker->slot->uplink;

	if (channel->type == (uplink ? CHANNEL_PDSCH : CHANNEL_PUSCH))
		check_fail_use(checker, RULE_SLOT_DIRECTION, use,
			       "is a %s in a slot of the other direction",
			       channel_type_name(channel->type));
	if (!uplink && channel->code.sf != 1 && channel->code.sf != 16)
		check_fail_use(checker, RULE_SPREADING_FACTOR, use,
			       "is downlink, which has only SF16 and SF1");
	if (uplink && has_flag(use, CHANNEL_CLOSED_LOOP))
		check_fail_use(checker, RULE_TX_DIVERSITY, use,
			       "has closed-loop diversity in the uplink");
	if (uplink && channel->scheme == SCHEME_COMMON)
		check_fail_use(checker, RULE_COMMON_MIDAMBLE, use,
			       "has the common scheme in the uplink");
}

static void check_burst(struct checker *checker, const struct check_use *use)
{
	const struct check_slot *slot = checker->slot;
	bool joins = use->channel.burst == 3 && slot->burst == 1 && slot->uplink;

	if (use->channel.burst != slot->burst && !joins)
		check_fail_use(checker, RULE_BURST_TYPE, use,
			       "has burst type %u in a slot of type %u", use->channel.burst,
			       slot->burst);
}

/* With four midambles at 3.84 Mcps, they are the odd ones of eight. */
static bool has_midamble(const struct check_slot *slot, unsigned midamble)
{
	if (slot->burst && slot->max_midambles == 4)
		return midamble <= 7 && midamble % 2;
	return midamble <= slot->max_midambles;
}

static void check_ue_specific(struct checker *checker, const struct check_use *use)
{
	bool beam_alone = has_flag(use, CHANNEL_BEAMFORMING) && !has_flag(use, CHANNEL_CLOSED_LOOP);

	if (!has_midamble(checker->slot, use->channel.midamble))
		check_fail_use(checker, RULE_INVALID_FIELD, use, "has m(%u), which K=%u does not",
			       use->channel.midamble, checker->slot->max_midambles);
	if (!checker->slot->uplink && !beam_alone && !has_flag(use, CHANNEL_SIGNALLING))
		check_fail_use(checker, RULE_UE_SPECIFIC_MIDAMBLE, use,
			       "has a midamble of its own, which needs beamforming and no "
			       "closed-loop diversity");
}

static void check_scheme(struct checker *checker, const struct check_use *use, enum scheme running)
{
	const struct check_slot *slot = checker->slot;
	enum scheme scheme = use->channel.scheme;
	bool overrides = has_flag(use, CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING);

	if (slot->pccpch && scheme != SCHEME_DEFAULT)
		check_fail_use(checker, RULE_PCCPCH_SLOT, use,
			       "has the %s scheme beside the P-CCPCH", scheme_name(scheme));
	if (scheme != running)
		check_fail_use(checker, RULE_SLOT_SCHEME, use,
			       "has the %s scheme, and others there the %s", scheme_name(scheme),
			       scheme_name(running));
	if (slot->configured && scheme != slot->configured && !overrides)
		check_fail_use(checker, RULE_SLOT_SCHEME, use,
			       "has the %s scheme in a slot configured with the %s",
			       scheme_name(scheme), scheme_name(slot->configured));
	if (scheme == SCHEME_UE_SPECIFIC)
		check_ue_specific(checker, use);
}

/* Sixteen codes leave no such trace, as a UE may have come by them in steps. */
static void check_filling_code(struct checker *checker, const struct check_use *use)
{
	if (!checker->slot->uplink && use->channel.code.sf == 1 && use->frames == EVERY_FRAME &&
	    !has_flag(use, CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING))
		check_fail_use(checker, RULE_SOLE_OCCUPANT, use,
			       "fills the slot, yet is not its sole occupant");
}

static void check_beside_sole(struct checker *checker, const struct check_use *use,
			      const struct check_use *sole)
{
	if (use->ue != sole->ue || !has_flag(use, CHANNEL_SOLE_OCCUPANT))
		check_fail_use(checker, RULE_SOLE_OCCUPANT, use,
			       "is in a slot that UE %u has as its sole occupant", sole->ue);
	else if (use->channel.scheme != SCHEME_COMMON || checker->slot->uplink)
		check_fail_use(checker, RULE_SOLE_OCCUPANT, use,
			       "is a sole occupant's, which needs the downlink's common scheme");
}

static void check_beside_signalling(struct checker *checker, const struct check_use *use)
{
	if (!has_flag(use, CHANNEL_SIGNALLING))
		check_fail_use(checker, RULE_PDSCH_SIGNALLING, use,
			       "is in the slot of a signalled PDSCH");
	else if (use->channel.type != CHANNEL_PDSCH || use->channel.scheme != SCHEME_UE_SPECIFIC)
		check_fail_use(checker, RULE_PDSCH_SIGNALLING, use,
			       "has midamble signalling, which needs a UE-specific PDSCH");
}

static const struct check_use *find_flag(struct check_uses uses, enum channel_flag flag)
{
	for (const struct check_use *use = uses.begin; use < uses.end; use++)
		if (has_flag(use, flag))
			return use;
	return NULL;
}

enum scheme check_running_scheme(struct check_uses uses)
{
	for (const struct check_use *use = uses.begin; use < uses.end; use++)
		if (use->channel.scheme)
			return use->channel.scheme;
	return SCHEME_UNSPECIFIED;
}

void check_slot(struct checker *checker, struct check_uses uses)
{
	const struct check_use *sole = find_flag(uses, CHANNEL_SOLE_OCCUPANT);
	const struct check_use *signalled = find_flag(uses, CHANNEL_SIGNALLING);
	enum scheme running = check_running_scheme(uses);

	for (const struct check_use *use = uses.begin; use < uses.end; use++) {
		if (!use->ue)
			check_common_use(checker, use);
		check_direction(checker, use);
		check_burst(checker, use);
		check_filling_code(checker, use);
		if (use->channel.type != CHANNEL_BEACON)
			check_scheme(checker, use, running);
		if (sole)
			check_beside_sole(checker, use, sole);
		if (signalled)
			check_beside_signalling(checker, use);
	}
}
