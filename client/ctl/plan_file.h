/* Reading a plan, with the radio's rules applied. Faults end the program, each with file and line.
 */
#ifndef CTL_PLAN_FILE_H
#define CTL_PLAN_FILE_H

#include "client/ctl/args.h"
#include "ctl.pb-c.h"
#include "proto/format/plan.h"
#include "radio/cell.h"

/* Every cell of the plan is valid. It lasts until the program ends, which reads only one. */
const struct plan *plan_file_read(const char *path);

/* The same for the command's operand, with its --encoding. It also prints the warnings, which with
 * --strict end the program. */
const struct plan *plan_file_check(const struct args *args);

/* The same for the command's --template. Its cells need not be valid until a table completes them.
 */
const struct plan *plan_file_read_template(const struct args *args);

/* The radio's cell for request->cells[index], for cell_free. */
struct cell *plan_file_cell(const struct plan *plan, size_t index);

/* The command's --encoding, which iconv has; or NULL. */
const char *plan_file_encoding(const struct args *args);

/* If the report has faults, this prints it and ends the program. */
void plan_file_fail_on_faults(const struct report *report);

/* The warnings that plan_file_check printed, for a result in JSON. */
Tddrm__Ctl__V1__Diagnostic **plan_file_warnings(size_t *count);

#endif
