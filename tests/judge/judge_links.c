/* Judges grants, refusals and releases by the model. */
#include "tests/judge/judge.h"

#include "radio/decide.h"
#include "tests/judge/expect.h"
#include "tests/judge/model.h"
#include "util/buffer.h"

#include <string.h>

bool judge_fields_in_range;

static struct model model;

bool same_link(const struct link *a, const struct link *b)
{
	return a->ue == b->ue && a->carrier == b->carrier && a->channel_count == b->channel_count &&
	       !memcmp(&a->capability, &b->capability, sizeof(a->capability)) &&
	       !memcmp(&a->priority, &b->priority, sizeof(a->priority)) &&
	       !memcmp(a->channels, b->channels, a->channel_count * sizeof(*a->channels));
}

/* The channels must be in one slot, on the codes that the demand wants, and in rising order. */
static void expect_codes(const struct demand *demand, const struct channel *channels, size_t count)
{
	int missing[RADIO_MAX_SF + 1] = {0};
	uint32_t held[RADIO_MAX_SF + 1] = {0};

	for (size_t i = 0; i < count; i++) {
		missing[channels[i].code.sf]--;
		held[channels[i].code.sf] |= 1U << channels[i].code.index;
		EXPECT(channels[i].slot == channels[0].slot);
	}
	for (size_t i = 0; i < demand->code_count; i++) {
		const struct code_demand *codes = &demand->codes[i];

		missing[codes->sf] += (int)codes->count;
		for (unsigned j = 0; codes->index && j < codes->count; j++)
			EXPECT(held[codes->sf] >> (codes->index + j) & 1);
	}
	for (unsigned sf = 1; sf <= RADIO_MAX_SF; sf++)
		EXPECT(!missing[sf]);
	for (size_t i = 1; i < count; i++)
		if (channels[i].code.sf == channels[i - 1].code.sf)
			EXPECT(channels[i].code.index > channels[i - 1].code.index);
}

static void expect_channel(const struct demand *demand, const struct channel *channel)
{
	struct channel expected = model_channel(&model, demand, channel->slot, channel->code);

	EXPECT(model_may_use_slot(&model, demand, channel->slot));
	EXPECT(!model_is_locked_out(&model, channel));
	EXPECT(channel->scheme == expected.scheme);
	EXPECT(!model_asked_scheme(demand) || channel->scheme == model_asked_scheme(demand));
	EXPECT(!demand->midamble || channel->midamble == demand->midamble);
	EXPECT(channel->type == expected.type && channel->burst == expected.burst);
	EXPECT(channel->flags == expected.flags);
	EXPECT(channel->tfci == expected.tfci && channel->power == expected.power);
	EXPECT(model_frames(channel->frames) == model_frames(expected.frames));
}

static bool has_one_demand_each_way(void)
{
	return model.demand_count == 1 ||
	       (model.demand_count == 2 &&
		model.demands[0].direction != model.demands[1].direction);
}

/* A slot that the request lists before a chosen one must have been chosen too, or have no room.
 * If it lists none, the same goes for the normal slots once one that is used last is chosen. But a
 * demand of several slots may take such a slot sooner, to leave room for more of its kind. */
static void expect_slot_order(const struct demand *demand, unsigned chosen)
{
	unsigned normal = 0;

	for (unsigned slot = 0; slot < cell_slot_count(model.cell); slot++)
		normal |= !model_slot(model.config, model.own.link.carrier, slot).last << slot;

	bool in_order = !demand->listed_slot_count && !(chosen & (chosen - 1));

	for (unsigned slot = 0; in_order && chosen & ~normal && normal >> slot; slot++)
		EXPECT(!((normal & ~chosen) >> slot & 1) ||
		       !brute_force_slot(&model, demand, slot));

	for (size_t i = 0; i < demand->listed_slot_count && chosen; i++) {
		unsigned slot = demand->slots[i];

		EXPECT(chosen >> slot & 1 || !brute_force_slot(&model, demand, slot));
		chosen &= ~(1U << slot);
	}
}

/* Judges the channels of one demand, which are the first of the `left`, and returns their number.
 */
static size_t expect_demand(struct demand demand, const struct channel *channels, size_t left)
{
	size_t per_slot = model_codes_per_slot(&demand);
	size_t count = per_slot * demand.slot_count;
	unsigned chosen = 0;

	EXPECT(count <= left);
	if (demand.any_offset)
		demand.frames.offset = channels[0].frames.offset;
	for (size_t i = 0; i < count; i += per_slot) {
		EXPECT(1U << channels[i].slot > chosen);
		chosen |= 1U << channels[i].slot;
		expect_codes(&demand, channels + i, per_slot);
	}
	for (size_t i = 0; i < count; i++)
		expect_channel(&demand, &channels[i]);

	if (has_one_demand_each_way() && model.request->mode != ALLOCATE_REPLACE &&
	    !model_limits_slots(&model))
		expect_slot_order(&demand, chosen);
	for (size_t i = 0; i < count; i++)
		model_add(&model, channels[i]);
	return count;
}

