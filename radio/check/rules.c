/* The rules that hold among the channels of a slot that are sent in the same frame. */
#include "radio/check/checker.h"
#include "radio/lookup.h"

#include <assert.h>
#include <stdio.h>

struct frame {
	struct checker *checker;
	struct check_uses uses;
	struct association_tree tree; /* Filled in if any use has the default scheme. */
};

struct owner_name {
	char text[24];
};

static struct owner_name owner_of(const struct check_use *use)
{
	struct owner_name name;

	if (use->ue)
		snprintf(name.text, sizeof(name.text), "UE %u", use->ue);
	else
		snprintf(name.text, sizeof(name.text), "the %s",
			 channel_type_name(use->channel.type));
	return name;
}

/* A code's place in an association tree. */
static unsigned node_of(const struct check_use *use)
{
	return use->channel.code.sf + use->channel.code.index - 2;
}

static bool is_grouped(const struct frame *frame, const struct check_use *use)
{
	return use->channel.scheme == SCHEME_DEFAULT && !use->beacon &&
	       !check_is_wide_prach(frame->checker, use);
}

/* 0 where the use has no midamble to call its own. */
static unsigned midamble_of(const struct frame *frame, const struct check_use *use)
{
	return is_grouped(frame, use) ? frame->tree.codes[node_of(use)].midamble
				      : use->channel.midamble;
}

static bool is_reserved_midamble(const struct checker *checker, unsigned midamble)
{
	if (midamble == 2)
		return checker->config->beacon_profile != BEACON_PROFILE_SINGLE_MIDAMBLE;
	/* A beacon slot has a ninth and tenth midamble only at 3.84 Mcps with K=16. */
	return midamble == 1 || midamble == 9 || midamble == 10;
}

static uint32_t reserved_leaves(const struct cell_config *config)
{
	bool second_antenna =
		config->beacon_diversity && config->beacon_profile <= BEACON_PROFILE_STANDARD;

	return config->chip_rate == CHIP_RATE_1_28 || second_antenna ? 3 : 1;
}

static void check_beacon_reserved(const struct frame *frame)
{
	struct checker *checker = frame->checker;

	for (const struct check_use *use = frame->uses.begin; use < frame->uses.end; use++) {
		unsigned midamble = midamble_of(frame, use);

		if (use->beacon)
			continue;
		if (check_leaves(use->channel.code) & reserved_leaves(checker->config))
			check_fail_use(checker, RULE_BEACON_RESERVED, use,
				       "takes a code that is kept for the beacon");
		if (is_reserved_midamble(checker, midamble))
			check_fail_use(checker, RULE_BEACON_RESERVED, use,
				       "has m(%u), which is kept for the beacon", midamble);
	}
}

static void report_overlap(const struct frame *frame, const struct check_use *use)
{
	const struct check_use *other = use - 1;

	while (!(check_leaves(other->channel.code) & check_leaves(use->channel.code)))
		other--;
	check_fail_use(frame->checker, RULE_CODE_IN_USE, use, "overlaps %u/%u of %s",
		       other->channel.code.sf, other->channel.code.index, owner_of(other).text);
}

/* The codes of a signalled PDSCH are shared between UEs, but no UE has one twice. */
static void check_code_tree(const struct frame *frame)
{
	uint32_t exclusive = 0;
	uint32_t all = 0;
	uint32_t own = 0;
	uint32_t owner = 0;

	for (const struct check_use *use = frame->uses.begin; use < frame->uses.end; use++) {
		uint32_t leaves = check_leaves(use->channel.code);
		bool shared = use->channel.flags & CHANNEL_SIGNALLING;

		if (use->ue != owner)
			own = 0;
		if (leaves & (shared ? exclusive | own : all)) {
			report_overlap(frame, use);
			return;
		}
		owner = use->ue;
		own |= leaves;
		all |= leaves;
		exclusive |= shared ? 0 : leaves;
	}
}

/* A group serves one owner (TS 25.221 5.6.1.2.1), and so does a UE-specific midamble. */
static void check_midamble_owners(const struct frame *frame)
{
	const struct check_use *first[RADIO_MAX_MIDAMBLES + 1] = {0};

	for (const struct check_use *use = frame->uses.begin; use < frame->uses.end; use++) {
		unsigned midamble = midamble_of(frame, use);
		bool grouped = is_grouped(frame, use);

		if (grouped && !midamble)
			check_fail_use(frame->checker, RULE_NO_DEFAULT_MIDAMBLE, use,
				       "has no midamble in the default scheme");
		if (!first[midamble])
			first[midamble] = use;
		else if (midamble && first[midamble]->ue != use->ue)
			check_fail_use(frame->checker,
				       grouped ? RULE_GROUP_OWNER : RULE_MIDAMBLE_IN_USE, use,
				       "shares m(%u) with %s", midamble,
				       owner_of(first[midamble]).text);
	}
}

