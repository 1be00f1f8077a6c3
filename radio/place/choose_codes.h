/* Choosing codes and a midamble in a slot that has room, and what the choice costs later demands.
 * Private to the radio. */
#ifndef RADIO_PLACE_CHOOSE_CODES_H
#define RADIO_PLACE_CHOOSE_CODES_H

#include "radio/place/cost.h"

/* The daemon always packs. The simulator compares that with the others. */
enum policy_kind {
	POLICY_PACK,
	POLICY_FIRST_FIT,
	POLICY_RANDOM,
};

struct policy {
	enum policy_kind kind;
	uint64_t random; /* The generator's state, for POLICY_RANDOM. */
};

struct pick {
	code_set codes;
	uint8_t scheme;
	uint8_t midamble;
	uint8_t exclusive;
};

/* It fails only if no choice is legal. The cost is below 2 to the COST_BITS. */
bool pick_best(const struct room *room, const struct ask *ask, struct policy *policy,
	       struct pick *pick, unsigned *cost, struct verdict *verdict);

/* Every choice of a room's open codes, legal or not, for a search that must try them all. */
struct choices {
	uint8_t nodes[TREE_NODES];
	uint64_t next; /* Bit n: nodes[n]. */
	uint64_t end;
};

void choices_start(struct choices *choices, const struct room *room, const struct need *need);
bool choices_next(struct choices *choices, code_set *unnamed);
bool choice_is_legal(const struct room *room, const struct ask *ask, code_set unnamed);

#endif
