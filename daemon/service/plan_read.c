/* From a request to the list of what happens to each cell. */
#include "daemon/service/handlers.h"
#include "daemon/service/pack.h"
#include "daemon/service/plan.h"

#include <stdlib.h>
#include <string.h>

enum {
	REQUEST_CELLS = 1,
	STEP_FIELDS = 64,
	STEP_BYTES = 16 << 10,
	DECODED_CELL_BYTES = 4 << 20, /* Several times what the largest valid cell takes. */
};

static void clean_up_plan(struct job *job)
{
	struct plan *plan = (struct plan *)job;
	size_t count;

	for (struct plan_item *items = plan_items(plan, &count); count; count--)
		held_cell_free(items[count - 1].to);
	buffer_free(&plan->items);
	buffer_free(&plan->options);
	if (job->call.service->planner == job)
		job->call.service->planner = NULL;
}

/* One plan runs at a time. */
static bool has_turn(struct job *job, struct service *service)
{
	if (!service->planner)
		service->planner = job;
	return service->planner == job;
}

static enum outcome add_item(struct plan *plan, struct plan_item item)
{
	buffer_append(&plan->items, &item, sizeof(item));
	if (!plan->items.failed)
		return PENDING;
	held_cell_free(item.to);
	return FAILED;
}

static enum outcome add_cell(struct plan *plan, struct service *service,
			     const Tddrm__V1__Cell *message)
{
	struct plan_item item = {.id = message->id};
	struct buffer *config = &service->scratch.event;
	struct cell *radio;

	enum radio_result result = convert_cell(message, &radio, &service->scratch.refusal);
	if (result != RADIO_OK)
		return call_radio_outcome(result);

	item.from = index_get(&service->state.cells, item.id);
	item.action = !item.from				  ? PLAN_CREATE
		      : cell_same_config(item.from->radio, radio) ? PLAN_KEEP
								  : PLAN_UPDATE;
	if (item.action == PLAN_KEEP) {
		cell_free(radio);
		return add_item(plan, item);
	}

	/* What the radio kept, so that every reply gives the same: it rounds powers. */
	buffer_truncate(config, 0);
	pack_fields(config, message_cell(&service->scratch.arena, radio));
	if (config->failed) {
		cell_free(radio);
		return FAILED;
	}
	item.to = held_cell_new(item.id, radio, config->data, config->size);
	return item.to ? add_item(plan, item) : FAILED;
}

static enum outcome read_cell(struct plan *plan, struct service *service,
			      const struct wire_field *field)
{
	struct arena *arena = &service->scratch.arena;
	struct decode_error error;
	size_t count;

	plan_items(plan, &count);
	if (count == LIMIT_CELLS)
		return call_refuse(service, RULE_INVALID_FIELD, "cells: a plan may have at most %d",
				   LIMIT_CELLS);

	arena_reset(arena);
	arena->limit = DECODED_CELL_BYTES;
	const Tddrm__V1__Cell *cell =
		decode_message(arena, &tddrm__v1__cell__descriptor, field->data, field->size,
			       DECODE_REFUSE_UNKNOWN, &error);
	arena->limit = 0;
	if (cell)
		return add_cell(plan, service, cell);
	decode_error_within(&error, "cells", count);
	return call_refuse_bytes(service, &error);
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
	size_t count;
	const struct plan_item *items = plan_items(plan, &count);

	for (size_t i = 1; i < count; i++) {
		if (items[i].id <= items[i - 1].id)
			return &items[i];
	}
	return NULL;
}

static enum outcome sort_items(struct plan *plan, struct service *service)
{
	size_t count;
	struct plan_item *items = plan_items(plan, &count);

	if (!find_disorder(plan))
		return PENDING;
	qsort(items, count, sizeof(*items), compare_items);

	const struct plan_item *twice = find_disorder(plan);
	if (!twice)
		return PENDING;
	return call_refuse(service, RULE_INVALID_FIELD, "cells: cell %u is given twice", twice->id);
}

static enum outcome add_deletion(struct plan *plan, struct held_cell *cell)
{
	return add_item(plan,
			(struct plan_item){.id = cell->id, .action = PLAN_DELETE, .from = cell});
}

static enum outcome add_missing_cells(struct plan *plan, struct service *service)
{
	const struct index *cells = &service->state.cells;
	enum outcome outcome = PENDING;
	size_t given;
	size_t next = 0;
	size_t count;

