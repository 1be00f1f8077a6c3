/* Putting the reasons for a refusal into words. Private to the radio. */
#ifndef RADIO_RULES_EXPLAIN_H
#define RADIO_RULES_EXPLAIN_H

#include "radio/place/place.h"

/* The carrier that got furthest, whose need is the one to report. */
const struct carrier_failure *failure_furthest(const struct failure *failure);

/* What stands between that need and a grant; not known if the search was cut short. */
enum shortage failure_shortage(const struct needs *needs, const struct failure *failure);

/* Each fills in the refusal and returns false. */
bool explain_failure(const struct cell *cell, const struct needs *needs,
		     const struct failure *failure, struct refusal *refusal);

/* For a verdict of fit_holding. The message does not say where. */
bool explain_holding(const struct verdict *verdict, struct refusal *refusal);

/* Puts "cell 7 slot 0: " before the message, with the carrier if the cell has several. */
bool explain_where(const struct cell *cell, unsigned carrier, unsigned slot,
		   struct refusal *refusal);

#endif
