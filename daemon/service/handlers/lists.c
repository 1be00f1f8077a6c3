/* ListLinks, ListCells and ListLeases, a page at a time.
 *
 * A page token holds the position to go on from, as text under a checksum. So the daemon keeps
 * nothing between pages, and a token stays good across changes and restarts. */
#include "daemon/service/handlers/filters.h"
#include "daemon/service/handlers/handlers.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
	PAGE_SCAN = 8192, /* Cells and links that one page may look at. */
	TOKEN_SIZE = 64,
};

struct page {
	char kind;   /* A letter for the list, so that another list refuses its tokens. */
	size_t room; /* How many more items it may have. */
	struct selection selection; /* A list of leases keeps its next id in `cell`. */
};

static void format_token(const struct page *page, char token[TOKEN_SIZE])
{
	int length = snprintf(token, TOKEN_SIZE, "%c%" PRIx64 ".%" PRIx64 ".", page->kind,
			      page->selection.cell, page->selection.ue);

	assert(length > 0 && length + sizeof("01234567") <= TOKEN_SIZE);
	snprintf(token + length, TOKEN_SIZE - (size_t)length, "%08lx",
		 crc32(0, (const uint8_t *)token, (unsigned)length));
}

/* A token is genuine if formatting the position that it holds gives the same text. */
static enum outcome open_page(struct service *service, struct page *page, uint32_t size,
			      const char *token)
{
	char genuine[TOKEN_SIZE];
	char *rest;

	page->room = size ? size : LIMIT_PAGE_DEFAULT;
	if (page->room > LIMIT_PAGE_ITEMS)
		page->room = LIMIT_PAGE_ITEMS;
	if (!*token)
		return PASSED;

	page->selection.cell = strtoull(token + 1, &rest, 16);
	page->selection.ue = *rest ? strtoull(rest + 1, NULL, 16) : 0;
	format_token(page, genuine);
	if (strcmp(token, genuine) == 0)
		return PASSED;
	return call_refuse(service, RULE_INVALID_FIELD,
			   "page_token: it is not a next_page_token of this list");
}

/* Counts one more item, if it fits. */
static bool take_room(struct page *page, const struct buffer *reply)
{
	if (!page->room || reply->size >= LIMIT_PAGE_BYTES)
		return false;
	page->room--;
	return true;
}

static enum outcome close_page(const struct page *page, struct buffer *reply, unsigned token_field)
{
	char token[TOKEN_SIZE];

	if (!page->selection.done) {
		format_token(page, token);
		pack_bytes(reply, token_field, token, strlen(token));
	}
	return ANSWERED;
}

enum outcome handle_list_links(const struct call *call, void *message)
{
	const Tddrm__V1__ListLinksRequest *request = message;
	struct service *service = call->service;
	struct buffer *reply = &service->scratch.reply;
	struct page page = {.kind = 'l'};
	size_t budget = PAGE_SCAN;
	struct held_cell *cell;
	struct held_link *link;
	struct request_lists *lists = LINK_LISTS(request);

	lists->n_carriers = request->n_carriers;
	lists->carriers = request->carriers;
	lists->n_uarfcns = request->n_uarfcns;
	lists->uarfcns = request->uarfcns;
	lists->n_slots = request->n_slots;
	lists->slots = request->slots;

	enum outcome outcome = open_page(service, &page, request->page_size, request->page_token);
	if (outcome == PASSED)
		outcome = filters_read(service, &service->scratch.arena, lists, &page.selection);
	if (outcome != PASSED)
		return outcome;

	while ((link = selection_next_link(&page.selection, &service->state, &cell, &budget))) {
		if (!take_room(&page, reply)) {
			page.selection.ue = link->link.ue; /* The next page begins with it. */
			break;
		}

		struct link_metadata metadata = held_link_metadata(link);
		if (request->return_ends)
			metadata.ends_at_ms = link->end.at;
		pack_link(reply, FIELD(ListLinksResponse, links), cell->radio, &link->link,
			  &metadata);
	}
	return close_page(&page, reply, FIELD(ListLinksResponse, next_page_token));
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Refuses a name that no cell could have, and sorts the names for has_listed_name. */
static enum outcome read_names(struct service *service, Tddrm__V1__ListCellsRequest *request)
{
	if (filters_check_length(service, "names", request->n_names) != PASSED)
		return REFUSED;
	for (size_t i = 0; i < request->n_names; i++) {
		struct refusal fault;

		if (!convert_check_name(request->names[i], &fault))
			return call_refuse(service, fault.rule, "names[%zu]%s", i,
					   fault.message + strlen(fault.field));
	}
	if (request->n_names > 0)
		qsort(request->names, request->n_names, sizeof(*request->names), compare_names);
	return PASSED;
}

static bool has_listed_name(const Tddrm__V1__ListCellsRequest *request, const struct cell *cell)
{
	struct cell_config config;

	cell_get_config(cell, &config);
	return bsearch(&config.name, request->names, request->n_names, sizeof(*request->names),
		       compare_names) != NULL;
}

static bool is_listed(const Tddrm__V1__ListCellsRequest *request, const struct cell *cell)
{
	return (!request->chip_rate || (int)request->chip_rate == (int)cell_chip_rate(cell)) &&
	       (!request->locked_only || cell_has_locks(cell)) &&
	       (!request->n_names || has_listed_name(request, cell));
}

static void pack_summary(struct scratch *scratch, const struct held_cell *cell)
{
	size_t begun = pack_begin(&scratch->reply, FIELD(ListCellsResponse, cells));

	held_cell_pack(&scratch->reply, &scratch->arena, cell);
	pack_message(&scratch->reply, FIELD(CellSummary, usage),
		     message_usage(&scratch->arena, cell->radio));
	pack_end(&scratch->reply, begun);
}

enum outcome handle_list_cells(const struct call *call, void *message)
{
	Tddrm__V1__ListCellsRequest *request = message;
	struct service *service = call->service;
	struct scratch *scratch = &service->scratch;
	struct page page = {.kind = 'c'};
	struct held_cell *cell;

	enum outcome outcome = open_page(service, &page, request->page_size, request->page_token);
	if (outcome == PASSED)
		outcome =
			filters_read(service, &scratch->arena, CELL_LIST(request), &page.selection);
	if (outcome == PASSED)
		outcome = read_names(service, request);
	if (outcome != PASSED)
		return outcome;

	for (size_t budget = PAGE_SCAN;
	     (cell = selection_cell(&page.selection, &service->state)) && budget; budget--) {
		if (is_listed(request, cell->radio)) {
			if (!take_room(&page, &scratch->reply))
				break;
			pack_summary(scratch, cell);
		}
		selection_skip_cell(&page.selection);
	}
	return close_page(&page, &scratch->reply, FIELD(ListCellsResponse, next_page_token));
}

enum outcome handle_list_leases(const struct call *call, void *message)
{
	const Tddrm__V1__ListLeasesRequest *request = message;
	struct service *service = call->service;
	struct page page = {.kind = 's'};
	const struct lease *lease;

	if (open_page(service, &page, request->page_size, request->page_token) != PASSED)
		return REFUSED;

	uint64_t now = service_now(service);
	while ((lease = index_from(&service->state.leases, page.selection.cell)) &&
	       take_room(&page, &service->scratch.reply)) {
		lease_pack(&service->scratch.reply, FIELD(ListLeasesResponse, leases), lease,
			   lease->link_count, now);
		page.selection.cell = lease->id + 1;
	}
	page.selection.done = !lease;
	return close_page(&page, &service->scratch.reply,
			  FIELD(ListLeasesResponse, next_page_token));
}
