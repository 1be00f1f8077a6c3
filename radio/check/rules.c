/* The checker's statement of the rules about channels. Each function is named check_ and the rule's
 * name in the API, and tests one channel. check_frame_structure is in config.c, and
 * check_ue_capability in link.c. Clauses are those of TS 25.221.
 *
 * The allocator works on summaries of all frames at once. The checker does not: it lists the
 * channels that are sent in each frame, and compares them. */
#include <assert.h>

#include "radio/check/checker.h"
#include "radio/lookup.h"

/* A walk through a slot's channels, owner by owner. */
struct walk {
	struct checker *checker;
	const struct check_slot *slot;

	/* Of the slot, in all frames. */
	enum scheme scheme;
	const struct owned_channel *sole; /* A sole occupant's channel, or NULL. */
	bool has_signalled_pdsch;
	struct association_tree tree; /* Filled in if any channel has the default scheme. */

	/* Of the frame. */
	struct frame {
		struct channel_list all;
		struct channel_list owner; /* Those of the channel's owner. */
		uint32_t owner_codes;	   /* Bit n: it has tree.codes[n]. */

		/* Of the channels that have been passed. */
		uint32_t previous_pdsch_codes; /* As owner_codes, for the last to share a PDSCH. */
		uint32_t sf16;
		uint32_t unshared_sf16;
		uint32_t owner_sf16;
		const struct owned_channel *first_with[RADIO_MAX_MIDAMBLES + 1]; /* By midamble. */
	} frame;
};

static bool has_flag(const struct owned_channel *it, unsigned flags)
{
	return it->channel.flags & flags;
}

/* A code's index in the default scheme's table, which lists 1/1, 2/1, 2/2, 4/1 and so on. */
static unsigned tree_index(const struct owned_channel *it)
{
	return it->channel.code.sf + it->channel.code.index - 2;
}

static bool is_in_code_group(const struct owned_channel *it)
{
	return it->channel.scheme == SCHEME_DEFAULT && !it->beacon && !check_takes_whole_slot(it);
}

/* 0 where the channel has no midamble to call its own. */
static unsigned midamble_of(const struct walk *walk, const struct owned_channel *it)
{
	return is_in_code_group(it) ? walk->tree.codes[tree_index(it)].midamble
				    : it->channel.midamble;
}

static bool has_several_owners(const struct frame *frame)
{
	return !check_same_owner(frame->all.begin, &frame->all.end[-1]);
}

/* A UE-specific midamble is one of the slot's K. This is the range of a field. */
static void check_midamble_exists(const struct walk *walk, const struct owned_channel *it)
{
	unsigned k = it->channel.midamble;

	if (k && !check_slot_has_midamble(walk->slot, k))
		check_fail_channel(walk->checker, RULE_INVALID_FIELD, it,
				   "has m(%u), which K=%u does not", k, walk->slot->max_midambles);
}

/* A common channel has the direction, schemes and burst type of its type (6.3). The PRACH and the
 * HS-SICH are on primary codes, and a 3.84 Mcps PRACH has its slot to itself. A beacon is sent in
 * every frame (5.5) at the reference power (5.5.2), which a 1.28 Mcps PICH has too (6.3.7). */
static void check_common_channel(const struct walk *walk, const struct owned_channel *it)
{
	struct checker *checker = walk->checker;
	enum channel_type type = it->channel.type;
	const struct channel_format *format = channel_format(checker->config->chip_rate, type);
	bool at_reference = it->beacon || (type == CHANNEL_PICH &&
					   check_rate(checker->config)->pich_at_reference_power);

	if (it->ue)
		return; /* The cell's own channels have UE 0. */
	if (walk->slot->uplink != (channel_types[type].direction == DIRECTION_UPLINK))
		check_fail_channel(checker, RULE_COMMON_CHANNEL, it,
				   "is in a slot of the wrong direction");
	if (format->min_codes && !(format->schemes >> it->channel.scheme & 1))
		check_fail_channel(checker, RULE_COMMON_CHANNEL, it, "is in a %s slot",
				   scheme_name(it->channel.scheme));
	if (format->burst_type_1 && it->channel.burst != BURST_TYPE_1)
		check_fail_channel(checker, RULE_COMMON_CHANNEL, it, "does not have burst type 1");
	if (at_reference && it->channel.power)
		check_fail_channel(checker, RULE_COMMON_CHANNEL, it,
				   "is not at the reference power");
	if (it->beacon && it->frames != EVERY_FRAME)
		check_fail_channel(checker, RULE_COMMON_CHANNEL, it,
				   "is the beacon, yet is not sent in every frame");
	for (const struct owned_channel *other = walk->frame.all.begin;
	     check_takes_whole_slot(it) && other < walk->frame.all.end; other++)
		if (!check_takes_whole_slot(other))
			check_fail_channel(checker, RULE_COMMON_CHANNEL, other,
					   "is in a slot that the PRACH takes whole");
	if (channel_types[type].one_code_each && is_in_code_group(it) &&
	    walk->tree.codes[tree_index(it)].secondary)
		check_fail_channel(checker, RULE_COMMON_CHANNEL, it, "is not a primary code");
}

