#include "radio/rules/validate_request.h"

#include <string.h>

#include "radio/capability.h"
#include "radio/input.h"

bool refuse_more_links(const struct cell *cell, struct refusal *refusal)
{
	return refuse(refusal, RULE_LIMIT, "cell %u has %d links, which is the limit", cell->id,
		      RADIO_MAX_CELL_LINKS);
}

static bool may_add_to(const struct cell *cell, const struct link *link, const struct needs *needs,
		       struct refusal *refusal)
{
	if (link->channel_count + needs->channel_count > RADIO_MAX_LINK_CHANNELS)
		return refuse(refusal, RULE_LIMIT,
			      "cell %u: UE %u would have %u channels, and a link has at most %d",
			      cell->id, link->ue, link->channel_count + needs->channel_count,
			      RADIO_MAX_LINK_CHANNELS);
	if (!memchr(needs->carriers, link->carrier, needs->carrier_count))
		return refuse(
			refusal, RULE_ONE_CARRIER,
			"cell %u: UE %u is on carrier %u, and all of a link is on one carrier; "
			"replace the link to move it",
			cell->id, link->ue, link->carrier);
	return true;
}

static bool admit_change(const struct cell *cell, const struct request *request,
			 const struct link *link, struct needs *needs,
			 struct search_options *options, struct refusal *refusal)
{
	if (request->mode == ALLOCATE_CREATE)
		return refuse(refusal, RULE_LINK_EXISTS, "cell %u: UE %u has a link already",
			      cell->id, link->ue);
	if (request->mode == ALLOCATE_REPLACE)
		options->former = link;
	else if (may_add_to(cell, link, needs, refusal))
		options->base = link;
	else
		return false;

	if (request->capability.present)
		return !options->base ||
		       capability_allows_link(cell, &needs->capability, link, refusal);
	needs->capability = link->capability;
	return capability_allows_needs(needs, refusal);
}

bool admit_request(const struct cell *cell, const struct request *request, struct needs *needs,
		   struct search_options *options, struct refusal *refusal)
{
	if (!field_ue(request->ue, refusal) ||
	    !field_enum("mode", request->mode, ALLOCATE_REPLACE, refusal) ||
	    !needs_from_request(cell, request, needs, refusal))
		return false;

	const struct link *link = cell_find_link(cell, request->ue);

	*options = (struct search_options){.resident = link};
	if (link)
		return admit_change(cell, request, link, needs, options, refusal);
	return cell->link_count < RADIO_MAX_CELL_LINKS || refuse_more_links(cell, refusal);
}
