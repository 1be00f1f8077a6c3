/* Batch. Its operations run in order, within one handler, so they share a commit and no other call
 * comes between them. Each appends its outcome to the reply. If one is refused, an atomic batch is
 * refused as a whole; in any other, only that operation is undone, and its outcome
 * is the refusal. */
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/handlers/links.h"

#include <string.h>

enum {
	BRIEF_REPLY_BYTES =
		1 << 20, /* Once the reply is this long, refusals leave out their slots. */
	MAX_REPLY_BYTES = 4000000, /* Stock gRPC clients accept a little more. */

	/* A batch is not interrupted, so it may take only the work of so many of the hardest
	 * requests. */
	MAX_WORK = 20 * RADIO_MAX_WORK,

	PREFETCHED_OPERATIONS = 16,
};

/* What refresh_outcomes needs to know of an operation. */
struct result {
	size_t start; /* Its outcome is between these offsets in the reply. */
	size_t end;
	unsigned field; /* Of Outcome. */
	uint32_t released;
	size_t tail_size; /* The outcome ends with its encodings and victims, if it has any. */

	/* The link that the outcome shows, or NULL if there is none or it was a dry run. */
	const struct held_link *link;
	const struct held_cell *cell;
	uint64_t generation; /* The cell's, just after the operation. */
};

/* The fields that both kinds of operation have. */
struct subject {
	uint32_t cell;
	uint32_t ue;
	uint64_t request_id;
};

static struct subject subject_of(const Tddrm__V1__Operation *operation)
{
	const Tddrm__V1__AllocateRequest *allocate = operation->allocate;
	const Tddrm__V1__ReleaseRequest *release = operation->release;

	if (operation->kind_case == TDDRM__V1__OPERATION__KIND_ALLOCATE)
		return (struct subject){allocate->cell, allocate->ue, allocate->request_id};
	if (operation->kind_case == TDDRM__V1__OPERATION__KIND_RELEASE)
		return (struct subject){release->cell, release->ue, release->request_id};
	return (struct subject){0};
}

/* Runs one operation, and appends its outcome. Anything but PASSED ends the batch. */
static enum outcome run_operation(struct service *service, const Tddrm__V1__BatchRequest *request,
				  size_t number, struct result *result)
{
	const Tddrm__V1__Operation *operation = request->operations[number];
	bool allocates = operation->kind_case == TDDRM__V1__OPERATION__KIND_ALLOCATE;
	struct savepoint savepoint = group_savepoint(service);
	struct scratch *scratch = &service->scratch;
	struct buffer *reply = &scratch->reply;
	enum outcome outcome;

	result->start = reply->size;
	result->field = allocates ? FIELD(Outcome, allocated) : FIELD(Outcome, released);

	size_t outcome_begun = pack_begin(reply, FIELD(BatchResponse, outcomes));
	size_t response_begun = pack_begin(reply, result->field);
	if (allocates)
		outcome = links_allocate(service, operation->allocate, &result->tail_size);
	else if (operation->kind_case == TDDRM__V1__OPERATION__KIND_RELEASE)
		outcome = links_release(service, operation->release, &result->released);
	else
		outcome =
			call_refuse(service, RULE_INVALID_FIELD, "kind: give allocate or release");
	pack_end(reply, response_begun);

	if (outcome == FAILED || reply->failed)
		return FAILED;
	if (outcome == REFUSED && request->atomic) {
		scratch->refused_operation = (uint32_t)number + 1;
		refusal_prefix(&scratch->refusal, "operations[%zu]: ", number);
		return REFUSED;
	}
	if (outcome == REFUSED) {
		stage_roll_back(service, &savepoint);
		buffer_truncate(reply, outcome_begun);
		if (reply->size > BRIEF_REPLY_BYTES)
			scratch->refusal.slot_count = 0;
		pack_message(reply, FIELD(Outcome, refused),
			     message_refusal(&scratch->arena, &scratch->refusal));
		buffer_append(&scratch->refused_rules, &(uint8_t){scratch->refusal.rule}, 1);
	} else if (!allocates || !operation->allocate->dry_run) {
		struct subject subject = subject_of(operation);

		/* A retry may be answered although its cell has been deleted. */
		result->cell = index_get(&service->state.cells, subject.cell);
		if (result->cell) {
			result->link = held_link_find(result->cell, subject.ue);
			result->generation = result->cell->generation;
		}
	}
	pack_end(reply, outcome_begun);
	result->end = reply->size;
	return PASSED;
}

