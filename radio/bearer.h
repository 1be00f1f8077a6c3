/* Named bearers, with the code counts of the 1.28 Mcps reference measurement channels. */
#ifndef RADIO_BEARER_H
#define RADIO_BEARER_H

#include "radio/request.h"

struct bearer_part {
	uint32_t slot_count; /* 0: the bearer has nothing in this direction. */
	size_t code_count;
	struct code_demand codes[2]; /* In each slot. */
};

struct bearer {
	const char *name; /* "amr12.2", "64k", "64/128k", "64/384k", "384k-ul". */
	const char *description;
	struct bearer_part uplink;
	struct bearer_part downlink;
};

/* In a fixed order; NULL past the last. */
const struct bearer *bearer_at(size_t position);

/* In either letter case; NULL if there is none. */
const struct bearer *bearer_find(const char *name);

#endif
