/* Validating parameters, and filling in their defaults. */
#ifndef SIGNALLING_COMMON_DEFAULTS_H
#define SIGNALLING_COMMON_DEFAULTS_H

#include "signalling/signalling.h"

/* Refuses a number of the table that is out of range, and sets the `value` of each absent one to
 * its default. `present` stays as it was, and a derived default is left to the caller. */
bool defaults_fill(void *parameters, const struct parameter_info *table, struct refusal *refusal);

/* The same for all of a CCTrCH's parameters, and for all of a link's. They validate the items of
 * the lists too, but cannot fill those in, since they are the caller's. */
bool defaults_fill_cctrch(struct cctrch_parameters *parameters, struct refusal *refusal);
bool defaults_fill_link(struct link_parameters *parameters, struct refusal *refusal);

/* If `id`, which is in `parameters`, is absent, it becomes the number of the UE or the cell that
 * `owner` names. A number that is out of the id's range is refused as not signallable. */
bool defaults_derive_id(void *parameters, const struct parameter_info *table, struct parameter *id,
			const char *owner, uint32_t number, struct refusal *refusal);

/* Refuses a list that has a number twice, or one that is not below `limit`. */
bool validate_distinct(const char *name, const uint32_t *numbers, size_t count, unsigned limit,
		       struct refusal *refusal);

static inline bool is_listed(const uint32_t *numbers, size_t count, uint32_t number)
{
	for (size_t i = 0; i < count; i++)
		if (numbers[i] == number)
			return true;
	return false;
}

#endif
