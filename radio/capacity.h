/* How many more UEs a cell can take. */
#ifndef RADIO_CAPACITY_H
#define RADIO_CAPACITY_H

#include "radio/cell.h"
#include "radio/request.h"

/* Counts the new UEs that would each be granted the request, one after another; its ue and mode are
 * not read. Placement leaves room for more of the same, so with the exceptions in docs/placement.md
 * no arrangement would hold more. On RADIO_OK, `refusal` is what the next would be told. If the
 * count stopped at its limit of work, that is RULE_LIMIT with search_bounded, and `links` is a
 * lower bound. RADIO_REFUSED: the request is invalid. */
enum radio_result capacity_count(const struct cell *cell, const struct request *request,
				 uint32_t *links, struct refusal *refusal);

#endif
