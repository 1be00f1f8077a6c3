/* SetLock, ForceRelease and Verify. */
#include "daemon/service/handlers.h"
#include "daemon/service/jobs.h"
#include "daemon/service/pack.h"
#include "daemon/service/selection.h"
#include "radio/check.h"
#include "util/log.h"

#include <inttypes.h>
#include <string.h>

enum {
	STEP_LINKS = 256,
	MOST_VIOLATIONS = 1000,
	AUDITED_ITEMS = 8
};

static void audit_lock(struct service *service, const Tddrm__V1__SetLockRequest *request)
{
	const Tddrm__V1__Lock *lock = request->lock;
	const char *verb = request->locked ? "locked" : "unlocked";

	if (!lock || (int)lock->scope <= LOCK_SCOPE_CELL)
		call_audit(service, "%s cell %u", verb, request->cell);
	else if ((int)lock->scope == LOCK_SCOPE_CARRIER)
		call_audit(service, "%s cell %u carrier %u", verb, request->cell, lock->carrier);
	else
		call_audit(service, "%s cell %u carrier %u slot %u", verb, request->cell,
			   lock->carrier, lock->slot);
}

enum outcome handle_set_lock(const struct call *call, void *message)
{
	const Tddrm__V1__SetLockRequest *request = message;
	Tddrm__V1__SetLockResponse response = TDDRM__V1__SET_LOCK_RESPONSE__INIT;
	struct service *service = call->service;
	struct held_cell *cell = call_find_cell(service, request->cell);
	struct locks locks;

	if (!cell || !convert_lock(cell->radio, request, &locks, &service->scratch.refusal))
		return REFUSED;

	response.changed = memcmp(&locks, cell_locks(cell->radio), sizeof(locks)) != 0;
	if (response.changed) {
		if (!stage_locks(service, cell, &locks))
			return FAILED;
		audit_lock(service, request);
	}
	if (!message_locks(&service->scratch.arena, &locks, &response.locks, &response.n_locks))
		return FAILED;
	return call_answer(service, &response);
}

/* A walk over the state that builds its response as it goes. */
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
			pack_link_ref(&walk->response, 2, cell->id, link->link.ue);
		if (!walk->dry_run && !stage_link(service, cell, link, NULL, CAUSE(FORCED)))
			return FAILED;
	}
	if (!walk->selection.done)
		return PENDING;

	if (!walk->dry_run)
		audit_release(service, walk);
	pack_number(&walk->response, 1, walk->links);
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
			       const struct link_lists *lists, bool dry_run)
{
	struct walk *walk = job_new(call, sizeof(*walk), step);

	if (!walk)
		return FAILED;
	walk->job.clean_up = clean_up_walk;
	walk->dry_run = dry_run;

	enum outcome outcome =
		selection_read(call->service, &walk->job.arena, &walk->selection, lists);
	if (outcome == ANSWERED)
		outcome = filter_names_cells(call->service, &walk->selection.cells) ? PENDING
										    : REFUSED;
	if (outcome != PENDING)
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

	if (walk->violations++ >= MOST_VIOLATIONS)
		return;
	log_error("the checker found a fault: %s", found->message);
	violation.cell = cell;
	violation.rule = (Tddrm__V1__Rule)found->rule;
	violation.message = found->message;
	pack_message(&walk->response, 3, &violation);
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
	pack_number(&walk->response, 1, walk->cells);
	pack_number(&walk->response, 2, walk->links);
	return answer_walk(walk, service);
}

enum outcome handle_verify(const struct call *call, void *message)
{
	const Tddrm__V1__VerifyRequest *request = message;
	struct link_lists lists = {.n_cells = request->n_cells, .cells = request->cells};

	return start_walk(call, verify_step, &lists, false);
}
