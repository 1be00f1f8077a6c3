/* Which links would have to leave a slot for a need to fit there. Private to the radio. */
#ifndef RADIO_PLACE_EVICT_H
#define RADIO_PLACE_EVICT_H

#include "radio/repack.h"
#include "radio/place/place.h"

enum {
	MAX_CLEARINGS = 64,
};

/* None of its links can stay. */
struct clearing {
	unsigned count;
	unsigned size; /* Their channels in the slot, in leaves. */
	const struct link *links[REPACK_MAX_MOVES];
};

/* Those with the fewest links first, and of those the smallest. */
struct clearings {
	unsigned count;
	struct clearing list[MAX_CLEARINGS];
};

struct clearing_search {
	const struct cell *listed; /* Whose list has the links that may leave. */
	struct cell *scratch;	   /* Whose slots are as things would stand. They are put back. */
	const struct needs *needs;
	struct search_options *options;
	const struct link *const *fixed; /* Links of the list that may not be taken. */
	unsigned fixed_count;
	unsigned most_links;
	uint64_t most_work;
};

/* Finds clearings for the need that failed on each carrier, in the slots where it did not fit. */
void clearings_find(const struct clearing_search *search, const struct failure *failure,
		    struct clearings *clearings);

/* As cell_vacate and cell_occupy, for a link that was in the cell, and counting the work. */
void clearing_lift(struct cell *cell, const struct link *link, uint64_t *work);
void clearing_restore(struct cell *cell, const struct link *link, uint64_t *work);

#endif
