/* Random cells and requests. Every field is in range, but what they ask for need not be legal. */
#ifndef TESTS_UNIT_RADIO_GENERATE_H
#define TESTS_UNIT_RADIO_GENERATE_H

#include "radio/cell.h"
#include "radio/request.h"

/* Compilers evaluate a call's arguments in different orders. So that a seed means the same to all
 * of them, draw at most one random number in the arguments of one call or in one initialiser. */
void random_seed(uint64_t seed);
unsigned random_below(unsigned limit);
bool random_chance(unsigned percent);

/* It also chooses the mix of traffic that generate_request then follows. The configuration's
 * patterns last until the next call. */
void generate_cell(struct cell_config *config);

/* Changes or adds one setting in the configuration that generate_cell made last. */
void generate_cell_change(struct cell_config *config);

/* The request's UE and mode are left at 0. */
void generate_request(struct request *request, const struct cell *cell);

#endif
