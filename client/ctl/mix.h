/* The kinds of call that a simulation offers: --mix, and the bearers that --define adds. */
#ifndef CTL_MIX_H
#define CTL_MIX_H

#include "client/ctl/args.h"
#include "radio/simulate.h"

extern const struct flag mix_flags[];

/* Sets the options' classes. The command also has demand_flags and demand_option_flags. */
void mix_read(const struct args *args, struct simulate_options *options);

#endif
