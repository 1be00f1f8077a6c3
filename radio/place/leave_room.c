#include "radio/place/leave_room.h"

#include <string.h>

/* Those of the codes that have the fewest, or the most, of these smaller codes under them. */
static code_set covering(code_set codes, code_set smaller, bool most)
{
	code_set best = 0;
	unsigned best_count = 0;

	while (codes) {
		unsigned node = take_lowest_bit(&codes);
		unsigned count = count_bits(codes_overlapping(smaller, sf16_under(node)));

		if (!best || (most ? count > best_count : count < best_count)) {
			best = 0;
			best_count = count;
		}
		if (count == best_count)
			best |= bit(node);
	}
	return best;
}

/* Two codes of one SF take a single group if they can. With two SFs, the large code should cost the
 * fewest small ones. The small code should cost no large one, or else the one that is least wanted.
 */
code_set codes_leaving_room(const struct candidate *candidate, code_set open, code_set codes,
			    bool is_first)
{
	code_set choosable = candidate->demand->choosable;
	code_set large = level_codes(node_level(lowest_bit(choosable)));
	code_set primaries = open & ~candidate->secondaries;
	code_set best;

	if (choosable == large) {
		best = is_first ? codes & (open & candidate->secondaries) >> 1 : codes;
	} else if (is_first) {
		best = covering(codes, primaries & ~large, false);
	} else {
		best = codes & ~codes_overlapping(codes, sf16_under_codes(primaries & large));
		if (!best)
			best = codes_overlapping(
				codes, sf16_under_codes(covering(primaries & large, codes, true)));
	}
	return best ? best : codes;
}

unsigned count_room(const struct candidate *candidate, code_set codes)
{
	const struct valid_demand *demand = candidate->demand;
	unsigned most = candidate->scheme == SCHEME_UE_SPECIFIC ? count_bits(candidate->midambles)
								: RADIO_MAX_SLOT_CODES;

	if (candidate->exclusive & CHANNEL_SIGNALLING)
		return most;
	if (candidate->exclusive || demand->named ||
	    (candidate->scheme == SCHEME_COMMON && channel_has_beam_or_loop(&demand->channel)))
		return 1;

	/* Without groups or a second SF, each open code is as good as another. */
	if (!candidate->secondaries &&
	    demand->choosable == level_codes(node_level(lowest_bit(codes)))) {
		unsigned room = count_bits(candidate->open) / demand->code_count;

		return room < most ? room : most;
	}

	/* Otherwise the UEs choose in turn. Each takes its codes, and the rest of their groups. */
	struct candidate next = *candidate;
	struct code_choice choice = {.codes = codes};
	unsigned room = 0;
	unsigned cost;

	do {
		sf16_set taken = sf16_under_codes(choice.codes);

		next.ever_taken |= taken;
		next.open &= ~codes_overlapping(next.open, taken);
	} while (++room < most && choose_codes(&next, NULL, &choice, &cost));
	return room;
}

/* One UE has a slot once, so a slot can serve at most n of n UEs, whatever its room. */
static unsigned places_for(const struct ranking *ranking, unsigned ues)
{
	unsigned places = 0;

	for (unsigned i = 0; i < ranking->count; i++)
		places += ranking->best[i].room < ues ? ranking->best[i].room : ues;
	return places;
}

/* n UEs that want s slots each will fit if, and only if, the slots have n * s places for them. Take
 * the largest such n, of which this UE is the first. A slot with room for all n loses a place
 * whether or not this UE takes it, so passing it over wastes one. The UE therefore passes over no
 * more such slots than there are places to spare, and otherwise takes the slots that rank best. */
void rank_to_leave_room(struct ranking *ranking)
{
	unsigned wanted = ranking->demand->slot_count;
	unsigned ues = places_for(ranking, RADIO_MAX_SLOT_CODES) / wanted;
	unsigned roomy = 0;

	while (places_for(ranking, ues) < ues * wanted)
		ues--;
	for (unsigned i = 0; i < ranking->count; i++)
		roomy += ranking->best[i].room >= ues;

	unsigned spare = places_for(ranking, ues) - ues * wanted;

	for (unsigned i = 0, moved = 0; moved + spare < roomy && moved < wanted; i++) {
		struct ranked_slot slot = ranking->best[i];

		if (slot.room < ues)
			continue;
		memmove(&ranking->best[moved + 1], &ranking->best[moved],
			(i - moved) * sizeof(slot));
		ranking->best[moved++] = slot;
	}
}
