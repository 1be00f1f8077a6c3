#include "signalling/common/signallable.h"

#include "radio/input.h"

enum {
	MAX_UPLINK_CODES = 2,
};

bool cell_is_signallable(const struct cell *cell, struct refusal *refusal)
{
	struct beacon_config beacon = cell_beacon(cell);

	for (unsigned carrier = 0; carrier < cell_carrier_count(cell); carrier++)
		if (cell_uarfcn(cell, carrier) == 0)
			return refuse(
				refusal, RULE_NOT_SIGNALLABLE,
				"carrier %u of cell %u has no uarfcn, which RRC and NBAP need",
				carrier, cell_id(cell));
	if (beacon.diversity && beacon.profile != BEACON_PROFILE_STANDARD)
		return refuse(refusal, RULE_NOT_SIGNALLABLE,
			      "cell %u has beacon_diversity, which RRC and NBAP can signal only as "
			      "SCTD, the diversity of the standard beacon_profile",
			      cell_id(cell));
	return true;
}

/* Whether the protocols have values for the slot's burst type, midamble and codes. They do for all
 * that the radio grants, but a link may also come from a message, or from an earlier form of the
 * cell. The refusal is only room to work in. */
static bool slot_has_values(const struct cell *cell, const struct link *link,
			    enum direction direction, const struct cctrch_slot *slot,
			    struct refusal *refusal)
{
	const struct channel *first = slot->channels[0];
	bool uplink = direction == DIRECTION_UPLINK;
	unsigned max_midambles = cell_slot_max_midambles(cell, link->carrier, slot->number);

	if ((first->burst == BURST_LOW_CHIP_RATE) != (cell_chip_rate(cell) == CHIP_RATE_1_28) ||
	    !validate_max_midambles(first->burst, max_midambles, refusal) ||
	    (uplink ? first->scheme == SCHEME_COMMON : first->burst == BURST_TYPE_3) ||
	    slot->channel_count > (uplink ? MAX_UPLINK_CODES : RADIO_MAX_SLOT_CODES))
		return false;
	if (first->scheme == SCHEME_UE_SPECIFIC &&
	    cell_midamble_shift(cell, link->carrier, slot->number, first->midamble) < 0)
		return false;
	if (!uplink && first->code.sf != RADIO_MAX_SF &&
	    (first->code.sf != 1 || slot->channel_count > 1))
		return false;
	for (unsigned i = 1; i < slot->channel_count; i++) {
		const struct channel *channel = slot->channels[i];
		struct code previous = slot->channels[i - 1]->code;

		if (channel->scheme != first->scheme || channel->midamble != first->midamble ||
		    (channel->code.sf == previous.sf && channel->code.index == previous.index))
			return false;
	}
	return true;
}

bool cctrch_is_signallable(const struct cell *cell, const struct link *link,
			   const struct cctrch *cctrch, struct refusal *refusal)
{
	for (unsigned i = 0; i < cctrch->slot_count; i++) {
		const struct cctrch_slot *slot = &cctrch->slots[i];

		if (!slot_has_values(cell, link, cctrch->direction, slot, refusal))
			return refuse(refusal, RULE_NOT_SIGNALLABLE,
				      "the channels of UE %u in slot %u break the rules of cell %u",
				      link->ue, slot->number, cell_id(cell));
		for (unsigned j = 1; j < slot->channel_count; j++)
			if (slot->channels[j]->burst != slot->channels[0]->burst)
				return refuse(
					refusal, RULE_NOT_SIGNALLABLE,
					"UE %u has burst types %u and %u in the same frames of "
					"slot %u, and a CCTrCH has one burst type in a slot",
					link->ue, slot->channels[0]->burst,
					slot->channels[j]->burst, slot->number);
	}
	return true;
}
