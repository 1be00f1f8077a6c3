/* Which links outlive a new configuration. */
#include "radio/rules/explain.h"
#include "radio/rules/reason.h"

static bool same_cell(const struct cell *from, const struct cell *to, unsigned carrier,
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

/* The link's channels were legal together, so each is tested alone, leaning on all the rest. */
static bool channel_survives(const struct cell *from, const struct cell *to,
			     const struct link *link, const struct channel *channel,
			     struct refusal *why)
{
	const struct slot *before = &cell_slots(from, link->carrier)[channel->slot];
	struct site site = {.slot = &cell_slots(to, link->carrier)[channel->slot]};
	struct need need = need_for_channel(channel, slot_direction(before));
	struct ask ask = {&need, frames_mask(channel->frames), .more_signalled = true};
	struct reason_subject subject = {to, &need, link->ue, link->carrier, channel->slot};
	unsigned max_midambles = site.slot->table->max_midambles;
	char text[REFUSAL_SLOT_MESSAGE_SIZE];
	struct verdict verdict;
	struct room room;

	if (!fit_room(&site, &ask, &room, &verdict)) {
		reason_write(&subject, &verdict, text);
		return refuse(why, cause_rule(verdict.cause), "%s", text);
	}
	return before->table->max_midambles == max_midambles ||
	       refuse(why, RULE_CELL_IN_USE, "K changes from %u to %u",
		      before->table->max_midambles, max_midambles);
}

bool link_survives(const struct cell *from, const struct cell *to, const struct link *link,
		   struct refusal *why)
{
	if (!same_cell(from, to, link->carrier, why))
		return refusal_prefix(why, "cell %u: ", to->id);
	for (unsigned i = 0; i < link->channel_count; i++)
		if (!channel_survives(from, to, link, &link->channels[i], why))
			return explain_where(to, link->carrier, link->channels[i].slot, why);
	return true;
}
