/* Which carriers and links can stay when their cell is reconfigured. */
#include "radio/rules/explain.h"
#include "radio/rules/rules.h"

/* No two carriers of a cell have the same UARFCN. -1: none has this one, or it is 0. */
static int find_uarfcn(const struct cell *cell, unsigned uarfcn)
{
	for (unsigned carrier = 0; uarfcn && carrier < cell->carrier_count; carrier++)
		if (cell_uarfcn(cell, carrier) == uarfcn)
			return (int)carrier;
	return -1;
}

int carrier_new_number(const struct cell *from, const struct cell *to, unsigned carrier)
{
	unsigned before = cell_uarfcn(from, carrier);
	int number = find_uarfcn(to, before);

	if (number >= 0 || carrier >= to->carrier_count)
		return number;

	unsigned after = cell_uarfcn(to, carrier);
	bool is_another = (before && after) || find_uarfcn(from, after) >= 0;

	return is_another ? -1 : (int)carrier;
}

/* What every UE on the carrier was told about the cell must stay the same. */
static bool carrier_is_unchanged(const struct cell *from, const struct cell *to, unsigned carrier,
				 int number, struct refusal *why)
{
	unsigned before = cell_uarfcn(from, carrier);

	if (from->chip_rate != to->chip_rate)
		return refuse(why, RULE_CELL_IN_USE, "the chip rate changes");
	if (from->cell_parameter != to->cell_parameter)
		return refuse(why, RULE_CELL_IN_USE, "the cell parameter changes from %u to %u",
			      from->cell_parameter, to->cell_parameter);
	if (number < 0 && before)
		return refuse(why, RULE_CELL_IN_USE, "carrier %u, on UARFCN %u, goes", carrier,
			      before);
	if (number < 0)
		return refuse(why, RULE_CELL_IN_USE, "carrier %u goes", carrier);

	unsigned after = cell_uarfcn(to, number);

	return before == after ||
	       refuse(why, RULE_CELL_IN_USE, "carrier %u moves from UARFCN %u to %u", carrier,
		      before, after);
}

/* The link's channels were legal together, so it is enough to test each against the new slot. The
 * ordering rules still hold if K stays the same, and the rest of a shared PDSCH's codes will come.
 */
static bool channel_can_stay(const struct cell *from, const struct cell *to, unsigned number,
			     const struct link *link, const struct channel *channel,
			     struct refusal *why)
{
	const struct slot *before = &cell_slots(from, link->carrier)[channel->slot];
	const struct slot *after = &cell_slots(to, number)[channel->slot];
	struct valid_demand demand = demand_for_channel(channel, before->direction);
	struct candidate candidate = {
		.demand = &demand,
		.frames = frames_mask(channel->frames),
		.slot = after,
		.later.signalled = true,
	};
	struct reason_subject subject = {to, &demand, link->ue, number, channel->slot};

	if (!apply_rules(&candidate))
		return explain_reason(&subject, &candidate.reason, why);
	return before->table->max_midambles == after->table->max_midambles ||
	       refuse(why, RULE_CELL_IN_USE, "K changes from %u to %u",
		      before->table->max_midambles, after->table->max_midambles);
}

bool link_can_stay(const struct cell *from, const struct cell *to, const struct link *link,
		   struct refusal *why)
{
	int number = carrier_new_number(from, to, link->carrier);

	if (!carrier_is_unchanged(from, to, link->carrier, number, why))
		return refusal_prefix(why, "cell %u: ", to->id);
	for (unsigned i = 0; i < link->channel_count; i++)
		if (!channel_can_stay(from, to, number, link, &link->channels[i], why))
			return explain_where(to, number, link->channels[i].slot, why);
	return true;
}
