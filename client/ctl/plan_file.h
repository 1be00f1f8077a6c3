/* Reading a plan, with the radio's rules applied. A fault ends the program, with file and line. */
#ifndef CTL_PLAN_FILE_H
#define CTL_PLAN_FILE_H

#include "proto/format/plan.h"
#include "radio/cell.h"

/* Every cell of the plan is valid. It lasts until the program ends, which reads only one. */
const struct plan *plan_file_read(const char *path);

/* The radio's cell for request->cells[index], for cell_free. */
struct cell *plan_file_cell(const struct plan *plan, size_t index);

#endif
