/* Batch: operations in order, with one commit. */
#include "daemon/service/handlers.h"
#include "daemon/service/links.h"
#include "daemon/service/pack.h"

#include <string.h>

enum {
	RESPONSE_OUTCOMES = 1,
	OUTCOME_ALLOCATED = 1,
	OUTCOME_RELEASED,
	OUTCOME_REFUSED,

	/* Past the first, refusals leave out their slots. Stock clients accept the second. */
	BRIEF_REPLY_BYTES = 1 << 20,
	LARGEST_REPLY_BYTES = 4000000,

	/* A batch is not interrupted, so it may be only as hard as some of the hardest requests. */
	MOST_WORK = 20 * RADIO_MAX_WORK,

	PREFETCHED_OPERATIONS = 16,
};

/* Where an operation's outcome is in the reply, and what it showed. */
struct result {
	size_t start;
	size_t end;
	const struct held_cell *cell; /* NULL: it showed no link that was kept. */
	uint64_t stamp;
	const struct held_link *link;
	uint32_t ue;
	unsigned field;
	uint32_t released;
};

struct target {
	uint32_t cell;
	uint32_t ue;
	uint64_t request_id;
};

static struct target target_of(const Tddrm__V1__Operation *operation)
{
	const Tddrm__V1__AllocateRequest *allocate = operation->allocate;
	const Tddrm__V1__ReleaseRequest *release = operation->release;

	if (operation->kind_case == TDDRM__V1__OPERATION__KIND_ALLOCATE)
		return (struct target){allocate->cell, allocate->ue, allocate->request_id};
	if (operation->kind_case == TDDRM__V1__OPERATION__KIND_RELEASE)
		return (struct target){release->cell, release->ue, release->request_id};
	return (struct target){0};
}

static enum outcome run_kind(struct service *service, const Tddrm__V1__Operation *operation,
			     struct result *result)
{
	struct buffer *reply = &service->scratch.reply;
	bool allocates = operation->kind_case == TDDRM__V1__OPERATION__KIND_ALLOCATE;

	if (!operation->kind_case)
		return call_refuse(service, RULE_INVALID_FIELD, "kind: give allocate or release");
	result->field = allocates ? OUTCOME_ALLOCATED : OUTCOME_RELEASED;

	size_t begun = pack_begin(reply, result->field);
	enum outcome outcome =
		allocates ? links_allocate(service, operation->allocate, reply)
			  : links_release(service, operation->release, reply, &result->released);
	pack_end(reply, begun);
	if (outcome != ANSWERED || (allocates && operation->allocate->dry_run))
		return outcome;

	struct target target = target_of(operation);
	const struct held_cell *cell = index_get(&service->state.cells, target.cell);
	result->link = cell ? held_link_find(cell, target.ue) : NULL;
	if (result->link) {
		result->cell = cell;
		result->ue = target.ue;
		result->stamp = cell->stamp;
	}
	return ANSWERED;
}

static void pack_refused(struct service *service)
{
	struct scratch *scratch = &service->scratch;

	if (scratch->reply.size > BRIEF_REPLY_BYTES)
		scratch->refusal.slot_count = 0;
	pack_message(&scratch->reply, OUTCOME_REFUSED,
		     message_refusal(&scratch->arena, &scratch->refusal));
	service->stats.refusals[scratch->refusal.rule]++;
}

static enum outcome run_operation(struct service *service, const Tddrm__V1__BatchRequest *request,
				  size_t number, struct result *result)
{
	struct scratch *scratch = &service->scratch;
	struct mark mark = stage_mark(service);

	result->start = scratch->reply.size;

	size_t begun = pack_begin(&scratch->reply, RESPONSE_OUTCOMES);
	enum outcome outcome = run_kind(service, request->operations[number], result);
	if (outcome == FAILED || scratch->reply.failed)
		return FAILED;
	if (outcome == REFUSED && request->atomic) {
		scratch->refused_operation = (uint32_t)number + 1;
		refusal_prefix(&scratch->refusal, "operations[%zu]: ", number);
		return REFUSED;
	}
	if (outcome == REFUSED) {
		stage_rewind(service, &mark);
		buffer_truncate(&scratch->reply, begun);
		pack_refused(service);
	}
	pack_end(&scratch->reply, begun);
	result->end = scratch->reply.size;
	return ANSWERED;
}

