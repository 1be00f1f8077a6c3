/* Judges what layer 1 is told by the published tables and the rules on power. */
#include "tests/judge/judge.h"

#include "radio/view.h"
#include "tests/judge/expect.h"
#include "tests/judge/model.h"
#include "tests/judge/published.h"

#include <math.h>

/* One slot in one frame, and what the radio says is sent in it. */
struct slot_frame {
	const struct cell *cell;
	const struct cell_config *config;
	struct model_slot slot;
	unsigned frame;
	struct layer1_view view;
};

static bool is_near(double a, double b)
{
	return fabs(a - b) <= 1e-9 * fmax(a, b);
}

static bool is_sent(const struct channel *channel, unsigned frame)
{
	struct frame_pattern frames = channel->frames;

	return !frames.period || (frame - frames.offset) % frames.period < frames.length;
}

static bool is_beacon(const struct slot_frame *at, const struct channel *channel)
{
	return channel->type == CHANNEL_PCCPCH || (at->slot.beacon && channel->code.index == 1);
}

/* The Node B changes the number of a pool's codes that are on air in each TTI. */
static bool has_hsdpa_pool(const struct slot_frame *at)
{
	const struct carrier_config *carrier = &at->config->carriers[at->slot.carrier];

	for (size_t i = 0; i < carrier->common_channel_count; i++)
		if (carrier->common_channels[i].type == CHANNEL_HS_PDSCH &&
		    carrier->common_channels[i].slot == at->slot.number)
			return true;
	return false;
}

static unsigned expected_midamble(const struct slot_frame *at, const struct channel *channel)
{
	const struct model_slot *slot = &at->slot;
	enum beacon_profile profile = (enum beacon_profile)at->config->beacon_profile;

	if (is_beacon(at, channel))
		return 1;
	if (channel->type == CHANNEL_PRACH && slot->burst)
		return 0;
	if (channel->scheme == SCHEME_DEFAULT)
		return published_default(slot->burst, slot->max_midambles, channel->code);
	if (channel->scheme == SCHEME_UE_SPECIFIC)
		return channel->midamble;
	if (has_hsdpa_pool(at))
		return 0;
	if (!profile)
		profile = BEACON_PROFILE_STANDARD;
	return published_common(slot->burst, slot->max_midambles,
				slot->beacon ? profile : BEACON_PROFILE_UNSPECIFIED,
				at->view.channel_count);
}

/* A UE that raises its uplink SF follows the branch of the code tree with the highest indices. */
static void expect_steps(const struct slot_frame *at, const struct channel_on_air *on_air)
{
	struct channel step = *on_air->channel;
	size_t count = 0;

	while (at->slot.uplink && on_air->ue && step.code.sf < RADIO_MAX_SF) {
		step.code.sf *= 2;
		step.code.index *= 2;
		if (!expected_midamble(at, &step))
			break;
		EXPECT(on_air->steps[count].code.sf == step.code.sf);
		EXPECT(on_air->steps[count].code.index == step.code.index);
		EXPECT(on_air->steps[count++].midamble == expected_midamble(at, &step));
	}
	EXPECT(on_air->step_count == count);
}

/* A CCTrCH is taken to be a link's channels of one direction and type that are sent in exactly the
 * same frames. */
static bool share_a_cctrch(const char *pattern, const struct channel *a, const struct channel *b)
{
	for (unsigned frame = 0; frame < RADIO_FRAME_CYCLE; frame++)
		if (is_sent(a, frame) != is_sent(b, frame))
			return false;
	return a->type == b->type &&
	       model_is_uplink(pattern, a->slot) == model_is_uplink(pattern, b->slot);
}

/* What decides whether a channel carries TFCI and TPC. Only its own CCTrCH counts. */
struct control {
	bool first_channel; /* No channel in this slot has a lower SF, or a lower code at its SF. */
	bool first_slot;    /* There is no channel in an earlier slot. */
	bool tfci_used;
	bool tfci_here;
};

static struct control find_control(const struct slot_frame *at, const struct link *link,
				   const struct channel *own)
{
	const char *pattern = at->config->carriers[link->carrier].pattern;
	struct control control = {.first_channel = true, .first_slot = true};

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		bool here = channel->slot == at->slot.number;

		if (!share_a_cctrch(pattern, channel, own))
			continue;
		if (here && 100 * channel->code.sf + channel->code.index <
				    100 * own->code.sf + own->code.index)
			control.first_channel = false;
		control.first_slot &= channel->slot >= at->slot.number;
		control.tfci_used |= channel->tfci != TFCI_NONE;
		control.tfci_here |= here && channel->tfci == TFCI_EVERY_SLOT;
	}
	control.tfci_here |= control.tfci_used && control.first_slot;
	return control;
}

