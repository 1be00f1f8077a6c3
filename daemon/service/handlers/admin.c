/* The RPCs of AdminService other than plans: the locks, ForceRelease, Verify and Backup. */
#include "daemon/service/download.h"
#include "daemon/service/handlers/filters.h"
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/jobs.h"
#include "radio/check.h"
#include "util/log.h"
#include "util/sort.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
	STEP_LINKS = 256,
	MAX_VIOLATIONS = 1000,
	AUDITED_ITEMS = 8
};

static void describe_lock_change(struct buffer *text, const Tddrm__V1__SetLockRequest *change)
{
	const Tddrm__V1__Lock *lock = change->lock;

	buffer_printf(text, "%s cell %u", change->locked ? "locked" : "unlocked", change->cell);
	if (lock && (int)lock->scope >= LOCK_SCOPE_CARRIER)
		buffer_printf(text, " carrier %u", lock->carrier);
	if (lock && (int)lock->scope == LOCK_SCOPE_SLOT)
		buffer_printf(text, " slot %u", lock->slot);
}

/* Logs the changes that had an effect. Returns false if memory ran out. */
static bool audit_locks(struct service *service, Tddrm__V1__SetLockRequest *const *changes,
			const protobuf_c_boolean *changed, size_t count)
{
	struct buffer text = {0};
	size_t effective = 0;

	for (size_t i = 0; i < count; i++) {
		if (changed[i] && effective++ < AUDITED_ITEMS) {
			buffer_printf(&text, "%s", effective > 1 ? ", " : "");
			describe_lock_change(&text, changes[i]);
		}
	}
	if (effective > AUDITED_ITEMS)
		buffer_printf(&text, " and %zu more", effective - AUDITED_ITEMS);

	bool whole = !text.failed;
	if (whole && effective > 0)
		call_audit(service, "%s", (const char *)text.data);
	buffer_free(&text);
	return whole;
}

enum outcome handle_set_lock(const struct call *call, void *message)
{
	Tddrm__V1__SetLockRequest *request = message;
	Tddrm__V1__SetLockResponse response = TDDRM__V1__SET_LOCK_RESPONSE__INIT;
	struct service *service = call->service;
	struct held_cell *cell = call_find_cell(service, request->cell);
	struct locks locks;

	if (!cell || !convert_lock(cell->radio, request, &locks, &service->scratch.refusal))
		return REFUSED;

	response.changed = memcmp(&locks, cell_locks(cell->radio), sizeof(locks)) != 0;
	if ((response.changed && !stage_locks(service, cell, &locks)) ||
	    !audit_locks(service, &request, &response.changed, 1) ||
	    !message_locks(&service->scratch.arena, &locks, &response.locks, &response.n_locks))
		return FAILED;
	return call_answer(service, &response);
}

/* Makes all the changes to one cell, which are at these positions in the request. Each is decided
 * on the result of the one before, so they are tried on the cell itself. Its locks are then put
 * back and staged once, which gives it one record and one event. */
static enum outcome change_locks(struct service *service, const Tddrm__V1__SetLocksRequest *request,
				 const uint64_t *positions, size_t count,
				 protobuf_c_boolean *changed)
{
	struct refusal *refusal = &service->scratch.refusal;
	struct held_cell *cell =
		call_find_cell(service, request->changes[(uint32_t)positions[0]]->cell);

	if (!cell)
		return REFUSED;

	const struct locks before = *cell_locks(cell->radio);
	struct locks locks = before;
	for (size_t i = 0; i < count; i++) {
		uint32_t position = (uint32_t)positions[i];

		if (!convert_lock(cell->radio, request->changes[position], &locks, refusal)) {
			cell_set_locks(cell->radio, &before);
			refusal_within(refusal, "changes[%u]", position);
			refusal_prefix(refusal, "cell %u: ", cell->id);
			return REFUSED;
		}
		changed[position] = memcmp(&locks, cell_locks(cell->radio), sizeof(locks)) != 0;
		cell_set_locks(cell->radio, &locks);
	}
	cell_set_locks(cell->radio, &before);
	if (memcmp(&locks, &before, sizeof(locks)) != 0 && !stage_locks(service, cell, &locks))
		return FAILED;
	return PASSED;
}

enum outcome handle_set_locks(const struct call *call, void *message)
{
	const Tddrm__V1__SetLocksRequest *request = message;
	Tddrm__V1__SetLocksResponse response = TDDRM__V1__SET_LOCKS_RESPONSE__INIT;
	struct service *service = call->service;
	size_t count = request->n_changes;

	if (filters_check_length(service, "changes", count) != PASSED)
		return REFUSED;
	if (count == 0)
		return call_answer(service, &response);

	/* Each has a change's cell in its upper half and its position in the lower, so sorting
	 * brings a cell's changes together and keeps their order. */
	uint64_t *order = arena_array(&service->scratch.arena, count, sizeof(*order));
	response.changed = arena_array(&service->scratch.arena, count, sizeof(*response.changed));
	response.n_changed = count;
	if (!order || !response.changed)
		return FAILED;
	for (size_t i = 0; i < count; i++)
		order[i] = (uint64_t)request->changes[i]->cell << 32 | i;
	qsort(order, count, sizeof(*order), compare_u64);

	for (size_t first = 0, next = 0; first < count; first = next) {
		while (next < count && order[next] >> 32 == order[first] >> 32)
			next++;

		enum outcome outcome = change_locks(service, request, &order[first], next - first,
						    response.changed);
		if (outcome != PASSED)
			return outcome;
	}
	if (!audit_locks(service, request->changes, response.changed, count))
		return FAILED;
	return call_answer(service, &response);
}

/* The job of a ForceRelease or a Verify, which walks over the selected links or cells. It builds
 * its response in a buffer of its own, since the scratch is cleared before each step. */
