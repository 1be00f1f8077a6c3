/* The notation of the radio's test scripts, which scripts/README describes. It judges nothing, so
 * that any wrong value reaches the radio. Each parser cuts up its text, and borrows from it. */
#ifndef TESTS_RADIO_WORDS_H
#define TESTS_RADIO_WORDS_H

#include "radio/config.h"
#include "radio/request.h"

/* The next word, or NULL. */
char *words_next(char **text);

/* The next word as a number; 0 if there is none. */
uint32_t words_number(char **text);

void words_cell(char *text, struct cell_config *config);
void words_request(char *text, struct request *request);
void words_release(char *text, struct release *release);

#endif
