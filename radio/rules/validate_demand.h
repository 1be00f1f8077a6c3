/* What a demand must be in any state of the cell. Private to the radio.
 *
 * A refusal begins with a field of the demand, to which the caller adds the path. */
#ifndef RADIO_RULES_VALIDATE_DEMAND_H
#define RADIO_RULES_VALIDATE_DEMAND_H

#include "radio/bearer.h"
#include "radio/rules/valid_request.h"

/* Checks the range of each field, and gives the bearer that the demand names, or NULL. */
bool demand_check_fields(const struct cell *cell, const struct demand *demand,
			 const struct bearer **bearer, struct refusal *refusal);

/* Checks a demand whose fields passed against the rules, and adds its one or two needs. */
bool demand_add_needs(const struct cell *cell, const struct demand *demand, unsigned position,
		      const struct bearer *bearer, struct needs *needs, struct refusal *refusal);

#endif
