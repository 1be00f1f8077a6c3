/* From a link back to a request that would grant it again, for repacking and for a handover.
 *
 * Each function writes a replace for the link's UE. A channel does not record its direction, so
 * `uplink_slots` has bit n set if slot n of the link's carrier is uplink. */
#ifndef RADIO_LINK_DEMANDS_H
#define RADIO_LINK_DEMANDS_H

#include "radio/request.h"

/* Whether one request has enough demands to name every code of the link. If so, it also has enough
 * for the equivalent request, and for the exact request of whatever that is granted. */
bool link_has_exact_request(const struct link *link);

/* Asks for exactly this link: its carrier, slots, codes, schemes and midambles. The link must have
 * an exact request. */
void link_exact_request(const struct link *link, uint32_t uplink_slots, struct request *request);

/* Asks for as many codes of each kind, in the same frames and burst types, but leaves the rest to
 * placement. False: that takes more demands than a request can have. */
bool link_equivalent_request(const struct link *link, uint32_t uplink_slots,
			     struct request *request);

#endif
