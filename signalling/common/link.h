/* A link as both protocols see it: CCTrCHs that have ids, times and parameters. */
#ifndef SIGNALLING_COMMON_LINK_H
#define SIGNALLING_COMMON_LINK_H

#include "signalling/signalling.h"

struct protocol {
	const char *name;
	unsigned max_cctrchs; /* In each direction. Their ids are below this too. */
};

struct signalled_link {
	const struct cell *cell;
	const struct link *link;
	struct link_parameters parameters;
	struct signalled_cctrchs *uplink;
	struct signalled_cctrchs *downlink;
};

/* Takes a struct whose fields are all set, the parameters as they were given. It fills in their
 * defaults and the two lists, and refuses what the protocol cannot say of the CCTrCHs. */
bool signalled_link_prepare(struct signalled_link *signalled, const struct protocol *protocol,
			    struct refusal *refusal);

static inline bool is_low_chip_rate(const struct cell *cell)
{
	return cell_chip_rate(cell) == CHIP_RATE_1_28;
}

#endif
