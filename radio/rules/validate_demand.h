/* Validation of one demand: all that is wrong with it whatever the state of the cell. */
#ifndef RADIO_RULES_VALIDATE_DEMAND_H
#define RADIO_RULES_VALIDATE_DEMAND_H

#include "radio/bearer.h"
#include "radio/cell.h"
#include "radio/rules/valid_request.h"

/* Tests the range of each field, and which fields go together. It gives the bearer that the demand
 * names, or NULL. */
bool validate_demand_fields(const struct cell *cell, const struct demand *demand,
			    const struct bearer **bearer, struct refusal *refusal);

/* Applies the rules to a demand whose fields are valid, and adds it to the request: as two valid
 * demands if it names a bearer with both directions, and otherwise as one. */
bool validate_demand(const struct cell *cell, const struct demand *demand, unsigned position,
		     const struct bearer *bearer, struct valid_request *request,
		     struct refusal *refusal);

#endif
