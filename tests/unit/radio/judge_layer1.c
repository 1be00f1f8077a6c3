/* Holds what layer 1 is told against the published tables and the rules on power. */
#include "tests/unit/radio/model.h"

#include "radio/check_state.h"
#include "radio/layer1.h"
#include "tests/unit/radio/published.h"
#include "tests/unit/radio/suite.h"

#include <math.h>

struct scene {
	const struct cell *cell;
	const struct cell_config *config;
	struct check_slot slot;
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

static bool is_beacon(const struct scene *scene, const struct channel *channel)
{
	return channel->type == CHANNEL_PCCPCH || (scene->slot.beacon && channel->code.index == 1);
}

static unsigned expected_midamble(const struct scene *scene, const struct channel *channel)
{
	const struct check_slot *slot = &scene->slot;
	enum beacon_profile profile = (enum beacon_profile)scene->config->beacon_profile;

	if (is_beacon(scene, channel))
		return 1;
	if (channel->type == CHANNEL_PRACH && slot->burst)
		return 0;
	if (channel->scheme == SCHEME_DEFAULT)
		return published_default(slot->burst, slot->max_midambles, channel->code);
	if (channel->scheme == SCHEME_UE_SPECIFIC)
		return channel->midamble;
	if (!profile)
		profile = BEACON_PROFILE_STANDARD;
	return published_common(slot->burst, slot->max_midambles,
				slot->beacon ? profile : BEACON_PROFILE_UNSPECIFIED,
				scene->view.channel_count);
}

static void expect_steps(const struct scene *scene, const struct channel_on_air *on_air)
{
	struct channel step = *on_air->channel;
	size_t count = 0;

	while (scene->slot.uplink && on_air->ue && step.code.sf < RADIO_MAX_SF) {
		step.code.sf *= 2;
		step.code.index *= 2;
		if (!expected_midamble(scene, &step))
			break;
		EXPECT(on_air->steps[count].code.sf == step.code.sf);
		EXPECT(on_air->steps[count].code.index == step.code.index);
		EXPECT(on_air->steps[count++].midamble == expected_midamble(scene, &step));
	}
	EXPECT(on_air->step_count == count);
}

/* How a link's channels of the slot's direction stand in this frame. */
struct standing {
	const struct channel *first; /* In this slot. */
	bool first_slot;
	bool tfci_used;
	bool tfci_here;
};

static struct standing find_standing(const struct scene *scene, const struct link *link)
{
	const char *pattern = scene->config->carriers[link->carrier].pattern;
	struct standing standing = {.first_slot = true};

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];
		bool here = channel->slot == scene->slot.number;

		if (!is_sent(channel, scene->frame) ||
		    check_is_uplink(pattern, channel->slot) != scene->slot.uplink)
			continue;
		if (here && !standing.first)
			standing.first = channel;
		standing.first_slot &= channel->slot >= scene->slot.number;
		standing.tfci_used |= channel->tfci != TFCI_NONE;
		standing.tfci_here |= here && channel->tfci == TFCI_EVERY_SLOT;
	}
	standing.tfci_here |= standing.tfci_used && standing.first_slot;
	return standing;
}

static void expect_control_code(const struct scene *scene, struct code own, struct code given,
				bool carried)
{
	if (scene->slot.uplink && scene->slot.burst)
		own = (struct code){16, own.index * 16 / own.sf};
	EXPECT(carried ? given.sf == own.sf && given.index == own.index : !given.sf);
}

static void expect_control(const struct scene *scene, const struct channel_on_air *on_air)
{
	struct standing standing = find_standing(scene, cell_find_link(scene->cell, on_air->ue));
	bool first = on_air->channel == standing.first;
	bool tpc = standing.tfci_used ? standing.tfci_here : standing.first_slot;

	expect_control_code(scene, on_air->channel->code, on_air->tfci_code,
			    first && standing.tfci_here);
	expect_control_code(scene, on_air->channel->code, on_air->tpc_code,
			    first && tpc && (scene->slot.uplink || !scene->slot.burst));
}

/* At 1.28 Mcps the codes of the P-CCPCH, and those of a PICH, share the reference power. */
static double expected_power(const struct scene *scene, const struct channel *channel)
{
	const struct carrier_config *carrier = &scene->config->carriers[scene->slot.carrier];

	if (scene->slot.burst || (channel->type != CHANNEL_PCCPCH && channel->type != CHANNEL_PICH))
		return pow(10, channel->power / 100.0);

	for (size_t i = 0; i < carrier->common_channel_count; i++) {
		const struct common_channel_config *given = &carrier->common_channels[i];

		if (given->type == channel->type && given->slot == channel->slot &&
		    given->code_count == 1 && given->codes[0].index == channel->code.index)
			return 1;
	}
	return 0.5;
}

static void expect_powers(const struct scene *scene)
{
	const struct layer1_view *view = &scene->view;
	bool splits = scene->config->beacon_diversity &&
		      scene->config->beacon_profile != BEACON_PROFILE_SINGLE_MIDAMBLE;
	double powers[RADIO_MAX_MIDAMBLES + 1] = {0};
	double data = 0;
	double midambles = 0;

	for (size_t i = 0; i < view->channel_count; i++) {
		const struct channel_on_air *on_air = &view->channels[i];
		double second = splits && is_beacon(scene, on_air->channel) ? on_air->power / 2 : 0;

		EXPECT(is_near(on_air->power, expected_power(scene, on_air->channel)));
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

static void expect_channel(const struct scene *scene, const struct channel_on_air *on_air)
{
	unsigned steady = view_midamble(scene->cell, scene->slot.carrier, on_air->channel);

	EXPECT(on_air->channel->slot == scene->slot.number);
	EXPECT(is_sent(on_air->channel, scene->frame));
	EXPECT(on_air->midamble == expected_midamble(scene, on_air->channel));
	EXPECT(steady == on_air->midamble || (!steady && on_air->channel->scheme == SCHEME_COMMON));
	expect_steps(scene, on_air);
	if (on_air->ue)
		expect_control(scene, on_air);
}

void judge_layer1(const struct cell *cell, unsigned carrier, unsigned slot, unsigned frame)
{
	static struct cell_config config;
	static struct refusal refusal;
	struct layer1_query query = {carrier, slot, frame, 0};
	struct scene scene = {.cell = cell, .config = &config, .frame = frame};
	size_t count = 0;

	cell_get_config(cell, &config);
	scene.slot = check_describe_slot(&config, carrier, slot);

	for (struct slot_walk walk = slot_walk_start(cell, carrier, slot); slot_walk_next(&walk);) {
		if (!is_sent(walk.channel, frame))
			continue;
		if (walk.channel->flags & CHANNEL_SIGNALLING && walk.ue != query.pdsch_ue) {
			query.pdsch_ue = walk.ue;
			count = 0;
		}
		count++;
	}

	EXPECT(layer1_view(cell, &query, &scene.view, &refusal));
	EXPECT(scene.view.channel_count == count);
	EXPECT(scene.view.max_midambles == scene.slot.max_midambles);
	EXPECT(scene.view.burst_type == scene.slot.burst);
	for (size_t i = 0; i < count; i++)
		expect_channel(&scene, &scene.view.channels[i]);
	expect_powers(&scene);
}
