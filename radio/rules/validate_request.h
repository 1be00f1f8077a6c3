/* All that is decided about a request before its placement. Private to the radio. */
#ifndef RADIO_RULES_VALIDATE_REQUEST_H
#define RADIO_RULES_VALIDATE_REQUEST_H

#include "radio/place/place.h"

/* True: the needs and the options are ready for search_place. */
bool admit_request(const struct cell *cell, const struct request *request, struct needs *needs,
		   struct search_options *options, struct refusal *refusal);

/* For a cell that has as many links as it may. It returns false. */
bool refuse_more_links(const struct cell *cell, struct refusal *refusal);

#endif
