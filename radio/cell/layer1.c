/* What layer 1 sends or receives in one slot of one frame. */
#include "radio/layer1.h"

#include <assert.h>
#include <math.h>

#include "radio/cctrch.h"
#include "radio/cell/internal.h"
#include "radio/input.h"
#include "radio/view.h"

struct cell_codes layer1_cell_codes(unsigned cell_parameter)
{
	struct cell_codes codes = {
		.scrambling_code = cell_parameter,
		.basic_midamble = cell_parameter,
		.sync_dl = cell_parameter / 4,
	};

	for (unsigned i = 0; i < LAYER1_SYNC_UL_CODES; i++)
		codes.sync_ul[i] = LAYER1_SYNC_UL_CODES * codes.sync_dl + i;
	return codes;
}

/* Relative to the reference power. HALF_POWER is only -3.0 dB, so it is made an exact half here. */
static double linear_power(const struct cell *cell, const struct channel *channel)
{
	bool at_reference =
		channel->type == CHANNEL_PCCPCH ||
		(channel->type == CHANNEL_PICH && cell_rate(cell)->pich_at_reference_power);

	if (at_reference && channel->power == HALF_POWER)
		return 0.5;
	return pow(10, power_to_decibels(channel->power) / 10);
}

/* A midamble has the summed power of the codes that use it (TS 25.221 5.7). */
static void add_to_midamble(struct midamble_on_air *midamble, struct code code, double power)
{
	midamble->power += power;
	midamble->codes[midamble->code_count++] = code;
}

/* The codes that a UE moves through as it raises its SF (TS 25.221 5.6.2). It is not confirmed that
 * the branch which it follows leads from Q/k to 2Q/2k. */
static void list_spreading_steps(const struct slot *slot, struct channel_on_air *sent)
{
	struct channel step = *sent->channel;

	while (step.code.sf < RADIO_MAX_SF) {
		step.code = (struct code){2 * step.code.sf, 2 * step.code.index};

		unsigned midamble = exclusive_midamble(slot->table, &step);

		if (!midamble)
			break;
		sent->steps[sent->step_count++] = (struct spreading_step){step.code, midamble};
	}
}

/* In each slot of a CCTrCH that has TFCI or TPC, the first channel carries them. */
static void place_tfci_and_tpc(const struct cell *cell, const struct link *link,
			       struct channel_on_air *sent)
{
	struct cctrch cctrch;
	struct code code = sent->channel->code;

	cctrch_of(cell, link, sent->channel, &cctrch);

	/* They are spread with the highest SF16 code under the channel's. */
	if (cctrch.direction == DIRECTION_UPLINK && cell_rate(cell)->uplink_control_at_sf16)
		code = (struct code){RADIO_MAX_SF, code.index * sf_units(code.sf)};
	for (unsigned i = 0; i < cctrch.slot_count; i++) {
		const struct cctrch_slot *slot = &cctrch.slots[i];

		if (slot->channels[0] != sent->channel)
			continue;
		if (slot->has_tfci)
			sent->tfci_code = code;
		if (slot->has_tpc)
			sent->tpc_code = code;
	}
}

/* The slot's common midamble in one frame, as if it held in all. */
static struct common_midambles
common_midamble_in(const struct cell *cell, const struct layer1_query *query, frame_mask frame)
{
	struct common_midambles all;

	view_common_midambles(cell, query->carrier, query->slot, &all);
	for (unsigned i = 0; i < all.count; i++)
		if (all.frames[i] & frame)
			return (struct common_midambles){1, {all.midambles[i]}, {EVERY_FRAME}};
	return (struct common_midambles){0};
}

static bool validate_query(const struct cell *cell, const struct layer1_query *query,
			   struct refusal *refusal)
{
	if (!cell_validate_slot(cell, query->carrier, query->slot, refusal) ||
	    !validate_range("frame", query->frame, RADIO_SFN_CYCLE - 1, refusal))
		return false;
	if (query->pdsch_ue == 0)
		return true;

	const struct link *link = cell_find_link(cell, query->pdsch_ue);

	if (link && link->carrier == query->carrier && (link_slots(link) & bit(query->slot)) &&
	    (cell_slots(cell, query->carrier)[query->slot].exclusive & CHANNEL_SIGNALLING))
		return true;
	refuse(refusal, RULE_PDSCH_SIGNALLING, "UE %u has no signalled PDSCH in slot %u of cell %u",
	       query->pdsch_ue, query->slot, cell->id);
	return refusal_within(refusal, "pdsch_ue");
}

bool layer1_view(const struct cell *cell, const struct layer1_query *query,
		 struct layer1_view *view, struct refusal *refusal)
{
	if (!validate_query(cell, query, refusal))
		return false;

	const struct slot *slot = &cell_slots(cell, query->carrier)[query->slot];
	unsigned max_midambles = slot->table->max_midambles;
	frame_mask frame = UINT64_C(1) << query->frame % RADIO_FRAME_CYCLE;
	struct common_midambles common = common_midamble_in(cell, query, frame);
	struct midamble_on_air by_k[RADIO_MAX_MIDAMBLES + 1] = {0};

	*view = (struct layer1_view){
		.direction = slot->direction,
		.scheme = slot_scheme(slot),
		.burst_type = slot->burst,
		.max_midambles = max_midambles,
		.signalled_max_midambles = max_midambles / cell_rate(cell)->signalled_k_divisor,
		.signalling_unconfirmed = has_odd_midambles_only(slot->burst, max_midambles),
		.has_cell_codes = cell_rate(cell)->has_cell_codes,
		.cell_codes = layer1_cell_codes(cell->cell_parameter),
	};
	for (struct slot_walk walk = slot_walk_start(cell, query->carrier, query->slot);
	     slot_walk_next(&walk);) {
		const struct channel *channel = walk.channel;

		/* Of the UEs that share a signalled PDSCH, one is on air at a time. */
		if (!(frames_mask(channel->frames) & frame) ||
		    ((channel->flags & CHANNEL_SIGNALLING) && walk.ue != query->pdsch_ue))
			continue;
		assert(view->channel_count < RADIO_MAX_SLOT_CODES);

		struct channel_on_air *sent = &view->channels[view->channel_count++];

		sent->ue = walk.ue;
		sent->channel = channel;
		sent->midamble = view_midamble_among(cell, query->carrier, channel, &common);
		sent->power = linear_power(cell, channel);
		view->data_power += sent->power;

		/* With transmit diversity, each antenna sends half the beacon's power, the second
		 * on m(2). */
		if (cell->beacon_diversity && channel_is_beacon(slot, channel) &&
		    slot->beacon_profile != BEACON_PROFILE_SINGLE_MIDAMBLE) {
			add_to_midamble(&by_k[1], channel->code, sent->power / 2);
			add_to_midamble(&by_k[2], channel->code, sent->power / 2);
		} else {
			add_to_midamble(&by_k[sent->midamble], channel->code, sent->power);
		}
		if (walk.link)
			place_tfci_and_tpc(cell, walk.link, sent);
		if (walk.link && slot->direction == DIRECTION_UPLINK)
			list_spreading_steps(slot, sent);
	}
	for (unsigned k = 0; k <= RADIO_MAX_MIDAMBLES; k++) {
		if (!by_k[k].code_count)
			continue;
		by_k[k].midamble = k;
		by_k[k].signalled_shift = k ? signalled_shift(slot->burst, max_midambles, k) : 0;
		view->midambles[view->midamble_count++] = by_k[k];
	}
	return true;
}