/* A common midamble depends on all the codes in its slot, so a later operation may change the one
 * that an outcome gave. If a cell has changed since, and the link that was shown is still there,
 * its outcome is therefore packed again, in place. This goes from the last outcome to the first,
 * because a midamble that becomes 0 is left out, which moves all that follows it. */
static void refresh_outcomes(struct scratch *scratch, const struct result *results, size_t count)
{
	struct buffer *reply = &scratch->reply;
	struct buffer *fresh = &scratch->spare;

	while (count--) {
		const struct result *result = &results[count];

		/* A link that was replaced can still be read, since it is kept until the commit. */
		if (!result->link || result->cell->generation == result->generation ||
		    held_link_find(result->cell, result->link->link.ue) != result->link)
			continue;

		buffer_truncate(fresh, 0);
		size_t outcome_begun = pack_begin(fresh, FIELD(BatchResponse, outcomes));
		size_t response_begun = pack_begin(fresh, result->field);
		if (result->field == FIELD(Outcome, allocated))
			links_pack_allocated(fresh, result->cell, result->link);
		else
			links_pack_released(fresh, result->cell, result->link, result->released);

		/* A common midamble is not signalled, so all that follows the link stays as it is.
		 */
		if (result->tail_size)
			buffer_append(fresh, reply->data + result->end - result->tail_size,
				      result->tail_size);
		pack_end(fresh, response_begun);
		pack_end(fresh, outcome_begun);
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

/* With thousands of cells, an operation starts with a chain of cache misses: the held cell, the
 * radio's cell, its list of links, the link. This loads one level at a time for several operations,
 * so that their misses overlap.
 *
 * Without it an operation costs the daemon 26% more CPU time, or 15% with request ids. (These are
 * medians of 12 alternating rounds of the load of `./run bench batch`, on 3,000 cells and two
 * cores.) */
static void prefetch(const struct state *state, Tddrm__V1__Operation *const *operations,
		     size_t count)
{
	const struct held_cell *cells[PREFETCHED_OPERATIONS];
	uint32_t ues[PREFETCHED_OPERATIONS];
	size_t found = 0;

	for (size_t i = 0; i < count && i < PREFETCHED_OPERATIONS; i++) {
		struct subject subject = subject_of(operations[i]);

		cells[found] = index_get(&state->cells, subject.cell);
		ues[found] = subject.ue;
		__builtin_prefetch(cells[found]);
		if (subject.request_id)
			request_ids_prefetch(&state->request_ids, subject.cell, subject.ue,
					     subject.request_id);
		found += cells[found] != NULL;
	}
	for (size_t i = 0; i < found; i++)
		cell_prefetch(cells[i]->radio, CELL_PART_SLOTS);
	for (size_t i = 0; i < found; i++)
		cell_prefetch(cells[i]->radio, CELL_PART_LINKS);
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
	struct savepoint start = group_savepoint(service);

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
		if (outcome != PASSED)
			return outcome;
		if (scratch->work > MAX_WORK)
			return call_refuse(
				service, RULE_LIMIT,
				"operations[%zu]: placing these would hold up other calls "
				"too long; nothing was done, so split the batch",
				i);
		if (scratch->reply.size > MAX_REPLY_BYTES)
			return call_refuse(service, RULE_LIMIT,
					   "operations[%zu]: the reply would be over %d bytes; "
					   "nothing was done, so split the batch",
					   i, MAX_REPLY_BYTES);
	}
	refresh_outcomes(scratch, results, request->n_operations);
	if (request->dry_run)
		stage_roll_back(service, &start);

	/* Midambles that were 0, and so left out, may have made the reply longer. */
	if (scratch->reply.size > LIMIT_STOCK_REPLY_BYTES)
		return call_refuse(
			service, RULE_LIMIT,
			"operations: the reply would be over %d bytes; nothing was done, "
			"so split the batch",
			MAX_REPLY_BYTES);
	return ANSWERED;
}