/* The downlink has SF16 and SF1 (6.2.1.1). */
static void check_spreading_factor(const struct walk *walk, const struct owned_channel *it)
{
	if (!walk->slot->uplink && it->channel.code.sf != 1 && it->channel.code.sf != 16)
		check_fail_channel(walk->checker, RULE_SPREADING_FACTOR, it,
				   "is downlink, which has only SF16 and SF1");
}

/* Closed-loop diversity is for the downlink (5.4). */
static void check_tx_diversity(const struct walk *walk, const struct owned_channel *it)
{
	if (walk->slot->uplink && has_flag(it, CHANNEL_CLOSED_LOOP))
		check_fail_channel(walk->checker, RULE_TX_DIVERSITY, it,
				   "has closed-loop diversity in the uplink");
}

/* A channel takes its direction from its slot (6.1), so only a shared channel's type can disagree.
 */
static void check_slot_direction(const struct walk *walk, const struct owned_channel *it)
{
	if (it->channel.type == (walk->slot->uplink ? CHANNEL_PDSCH : CHANNEL_PUSCH))
		check_fail_channel(walk->checker, RULE_SLOT_DIRECTION, it,
				   "is a %s in a slot of the other direction",
				   channel_type_name(it->channel.type));
}

/* A channel has its slot's burst type, but type 3 may join type 1 in the uplink (A.3). */
static void check_burst_type(const struct walk *walk, const struct owned_channel *it)
{
	const struct check_slot *slot = walk->slot;
	bool joins =
		it->channel.burst == BURST_TYPE_3 && slot->burst == BURST_TYPE_1 && slot->uplink;

	if (it->channel.burst != slot->burst && !joins)
		check_fail_channel(walk->checker, RULE_BURST_TYPE, it,
				   "has burst type %u in a slot of type %u", it->channel.burst,
				   slot->burst);
}

/* A closed slot has none but the cell's own channels. */
static void check_slot_closed(const struct walk *walk, const struct owned_channel *it)
{
	if (walk->slot->closed && it->ue)
		check_fail_channel(walk->checker, RULE_SLOT_CLOSED, it, "is in a closed slot");
}

/* The P-CCPCH's slot has the default scheme (5.6.1). */
static void check_pccpch_slot(const struct walk *walk, const struct owned_channel *it)
{
	if (walk->slot->pccpch && it->channel.scheme != SCHEME_DEFAULT)
		check_fail_channel(walk->checker, RULE_PCCPCH_SLOT, it,
				   "has the %s scheme beside the P-CCPCH",
				   scheme_name(it->channel.scheme));
}

/* A sole occupant is alone in its slot, with the common midamble (5.6.1.2.1 and 5.6.1.2.2). A
 * continuous SF1 code makes a UE one. Sixteen codes need not, as it may have gained them in steps.
 */
static void check_sole_occupant(const struct walk *walk, const struct owned_channel *it)
{
	if (!walk->slot->uplink && it->channel.code.sf == 1 && it->frames == EVERY_FRAME &&
	    !has_flag(it, CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING))
		check_fail_channel(walk->checker, RULE_SOLE_OCCUPANT, it,
				   "fills the slot, yet is not its sole occupant");
	if (!walk->sole)
		return;
	if (it->ue != walk->sole->ue || !has_flag(it, CHANNEL_SOLE_OCCUPANT))
		check_fail_channel(walk->checker, RULE_SOLE_OCCUPANT, it,
				   "is in a slot that UE %u has as its sole occupant",
				   walk->sole->ue);
	else if (it->channel.scheme != SCHEME_COMMON || walk->slot->uplink)
		check_fail_channel(
			walk->checker, RULE_SOLE_OCCUPANT, it,
			"is a sole occupant's, which needs the downlink's common scheme");
}