/* A secondary needs its primary and every secondary below it (TS 25.221 5.6.1.2.1). Those are the
 * codes just before it in the tree. `held` has a bit for each node that its owner has. */
static void check_order(const struct frame *frame, const struct check_use *use, uint32_t held)
{
	const struct association *codes = frame->tree.codes;

	for (unsigned node = node_of(use); codes[node].secondary; node--) {
		const struct association *before = &codes[node - 1];

		if (use->channel.type == CHANNEL_PRACH)
			check_fail_use(frame->checker, RULE_COMMON_CHANNEL, use,
				       "is not a primary code");
		if (!(held & 1U << (node - 1)))
			check_fail_use(
				frame->checker,
				before->secondary ? RULE_SECONDARY_ORDER : RULE_PRIMARY_FIRST, use,
				"is held without %u/%u", before->code.sf, before->code.index);
	}
}

/* What one owner has. Returns a bit for each of its nodes. */
static uint32_t check_owner(const struct frame *frame, struct check_uses own)
{
	struct checker *checker = frame->checker;
	uint32_t held = 0;

	if (checker->slot->uplink && own.begin->ue && own.end - own.begin > 2)
		check_fail_use(checker, RULE_UPLINK_CODE_LIMIT, own.begin + 2,
			       "is its third code in an uplink slot");

	for (const struct check_use *use = own.begin; use < own.end; use++)
		held |= 1U << node_of(use);
	for (const struct check_use *use = own.begin; use < own.end; use++) {
		if (is_grouped(frame, use))
			check_order(frame, use, held);
		if (use->channel.midamble != own.begin->channel.midamble)
			check_fail_use(checker, RULE_MIDAMBLE_IN_USE, use,
				       "has another midamble than its other codes");
	}
	return held;
}

static void check_owners(const struct frame *frame)
{
	struct check_uses own = {frame->uses.begin, frame->uses.begin};
	uint32_t signalled = 0;

	for (; own.begin < frame->uses.end; own.begin = own.end) {
		while (own.end < frame->uses.end && own.end->ue == own.begin->ue)
			own.end++;

		uint32_t held = check_owner(frame, own);

		if (!(own.begin->channel.flags & CHANNEL_SIGNALLING))
			continue;
		if (signalled && held != signalled)
			check_fail(frame->checker, RULE_PDSCH_SIGNALLING, own.begin->ue,
				   "UE %u has other codes than those it shares the PDSCH with",
				   own.begin->ue);
		signalled = held;
	}
}

/* What a channel cannot do once the frame has a second owner. */
static void check_company(const struct frame *frame)
{
	const struct check_use *last = frame->uses.end - 1;

	if (frame->uses.begin->ue == last->ue)
		return;

	for (const struct check_use *use = frame->uses.begin; use <= last; use++) {
		if (check_is_wide_prach(frame->checker, use))
			check_fail_use(frame->checker, RULE_COMMON_CHANNEL, last,
				       "is in a slot that the PRACH takes whole");
		if (use->channel.scheme == SCHEME_COMMON &&
		    use->channel.flags & (CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP))
			check_fail_use(frame->checker, RULE_COMMON_MIDAMBLE, use,
				       "shares the common midamble, yet has beamforming or "
				       "closed-loop diversity");
	}
}

static void check_frame(const struct frame *frame)
{
	if (frame->uses.begin == frame->uses.end)
		return;
	if (frame->checker->slot->beacon)
		check_beacon_reserved(frame);
	check_company(frame);
	check_code_tree(frame);
	check_midamble_owners(frame);
	check_owners(frame);
}

static void load_tree(struct frame *frame)
{
	const struct check_slot *slot = frame->checker->slot;
	struct refusal refusal;
	bool found = lookup_association(frame->checker->config->chip_rate, slot->burst,
					slot->max_midambles, &frame->tree, &refusal);

	assert(found);
	(void)found;
}

void check_each_frame(struct checker *checker, struct check_uses uses, struct check_use *scratch)
{
	struct frame frame = {.checker = checker, .uses = uses};
	frame_mask changes = 0; /* The frames that differ from the one before. */
	unsigned cycle = 1;
	bool grouped = false;

	for (const struct check_use *use = uses.begin; use < uses.end; use++) {
		changes |= use->frames ^ use->frames << 1;
		grouped |= is_grouped(&frame, use);
		if (use->channel.frames.period > cycle)
			cycle = use->channel.frames.period;
	}
	if (grouped)
		load_tree(&frame);
	if (cycle == 1) {
		check_frame(&frame);
		return;
	}

	for (unsigned number = 0; number < cycle; number++) {
		if (!(changes >> number & 1))
			continue;
		frame.uses = (struct check_uses){scratch, scratch};
		for (const struct check_use *use = uses.begin; use < uses.end; use++)
			if (use->frames >> number & 1)
				*frame.uses.end++ = *use;
		checker->frame = (int)number;
		check_frame(&frame);
	}
	checker->frame = -1;
}
