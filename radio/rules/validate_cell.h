/* Validation of a cell's configuration. */
#ifndef RADIO_RULES_VALIDATE_CELL_H
#define RADIO_RULES_VALIDATE_CELL_H

#include "radio/config.h"
#include "radio/refusal.h"

/* Tests every field, the frame structure, and each slot's settings. How the cell's own channels sit
 * together in their slots is found when they are placed. */
bool validate_cell(const struct cell_config *config, struct refusal *refusal);

#endif