/* The slot of a signalled PDSCH has nothing else (6.3.6). Its UEs have midambles of their own
 * (5.6.1.1.2), and in any one frame they all have the same codes. */
static void check_pdsch_signalling(const struct walk *walk, const struct owned_channel *it)
{
	const struct frame *frame = &walk->frame;

	if (!walk->has_signalled_pdsch)
		return;
	if (!has_flag(it, CHANNEL_SIGNALLING))
		check_fail_channel(walk->checker, RULE_PDSCH_SIGNALLING, it,
				   "is in the slot of a signalled PDSCH");
	else if (it->channel.type != CHANNEL_PDSCH || it->channel.scheme != SCHEME_UE_SPECIFIC)
		check_fail_channel(walk->checker, RULE_PDSCH_SIGNALLING, it,
				   "has midamble signalling, which needs a UE-specific PDSCH");
	else if (frame->previous_pdsch_codes && frame->owner_codes != frame->previous_pdsch_codes)
		check_fail(walk->checker, RULE_PDSCH_SIGNALLING, it->ue,
			   "UE %u has other codes than those it shares the PDSCH with", it->ue);
}

/* A slot runs one scheme (5.6). That is the configured one, unless a sole occupant or a signalled
 * PDSCH overrides it. A beacon that carries no channel has no scheme. */
static void check_slot_scheme(const struct walk *walk, const struct owned_channel *it)
{
	enum scheme scheme = it->channel.scheme;
	enum scheme configured = walk->slot->configured;

	if (it->channel.type == CHANNEL_BEACON)
		return;
	if (scheme != walk->scheme)
		check_fail_channel(walk->checker, RULE_SLOT_SCHEME, it,
				   "has the %s scheme, and others there the %s",
				   scheme_name(scheme), scheme_name(walk->scheme));
	if (configured && scheme != configured &&
	    !has_flag(it, CHANNEL_SOLE_OCCUPANT | CHANNEL_SIGNALLING))
		check_fail_channel(walk->checker, RULE_SLOT_SCHEME, it,
				   "has the %s scheme in a slot configured with the %s",
				   scheme_name(scheme), scheme_name(configured));
}

/* The common midamble is for the downlink, and where it serves several owners, none has beamforming
 * or closed-loop diversity (5.6.1.2.2). */
static void check_common_midamble(const struct walk *walk, const struct owned_channel *it)
{
	if (it->channel.scheme != SCHEME_COMMON)
		return;
	if (walk->slot->uplink)
		check_fail_channel(walk->checker, RULE_COMMON_MIDAMBLE, it,
				   "has the common scheme in the uplink");
	if (has_several_owners(&walk->frame) &&
	    has_flag(it, CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP))
		check_fail_channel(walk->checker, RULE_COMMON_MIDAMBLE, it,
				   "shares the common midamble, yet has beamforming or closed-loop "
				   "diversity");
}

/* In the downlink, a UE's own midamble needs beamforming without closed-loop diversity, or a
 * signalled PDSCH (5.6.1.1.2). How the cell's own channels are sent is the Node B's affair. */
static void check_ue_specific_midamble(const struct walk *walk, const struct owned_channel *it)
{
	bool beam_alone = has_flag(it, CHANNEL_BEAMFORMING) && !has_flag(it, CHANNEL_CLOSED_LOOP);

	if (it->ue && it->channel.scheme == SCHEME_UE_SPECIFIC && !walk->slot->uplink &&
	    !beam_alone && !has_flag(it, CHANNEL_SIGNALLING))
		check_fail_channel(walk->checker, RULE_UE_SPECIFIC_MIDAMBLE, it,
				   "has a midamble of its own, which needs beamforming and no "
				   "closed-loop diversity");
}

/* The beacon keeps its codes and its midambles to itself (5.5.2), and so in the default scheme the
 * groups of those midambles too (5.6.1.2.1). */
static void check_beacon_reserved(const struct walk *walk, const struct owned_channel *it)
{
	if (!walk->slot->beacon || it->beacon)
		return;

	const struct cell_config *config = walk->checker->config;
	bool standard_profile = config->beacon_profile == BEACON_PROFILE_UNSPECIFIED ||
				config->beacon_profile == BEACON_PROFILE_STANDARD;
	bool two_codes = check_rate(config)->pccpch_codes == 2 ||
			 (config->beacon_diversity && standard_profile);
	unsigned k = midamble_of(walk, it);

	if (check_sf16_under(it->channel.code) & (two_codes ? 0x3 : 0x1))
		check_fail_channel(walk->checker, RULE_BEACON_RESERVED, it,
				   "takes a code that is kept for the beacon");
	if (check_beacon_has_midamble(config, walk->slot, k))
		check_fail_channel(walk->checker, RULE_BEACON_RESERVED, it,
				   "has m(%u), which is kept for the beacon", k);
}

