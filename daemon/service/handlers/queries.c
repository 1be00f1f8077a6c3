/* The RPCs that answer one question and change nothing. */
#include "daemon/service/handlers/encode.h"
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/handlers/links.h"
#include "radio/capacity.h"
#include "radio/decide.h"

enum outcome handle_get_cell(const struct call *call, void *message)
{
	const Tddrm__V1__GetCellRequest *request = message;
	struct service *service = call->service;
	const struct held_cell *cell = call_find_cell(service, request->cell);

	if (!cell)
		return REFUSED;

	Tddrm__V1__GetCellResponse *response =
		message_cell_state(&service->scratch.arena, cell->radio);
	if (response)
		response->revision = service->state.revision;
	return call_answer(service, response);
}

enum outcome handle_get_midamble(const struct call *call, void *message)
{
	const Tddrm__V1__GetMidambleRequest *request = message;
	struct scratch *scratch = &call->service->scratch;
	struct midamble_chips chips;

	if (!lookup_midamble_chips(CHIP_RATE_1_28, request->cell_parameter, request->max_midambles,
				   request->midamble, &chips, &scratch->refusal))
		return REFUSED;
	return call_answer(call->service, message_midamble_chips(&scratch->arena, &chips));
}

enum outcome handle_get_capacity(const struct call *call, void *message)
{
	const Tddrm__V1__GetCapacityRequest *request = message;
	struct scratch *scratch = &call->service->scratch;
	const struct held_cell *cell = call_find_cell(call->service, request->cell);
	Tddrm__V1__GetCapacityResponse response = TDDRM__V1__GET_CAPACITY_RESPONSE__INIT;

	if (!cell)
		return REFUSED;
	convert_capacity(request, &scratch->request);

	enum radio_result result =
		capacity_count(cell->radio, &scratch->request, &response.links, &scratch->refusal);
	if (result != RADIO_OK)
		return call_radio_outcome(result);
	response.limit = message_refusal(&scratch->arena, &scratch->refusal);
	return response.limit ? call_answer(call->service, &response) : FAILED;
}

enum outcome handle_get_layer1_view(const struct call *call, void *message)
{
	const Tddrm__V1__GetLayer1ViewRequest *request = message;
	struct scratch *scratch = &call->service->scratch;
	const struct held_cell *cell = call_find_cell(call->service, request->cell);
	struct layer1_query query = convert_layer1_query(request);
	struct layer1_view view;

	if (!cell || !layer1_view(cell->radio, &query, &view, &scratch->refusal))
		return REFUSED;
	return call_answer(call->service,
			   message_layer1_view(&scratch->arena, cell->radio, query.carrier, &view));
}

/* Encodes the link that scratch.request would be granted after the moves, so that no batch is
 * proposed whose last operation would be refused for its encodings. */
static enum outcome try_encodings(struct service *service, const struct cell *cell,
				  const struct repack *repack,
				  const struct signalling_request *wanted)
{
	struct scratch *scratch = &service->scratch;
	struct cell *copy = cell_clone(cell);
	Tddrm__V1__LinkSignalling *signalling;
	enum outcome outcome = copy ? PASSED : FAILED;

	for (size_t i = 0; outcome == PASSED && i < repack->move_count; i++)
		if (!cell_put_link(copy, &repack->moves[i].after.link))
			outcome = FAILED;
	if (outcome == PASSED &&
	    !decide_allocate(copy, &scratch->request, &scratch->grant, &scratch->refusal))
		outcome = REFUSED;
	if (outcome == PASSED)
		outcome = encode_link(service, copy, &scratch->grant.link, wanted, &signalling);
	cell_free(copy);
	return outcome;
}

enum outcome handle_propose_repack(const struct call *call, void *message)
{
	const Tddrm__V1__ProposeRepackRequest *request = message;
	Tddrm__V1__AllocateRequest *allocate = request->allocate;
	struct service *service = call->service;
	struct scratch *scratch = &service->scratch;

