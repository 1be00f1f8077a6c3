#include "radio/layer1.h"

#include <math.h>

#include "radio/rules/common_channel.h"
#include "radio/input.h"
#include "radio/view.h"

/* One slot in one frame. */
struct air {
	const struct cell *cell;
	const struct slot *slot;
	unsigned carrier;
	frame_mask frame;
	struct layer1_view *view;
};

struct cell_codes layer1_cell_codes(unsigned cell_parameter)
{
	struct cell_codes codes = {cell_parameter, cell_parameter, cell_parameter / 4, {0}};

	for (unsigned i = 0; i < LAYER1_SYNC_UL_CODES; i++)
		codes.sync_ul[i] = LAYER1_SYNC_UL_CODES * codes.sync_dl + i;
	return codes;
}

static bool is_on_air(const struct air *air, const struct channel *channel)
{
	return frames_mask(channel->frames) & air->frame;
}

static double power_of(const struct air *air, const struct channel *channel)
{
	bool at_reference = channel->type == CHANNEL_PCCPCH || channel->type == CHANNEL_PICH;

	if (air->cell->chip_rate == CHIP_RATE_1_28 && at_reference && channel->power == HALF_POWER)
		return 0.5;
	return pow(10, power_to_decibels(channel->power) / 10);
}

static void send_midamble(const struct air *air, unsigned midamble, struct code code, double power)
{
	struct layer1_view *view = air->view;
	size_t at = 0;

	while (at < view->midamble_count && view->midambles[at].midamble < midamble)
		at++;
	if (at == view->midamble_count || view->midambles[at].midamble != midamble) {
		for (size_t i = view->midamble_count++; i > at; i--)
			view->midambles[i] = view->midambles[i - 1];
		view->midambles[at] = (struct midamble_on_air){.midamble = midamble};
	}

	struct midamble_on_air *sent = &view->midambles[at];

	if (midamble)
		sent->signalled_shift =
			signalled_shift(view->burst_type, view->max_midambles, midamble);
	sent->power += power;
	sent->codes[sent->code_count++] = code;
}

/* With transmit diversity, each antenna sends half the beacon's power on a midamble of its own. */
static void send_midambles(const struct air *air, const struct channel_on_air *sent)
{
	bool split = air->cell->beacon_diversity && slot_is_beacon(air->slot, sent->channel) &&
		     air->slot->beacon_profile != BEACON_PROFILE_SINGLE_MIDAMBLE;
	double power = split ? sent->power / 2 : sent->power;

	send_midamble(air, sent->midamble, sent->channel->code, power);
	if (split)
		send_midamble(air, 2, sent->channel->code, power);
}

/* Not confirmed: a UE that raises its SF moves from Q/k to 2Q/2k. */
static void list_steps(const struct air *air, struct channel_on_air *sent)
{
	const struct channel *channel = sent->channel;

	for (unsigned node = 2 * code_node(channel->code) + 1; node < TREE_NODES;
	     node = 2 * node + 1) {
		unsigned midamble = channel->scheme == SCHEME_DEFAULT
					    ? default_midamble(air->slot->table, node)
					    : channel->midamble;

		if (!midamble)
			break;
		sent->steps[sent->step_count++] =
			(struct spreading_step){node_code(node), midamble};
	}
}

/* What a link has on air in one direction. */
struct link_on_air {
	unsigned first_slot;
	bool uses_tfci;
	uint32_t tfci_slots;
	const struct channel *first_here; /* In the slot in view. */
};

static struct link_on_air survey_link(const struct air *air, const struct link *link, unsigned slot)
{
	uint32_t slots = cell_slots_towards(air->cell, air->carrier, air->view->direction);
	struct link_on_air found = {.first_slot = slot};

	for (unsigned i = link->channel_count; i-- > 0;) {
		const struct channel *channel = &link->channels[i];

		if (!(slots & bit(channel->slot)) || !is_on_air(air, channel))
			continue;
		if (channel->slot < found.first_slot)
			found.first_slot = channel->slot;
		if (channel->slot == slot)
			found.first_here = channel;
		found.uses_tfci |= channel->tfci != TFCI_NONE;
		if (channel->tfci == TFCI_EVERY_SLOT)
			found.tfci_slots |= bit(channel->slot);
	}
	return found;
}

/* TFCI is in the link's first slot if it is used at all, on the slot's first channel. TPC goes with
 * it, or else on the link's first channel. At 3.84 Mcps only the uplink has TPC, and spreads both
 * with the last SF16 code under the channel's. */