/* No two channels overlap in the code tree (clause 6). The UEs of a signalled PDSCH share their
 * codes, but none of them has a code twice. */
static void check_code_in_use(const struct walk *walk, const struct owned_channel *it)
{
	const struct frame *frame = &walk->frame;
	uint32_t sf16 = check_sf16_under(it->channel.code);
	uint32_t taken = has_flag(it, CHANNEL_SIGNALLING) ? frame->unshared_sf16 | frame->owner_sf16
							  : frame->sf16;

	if (!(sf16 & taken))
		return;

	const struct owned_channel *other = it - 1;

	while (!(check_sf16_under(other->channel.code) & sf16))
		other--;
	check_fail_channel(walk->checker, RULE_CODE_IN_USE, it, "overlaps %u/%u of %s",
			   other->channel.code.sf, other->channel.code.index,
			   check_owner_name(other).text);
}

/* A UE has at most two codes in an uplink slot (6.2.1.2). */
static void check_uplink_code_limit(const struct walk *walk, const struct owned_channel *it)
{
	if (walk->slot->uplink && it->ue && it - walk->frame.owner.begin == 2)
		check_fail_channel(walk->checker, RULE_UPLINK_CODE_LIMIT, it,
				   "is its third code in an uplink slot");
}

/* The default scheme has no midamble for some codes of burst type 2 (A.3). */
static void check_no_default_midamble(const struct walk *walk, const struct owned_channel *it)
{
	if (is_in_code_group(it) && !midamble_of(walk, it))
		check_fail_channel(walk->checker, RULE_NO_DEFAULT_MIDAMBLE, it,
				   "has no midamble in the default scheme");
}

/* Notes the rule as broken if another owner's channel has the same midamble. */
static void fail_if_midamble_is_shared(const struct walk *walk, const struct owned_channel *it,
				       enum rule rule)
{
	unsigned k = midamble_of(walk, it);
	const struct owned_channel *first = walk->frame.first_with[k];

	if (k && first && !check_same_owner(first, it))
		check_fail_channel(walk->checker, rule, it, "shares m(%u) with %s", k,
				   check_owner_name(first).text);
}

/* A code group, which is all the codes of one midamble, serves one owner (5.6.1.2.1). */
static void check_group_owner(const struct walk *walk, const struct owned_channel *it)
{
	if (is_in_code_group(it))
		fail_if_midamble_is_shared(walk, it, RULE_GROUP_OWNER);
}

/* Notes the rule as broken if the channel's owner does not have tree.codes[index]. */
static void fail_unless_held(const struct walk *walk, const struct owned_channel *it,
			     unsigned index, enum rule rule)
{
	struct code code = walk->tree.codes[index].code;

	if (!(walk->frame.owner_codes & 1U << index))
		check_fail_channel(walk->checker, rule, it, "is held without %u/%u", code.sf,
				   code.index);
}

/* The owner of a secondary code has its primary (5.6.1.2.1), which is the nearest before it. */
static void check_primary_first(const struct walk *walk, const struct owned_channel *it)
{
	unsigned primary = tree_index(it);

	if (!is_in_code_group(it))
		return;
	while (walk->tree.codes[primary].secondary)
		primary--;
	fail_unless_held(walk, it, primary, RULE_PRIMARY_FIRST);
}

/* The owner of a secondary code has every lower secondary of its group (5.6.1.2.1). */
static void check_secondary_order(const struct walk *walk, const struct owned_channel *it)
{
	if (!is_in_code_group(it))
		return;
	for (unsigned index = tree_index(it); walk->tree.codes[index].secondary; index--)
		fail_unless_held(walk, it, index, RULE_SECONDARY_ORDER);
}

/* A UE has one UE-specific midamble, which no other has (5.6.1.1.2 and 5.6.2). The cell has one
 * for each channel that its plan lists. */
