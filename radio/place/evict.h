/* Finding the links that would have to leave a slot for a demand to fit there. */
#ifndef RADIO_PLACE_EVICT_H
#define RADIO_PLACE_EVICT_H

#include "radio/place/place.h"
#include "radio/repack.h"

enum {
	MAX_EVICTIONS = 63,
};

/* A set of links whose leaving makes room, and of which none can stay. The smallest comes first. */
struct eviction {
	unsigned count;
	unsigned units; /* That they have in the slot. */
	const struct link *links[REPACK_MAX_MOVES];
};

/* Those with the fewest links come first, and among those the smallest. */
struct evictions {
	unsigned count;
	struct eviction
		list[MAX_EVICTIONS + 1]; /* The last is only for one that is being dropped. */
};

struct eviction_search {
	const struct cell *cell; /* Its list has the links that may leave. */
	struct cell *scratch;	 /* Its slots are as things would stand. They are put back after. */
	const struct valid_request *request;
	struct place_options *options;
	const struct link *const *excluded; /* Links of the list that may not be evicted. */
	unsigned excluded_count;
	unsigned max_links;
	bool only_smaller; /* A link may leave only if it takes less than the request would. */
	bool each_alone; /* Every link is also tried by itself, which finds many that are alike. */
	uint64_t work_limit;
};

/* Finds evictions for the demand that failed on each carrier, in the slots where it did not fit. */
void find_evictions(const struct eviction_search *search, const struct cell_reasons *reasons,
		    struct evictions *evictions);

/* As cell_vacate and cell_occupy, but counting the work. The link was in the cell before, so
 * putting it back cannot fail. */
void take_out_link(struct cell *cell, const struct link *link, struct place_options *options);
void put_back_link(struct cell *cell, const struct link *link, struct place_options *options);

#endif
