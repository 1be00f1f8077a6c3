/* A cell as a grid of slots and codes, in 80 columns. */
#ifndef CTL_GRID_H
#define CTL_GRID_H

#include "tddrm.pb-c.h"

#include <stdbool.h>
#include <stdio.h>

struct grid_view {
	bool one_frame;
	uint32_t frame;
};

/* Draws the slots that `state` has, whose cell must be present. */
void grid_print(FILE *to, const Tddrm__V1__GetCellResponse *state, const struct grid_view *view);

#endif
