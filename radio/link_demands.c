/* A link does not store the demands that made it, but its channels are in the order of demand, slot
 * and code. So a run of channels that differ only in their rising codes is one demand in one slot.
 */
#include "radio/link_demands.h"

#include <assert.h>
#include <string.h>

#include "radio/input.h"
#include "radio/standard/code_tree.h"

static bool continues_run(struct channel before, const struct channel *channel)
{
	bool rises = code_node(before.code) < code_node(channel->code);

	before.code = channel->code;
	return rises && memcmp(&before, channel, sizeof(before)) == 0;
}

/* A UE that filled a slot in steps must ask for it in steps, or it would become the sole occupant.
 */
static unsigned run_length(const struct link *link, unsigned first)
{
	const struct channel *run = &link->channels[first];
	unsigned most = RADIO_MAX_SLOT_CODES - ((run->flags & CHANNEL_SOLE_OCCUPANT) ? 0 : 1);
	unsigned length = 1;

	while (length < most && first + length < link->channel_count &&
	       continues_run(run[length - 1], &run[length]))
		length++;
	return length;
}

bool link_has_exact_request(const struct link *link)
{
	unsigned first = 0;

	for (unsigned runs = 0; runs < RADIO_MAX_DEMANDS && first < link->channel_count; runs++)
		first += run_length(link, first);
	return first == link->channel_count;
}

static void start_request(const struct link *link, struct request *request)
{
	request->ue = link->ue;
	request->mode = ALLOCATE_REPLACE;
	request->capability = (struct capability_input){0};
	request->priority = (struct priority_input){0};
	request->carrier_count = 0;
	request->demand_count = 0;
}

static enum direction direction_of(const struct channel *channel, uint32_t uplink_slots)
{
	return (uplink_slots & bit(channel->slot)) ? DIRECTION_UPLINK : DIRECTION_DOWNLINK;
}

/* Adds a demand for one slot of channels like this one, with no codes yet. */
static struct demand *add_demand(const struct channel *channel, uint32_t uplink_slots,
				 struct request *request)
{
	assert(request->demand_count < RADIO_MAX_DEMANDS);

	struct demand *demand = &request->demands[request->demand_count++];

	*demand = (struct demand){
		.direction = direction_of(channel, uplink_slots),
		.type = channel->type,
		.tfci = channel->tfci,
		.slot_count = 1,
		.burst_type = channel->burst,
		.beamforming = channel->flags & CHANNEL_BEAMFORMING,
		.closed_loop_diversity = channel->flags & CHANNEL_CLOSED_LOOP,
		.sole_occupant = channel->flags & CHANNEL_SOLE_OCCUPANT,
		.midamble_signalling = channel->flags & CHANNEL_SIGNALLING,
		.frames = frames_to_input(channel->frames),
		.power_offset_db = power_to_decibels(channel->power),
	};
	return demand;
}

void link_exact_request(const struct link *link, uint32_t uplink_slots, struct request *request)
{
	start_request(link, request);
	request->carriers[request->carrier_count++] = link->carrier;
	for (unsigned first = 0; first < link->channel_count;) {
		const struct channel *run = &link->channels[first];
		struct demand *demand = add_demand(run, uplink_slots, request);

		demand->scheme = run->scheme;
		demand->midamble = run->midamble;
		demand->slots[demand->listed_slot_count++] = run->slot;
		demand->code_count = run_length(link, first);
		for (size_t i = 0; i < demand->code_count; i++)
			demand->codes[i] =
				(struct code_demand){run[i].code.sf, 1, run[i].code.index};
		first += demand->code_count;
	}
}

/* Whether a run is the one before it over again, in a later slot. What placement chose may differ.
 */
static bool repeats_run(const struct channel *before, const struct channel *run, unsigned length)
{
	for (unsigned i = 0; i < length; i++) {
		struct channel moved = before[i];

		moved.slot = run[i].slot;
		moved.code.index = run[i].code.index;
		moved.scheme = run[i].scheme;
		moved.midamble = run[i].midamble;
		if (memcmp(&moved, &run[i], sizeof(moved)) != 0)
			return false;
	}
	return before->slot < run->slot;
}

bool link_equivalent_request(const struct link *link, uint32_t uplink_slots,
			     struct request *request)
{
	struct demand *demand = NULL;
	unsigned length = 0;

	start_request(link, request);
	for (unsigned first = 0; first < link->channel_count; first += length) {
		const struct channel *run = &link->channels[first];
		unsigned length_before = length;

		length = run_length(link, first);
		if (demand && length == length_before &&
		    demand->direction == (int32_t)direction_of(run, uplink_slots) &&
		    repeats_run(run - length, run, length)) {
			demand->slot_count++;
			continue;
		}
		if (request->demand_count == RADIO_MAX_DEMANDS)
			return false;
		demand = add_demand(run, uplink_slots, request);
		for (unsigned i = 0; i < length; i++) {
			if (i == 0 || run[i].code.sf != run[i - 1].code.sf)
				demand->codes[demand->code_count++].sf = run[i].code.sf;
			demand->codes[demand->code_count - 1].count++;
		}
	}
	return true;
}
