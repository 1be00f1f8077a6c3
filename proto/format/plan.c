/* A plan is read as any message is (yaml_message.h). This file adds the checks that only a plan
 * needs, and that can name a line: no flags, the API's limits, and one id for each cell. */
#include "proto/format/plan.h"

#include "proto/bounds.h"
#include "proto/format/json.h"
#include "proto/format/yaml_tree.h"
#include "util/sort.h"
#include "util/text.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

static_assert((int)PLAN_ERROR_SIZE == (int)YAML_MESSAGE_ERROR_SIZE, "errors pass through");

const char *const plan_always_written[] = {"cells", "id", "cell_parameter", "slot", NULL};

static bool check_flags(const struct yaml_source *source,
			const Tddrm__V1__ApplyCellsRequest *request)
{
	const struct {
		bool set;
		const char *key;
	} flags[] = {
		{request->dry_run, "dry_run"},
		{request->force, "force"},
		{request->prune, "prune"},
		{request->return_previous, "return_previous"},
	};

	for (size_t i = 0; i < sizeof(flags) / sizeof(flags[0]); i++) {
		if (flags[i].set)
			return YAML_REFUSE(source, yaml_message_line(request, flags[i].key),
					   "%s: a plan cannot set this; use the options of "
					   "\"tddrmctl cell apply\"",
					   flags[i].key);
	}
	return true;
}

static bool check_size(const struct yaml_source *source,
		       const Tddrm__V1__ApplyCellsRequest *request)
{
	if (!yaml_message_has(request, "cells"))
		return YAML_REFUSE(source, 0,
				   "no cells; a plan lists them under \"cells:\", or says "
				   "\"cells: []\"");
	if (request->n_cells > LIMIT_CELLS)
		return YAML_REFUSE(source, yaml_message_line(request->cells[LIMIT_CELLS], ""),
				   "cells: %zu, but the limit is %d", request->n_cells,
				   LIMIT_CELLS);

	size_t bytes = tddrm__v1__apply_cells_request__get_packed_size(request);
	return bytes <= LIMIT_PLAN_BYTES ||
	       YAML_REFUSE(source, 0,
			   "the plan makes a request of %zu bytes, but the limit is %d; split it",
			   bytes, LIMIT_PLAN_BYTES);
}

/* Turns "d uuu ddd" into "DUUUDDD", in place. An empty string may be protobuf-c's constant default,
 * and must not be written to. */
static void tidy_pattern(char *pattern)
{
	char *to = pattern;

	if (!*pattern)
		return;
	for (const char *from = pattern; *from; from++) {
		if (*from != ' ')
			*to++ = (char)(*from >= 'a' && *from <= 'z' ? *from - 'a' + 'A' : *from);
	}
	*to = '\0';
}

static bool tidy_cells(const struct yaml_source *source, Tddrm__V1__ApplyCellsRequest *request)
{
	for (size_t i = 0; i < request->n_cells; i++) {
		Tddrm__V1__Cell *cell = request->cells[i];

		if (!yaml_message_has(cell, "id"))
			return YAML_REFUSE(source, yaml_message_line(cell, ""),
					   "this cell has no \"id\"");
		for (size_t j = 0; j < cell->n_carriers; j++)
			tidy_pattern(cell->carriers[j]->pattern);
	}
	return true;
}

/* Sorting keys that have a cell's id above its position brings equal ids together, the earlier
 * first. */
static bool check_duplicates(const struct yaml_source *source, struct plan *plan)
{
	size_t count = plan->request->n_cells;
	uint64_t *keys = arena_array(&plan->arena, count, sizeof(*keys));

	if (!keys)
		return YAML_REFUSE(source, 0, "out of memory");
	for (size_t i = 0; i < count; i++)
		keys[i] = (uint64_t)plan->request->cells[i]->id << 32 | i;
	qsort(keys, count, sizeof(*keys), compare_u64);
	for (size_t i = 1; i < count; i++) {
		if (keys[i] >> 32 == keys[i - 1] >> 32)
			return YAML_REFUSE(source, plan_line(plan, (uint32_t)keys[i], ""),
					   "duplicate cell %u; the first is on line %u",
					   (unsigned)(keys[i] >> 32),
					   plan_line(plan, (uint32_t)keys[i - 1], ""));
	}
	return true;
}

static bool keep_name(const struct yaml_source *source, struct plan *plan)
{
	char *name = arena_alloc(&plan->arena, PATH_MAX);

	if (!name)
		return YAML_REFUSE(source, 0, "out of memory");
	plan->name = text_escape(name, PATH_MAX, yaml_source_name(source));
	return true;
}

static bool check_plan(struct plan *plan, const char *name, char error[PLAN_ERROR_SIZE])
{
	struct yaml_source source = {.name = name, .error = error};

	if (plan->request && check_flags(&source, plan->request) &&
	    check_size(&source, plan->request) && tidy_cells(&source, plan->request) &&
	    check_duplicates(&source, plan) && keep_name(&source, plan))
		return true;
	plan_free(plan);
	return false;
}

bool plan_read(struct plan *plan, const char *path, char error[PLAN_ERROR_SIZE])
{
	*plan = (struct plan){0};
	plan->request = yaml_message_load(&plan->arena, &tddrm__v1__apply_cells_request__descriptor,
					  path, error);
	return check_plan(plan, path, error);
}

bool plan_parse(struct plan *plan, const char *name, const void *data, size_t size,
		char error[PLAN_ERROR_SIZE])
{
	*plan = (struct plan){0};
	plan->request = yaml_message_parse(
		&plan->arena, &tddrm__v1__apply_cells_request__descriptor, name, data, size, error);
	return check_plan(plan, name, error);
}

unsigned plan_line(const struct plan *plan, size_t index, const char *path)
{
	assert(index < plan->request->n_cells);
	return yaml_message_line(plan->request->cells[index], path);
}

void plan_free(struct plan *plan)
{
	arena_free(&plan->arena);
	*plan = (struct plan){0};
}

/* Canonical JSON leaves out an id of 0, but a plan must give every cell's. */
static json_t *json_from_cell(const Tddrm__V1__Cell *cell)
{
	json_t *object = json_pack("{sI}", "id", (json_int_t)cell->id);
	json_t *fields = json_from_message(cell);

	if (json_object_update(object, fields)) {
		json_decref(object);
		object = NULL;
	}
	json_decref(fields);
	return object;
}

static void write_json(struct buffer *out, Tddrm__V1__Cell *const *cells, size_t count)
{
	json_t *plan = json_pack("{s[]}", "cells");

	for (size_t i = 0; !out->failed && i < count; i++)
		out->failed = json_array_append_new(json_object_get(plan, "cells"),
						    json_from_cell(cells[i])) != 0;
	json_write_value(out, plan, JSON_LAYOUT_INDENTED);
	json_decref(plan);
}

void plan_write(struct buffer *out, Tddrm__V1__Cell *const *cells, size_t count,
		enum plan_format format)
{
	Tddrm__V1__ApplyCellsRequest request = TDDRM__V1__APPLY_CELLS_REQUEST__INIT;

	request.cells = (Tddrm__V1__Cell **)cells;
	request.n_cells = count;
	if (format == PLAN_JSON)
		write_json(out, cells, count);
	else
		yaml_message_write(out, &request, plan_always_written);
}
