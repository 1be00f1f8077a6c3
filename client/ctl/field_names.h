/* The daemon's refusals name the fields of a request, as in "demands[0].slots[1]: ...". Somebody at
 * a shell wrote flags instead, and should be told about those. */
#ifndef CTL_FIELD_NAMES_H
#define CTL_FIELD_NAMES_H

#include "client/ctl/args.h"

/* The message, with the flag or operand in place of each field that one of them sets. A field that
 * came from a file keeps its path. The result belongs to client/ctl/memory.h. */
const char *field_names_reword(const struct args *args, const char *message);

#endif
