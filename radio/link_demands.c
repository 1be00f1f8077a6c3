#include "radio/link_demands.h"

#include <string.h>

#include "radio/input.h"
#include "radio/standard/code_tree.h"

static bool differ_only_in_code(struct channel a, const struct channel *b)
{
	a.code = b->code;
	return memcmp(&a, b, sizeof(a)) == 0;
}

/* How many channels from this one on make one demand in one slot. A slot that was filled in steps
 * is asked for in steps, or the UE would become its sole occupant. */
static unsigned run_length(const struct link *link, unsigned first)
{
	const struct channel *channels = &link->channels[first];
	unsigned most = RADIO_MAX_SF - !(channels->flags & CHANNEL_SOLE_OCCUPANT);
	unsigned length = 1;

	while (length < most && first + length < link->channel_count &&
	       differ_only_in_code(channels[0], &channels[length]) &&
	       code_node(channels[length - 1].code) < code_node(channels[length].code))
		length++;
	return length;
}

bool link_is_movable(const struct link *link)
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
	request->carrier_count = 0;
	request->demand_count = 0;
}

static struct demand *add_demand(const struct cell *cell, const struct link *link,
				 const struct channel *channel, struct request *request)
{
	struct demand *demand = &request->demands[request->demand_count++];

	*demand = (struct demand){
		.direction = cell_slot_direction(cell, link->carrier, channel->slot),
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

void move_request_exact(const struct cell *cell, const struct link *link, struct request *request)
{
	start_request(link, request);
	request->carriers[request->carrier_count++] = link->carrier;
	for (unsigned first = 0; first < link->channel_count;) {
		const struct channel *channels = &link->channels[first];
		struct demand *demand = add_demand(cell, link, channels, request);

		demand->scheme = channels->scheme;
		demand->midamble = channels->midamble;
		demand->slots[demand->listed_slot_count++] = channels->slot;
		demand->code_count = run_length(link, first);
		for (size_t i = 0; i < demand->code_count; i++)
			demand->codes[i] = (struct code_demand){channels[i].code.sf, 1,
								channels[i].code.index};
		first += demand->code_count;
	}
}

/* Whether the run is the one before it over again, in a later slot. */
static bool repeats(const struct channel *run, unsigned length)
{
	for (unsigned i = 0; i < length; i++) {
		struct channel before = (run - length)[i];

		if (before.slot >= run[i].slot)
			return false;
		before.slot = run[i].slot;
		before.code.index = run[i].code.index;
		before.scheme = run[i].scheme;
		before.midamble = run[i].midamble;
		if (memcmp(&before, &run[i], sizeof(before)) != 0)
			return false;
	}
	return true;
}

void move_request_loose(const struct cell *cell, const struct link *link, struct request *request)
{
	struct demand *demand = NULL;

	start_request(link, request);
	for (unsigned first = 0; first < link->channel_count; first += demand->code_count) {
		const struct channel *channels = &link->channels[first];
		int direction = cell_slot_direction(cell, link->carrier, channels->slot);
		unsigned length = run_length(link, first);

		if (demand && demand->direction == direction && demand->code_count == length &&
		    repeats(channels, length)) {
			demand->slot_count++;
			continue;
		}
		demand = add_demand(cell, link, channels, request);
		demand->code_count = length;
		for (unsigned i = 0; i < length; i++)
			demand->codes[i] = (struct code_demand){channels[i].code.sf, 1, 0};
	}
}
