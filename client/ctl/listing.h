/* Lists that the daemon gives a page at a time. A request has page_size and page_token; its
 * response has the items as field 1, and next_page_token. */
#ifndef CTL_LISTING_H
#define CTL_LISTING_H

#include "client/ctl/args.h"
#include "client/ctl/table.h"

extern const struct flag listing_flags[];

struct listing {
	void *request; /* With its filters set. */
	const char *headings;
	void (*add_row)(struct table *table, const void *item);
	const char *if_empty; /* NULL: say nothing. */
};

/* Prints all the pages, or as --limit and --page-token say, as one table or one response. */
void listing_print(const struct args *args, const struct listing *listing);

/* Copies of all the items, which belong to client/ctl/memory.h. */
void *listing_gather(void *request, size_t *count);

/* The same, for items that will be written out or sent back. If a later daemon has put fields in
 * them that this program does not know, it warns that those are left out. */
void *listing_collect(void *request, size_t *count);

#endif
