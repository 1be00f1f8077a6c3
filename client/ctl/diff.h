/* The difference between two configurations of a cell. */
#ifndef CTL_DIFF_H
#define CTL_DIFF_H

#include "tddrm.pb-c.h"

/* Prints the plan's lines that are removed and added, under the lines that they are nested in. */
void diff_print(const Tddrm__V1__Cell *before, const Tddrm__V1__Cell *after);

#endif
