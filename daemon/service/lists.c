/* ListLinks, ListCells and ListLeases. A page token is the place to go on from, so it costs the
 * daemon nothing, and stays good across changes and restarts. */
#include "daemon/service/handlers.h"
#include "daemon/service/leases.h"
#include "daemon/service/pack.h"
#include "daemon/service/selection.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
	RESPONSE_ITEMS = 1,
	RESPONSE_TOKEN = 2,
	SUMMARY_USAGE = 3,
	PAGE_SCAN = 8192, /* Cells and links that one page may look at. */
	TOKEN_SIZE = 64,
};

struct page {
	char kind; /* Keeps one list's tokens from another. */
	size_t room;
	struct selection selection; /* Leases use `cell` for their place. */
};

static void format_token(const struct page *page, char token[TOKEN_SIZE])
{
	int length = snprintf(token, TOKEN_SIZE, "%c%" PRIx64 ".%" PRIx64 ".", page->kind,
			      page->selection.cell, page->selection.ue);

	snprintf(token + length, TOKEN_SIZE - (size_t)length, "%08lx",
		 crc32(0, (const uint8_t *)token, (unsigned)length));
}

static enum outcome open_page(struct service *service, struct page *page, uint32_t size,
			      const char *token)
{
	char genuine[TOKEN_SIZE];
	char *rest;

	page->room = !size ? LIMIT_PAGE_DEFAULT : size < LIMIT_PAGE_ITEMS ? size : LIMIT_PAGE_ITEMS;
	if (!*token)
		return ANSWERED;

	page->selection.cell = strtoull(token + 1, &rest, 16);
	page->selection.ue = *rest ? strtoull(rest + 1, NULL, 16) : 0;
	format_token(page, genuine);
	if (strcmp(token, genuine) == 0)
		return ANSWERED;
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

static enum outcome close_page(const struct page *page, struct buffer *reply)
{
	char token[TOKEN_SIZE];

	if (!page->selection.done) {
		format_token(page, token);
		pack_bytes(reply, RESPONSE_TOKEN, token, strlen(token));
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

	enum outcome outcome = open_page(service, &page, request->page_size, request->page_token);
	if (outcome == ANSWERED)
		outcome = selection_read(service, &service->scratch.arena, &page.selection,
					 LINK_LISTS(request));
	if (outcome != ANSWERED)
		return outcome;

	while ((link = selection_next_link(&page.selection, &service->state, &cell, &budget))) {
		if (!take_room(&page, reply)) {
			page.selection.ue = link->link.ue;
			break;
		}
		pack_link(reply, RESPONSE_ITEMS, cell->radio, link);
	}
	return close_page(&page, reply);
}

static bool is_listed(const Tddrm__V1__ListCellsRequest *request, const struct cell *cell)
{
	return (!request->chip_rate || (int)request->chip_rate == (int)cell_chip_rate(cell)) &&
	       (!request->locked_only || cell_has_locks(cell));
}

static void pack_summary(struct scratch *scratch, const struct held_cell *cell)
{
	size_t begun = pack_begin(&scratch->reply, RESPONSE_ITEMS);

	pack_cell(&scratch->reply, &scratch->arena, cell);
	pack_message(&scratch->reply, SUMMARY_USAGE, message_usage(&scratch->arena, cell->radio));
	pack_end(&scratch->reply, begun);
}

enum outcome handle_list_cells(const struct call *call, void *message)
{
	const Tddrm__V1__ListCellsRequest *request = message;
	struct service *service = call->service;
	struct scratch *scratch = &service->scratch;
	struct page page = {.kind = 'c'};
	struct held_cell *cell;

	enum outcome outcome = open_page(service, &page, request->page_size, request->page_token);
	if (outcome == ANSWERED)
		outcome = FILTER_READ(service, &scratch->arena, &page.selection.cells, request,
				      cells);
	if (outcome != ANSWERED)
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
	return close_page(&page, &scratch->reply);
}

enum outcome handle_list_leases(const struct call *call, void *message)
{
	const Tddrm__V1__ListLeasesRequest *request = message;
	struct service *service = call->service;
	struct page page = {.kind = 's'};
	const struct lease *lease;

	if (open_page(service, &page, request->page_size, request->page_token) != ANSWERED)
		return REFUSED;

	service_now(service);
	while ((lease = index_from(&service->state.leases, page.selection.cell)) &&
	       take_room(&page, &service->scratch.reply)) {
		leases_pack(service, RESPONSE_ITEMS, lease);
		page.selection.cell = lease->id + 1;
	}
	page.selection.done = !lease;
	return close_page(&page, &service->scratch.reply);
}
