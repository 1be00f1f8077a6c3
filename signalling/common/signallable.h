/* What neither protocol can express. Each function refuses with RULE_NOT_SIGNALLABLE. */
#ifndef SIGNALLING_COMMON_SIGNALLABLE_H
#define SIGNALLING_COMMON_SIGNALLABLE_H

#include "signalling/signalling.h"

bool cell_is_signallable(const struct cell *cell, struct refusal *refusal);
bool cctrch_is_signallable(const struct cell *cell, const struct link *link,
			   const struct cctrch *cctrch, struct refusal *refusal);

#endif