static void check_midamble_in_use(const struct walk *walk, const struct owned_channel *it)
{
	if (!is_in_code_group(it))
		fail_if_midamble_is_shared(walk, it, RULE_MIDAMBLE_IN_USE);
	if (it->channel.scheme == SCHEME_UE_SPECIFIC && !it->channel.midamble)
		check_fail_channel(walk->checker, RULE_MIDAMBLE_IN_USE, it, "has no midamble left");
	if (it->ue && it->channel.midamble != walk->frame.owner.begin->channel.midamble)
		check_fail_channel(walk->checker, RULE_MIDAMBLE_IN_USE, it,
				   "has another midamble than its other codes");
}

/* The rules that depend on what else is sent in the same frame. */
static void check_frame(struct walk *walk, struct channel_list channels)
{
	struct frame *frame = &walk->frame;

	*frame = (struct frame){.all = channels, .owner = {channels.begin, channels.begin}};
	for (const struct owned_channel *it = channels.begin; it < channels.end; it++) {
		if (it == frame->owner.end) {
			if (has_flag(frame->owner.begin, CHANNEL_SIGNALLING))
				frame->previous_pdsch_codes = frame->owner_codes;
			frame->owner.begin = frame->owner.end;
			frame->owner_codes = frame->owner_sf16 = 0;
			while (frame->owner.end < channels.end &&
			       check_same_owner(frame->owner.end, it))
				frame->owner_codes |= 1U << tree_index(frame->owner.end++);
		}

		check_common_channel(walk, it);
		check_pdsch_signalling(walk, it);
		check_common_midamble(walk, it);
		check_beacon_reserved(walk, it);
		check_code_in_use(walk, it);
		check_uplink_code_limit(walk, it);
		check_no_default_midamble(walk, it);
		check_group_owner(walk, it);
		check_primary_first(walk, it);
		check_secondary_order(walk, it);
		check_midamble_in_use(walk, it);

		uint32_t sf16 = check_sf16_under(it->channel.code);
		unsigned k = midamble_of(walk, it);

		frame->sf16 |= sf16;
		frame->owner_sf16 |= sf16;
		frame->unshared_sf16 |= has_flag(it, CHANNEL_SIGNALLING) ? 0 : sf16;
		if (!frame->first_with[k])
			frame->first_with[k] = it;
	}
}

enum scheme check_running_scheme(struct channel_list channels)
{
	for (const struct owned_channel *it = channels.begin; it < channels.end; it++)
		if (it->channel.scheme)
			return it->channel.scheme;
	return SCHEME_UNSPECIFIED;
}

void check_channels(struct checker *checker, struct channel_list channels,
		    struct owned_channel *scratch)
{
	struct walk walk = {checker, checker->slot, .scheme = check_running_scheme(channels)};
	frame_mask changes = 0; /* The frames that differ from the one before. */
	unsigned cycle = 1;
	bool has_groups = false;

	for (const struct owned_channel *it = channels.begin; it < channels.end; it++) {
		if (!walk.sole && has_flag(it, CHANNEL_SOLE_OCCUPANT))
			walk.sole = it;
		walk.has_signalled_pdsch |= has_flag(it, CHANNEL_SIGNALLING);
		has_groups |= is_in_code_group(it);
		changes |= it->frames ^ it->frames << 1;
		if (it->channel.frames.period > cycle)
			cycle = it->channel.frames.period;
	}
	if (has_groups) {
		struct refusal unused;
		bool found = lookup_association(checker->config->chip_rate, walk.slot->burst,
						walk.slot->max_midambles, &walk.tree, &unused);

		assert(found); /* check_config has passed the burst type and K. */
		(void)found;
	}

	/* These hold across all frames. */
	for (const struct owned_channel *it = channels.begin; it < channels.end; it++) {
		check_midamble_exists(&walk, it);
		check_spreading_factor(&walk, it);
		check_tx_diversity(&walk, it);
		check_slot_direction(&walk, it);
		check_burst_type(&walk, it);
		check_slot_closed(&walk, it);
		check_pccpch_slot(&walk, it);
		check_sole_occupant(&walk, it);
		check_slot_scheme(&walk, it);
		check_ue_specific_midamble(&walk, it);
	}

	if (cycle == 1) {
		check_frame(&walk, channels);
		return;
	}
	for (unsigned number = 0; number < cycle; number++) {
		struct channel_list sent = {scratch, scratch};

		if (!(changes >> number & 1))
			continue;
		for (const struct owned_channel *it = channels.begin; it < channels.end; it++)
			if (it->frames >> number & 1)
				*sent.end++ = *it;
		checker->frame = (int)number;
		check_frame(&walk, sent);
	}
	checker->frame = -1;
}