static void expect_control_code(const struct slot_frame *at, struct code own, struct code given,
				bool carried)
{
	if (at->slot.uplink && at->slot.burst)
		own = (struct code){16, own.index * 16 / own.sf};
	EXPECT(carried ? given.sf == own.sf && given.index == own.index : !given.sf);
}

static void expect_control(const struct slot_frame *at, const struct channel_on_air *on_air)
{
	struct control control =
		find_control(at, cell_find_link(at->cell, on_air->ue), on_air->channel);
	bool first = control.first_channel;
	bool tpc = control.tfci_used ? control.tfci_here : control.first_slot;

	expect_control_code(at, on_air->channel->code, on_air->tfci_code,
			    first && control.tfci_here);
	expect_control_code(at, on_air->channel->code, on_air->tpc_code,
			    first && tpc && (at->slot.uplink || !at->slot.burst));
}

/* At 1.28 Mcps the codes of the P-CCPCH, and those of a PICH, share the reference power. */
static double expected_power(const struct slot_frame *at, const struct channel *channel)
{
	const struct carrier_config *carrier = &at->config->carriers[at->slot.carrier];

	if (at->slot.burst || (channel->type != CHANNEL_PCCPCH && channel->type != CHANNEL_PICH))
		return pow(10, channel->power / 100.0);

	for (size_t i = 0; i < carrier->common_channel_count; i++) {
		const struct common_channel_config *given = &carrier->common_channels[i];

		if (given->type == channel->type && given->slot == channel->slot &&
		    given->code_count == 1 && given->codes[0].index == channel->code.index)
			return 1;
	}
	return 0.5;
}

static void expect_powers(const struct slot_frame *at)
{
	const struct layer1_view *view = &at->view;
	bool splits = at->config->beacon_diversity &&
		      at->config->beacon_profile != BEACON_PROFILE_SINGLE_MIDAMBLE;
	double powers[RADIO_MAX_MIDAMBLES + 1] = {0};
	double data = 0;
	double midambles = 0;

	for (size_t i = 0; i < view->channel_count; i++) {
		const struct channel_on_air *on_air = &view->channels[i];
		double second = splits && is_beacon(at, on_air->channel) ? on_air->power / 2 : 0;

		EXPECT(is_near(on_air->power, expected_power(at, on_air->channel)));
		powers[on_air->midamble] += on_air->power - second;
		powers[2] += second;
		data += on_air->power;
	}
	for (size_t i = 0; i < view->midamble_count; i++) {
		const struct midamble_on_air *midamble = &view->midambles[i];

		EXPECT(!i || midamble->midamble > view->midambles[i - 1].midamble);
		EXPECT(midamble->power > 0 && is_near(midamble->power, powers[midamble->midamble]));
		midambles += midamble->power;
	}
	EXPECT(is_near(view->data_power, data) && is_near(midambles, data));
}

static void expect_channel(const struct slot_frame *at, const struct channel_on_air *on_air)
{
	unsigned steady = view_midamble(at->cell, at->slot.carrier, on_air->channel);

	EXPECT(on_air->channel->slot == at->slot.number);
	EXPECT(is_sent(on_air->channel, at->frame));
	EXPECT(on_air->midamble == expected_midamble(at, on_air->channel));
	EXPECT(steady == on_air->midamble || (!steady && on_air->channel->scheme == SCHEME_COMMON));
	expect_steps(at, on_air);
	if (on_air->ue)
		expect_control(at, on_air);
}

/* A shared PDSCH has one UE on air at a time, and the last of them is taken here. */
static void judge_slot(const struct cell *cell, unsigned carrier, unsigned slot, unsigned frame)
{
	static struct cell_config config;
	static struct refusal refusal;
	struct layer1_query query = {carrier, slot, frame, 0};
	struct slot_frame at = {.cell = cell, .config = &config, .frame = frame};
	size_t count = 0;

	cell_get_config(cell, &config);
	at.slot = model_slot(&config, carrier, slot);

	for (struct slot_walk walk = slot_walk_start(cell, carrier, slot); slot_walk_next(&walk);) {
		if (!is_sent(walk.channel, frame))
			continue;
		if (walk.channel->flags & CHANNEL_SIGNALLING && walk.ue != query.pdsch_ue) {
			query.pdsch_ue = walk.ue;
			count = 0;
		}
		count++;
	}

	EXPECT(layer1_view(cell, &query, &at.view, &refusal));
	EXPECT(at.view.channel_count == count);
	EXPECT(at.view.max_midambles == at.slot.max_midambles);
	EXPECT(at.view.burst_type == at.slot.burst);
	for (size_t i = 0; i < count; i++)
		expect_channel(&at, &at.view.channels[i]);
	expect_powers(&at);
}

bool judged_layer1_view(const struct cell *cell, const struct layer1_query *query,
			struct layer1_view *view, struct refusal *refusal)
{
	if (!layer1_view(cell, query, view, refusal))
		return false;
	judge_slot(cell, query->carrier, query->slot, query->frame);
	return true;
}
