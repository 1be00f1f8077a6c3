/* Records the steps of the random test as a scenario, in the notation of tests/scenario/, so that
 * a failure can be played again with tddrmctl.
 *
 * Each function below writes one step, before it is carried out. The next step replaces it unless
 * transcript_keep is called in between. So the scenario has the steps that changed the cell,
 * followed by the one under way. */
#ifndef TESTS_UNIT_RADIO_TRANSCRIPT_H
#define TESTS_UNIT_RADIO_TRANSCRIPT_H

#include "radio/cell.h"
#include "radio/layer1.h"
#include "radio/request.h"

#include <stdio.h>

void transcript_cell(const struct cell *cell);
void transcript_allocate(const struct request *request);
void transcript_repack(const struct request *request, uint32_t max_moves);
void transcript_capacity(const struct request *request);
void transcript_release(const struct release *release);
void transcript_lock(enum lock_scope scope, unsigned carrier, unsigned slot, bool locked);
void transcript_layer1(const struct layer1_query *query);

/* This step expects a daemon to have reached the same links as the cell. */
void transcript_links(const struct cell *cell);

void transcript_keep(void);
void transcript_print(FILE *to);
void transcript_clear(void);

#endif
