/* From the reasons that a search noted to the refusal that the client gets. */
#ifndef RADIO_RULES_EXPLAIN_H
#define RADIO_RULES_EXPLAIN_H

#include "radio/rules/reason.h"

/* The carrier on which the most demands could be placed. The demand that failed there is the one
 * that a refusal is about. */
const struct carrier_reasons *furthest_carrier(const struct cell_reasons *reasons);

/* What stands between that demand and a grant. It is not known if the search was cut short. */
enum shortage find_shortage(const struct valid_request *request,
			    const struct cell_reasons *reasons);

/* Each of these fills in the refusal and returns false. The second gives one slot's reason, and
 * does not say which slot it is. */
bool explain_refusal(const struct cell *cell, const struct valid_request *request,
		     const struct cell_reasons *reasons, struct refusal *refusal);
bool explain_reason(const struct reason_subject *subject, const struct reason *reason,
		    struct refusal *refusal);

/* Puts "cell 7 slot 0: " before the message, with the carrier if the cell has several. */
bool explain_where(const struct cell *cell, unsigned carrier, unsigned slot,
		   struct refusal *refusal);

#endif
