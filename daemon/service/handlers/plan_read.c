/* The first phase of a plan: from a request to the list of what happens to each cell. */
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/handlers/plan.h"

#include <stdlib.h>
#include <string.h>

enum {
	STEP_FIELDS = 64,
	STEP_BYTES = 16 << 10,
	STEP_SKIPPED_FIELDS = 4096,
	LARGE_PLAN_BYTES = 32 << 10,
	DECODED_CELL_BYTES = 4 << 20, /* Several times what the largest valid cell takes. */
};

static void clean_up_plan(struct job *job)
{
	struct plan *plan = (struct plan *)job;

	for (size_t i = 0; i < plan_size(plan); i++)
		plan_item_free(plan_item(plan, i));
	buffer_free(&plan->items);
	buffer_free(&plan->options);
	if (job->call.service->jobs.plan == job) {
		job->call.service->jobs.plan = NULL;
		stage_plan_ended(job->call.service);
	}
}

static struct plan *new_plan(const struct call *call, job_step *step)
{
	struct plan *plan = job_new(call, sizeof(*plan), step);

	if (plan)
		plan->job.clean_up = clean_up_plan;
	return plan;
}

/* Makes this the plan that runs, unless another does. */
static bool may_run(struct job *job, struct service *service)
{
	if (!service->jobs.plan)
		service->jobs.plan = job;
	return service->jobs.plan == job;
}

/* Takes over the item's new cell, even if memory runs out. */
static bool add_item(struct plan *plan, struct plan_item item)
{
	buffer_append(&plan->items, &item, sizeof(item));
	if (plan->items.failed)
		held_cell_free(item.to);
	return !plan->items.failed;
}

static bool add_deletion(struct plan *plan, struct held_cell *cell)
{
	return add_item(plan,
			(struct plan_item){.id = cell->id, .action = PLAN_DELETE, .from = cell});
}

/* Decodes and builds one cell of the request, and adds its item. */
static enum outcome read_cell(struct plan *plan, struct service *service,
			      const struct wire_field *field)
{
	struct scratch *scratch = &service->scratch;
	struct decode_error error;
	struct cell *radio;

	if (plan_size(plan) == LIMIT_CELLS)
		return call_refuse(service, RULE_INVALID_FIELD, "cells: a plan may have at most %d",
				   LIMIT_CELLS);

	arena_reset(&scratch->arena);
	scratch->arena.limit = DECODED_CELL_BYTES;
	const Tddrm__V1__Cell *message =
		decode_message(&scratch->arena, &tddrm__v1__cell__descriptor, field->data,
			       field->size, DECODE_REFUSE_UNKNOWN, &error);
	scratch->arena.limit = 0;
	if (!message) {
		decode_error_within(&error, "cells", plan_size(plan));
		return call_refuse_undecodable(service, &error);
	}

	enum radio_result result = convert_cell(message, &radio, &scratch->refusal);
	if (result != RADIO_OK)
		return call_radio_outcome(result);

	struct plan_item item = {.id = message->id,
				 .from = index_get(&service->state.cells, message->id)};
	if (item.from && cell_same_config(item.from->radio, radio)) {
		cell_free(radio);
		item.action = PLAN_KEEP;
		return add_item(plan, item) ? PASSED : FAILED;
	}

	/* The radio rounds powers. Its version is the one to store, so that every reply gives the
	 * same. */
	struct buffer *config = &scratch->spare;
	buffer_truncate(config, 0);
	pack_fields(config, message_cell(&scratch->arena, radio));
	if (config->failed) {
		cell_free(radio);
		return FAILED;
	}
	item.action = item.from ? PLAN_UPDATE : PLAN_CREATE;
	item.to = held_cell_new(item.id, radio, config->data, config->size);
	if (!item.to || !add_item(plan, item))
		return FAILED;
	return !plan->writes_ahead || stage_planned_cell(service, item.to) ? PASSED : FAILED;
}

static int compare_items(const void *a, const void *b)
{
	uint32_t first = ((const struct plan_item *)a)->id;
	uint32_t second = ((const struct plan_item *)b)->id;

	return (first > second) - (first < second);
}

/* Returns the first item whose id is not above the one before it, or NULL. */
static const struct plan_item *find_disorder(const struct plan *plan)
{
	for (size_t i = 1; i < plan_size(plan); i++) {
		if (plan_item(plan, i)->id <= plan_item(plan, i - 1)->id)
			return plan_item(plan, i);
	}
	return NULL;
}

/* Sorts the items, unless they are in order already, and refuses a cell that is given twice. */
static bool sort_items(struct plan *plan, struct service *service)
{
	if (!find_disorder(plan))
		return true;
	qsort(plan->items.data, plan_size(plan), sizeof(struct plan_item), compare_items);

	const struct plan_item *twice = find_disorder(plan);
	if (twice)
		return refuse(&service->scratch.refusal, RULE_INVALID_FIELD,
			      "cells: cell %u is given twice", twice->id);
	return true;
}

