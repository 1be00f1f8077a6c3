/* Watch. This only checks the request; daemon/service/watchers.c serves the stream. */
#include "daemon/service/handlers/filters.h"
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/watchers.h"

#include <inttypes.h>
#include <stdio.h>

static bool can_resume(const struct service *service, const Tddrm__V1__WatchRequest *request)
{
	return request->after_revision >= service->events.complete_after &&
	       request->after_revision <= service->storage.committed_revision &&
	       (!request->database_id || request->database_id == service->database.id);
}

enum outcome handle_watch(const struct call *call, void *message)
{
	const Tddrm__V1__WatchRequest *request = message;
	struct service *service = call->service;
	struct selection selection = {0};

	if (service->watchers.count == LIMIT_WATCHERS)
		return call_refuse(
			service, RULE_LIMIT,
			"the daemon serves %d watches, which is its limit; one watch can "
			"cover any number of cells",
			LIMIT_WATCHERS);

	struct watcher *watcher = watcher_new(call);
	if (!watcher)
		return FAILED;

	enum outcome outcome =
		filters_read(service, &watcher->arena, CELL_LIST(request), &selection);
	if (outcome != PASSED) {
		watcher_free(watcher);
		return outcome;
	}

	if (request->after_revision && !can_resume(service, request)) {
		char text[160];

		/* This breaks no rule, so the stream is ended with a status and no Refusal. */
		snprintf(text, sizeof(text),
			 "after_revision: the changes since %" PRIu64 " are not known here; start "
			 "again from a snapshot, with after_revision 0",
			 request->after_revision);
		rpc_call_fail(call->rpc, RPC_OUT_OF_RANGE, text, NULL);
		watcher_free(watcher);
		return PENDING;
	}
	watcher->cells = selection.cells;
	watcher_begin(watcher, request->after_revision);
	return PENDING;
}
