/* The flags that say what a UE wants, which allocate, handover, capacity and repack share. */
#ifndef CTL_DEMAND_H
#define CTL_DEMAND_H

#include "client/ctl/args.h"
#include "tddrm.pb-c.h"

extern const struct flag demand_flags[];
extern const struct flag demand_option_flags[];
extern const struct flag demand_ue_flags[];
extern const struct flag demand_link_flags[];

/* For a command's `groups`. */
#define DEMAND_FLAG_GROUPS                                                                         \
	{"Demands (one or more)", demand_flags},                                                   \
		{"Options of the demand they follow, or of all if they come first",                \
		 demand_option_flags},                                                             \
	{                                                                                          \
		"What the UE can use", demand_ue_flags                                             \
	}

/* A request with all that the four lists of flags gave, for the cell in the first operand. It may
 * have no demand. It belongs to client/ctl/memory.h. */
Tddrm__V1__AllocateRequest *demand_read_request(const struct args *args);

/* The same for a command whose operands are CELL UE, which needs a demand, and may have --mode. */
Tddrm__V1__AllocateRequest *demand_read_allocate(const struct args *args);

/* The flag that began the demand at this position, counting from 0, or NULL. */
const struct arg *demand_find_flag(const struct args *args, size_t position);

/* Sets the request's demands to ask for the like of a link, in any slots, codes and offsets. */
void demand_copy_link(Tddrm__V1__AllocateRequest *request, const Tddrm__V1__Link *link);

#endif
