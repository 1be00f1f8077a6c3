/* The state of one call of place_request, which the files of this folder share. */
#ifndef RADIO_PLACE_SEARCH_H
#define RADIO_PLACE_SEARCH_H

#include "radio/place/choose_codes.h"

/* Where one demand is. */
struct placement {
	uint64_t score; /* The sum of its slots' scores. Lower is better. */
	uint16_t slots;
	uint8_t offset;
	struct code_choice in[RADIO_MAX_SLOTS];
};

struct search {
	const struct cell *cell;
	const struct valid_request *request;
	struct place_options *options;
	bool bounded; /* Somewhere it stopped at its limit of work. */

	/* Of the carrier that is being tried. */
	unsigned carrier;
	const struct slot *slots; /* Without the UE's channels. */
	struct holdings own;	  /* The link that is added to, and the demands placed so far. */
	struct holdings replaced;
	struct placement placements[MAX_VALID_DEMANDS];

	/* Of the direction that is being searched. */
	struct ue_limits limits;
	struct frame_counts ue_slots; /* Kept only if the UE has a limit of slots. */
	bool several_demands;
	bool any_discontinuous;	  /* Of its demands. */
	uint32_t contested_slots; /* Where other codes for one demand might have let another in. */
	bool trying_all_codes;	  /* The second pass, which varies the codes in those slots. */
	uint64_t comparing_limit; /* The work after which any frame offset that fits will do. */
	uint64_t work_limit;	  /* The work after which several demands are given up. */
	int furthest_demand;	  /* The one that `reasons` is about, or -1. */
	struct carrier_reasons *reasons;
};

/* Places the demands that have the direction of demand `first`, within about so much work. If they
 * cannot be placed, `reasons` says why. */
bool place_direction(struct search *search, unsigned first, unsigned work,
		     struct carrier_reasons *reasons);

/* What the channels of a demand in one slot share: all but the code. */
static inline struct channel chosen_channel(const struct search *search,
					    const struct valid_demand *demand, unsigned offset,
					    unsigned slot, const struct code_choice *choice)
{
	struct channel channel = demand->channel;

	channel.slot = slot;
	channel.scheme = choice->scheme;
	channel.midamble = choice->midamble;
	channel.flags |= choice->exclusive;
	channel.frames.offset = offset;
	if (!channel.burst)
		channel.burst = search->slots[slot].burst;
	return channel;
}

#endif
