/* Random cells and requests, in the notation of the scripts. Every field is in range, but what they
 * ask for need not be legal. */
#ifndef TESTS_RADIO_DICE_H
#define TESTS_RADIO_DICE_H

#include "radio/cell.h"

struct text {
	char words[4096];
};

void dice_seed(uint64_t seed);
unsigned dice_below(unsigned limit);
bool dice_chance(unsigned percent);

void dice_add(struct text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Also picks the kind of traffic that dice_request then makes. */
void dice_cell(struct text *text);

/* Adds one more setting to the text of that cell. */
void dice_change_cell(struct text *text);

void dice_request(struct text *text, const struct cell *cell);

#endif
