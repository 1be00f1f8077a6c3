/* Decisions. They change nothing, allocate nothing, and depend on their arguments alone. To apply
 * one, copy the link out of the grant and give it to cell_put_link. */
#ifndef RADIO_DECIDE_H
#define RADIO_DECIDE_H

#include "radio/cell.h"
#include "radio/request.h"

/* True: `grant` has the UE's whole link as it would be. False: `refusal` says why not.
 *
 * What is wrong with the request itself comes first, then LINK_EXISTS, LIMIT, ONE_CARRIER and
 * UE_CAPABILITY of the link as a whole, then the first demand that cannot be placed. That demand
 * gets the rule it breaks if it names its codes and one slot, LOCKED if every slot that it could
 * use is locked, and otherwise NO_CAPACITY.
 *
 * A replace is judged as if the old link were gone. It stays on the old carrier, slots and codes
 * where it can, even before the caller's order, and in a locked slot may have what it held. */
bool decide_allocate(const struct cell *cell, const struct request *request, struct grant *grant,
		     struct refusal *refusal);

/* True: `grant` has what would remain, which may be no channel at all (then remove the link), and
 * `released` how many channels would go, which may be 0. */
bool decide_release(const struct cell *cell, const struct release *release, struct grant *grant,
		    uint32_t *released, struct refusal *refusal);

#endif