/* A later operation in the same cell may have changed the common midamble that an outcome gave. */
static bool may_be_outdated(const struct result *result)
{
	return result->cell && result->cell->stamp != result->stamp &&
	       held_link_find(result->cell, result->ue) == result->link;
}

static void pack_again(struct buffer *out, const struct result *result)
{
	size_t outcome = pack_begin(out, RESPONSE_OUTCOMES);
	size_t response = pack_begin(out, result->field);

	if (result->field == OUTCOME_ALLOCATED)
		links_pack_allocated(out, result->cell, result->link);
	else
		links_pack_released(out, result->cell, result->link, result->released);
	pack_end(out, response);
	pack_end(out, outcome);
}

/* From the last, since a midamble that became 0 is left out and moves what follows it. */
static void refresh_outcomes(struct scratch *scratch, const struct result *results, size_t count)
{
	struct buffer *reply = &scratch->reply;
	struct buffer *fresh = &scratch->event;

	for (const struct result *result = results + count; result-- > results;) {
		if (!may_be_outdated(result))
			continue;
		buffer_truncate(fresh, 0);
		pack_again(fresh, result);
		if (fresh->failed || !buffer_reserve(reply, fresh->size)) {
			reply->failed = true;
			return;
		}

		size_t rest = reply->size - result->end;
		if (fresh->size != result->end - result->start)
			memmove(reply->data + result->start + fresh->size,
				reply->data + result->end, rest);
		memcpy(reply->data + result->start, fresh->data, fresh->size);
		reply->size = result->start + fresh->size + rest;
	}
}

/* An operation's first touches of its cell miss the cache, one after another. Taken a level at a
 * time for several operations, the misses overlap. */
static void prefetch(const struct state *state, Tddrm__V1__Operation *const *operations,
		     size_t count)
{
	const struct held_cell *cells[PREFETCHED_OPERATIONS];
	uint32_t ues[PREFETCHED_OPERATIONS];
	size_t found = 0;

	for (size_t i = 0; i < count && i < PREFETCHED_OPERATIONS; i++) {
		struct target target = target_of(operations[i]);

		cells[found] = index_get(&state->cells, target.cell);
		ues[found] = target.ue;
		__builtin_prefetch(cells[found]);
		if (target.request_id)
			window_prefetch(&state->window, target.cell, target.ue, target.request_id);
		found += cells[found] != NULL;
	}
	for (size_t i = 0; i < found; i++)
		cell_prefetch(cells[i]->radio, false);
	for (size_t i = 0; i < found; i++)
		cell_prefetch(cells[i]->radio, true);
	for (size_t i = 0; i < found; i++) {
		const struct held_link *link = held_link_find(cells[i], ues[i]);

		if (link) {
			__builtin_prefetch(link);
			__builtin_prefetch(link->channels);
		}
	}
}

enum outcome handle_batch(const struct call *call, void *message)
{
	const Tddrm__V1__BatchRequest *request = message;
	struct service *service = call->service;
	struct scratch *scratch = &service->scratch;

	if (request->n_operations > LIMIT_BATCH_OPERATIONS)
		return call_refuse(service, RULE_INVALID_FIELD,
				   "operations: %zu are more than the %d that a batch may have",
				   request->n_operations, LIMIT_BATCH_OPERATIONS);

	struct result *results =
		arena_array(&scratch->arena, request->n_operations, sizeof(*results));
	if (!results)
		return FAILED;
	for (size_t i = 0; i < request->n_operations; i++) {
		if (i % PREFETCHED_OPERATIONS == 0)
			prefetch(&service->state, request->operations + i,
				 request->n_operations - i);

		enum outcome outcome = run_operation(service, request, i, &results[i]);
		if (outcome != ANSWERED)
			return outcome;
		if (scratch->work > MOST_WORK)
			return call_refuse(
				service, RULE_LIMIT,
				"operations[%zu]: placing these would hold up other calls "
				"too long; nothing was done, so split the batch",
				i);
		if (scratch->reply.size > LARGEST_REPLY_BYTES)
			return call_refuse(service, RULE_LIMIT,
					   "operations[%zu]: the reply would be over %d bytes; "
					   "nothing was done, so split the batch",
					   i, LARGEST_REPLY_BYTES);
	}
	refresh_outcomes(scratch, results, request->n_operations);
	return ANSWERED;
}