/* The link must be the channels that the UE keeps, followed by those of each demand in turn. */
static void judge_grant(const struct cell *cell, const struct request *request,
			const struct link *link)
{
	model_start(&model, cell, request);
	EXPECT(link->ue == request->ue && link_fits_cell(cell, link));
	EXPECT(model_restart(&model, link->carrier));
	EXPECT(!memcmp(&link->capability, &model.own.link.capability, sizeof(link->capability)));
	EXPECT(!memcmp(&link->priority, &model.own.link.priority, sizeof(link->priority)));

	size_t next = model.own.link.channel_count;

	EXPECT(next < link->channel_count);
	for (size_t i = 0; i < next; i++)
		EXPECT(!memcmp(&link->channels[i], &model.own.channels[i], sizeof(struct channel)));
	for (size_t i = 0; i < model.demand_count; i++)
		next += expect_demand(model.demands[i], link->channels + next,
				      link->channel_count - next);
	EXPECT(next == link->channel_count);

	/* No carrier that the request prefers may have had room. */
	if (model.old || !has_one_demand_each_way())
		return;
	for (size_t i = 0; i < request->carrier_count && request->carriers[i] != link->carrier; i++)
		EXPECT(!brute_force_carrier(&model, request->carriers[i]));
}

static bool is_plain_text(const char *text)
{
	for (const char *next = text; *next; next++)
		if (*next < ' ' || *next > '~')
			return false;
	return *text;
}

void expect_explanation(const struct cell *cell, const struct refusal *refusal)
{
	EXPECT(refusal->rule != RULE_NONE && is_plain_text(refusal->message));

	/* Scenarios read the shortage from the message, so the field must say the same. */
	EXPECT(!strstr(refusal->message, "): full") || refusal->shortage == SHORTAGE_FULL);
	EXPECT(!strstr(refusal->message, "): fragmented") ||
	       refusal->shortage == SHORTAGE_FRAGMENTED);
	for (size_t i = 0; i < refusal->slot_count; i++) {
		const struct slot_refusal *slot = &refusal->slots[i];

		EXPECT(slot->rule != RULE_NONE && is_plain_text(slot->message));
		EXPECT(slot->carrier < cell_carrier_count(cell));
		EXPECT(slot->slot < cell_slot_count(cell));
	}
}

/* A request may list only slots of the right direction, even if the others would do. */
static bool lists_wrong_slot(void)
{
	for (size_t i = 0; i < model.demand_count; i++) {
		const struct demand *demand = &model.demands[i];

		for (size_t j = 0; j < demand->listed_slot_count; j++) {
			bool right = false;

			for (unsigned c = 0; c < cell_carrier_count(model.cell); c++)
				right |= model_restart(&model, c) &&
					 model_may_use_slot(&model, demand, demand->slots[j]);
			if (!right)
				return true;
		}
	}
	return false;
}

/* Whether the request names its slot and codes, so that the refusal must name the rule they break.
 */
static bool names_everything(const struct demand *demand)
{
	for (size_t i = 0; i < demand->code_count; i++)
		if (!demand->codes[i].index)
			return false;
	return model.demand_count == 1 && demand->listed_slot_count == 1 && !demand->any_offset &&
	       cell_carrier_count(model.cell) == 1 && model_restart(&model, 0);
}

/* The lowest rule that the demand's channels would break with this midamble. */
static enum rule lowest_rule(const struct demand *demand, unsigned midamble)
{
	enum scheme asked = model_asked_scheme(demand);
	uint64_t broken = 0;

	model_restart(&model, 0);

	struct channel channel = model_channel(&model, demand, demand->slots[0], (struct code){0});

	if (asked)
		channel.scheme = asked;
	channel.midamble = channel.scheme == SCHEME_UE_SPECIFIC ? midamble : 0;

	for (size_t i = 0; i < demand->code_count; i++) {
		for (unsigned j = 0; j < demand->codes[i].count; j++) {
			channel.code =
				(struct code){demand->codes[i].sf, demand->codes[i].index + j};
			broken |= model_is_locked_out(&model, &channel) ? RULE_BIT(RULE_LOCKED) : 0;
			model_add(&model, channel);
		}
	}
	broken |= model_broken(model.cell, model.config, &model.own.link);
	EXPECT(broken);
	return (enum rule)__builtin_ctzll(broken);
}

static unsigned flags_in(const struct link *link, unsigned slot)
{
	for (size_t i = 0; i < link->channel_count; i++)
		if (link->channels[i].slot == slot)
			return link->channels[i].flags;
	return 0;
}

/* The refusal must name the lowest rule that is broken. If the radio was free to pick the midamble,
 * that is the rule of the midamble that gets furthest. Three cases may name another rule. */