/* For `prune`: adds the deletion of each cell that the plan does not give. The items and the index
 * are both sorted, so one pass over the two finds those. */
static bool add_pruned_cells(struct plan *plan, const struct index *cells)
{
	size_t given = plan_size(plan);
	size_t next = 0;

	for (size_t i = 0; i < cells->length; i++) {
		while (next < given && plan_item(plan, next)->id < cells->keys[i])
			next++;

		bool in_plan = next < given && plan_item(plan, next)->id == cells->keys[i];
		if (cells->values[i] && !in_plan && !add_deletion(plan, cells->values[i]))
			return false;
	}
	return true;
}

/* The step after the last cell has been read. */
static enum outcome sort_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;

	if (!sort_items(plan, service))
		return REFUSED;
	if (plan->prune) {
		if (!add_pruned_cells(plan, &service->state.cells))
			return FAILED;
		sort_items(plan, service); /* No cell that was added can be there twice. */
	}
	job->step = plan_carry_step;
	return PENDING;
}

static bool is_cell(const struct wire_field *field)
{
	return field->number == FIELD(ApplyCellsRequest, cells) &&
	       field->type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED;
}

static enum outcome read_cells_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;
	size_t left_before = plan->reader.left;
	struct wire_field field;

	for (unsigned i = 0; i < STEP_FIELDS && left_before - plan->reader.left <= STEP_BYTES;
	     i++) {
		if (!wire_next(&plan->reader, &field)) {
			job->step = sort_step;
			break;
		}

		enum outcome outcome = is_cell(&field) ? read_cell(plan, service, &field) : PASSED;
		if (outcome != PASSED)
			return outcome;
	}
	return PENDING;
}

static enum outcome decode_options(struct plan *plan, struct service *service)
{
	const struct call *call = &plan->job.call;
	struct decode_error error;

	if (plan->options.failed)
		return FAILED;

	const Tddrm__V1__ApplyCellsRequest *options = decode_message(
		&service->scratch.arena, &tddrm__v1__apply_cells_request__descriptor,
		plan->options.data, plan->options.size, DECODE_REFUSE_UNKNOWN, &error);
	if (!options)
		return call_refuse_undecodable(service, &error);
	if (plan->reader.failed)
		return call_refuse(service, RULE_INVALID_FIELD,
				   "cells: the message is truncated or malformed");
	plan->dry_run = options->dry_run;
	plan->force = options->force;
	plan->prune = options->prune;
	plan->return_previous = options->return_previous;
	plan->limit_response_size = options->limit_response_size;
	plan->writes_ahead = call->size >= LARGE_PLAN_BYTES && !plan->dry_run;
	plan->reader = (struct wire_reader){.next = call->bytes, .left = call->size};
	plan->job.step = read_cells_step;
	return PENDING;
}

/* The request is too large to decode at once, so its fields are walked, twice. This first walk puts
 * aside all but the cells, to be decoded together. The second decodes each cell by itself. */
static enum outcome read_options_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;
	struct wire_field field;

	if (!may_run(job, service))
		return PENDING;
	for (unsigned i = 0; i < STEP_SKIPPED_FIELDS; i++) {
		if (!wire_next(&plan->reader, &field))
			return decode_options(plan, service);
		if (!is_cell(&field))
			buffer_append(&plan->options, field.raw, field.raw_size);
	}
	return PENDING;
}

enum outcome handle_apply_cells(const struct call *call, void *request)
{
	struct plan *plan = new_plan(call, read_options_step);

	(void)request;
	if (!plan)
		return FAILED;
	plan->reader = (struct wire_reader){.next = call->bytes, .left = call->size};
	return PENDING;
}

static enum outcome find_cells_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;

	if (!may_run(job, service))
		return PENDING;
	for (size_t i = 0; i < plan->delete_count; i++) {
		struct held_cell *cell = call_find_cell(service, plan->to_delete[i]);

		if (!cell)
			return REFUSED;
		if (!add_deletion(plan, cell))
			return FAILED;
	}
	job->step = plan_carry_step;
	return sort_items(plan, service) ? PENDING : REFUSED;
}

enum outcome handle_delete_cells(const struct call *call, void *message)
{
	const Tddrm__V1__DeleteCellsRequest *request = message;

	if (!request->n_cells || request->n_cells > LIMIT_CELLS)
		return call_refuse(call->service, RULE_INVALID_FIELD,
				   "cells: give from 1 to %d, not %zu", LIMIT_CELLS,
				   request->n_cells);

	struct plan *plan = new_plan(call, find_cells_step);
	if (!plan)
		return FAILED;

	/* The decoded request will not outlive this handler. */
	uint32_t *ids = arena_array(&plan->job.arena, request->n_cells, sizeof(*ids));
	if (!ids) {
		job_free(&plan->job);
		return FAILED;
	}
	plan->to_delete = memcpy(ids, request->cells, request->n_cells * sizeof(*ids));
	plan->delete_count = request->n_cells;
	plan->deletion = true;
	plan->dry_run = request->dry_run;
	plan->force = request->force;
	return PENDING;
}
