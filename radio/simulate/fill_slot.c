/* The UEs are put in a copy of the slot one at a time, by the allocator's own rules, and every
 * choice of codes that could make a difference is tried. In the uplink that is every legal one. In
 * the downlink only the sizes of the code groups matter, and outside the default scheme each code
 * is a group by itself. One free UE-specific midamble is as good as another. */
#include "radio/simulate/fill_slot.h"

#include "radio/place/choose_codes.h"

struct filling {
	const struct valid_demand *const *demands;
	struct packer *packer;
	bool locked;
	struct counts waiting;
	unsigned units; /* That those UEs need. */
};

bool demand_is_plain(const struct valid_demand *demand)
{
	return channel_is_continuous(&demand->channel) && !demand->named &&
	       !demand->channel.midamble;
}

static bool offer(const struct filling *filling, const struct slot *slot, unsigned class_index,
		  struct candidate *candidate)
{
	*candidate = (struct candidate){
		.demand = filling->demands[class_index],
		.frames = EVERY_FRAME,
		.slot = slot,
		.locked = filling->locked,
	};
	return apply_rules(candidate);
}

static bool fill(struct filling *filling, const struct slot *slot, unsigned class_index,
		 code_set previous);

/* Gives one UE these codes, and goes on with the others. */
static bool try_codes(struct filling *filling, const struct candidate *candidate,
		      unsigned class_index, code_set codes)
{
	struct slot slot = *candidate->slot;
	struct channel channel = candidate->demand->channel;

	channel.scheme = candidate->scheme;
	channel.midamble = lowest_bit(candidate->midambles);
	for (code_set rest = codes; rest;) {
		channel.code = node_code(take_lowest_bit(&rest));
		slot_add(&slot, &channel);
	}
	filling->waiting.of[class_index]--;
	filling->units -= candidate->demand->units;

	bool filled = fill(filling, &slot, class_index, codes);

	filling->waiting.of[class_index]++;
	filling->units += candidate->demand->units;
	return filled;
}

/* Adds downlink groups to `codes` until the demand is met, each no larger than the one before. */
static bool try_groups(struct filling *filling, const struct candidate *candidate,
		       unsigned class_index, code_set codes, unsigned largest)
{
	unsigned left = candidate->demand->code_count - count_bits(codes);
	uint32_t sizes_tried = 0;

	if (left == 0)
		return try_codes(filling, candidate, class_index, codes);
	for (code_set primaries = candidate->open & ~candidate->secondaries & ~codes; primaries;) {
		unsigned node = take_lowest_bit(&primaries);
		unsigned size = open_group_size(candidate, node);
		code_set group = (bit(size < left ? size : left) - 1) << node;

		if (size > largest || (sizes_tried & bit(size)))
			continue;
		sizes_tried |= bit(size);
		if (try_groups(filling, candidate, class_index, codes | group, size))
			return true;
	}
	return false;
}

/* Places the UEs that wait, from one class on. `previous` has the codes of that class's last UE. */
static bool fill(struct filling *filling, const struct slot *slot, unsigned class_index,
		 code_set previous)
{
	struct code_combinations combinations;
	struct candidate candidate;
	code_set codes;

	if (filling->units == 0)
		return true;
	for (; !filling->waiting.of[class_index]; class_index++)
		previous = 0;
	if (!packer_spend(filling->packer, 1) || !offer(filling, slot, class_index, &candidate) ||
	    candidate.reason.free_units < filling->units)
		return false;
	if (slot->direction == DIRECTION_DOWNLINK)
		return try_groups(filling, &candidate, class_index, 0, RADIO_SF16_CODES);

	/* The UEs of one class are alike, so they may as well take their codes in rising order. */
	combinations_start(&combinations, &candidate);
	while (combinations_next(&combinations, &candidate, &codes))
		if (codes > previous && combination_is_legal(&candidate, codes) &&
		    try_codes(filling, &candidate, class_index, codes))
			return true;
	return false;
}

bool slot_can_hold(const struct cell *cell, unsigned carrier, unsigned slot,
		   const struct valid_demand *const *demands, const struct counts *ues,
		   struct packer *packer)
{
	struct filling filling = {demands, packer, cell_slot_is_locked(cell, carrier, slot), *ues,
				  0};
	const struct slot *empty = &cell_slots(cell, carrier)[slot];
	uint32_t schemes = 0;

	/* A slot keeps the scheme that its first UE selected even after that UE has left, so it may
	 * run any that a class would select. */
	for (unsigned i = 0; i < packer->class_count; i++) {
		struct candidate candidate;

		if (demands[i] && (demands[i]->acceptable_slots & bit(slot)) &&
		    offer(&filling, empty, i, &candidate))
			schemes |= bit(candidate.scheme);
		else if (ues->of[i])
			return false;
		if (ues->of[i])
			filling.units += ues->of[i] * demands[i]->units;
	}
	while (schemes) {
		struct slot started = *empty;
		enum scheme scheme = take_lowest_bit(&schemes);

		if (!slot_scheme(empty))
			started.configured_scheme = scheme;
		if (fill(&filling, &started, 0, 0))
			return true;
	}
	return filling.units == 0;
}