	if (!allocate)
		return call_refuse(service, RULE_INVALID_FIELD,
				   "allocate: give the request to make room for");

	struct signalling_request wanted;
	enum outcome outcome = PASSED;
	if (allocate->signalling)
		outcome = encode_read_request(service, allocate->signalling, &wanted);
	if (outcome != PASSED)
		return outcome;

	const struct held_cell *cell = call_find_cell(service, allocate->cell);
	if (!cell)
		return REFUSED;

	struct repack *repack = arena_alloc(&scratch->arena, sizeof(*repack));
	if (!repack)
		return FAILED;
	convert_allocate(allocate, &scratch->request);

	enum radio_result result =
		repack_propose(cell->radio, &scratch->request, request->max_moves, repack,
			       &scratch->radio_refusal);
	if (result == RADIO_NO_MEMORY)
		return FAILED;
	if (!links_check_allocate(service, allocate, held_link_find(cell, allocate->ue),
				  result == RADIO_OK ? NULL : &scratch->radio_refusal))
		return REFUSED;
	if (allocate->signalling)
		outcome = try_encodings(service, cell->radio, repack, &wanted);
	if (outcome != PASSED)
		return outcome;

	struct link_metadata metadata[REPACK_MAX_MOVES];
	for (size_t i = 0; i < repack->move_count; i++)
		metadata[i] = held_link_metadata(held_link_of(repack->moves[i].before));

	/* Otherwise the proposed batch would move UEs, and then grant nothing. */
	allocate->dry_run = false;
	pack_repack(&scratch->reply, &scratch->arena, cell->radio, repack, metadata, allocate);
	return ANSWERED;
}

static uint64_t sum(const uint64_t *counts, size_t count)
{
	uint64_t total = 0;

	while (count)
		total += counts[--count];
	return total;
}

/* It shows what is on disk, and so can be answered at once, even while a commit is stalled. */
enum outcome handle_get_status(const struct call *call, void *request)
{
	Tddrm__V1__GetStatusResponse status = TDDRM__V1__GET_STATUS_RESPONSE__INIT;
	Tddrm__V1__Usage usage = TDDRM__V1__USAGE__INIT;
	struct service *service = call->service;
	struct service_stats stats;
	struct journal_status group;

	(void)request;
	service_get_stats(service, &stats);
	journal_get_status(service->storage.journal, &group);
	usage.links = stats.links;
	usage.downlink_used = stats.downlink.used;
	usage.downlink_total = stats.downlink.total;
	usage.uplink_used = stats.uplink.used;
	usage.uplink_total = stats.uplink.total;

	status.version = (char *)PACKAGE_VERSION;
	status.uptime_ms = monotonic_ms() - service->started_ms;
	status.revision = stats.revision;
	status.database_id = stats.active ? service->database.id : group.database_id;
	status.storage_error = stats.active ? service->storage.error : group.trouble;
	status.commit_overdue = service->storage.overdue;
	status.cells = stats.cells;
	status.locked_cells = stats.locked_cells;
	status.usage = &usage;
	status.leases = stats.leases;
	status.watchers = stats.watchers;
	status.grants = stats.grants;
	status.releases = sum(stats.releases, SERVICE_CAUSES);
	status.refusals = sum(stats.refusals, SERVICE_RULES);
	status.request_window_ms = REQUEST_WINDOW_MS;
	status.role = !*group.daemon ? TDDRM__V1__ROLE__ROLE_ALONE
		      : stats.active ? TDDRM__V1__ROLE__ROLE_ACTIVE
				     : TDDRM__V1__ROLE__ROLE_STANDBY;
	status.daemon = group.daemon;
	status.active_daemon = stats.active ? group.daemon : group.active_daemon;
	status.lag_entries = stats.lag_entries;
	status.lag_ms = stats.lag_ms;
	service->scratch.reply_is_final = true;
	return call_answer(service, &status);
}