	plan_items(plan, &given);
	for (size_t place = 0; outcome == PENDING && place < cells->places; place++) {
		const struct plan_item *items = plan_items(plan, &count);

		while (next < given && items[next].id < cells->keys[place])
			next++;
		if (cells->values[place] && (next == given || items[next].id != cells->keys[place]))
			outcome = add_deletion(plan, cells->values[place]);
	}
	return outcome == PENDING ? sort_items(plan, service) : outcome;
}

static enum outcome read_options(struct plan *plan, struct service *service)
{
	struct decode_error error;

	if (plan->options.failed)
		return FAILED;

	const Tddrm__V1__ApplyCellsRequest *options = decode_message(
		&service->scratch.arena, &tddrm__v1__apply_cells_request__descriptor,
		plan->options.data, plan->options.size, DECODE_REFUSE_UNKNOWN, &error);
	if (!options)
		return call_refuse_bytes(service, &error);
	if (plan->reader.failed)
		return call_refuse(service, RULE_INVALID_FIELD,
				   "cells: the message is truncated or malformed");
	plan->dry_run = options->dry_run;
	plan->force = options->force;
	plan->prune = options->prune;
	plan->return_previous = options->return_previous;
	return PENDING;
}

static enum outcome end_reading(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;
	enum outcome outcome = read_options(plan, service);

	if (outcome == PENDING)
		outcome = sort_items(plan, service);
	if (outcome == PENDING && plan->prune)
		outcome = add_missing_cells(plan, service);
	job->step = plan_carry_step;
	return outcome;
}

static enum outcome read_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;
	size_t left = plan->reader.left;
	enum outcome outcome = PENDING;
	struct wire_field field;

	if (!has_turn(job, service))
		return PENDING;
	for (unsigned i = 0; outcome == PENDING && i < STEP_FIELDS; i++) {
		if (left - plan->reader.left > STEP_BYTES)
			break;
		if (!wire_next(&plan->reader, &field)) {
			job->step = end_reading;
			break;
		}
		if (field.number == REQUEST_CELLS &&
		    field.type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED)
			outcome = read_cell(plan, service, &field);
		else
			buffer_append(&plan->options, field.raw, field.raw_size);
	}
	return outcome;
}

static struct plan *new_plan(const struct call *call, job_step *step)
{
	struct plan *plan = job_new(call, sizeof(*plan), step);

	if (plan)
		plan->job.clean_up = clean_up_plan;
	return plan;
}

enum outcome handle_apply_cells(const struct call *call, void *request)
{
	struct plan *plan = new_plan(call, read_step);

	(void)request;
	if (!plan)
		return FAILED;
	plan->reader = (struct wire_reader){.next = call->bytes, .left = call->size};
	return PENDING;
}

static enum outcome find_doomed_step(struct job *job, struct service *service)
{
	struct plan *plan = (struct plan *)job;

	if (!has_turn(job, service))
		return PENDING;
	for (size_t i = 0; i < plan->doomed_count; i++) {
		struct held_cell *cell = call_find_cell(service, plan->doomed[i]);

		if (!cell)
			return REFUSED;
		if (add_deletion(plan, cell) != PENDING)
			return FAILED;
	}
	job->step = plan_carry_step;
	return sort_items(plan, service);
}

enum outcome handle_delete_cells(const struct call *call, void *message)
{
	const Tddrm__V1__DeleteCellsRequest *request = message;

	if (!request->n_cells || request->n_cells > LIMIT_CELLS)
		return call_refuse(call->service, RULE_INVALID_FIELD,
				   "cells: give from 1 to %d, not %zu", LIMIT_CELLS,
				   request->n_cells);

	struct plan *plan = new_plan(call, find_doomed_step);
	if (!plan)
		return FAILED;

	uint32_t *ids = arena_array(&plan->job.arena, request->n_cells, sizeof(*ids));
	if (!ids) {
		job_free(&plan->job);
		return FAILED;
	}
	plan->doomed = memcpy(ids, request->cells, request->n_cells * sizeof(*ids));
	plan->doomed_count = request->n_cells;
	plan->deletion = true;
	plan->dry_run = request->dry_run;
	plan->force = request->force;
	return PENDING;
}
