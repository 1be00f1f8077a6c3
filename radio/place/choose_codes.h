/* Choosing a demand's codes and midamble in a slot that has passed apply_rules. */
#ifndef RADIO_PLACE_CHOOSE_CODES_H
#define RADIO_PLACE_CHOOSE_CODES_H

#include "radio/place/place.h"

struct code_choice {
	code_set codes;
	uint8_t scheme;
	uint8_t midamble;  /* 0 unless the scheme is UE-specific. */
	uint8_t exclusive; /* As in the candidate. */
};

/* Gives the best choice and its cost. It fails, with the candidate's reason set, only if no choice
 * is legal. */
bool choose_codes(struct candidate *candidate, struct policy *policy, struct code_choice *choice,
		  unsigned *cost);

/* In the downlink, codes of one SF are all alike unless some are grouped with others. */
static inline bool codes_are_alike(const struct candidate *candidate, code_set codes)
{
	return codes == bit(lowest_bit(codes)) ||
	       (candidate->demand->direction == DIRECTION_DOWNLINK && !candidate->secondaries);
}

/* How many open codes the group of an open primary has at that SF. */
static inline unsigned open_group_size(const struct candidate *candidate, unsigned primary)
{
	return 1 + lowest_bit(~((candidate->secondaries & candidate->open) >> primary >> 1));
}

/* Every way to take as many of a candidate's open codes as the demand leaves unnamed, legal or not,
 * for a search that must try them all. */
struct code_combinations {
	uint8_t nodes[TREE_NODES]; /* The open codes. */
	uint64_t next;		   /* Bit n: nodes[n]. */
	uint64_t end;
};

void combinations_start(struct code_combinations *combinations, const struct candidate *candidate);

/* `codes` gets the demand's named codes too. False: there are no more. */
bool combinations_next(struct code_combinations *combinations, const struct candidate *candidate,
		       code_set *codes);
bool combination_is_legal(const struct candidate *candidate, code_set codes);

#endif