static void expect_lowest_rule(const struct demand *demand, enum rule rule)
{
	enum rule expected = lowest_rule(demand, demand->midamble ? demand->midamble : 1);

	/* The UE's capability is tested on the link as a whole, before any slot is looked at. */
	if (rule == RULE_UE_CAPABILITY &&
	    model_broken(model.cell, model.config, &model.own.link) & RULE_BIT(rule))
		return;

	/* A sole occupant that asks for another scheme breaks both the sole-occupant rule and
	 * that scheme's rule, and either may be named. */
	if (expected == RULE_SOLE_OCCUPANT && model.old &&
	    (rule == RULE_PDSCH_SIGNALLING || rule == RULE_SLOT_SCHEME) &&
	    flags_in(model.old, demand->slots[0]) & CHANNEL_SOLE_OCCUPANT)
		return;

	/* A UE that asks again for a code of its shared PDSCH collides with itself, but also
	 * asks for other codes than the UEs that it shares with. */
	if (expected == RULE_CODE_IN_USE && rule == RULE_PDSCH_SIGNALLING &&
	    demand->midamble_signalling && model.old &&
	    flags_in(model.old, demand->slots[0]) & CHANNEL_SIGNALLING)
		return;

	for (unsigned midamble = 2; !demand->midamble && midamble <= 16; midamble++) {
		enum rule other = lowest_rule(demand, midamble);

		expected = other > expected ? other : expected;
	}
	if (rule != expected)
		fail_test("the lowest rule broken is %s, not %s", rule_name(expected),
			  rule_name(rule));
}

static _Noreturn void fail_needless_refusal(const struct refusal *refusal, const struct link *legal)
{
	static struct buffer text;

	for (size_t i = 0; i < legal->channel_count; i++) {
		const struct channel *channel = &legal->channels[i];

		buffer_printf(&text, " [TS%u %u/%u %s m(%u) frames %u:%u:%u]", channel->slot,
			      channel->code.sf, channel->code.index, scheme_name(channel->scheme),
			      channel->midamble, channel->frames.period, channel->frames.offset,
			      channel->frames.length);
	}
	fail_test("needless refusal (%s); this is legal on carrier %u:%s", refusal->message,
		  legal->carrier, (const char *)text.data);
}

static void judge_refusal(const struct cell *cell, const struct request *request,
			  const struct refusal *refusal)
{
	expect_explanation(cell, refusal);
	model_start(&model, cell, request);
	if (refusal->rule == RULE_SLOT_DIRECTION && lists_wrong_slot())
		return;
	if (refusal->search_bounded) {
		EXPECT(!has_one_demand_each_way());
		return;
	}

	for (unsigned carrier = 0; carrier < cell_carrier_count(cell); carrier++)
		if (brute_force_carrier(&model, carrier))
			fail_needless_refusal(refusal, &model.own.link);
	if (!refusal->invalid && names_everything(&model.demands[0]))
		expect_lowest_rule(&model.demands[0], refusal->rule);
}

bool judged_decide_allocate(const struct cell *cell, const struct request *request,
			    struct grant *grant, struct refusal *refusal)
{
	if (decide_allocate(cell, request, grant, refusal)) {
		judge_grant(cell, request, &grant->link);
		return true;
	}

	/* The rules up to the spreading factor's are about the range of a field. The model knows
	 * nothing of the product's own limits. */
	bool out_of_range = refusal->invalid && refusal->rule <= RULE_SPREADING_FACTOR;

	if (refusal->rule != RULE_LIMIT && (judge_fields_in_range || !out_of_range))
		judge_refusal(cell, request, refusal);
	return false;
}

static bool is_released(const struct release *release, const struct channel *channel)
{
	for (size_t i = 0; i < release->code_count; i++) {
		const struct slot_code *named = &release->codes[i];

		if (named->slot == channel->slot && named->code.sf == channel->code.sf &&
		    named->code.index == channel->code.index)
			return true;
	}
	return !release->code_count;
}

bool judged_decide_release(const struct cell *cell, const struct release *release,
			   struct grant *grant, uint32_t *released, struct refusal *refusal)
{
	static struct request nothing = {.mode = ALLOCATE_REPLACE};
	bool granted = decide_release(cell, release, grant, released, refusal);

	if (!granted && refusal->invalid && !judge_fields_in_range)
		return false;

	/* The model starts from an empty link, and gets the channels that are not released. */
	nothing.ue = release->ue;
	model_start(&model, cell, &nothing);
	model_restart(&model, model.old ? model.old->carrier : 0);
	for (size_t i = 0; model.old && i < model.old->channel_count; i++)
		if (!is_released(release, &model.old->channels[i]))
			model_add(&model, model.old->channels[i]);

	const struct link *rest = &model.own.link;
	uint64_t broken = model_broken(cell, model.config, rest);

	if (!granted) {
		expect_explanation(cell, refusal);
		EXPECT(broken && refusal->rule == (enum rule)__builtin_ctzll(broken));
		return false;
	}
	EXPECT(!broken && grant->link.channel_count == rest->channel_count);
	EXPECT(!rest->channel_count || same_link(&grant->link, rest));
	EXPECT(*released + rest->channel_count == (model.old ? model.old->channel_count : 0));
	return true;
}