static void place_control(const struct air *air, const struct link *link,
			  struct channel_on_air *sent)
{
	const struct channel *channel = sent->channel;
	struct link_on_air found = survey_link(air, link, channel->slot);
	bool first_slot = channel->slot == found.first_slot;
	bool tfci = found.uses_tfci && (first_slot || (found.tfci_slots & bit(channel->slot)));
	bool wide = air->cell->chip_rate == CHIP_RATE_3_84;
	bool uplink = air->view->direction == DIRECTION_UPLINK;
	struct code code = channel->code;

	if (channel != found.first_here)
		return;
	if (wide && uplink)
		code = (struct code){RADIO_MAX_SF, code.index * (RADIO_MAX_SF / code.sf)};
	if (tfci)
		sent->tfci_code = code;
	if ((tfci || first_slot) && (uplink || !wide))
		sent->tpc_code = code;
}

static void send_channel(const struct air *air, const struct slot_walk *walk,
			 const struct common_midambles *common)
{
	struct layer1_view *view = air->view;
	struct channel_on_air *sent = &view->channels[view->channel_count++];

	*sent = (struct channel_on_air){
		.ue = walk->ue,
		.channel = walk->channel,
		.midamble = view_midamble_among(air->cell, air->carrier, walk->channel, common),
		.power = power_of(air, walk->channel),
	};
	view->data_power += sent->power;
	send_midambles(air, sent);
	if (!walk->link)
		return;
	place_control(air, walk->link, sent);
	if (view->direction == DIRECTION_UPLINK)
		list_steps(air, sent);
}

/* The slot's common midamble in this frame, as if it held in all. */
static struct common_midambles common_in_frame(const struct air *air, unsigned slot)
{
	struct common_midambles all;
	struct common_midambles now = {0};

	view_common_midambles(air->cell, air->carrier, slot, &all);
	for (unsigned i = 0; i < all.count; i++)
		if (all.frames[i] & air->frame)
			now = (struct common_midambles){1, {all.midambles[i]}, {EVERY_FRAME}};
	return now;
}

static bool check_query(const struct cell *cell, const struct layer1_query *query,
			struct refusal *refusal)
{
	if (!cell_check_slot(cell, query->carrier, query->slot, refusal) ||
	    !field_range("frame", query->frame, RADIO_SFN_CYCLE - 1, refusal))
		return false;
	if (query->pdsch_ue == 0)
		return true;

	const struct link *link = cell_find_link(cell, query->pdsch_ue);

	if (link && link->carrier == query->carrier && (link_slots(link) & bit(query->slot)) &&
	    (cell_slots(cell, query->carrier)[query->slot].exclusive & CHANNEL_SIGNALLING))
		return true;
	return refuse(refusal, RULE_PDSCH_SIGNALLING,
		      "pdsch_ue: UE %u has no signalled PDSCH in slot %u of cell %u",
		      query->pdsch_ue, query->slot, cell->id);
}

static void describe_slot(const struct air *air)
{
	struct layer1_view *view = air->view;
	bool low_rate = air->cell->chip_rate == CHIP_RATE_1_28;

	view->direction = slot_direction(air->slot);
	view->scheme = slot_scheme(air->slot);
	view->burst_type = air->slot->burst;
	view->max_midambles = air->slot->table->max_midambles;
	view->signalled_max_midambles = low_rate ? view->max_midambles / 2 : view->max_midambles;
	view->signalling_unconfirmed =
		has_odd_midambles_only(view->burst_type, view->max_midambles);
	view->midamble_count = 0;
	view->channel_count = 0;
	view->data_power = 0;
	view->has_cell_codes = low_rate;
	view->cell_codes = layer1_cell_codes(air->cell->cell_parameter);
}

bool layer1_view(const struct cell *cell, const struct layer1_query *query,
		 struct layer1_view *view, struct refusal *refusal)
{
	if (!check_query(cell, query, refusal))
		return false;

	struct air air = {cell, &cell_slots(cell, query->carrier)[query->slot], query->carrier,
			  UINT64_C(1) << query->frame % RADIO_FRAME_CYCLE, view};
	struct common_midambles common = common_in_frame(&air, query->slot);
	struct slot_walk walk = slot_walk_start(cell, query->carrier, query->slot);

	describe_slot(&air);

	/* Of those who share a signalled PDSCH, one is on air at a time. */
	while (slot_walk_next(&walk))
		if (is_on_air(&air, walk.channel) &&
		    (!(walk.channel->flags & CHANNEL_SIGNALLING) || walk.ue == query->pdsch_ue))
			send_channel(&air, &walk, &common);
	return true;
}