struct walk {
	struct job job;
	struct selection selection;
	struct buffer response;
	bool dry_run;
	bool answered;
	uint64_t cells;
	uint64_t links;
	size_t violations;
};

static enum outcome answer_walk(struct walk *walk, struct service *service)
{
	buffer_append(&service->scratch.reply, walk->response.data, walk->response.size);
	walk->answered = !walk->response.failed;
	return walk->answered ? ANSWERED : FAILED;
}

static void describe_filter(struct buffer *text, const char *name, const struct filter *filter)
{
	for (size_t i = 0; i < filter->count && i < AUDITED_ITEMS; i++)
		buffer_printf(text, "%s%" PRIu64, i ? "," : name, filter->items[i]);
	if (filter->count > AUDITED_ITEMS)
		buffer_printf(text, " and %zu more", filter->count - AUDITED_ITEMS);
}

static void audit_release(struct service *service, const struct walk *walk)
{
	struct buffer text = {0};

	describe_filter(&text, " cell ", &walk->selection.cells);
	describe_filter(&text, " UE ", &walk->selection.ues);
	describe_filter(&text, " lease ", &walk->selection.leases);
	call_audit(service, "forced the release of %" PRIu64 " links:%s", walk->links,
		   text.failed ? "" : (const char *)text.data);
	buffer_free(&text);
}

static enum outcome release_step(struct job *job, struct service *service)
{
	struct walk *walk = (struct walk *)job;
	size_t budget = STEP_LINKS;
	struct held_cell *cell;
	struct held_link *link;

	while ((link = selection_next_link(&walk->selection, &service->state, &cell, &budget))) {
		if (walk->links++ < LIMIT_NAMED_LINKS)
			pack_link_ref(&walk->response, FIELD(ForceReleaseResponse, released_links),
				      cell->id, link->link.ue);
		if (!walk->dry_run && !stage_link(service, cell, link, NULL, CAUSE(FORCED)))
			return FAILED;
	}
	if (!walk->selection.done)
		return PENDING;

	if (!walk->dry_run)
		audit_release(service, walk);
	pack_number(&walk->response, FIELD(ForceReleaseResponse, released), walk->links);
	return answer_walk(walk, service);
}

static void clean_up_walk(struct job *job)
{
	struct walk *walk = (struct walk *)job;

	if (job->step == release_step && walk->links && !walk->dry_run && !walk->answered)
		log_warning("a forced release was cut short, after up to %" PRIu64 " links",
			    walk->links);
	buffer_free(&walk->response);
}

static enum outcome start_walk(const struct call *call, job_step *step,
			       const struct request_lists *lists, bool dry_run)
{
	struct walk *walk = job_new(call, sizeof(*walk), step);

	if (!walk)
		return FAILED;
	walk->job.clean_up = clean_up_walk;
	walk->dry_run = dry_run;

	enum outcome outcome =
		filters_read(call->service, &walk->job.arena, lists, &walk->selection);

	/* Unlike a listing, these refuse a cell that does not exist. */
	const struct filter *cells = &walk->selection.cells;
	for (size_t i = 0; outcome == PASSED && i < cells->count; i++) {
		if (!call_find_cell(call->service, (uint32_t)cells->items[i]))
			outcome = REFUSED;
	}
	if (outcome == PASSED)
		return PENDING;
	job_free(&walk->job);
	return outcome;
}

enum outcome handle_force_release(const struct call *call, void *message)
{
	const Tddrm__V1__ForceReleaseRequest *request = message;

	if (!request->n_cells && !request->n_ues && !request->n_leases)
		return call_refuse(call->service, RULE_INVALID_FIELD,
				   "cells, ues or leases: give at least one, to say which links");
	return start_walk(call, release_step, LINK_LISTS(request), request->dry_run);
}

static void report_violation(struct walk *walk, uint32_t cell, struct violation *found)
{
	Tddrm__V1__Violation violation = TDDRM__V1__VIOLATION__INIT;

	if (walk->violations++ >= MAX_VIOLATIONS)
		return;
	log_error("the checker found a fault: %s", found->message);
	violation.cell = cell;
	violation.rule = (Tddrm__V1__Rule)found->rule;
	violation.message = found->message;
	pack_message(&walk->response, FIELD(VerifyResponse, violations), &violation);
}

static enum outcome verify_step(struct job *job, struct service *service)
{
	struct walk *walk = (struct walk *)job;
	uint64_t stop = walk->cells + walk->links + STEP_LINKS;
	const struct held_cell *cell;

	while ((cell = selection_cell(&walk->selection, &service->state))) {
		struct violation violation;

		if (walk->cells + walk->links >= stop)
			return PENDING;

		enum radio_result result = check_cell(cell->radio, &violation);
		if (result == RADIO_NO_MEMORY)
			return FAILED;
		if (result == RADIO_REFUSED)
			report_violation(walk, cell->id, &violation);
		walk->cells++;
		walk->links += cell_link_count(cell->radio);
		selection_skip_cell(&walk->selection);
	}
	pack_number(&walk->response, FIELD(VerifyResponse, cells), walk->cells);
	pack_number(&walk->response, FIELD(VerifyResponse, links), walk->links);
	return answer_walk(walk, service);
}

enum outcome handle_verify(const struct call *call, void *message)
{
	const Tddrm__V1__VerifyRequest *request = message;

	return start_walk(call, verify_step, CELL_LIST(request), false);
}

enum outcome handle_backup(const struct call *call, void *request)
{
	(void)request;
	if (call->service->download)
		return call_refuse(call->service, RULE_LIMIT,
				   "another backup is in progress; try again when it has ended");
	return download_begin(call) ? PENDING : FAILED;
}
