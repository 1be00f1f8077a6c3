/* Validation of a request: all that can be decided before any slot is looked at. */
#ifndef RADIO_RULES_VALIDATE_REQUEST_H
#define RADIO_RULES_VALIDATE_REQUEST_H

#include "radio/cell.h"
#include "radio/rules/valid_request.h"

/* Validates the request in itself, and then against the link that its UE has and the cell's limit
 * of links. If it returns true, `valid` is ready for place_request. */
bool validate_request(const struct cell *cell, const struct request *request,
		      struct valid_request *valid, struct refusal *refusal);

/* The first half of that, for a UE that is taken to have no link. The UE and the mode are not
 * validated. */
bool validate_request_alone(const struct cell *cell, const struct request *request,
			    struct valid_request *valid, struct refusal *refusal);

/* For a cell that has as many links as it may. It returns false. */
bool refuse_more_links(const struct cell *cell, struct refusal *refusal);

#endif
