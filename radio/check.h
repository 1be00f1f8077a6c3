/* The checker tests every rule on a whole cell, from its configuration and its links' channels
 * alone. It shares the standard's tables with the allocator but none of its logic, so that one
 * mistake cannot hide in both. Two rules have no place in it. A lock binds only new grants, so no
 * state breaks LOCKED, and struct link has just one carrier, so none breaks ONE_CARRIER. */
#ifndef RADIO_CHECK_H
#define RADIO_CHECK_H

#include "radio/cell.h"

/* The lowest of the rules that are broken, where it was first found. */
struct violation {
	enum rule rule;	 /* RULE_NONE: no rule, but the cell's counts differ from a recount. */
	uint32_t ue;	 /* One that breaks it; 0: the cell. */
	uint64_t broken; /* Bit n: rule n. A field out of range hides whatever else is wrong. */
	char message[REFUSAL_MESSAGE_SIZE]; /* ASCII: "cell 7 slot 4: ...". */
};

/* Tests the rules, then what the cell keeps for speed against a recount. RADIO_REFUSED: `violation`
 * says what is wrong. Takes 130 KiB of stack. */
enum radio_result check_cell(const struct cell *cell, struct violation *violation);

/* The rules alone, on any configuration, and on any links in rising order of UE. */
enum radio_result check_rules(const struct cell_config *config, const struct link *const *links,
			      size_t link_count, struct violation *violation);

#endif
