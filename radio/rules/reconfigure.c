/* Which links can stay when their cell is reconfigured. */
#include "radio/rules/explain.h"
#include "radio/rules/rules.h"

/* What every UE on the carrier was told about the cell must stay the same. */
static bool carrier_is_unchanged(const struct cell *from, const struct cell *to, unsigned carrier,
				 struct refusal *why)
{
	if (from->chip_rate != to->chip_rate)
		return refuse(why, RULE_CELL_IN_USE, "the chip rate changes");
	if (from->cell_parameter != to->cell_parameter)
		return refuse(why, RULE_CELL_IN_USE, "the cell parameter changes from %u to %u",
			      from->cell_parameter, to->cell_parameter);
	if (carrier >= to->carrier_count)
		return refuse(why, RULE_CELL_IN_USE, "carrier %u goes", carrier);

	unsigned before = cell_carriers(from)[carrier].uarfcn;
	unsigned after = cell_carriers(to)[carrier].uarfcn;

	return before == after ||
	       refuse(why, RULE_CELL_IN_USE, "carrier %u moves from UARFCN %u to %u", carrier,
		      before, after);
}

/* The link's channels were legal together, so it is enough to test each against the new slot. The
 * ordering rules still hold if K stays the same, and the rest of a shared PDSCH's codes will come.
 */
static bool channel_can_stay(const struct cell *from, const struct cell *to,
			     const struct link *link, const struct channel *channel,
			     struct refusal *why)
{
	const struct slot *before = &cell_slots(from, link->carrier)[channel->slot];
	const struct slot *after = &cell_slots(to, link->carrier)[channel->slot];
	struct valid_demand demand = demand_for_channel(channel, before->direction);
	struct candidate candidate = {
		.demand = &demand,
		.frames = frames_mask(channel->frames),
		.slot = after,
		.later.signalled = true,
	};
	struct reason_subject subject = {to, &demand, link->ue, link->carrier, channel->slot};

	if (!apply_rules(&candidate))
		return explain_reason(&subject, &candidate.reason, why);
	return before->table->max_midambles == after->table->max_midambles ||
	       refuse(why, RULE_CELL_IN_USE, "K changes from %u to %u",
		      before->table->max_midambles, after->table->max_midambles);
}

bool link_can_stay(const struct cell *from, const struct cell *to, const struct link *link,
		   struct refusal *why)
{
	if (!carrier_is_unchanged(from, to, link->carrier, why))
		return refusal_prefix(why, "cell %u: ", to->id);
	for (unsigned i = 0; i < link->channel_count; i++)
		if (!channel_can_stay(from, to, link, &link->channels[i], why))
			return explain_where(to, link->carrier, link->channels[i].slot, why);
	return true;
}
