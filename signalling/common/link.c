#include "signalling/common/link.h"

#include "signalling/common/defaults.h"
#include "signalling/common/signallable.h"

enum {
	CFN_CYCLE = 256,
};

static bool group_channels(const struct signalled_link *signalled, const struct protocol *protocol,
			   enum direction direction, struct signalled_cctrchs *list,
			   struct refusal *refusal)
{
	const struct cell *cell = signalled->cell;
	const struct link *link = signalled->link;
	struct cctrch *cctrch = NULL;
	const struct channel *channel;

	list->count = 0;
	while ((channel = cctrch_next(cell, link, direction, cctrch))) {
		if (channel->type != CHANNEL_DPCH)
			return refuse(
				refusal, RULE_NOT_SIGNALLABLE,
				"UE %u has a %s in slot %u, and these messages set up only DPCHs",
				link->ue, channel_type_name(channel->type), channel->slot);
		if (list->count == protocol->max_cctrchs)
			return refuse(refusal, RULE_NOT_SIGNALLABLE,
				      "UE %u has more than %u frame patterns in the %s. Each is a "
				      "CCTrCH, and %s allows %u",
				      link->ue, protocol->max_cctrchs, direction_name(direction),
				      protocol->name, protocol->max_cctrchs);
		cctrch = &list->items[list->count++].cctrch;
		cctrch_of(cell, link, channel, cctrch);
		if (!cctrch_is_signallable(cell, link, cctrch, refusal))
			return false;
	}
	return true;
}

/* tddrm counts frames by SFN, and a DPCH by CFN = (SFN - frame offset) mod 256 (TS 25.331 8.5.15).
 * Every period divides 256, so unsigned arithmetic may wrap. */
static unsigned activation_cfn(struct frame_pattern frames,
			       const struct link_parameters *parameters)
{
	unsigned start = parameters->start_cfn.value;
	unsigned frame_offset = parameters->frame_offset.value;

	return (start + (frames.offset - frame_offset - start) % frames.period) % CFN_CYCLE;
}

/* A downlink CCTrCH is paired with one of the link's uplink CCTrCHs, if the link has any. */
static bool pair_for_tpc(const struct signalled_cctrchs *uplink, struct parameter *id,
			 struct refusal *refusal)
{
	if (!id->present) {
		id->value = uplink->count ? uplink->items[0].id : 0;
		return true;
	}
	for (size_t i = 0; i < uplink->count; i++)
		if (uplink->items[i].id == id->value)
			return true;
	return refuse_field(refusal, RULE_INVALID_FIELD, "tpc_cctrch_id",
			    "the link has no uplink CCTrCH with id %u", (unsigned)id->value);
}

/* For the item at `position`, whose parameters are as they were given. */
static bool settle_cctrch(const struct signalled_link *signalled, const struct protocol *protocol,
			  struct signalled_cctrchs *list, size_t position, struct refusal *refusal)
{
	struct signalled_cctrch *item = &list->items[position];
	struct cctrch_parameters *parameters = &item->parameters;

	if (!defaults_fill_cctrch(parameters, refusal))
		return false;
	if (!parameters->id.present)
		parameters->id.value = (int64_t)position;
	item->id = parameters->id.value;
	item->activation_cfn = activation_cfn(item->cctrch.frames, &signalled->parameters);
	item->first_dpch_id = 0;
	item->dpch_information = (struct encoding){0};

	if (item->id >= protocol->max_cctrchs)
		return refuse_field(refusal, RULE_INVALID_FIELD, "id", "%u is not in %s's 0..%u",
				    item->id, protocol->name, protocol->max_cctrchs - 1);
	for (size_t i = 0; i < position; i++)
		if (list->items[i].id == item->id)
			return refuse_field(refusal, RULE_INVALID_FIELD, "id",
					    "%u is the id of %s[%zu] too", item->id,
					    direction_name(item->cctrch.direction), i);
	return item->cctrch.direction == DIRECTION_UPLINK ||
	       pair_for_tpc(signalled->uplink, &parameters->tpc_cctrch_id, refusal);
}

static bool settle_direction(const struct signalled_link *signalled,
			     const struct protocol *protocol, enum direction direction,
			     struct refusal *refusal)
{
	const struct link_parameters *parameters = &signalled->parameters;
	bool uplink = direction == DIRECTION_UPLINK;
	struct signalled_cctrchs *list = uplink ? signalled->uplink : signalled->downlink;
	const struct cctrch_parameters *given = uplink ? parameters->uplink : parameters->downlink;
	size_t given_count = uplink ? parameters->uplink_count : parameters->downlink_count;
	const char *name = direction_name(direction);

	if (given_count > list->count)
		return refuse_field(refusal, RULE_INVALID_FIELD, name,
				    "%zu given, and the number of the link's %s CCTrCHs is %zu",
				    given_count, name, list->count);
	for (size_t i = 0; i < list->count; i++) {
		list->items[i].parameters =
			i < given_count ? given[i] : (struct cctrch_parameters){0};
		if (!settle_cctrch(signalled, protocol, list, i, refusal))
			return refusal_within(refusal, "%s[%zu]", name, i);
	}
	return true;
}

bool signalled_link_prepare(struct signalled_link *signalled, const struct protocol *protocol,
			    struct refusal *refusal)
{
	if (!defaults_fill_link(&signalled->parameters, refusal) ||
	    !cell_is_signallable(signalled->cell, refusal))
		return false;
	if (!link_fits_cell(signalled->cell, signalled->link))
		return refuse(refusal, RULE_NOT_SIGNALLABLE,
			      "the link of UE %u is empty, or has a value that cell %u does not",
			      signalled->link->ue, cell_id(signalled->cell));
	return group_channels(signalled, protocol, DIRECTION_UPLINK, signalled->uplink, refusal) &&
	       group_channels(signalled, protocol, DIRECTION_DOWNLINK, signalled->downlink,
			      refusal) &&
	       settle_direction(signalled, protocol, DIRECTION_UPLINK, refusal) &&
	       settle_direction(signalled, protocol, DIRECTION_DOWNLINK, refusal);
}
