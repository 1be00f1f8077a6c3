/* A plan is read as any message is (yaml_message.h). This file adds the planners' notation, and
 * the checks that only a plan needs: no flags, the API's limits, and one id for each cell. */
#include "proto/format/plan.h"

#include "proto/bounds.h"
#include "proto/format/carrier_notation.h"
#include "proto/format/json.h"
#include "proto/format/yaml_scalar.h"
#include "proto/format/yaml_tree.h"
#include "util/sort.h"
#include "util/text.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

const char *const plan_always_written[] = {"cells", "id", "cell_parameter", "slot", NULL};

/* Any type is read, and left to the radio. But only those that a plan may have are offered, and
 * they are the values from the S-CCPCH on. */
static bool parse_channel_type(const char *text, uint32_t *type, char error[NOTATION_ERROR_SIZE])
{
	const ProtobufCFieldDescriptor *field = protobuf_c_message_descriptor_get_field_by_name(
		&tddrm__v1__common_channel__descriptor, "type");
	ProtobufCEnumDescriptor offered = tddrm__v1__channel_type__descriptor;

	offered.values += TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_SCCPCH;
	offered.n_values -= TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_SCCPCH;
	return yaml_scalar_parse(text, field, type, error) ||
	       notation_parse_enum(text, &offered, (int *)type, error);
}

#define TOP &tddrm__v1__apply_cells_request__descriptor
#define CELL &tddrm__v1__cell__descriptor
#define CARRIER &tddrm__v1__carrier__descriptor
#define CHANNEL &tddrm__v1__common_channel__descriptor
#define MEANT(key) .advice = "did you mean \"" key "\"?"
#define RNC_ADVICE "a plan has no RNC; make the cell's id RNC x 65536 + cell id"

const struct yaml_key plan_keys[] = {
	{CARRIER, "uarfcn", .parse = notation_parse_uarfcn},
	{CARRIER, "frequency_mhz", .field = "uarfcn", .parse = notation_parse_mhz},
	{CHANNEL, "type", .parse = parse_channel_type},

	{TOP, "dry_run", .unlisted = true},
	{TOP, "force", .unlisted = true},
	{TOP, "prune", .unlisted = true},
	{TOP, "return_previous", .unlisted = true},
	{TOP, "limit_response_size", .unlisted = true},

	{CELL, "cpi", MEANT("cell_parameter")},
	{CELL, "scrambling_code", MEANT("cell_parameter")},
	{CELL, "midamble_code", MEANT("cell_parameter")},
	{CELL, "ci", MEANT("id")},
	{CELL, "k", MEANT("max_midambles")},
	{CELL, "rnc", .advice = RNC_ADVICE},
	{CELL, "rnc_id", .advice = RNC_ADVICE},
	{CELL, "frequency", .advice = "give \"frequency_mhz\" under \"carriers\""},
	{CELL, "slot_ratio", .advice = "give it as \"pattern\" under \"carriers\""},
	{CARRIER, "ratio", MEANT("pattern")},
	{CARRIER, "slot_ratio", MEANT("pattern")},
	{CARRIER, "switching_point", MEANT("pattern")},
	{0},
};

/* Each check returns whether the next can be made. That is so after a fault only with a report. */
static bool can_go_on(const struct yaml_source *source)
{
	return source->options.report && !report_is_full(source->options.report);
}

#define REFUSE_PART(source, ...) (yaml_source_complain(source, __VA_ARGS__), can_go_on(source))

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
		if (flags[i].set && !REFUSE_PART(source, yaml_message_line(request, flags[i].key),
						 "%s: a plan cannot set this; use the options of "
						 "\"tddrmctl cell apply\"",
						 flags[i].key))
			return false;
	}
	return true;
}

static bool check_size(const struct yaml_source *source,
		       const Tddrm__V1__ApplyCellsRequest *request)
{
	if (!yaml_message_has(request, "cells") && yaml_message_is_incomplete(request))
		return false;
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

static bool tidy_patterns(const struct yaml_source *source, struct plan *plan)
{
	for (size_t i = 0; i < plan->request->n_cells; i++) {
		Tddrm__V1__Cell *cell = plan->request->cells[i];

		for (size_t j = 0; j < cell->n_carriers; j++) {
			Tddrm__V1__Carrier *carrier = cell->carriers[j];

			carrier->pattern = notation_tidy_pattern(carrier->pattern, &plan->arena);
			if (!carrier->pattern)
				return YAML_REFUSE(source, 0, "out of memory");
		}
	}
	return true;
}

/* Sorting keys that have a cell's id above its position brings equal ids together, the earlier
 * first. A cell whose id was misspelt or malformed has had its fault. */
static bool check_ids(const struct yaml_source *source, struct plan *plan)
{
	uint64_t *keys = arena_array(&plan->arena, plan->request->n_cells, sizeof(*keys));
	size_t count = 0;

	if (!keys)
		return YAML_REFUSE(source, 0, "out of memory");
	for (size_t i = 0; i < plan->request->n_cells; i++) {
		const Tddrm__V1__Cell *cell = plan->request->cells[i];

		if (yaml_message_has(cell, "id"))
			keys[count++] = (uint64_t)cell->id << 32 | i;
		else if (!yaml_message_is_incomplete(cell) &&
			 !REFUSE_PART(source, plan_line(plan, i, ""), "this cell has no \"id\""))
			return false;
	}
	qsort(keys, count, sizeof(*keys), compare_u64);
	for (size_t i = 1, first = 0; i < count; i++) {
		if (keys[i] >> 32 != keys[first] >> 32)
			first = i;
		else if (!REFUSE_PART(source, plan_line(plan, (uint32_t)keys[i], ""),
				      "duplicate cell %u; the first is on line %u",
				      (unsigned)(keys[i] >> 32),
				      plan_line(plan, (uint32_t)keys[first], "")))
			return false;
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

static bool parse(struct plan *plan, const struct yaml_source *source, const void *data,
		  size_t size, bool is_template)
{
	struct yaml_options options = source->options;

	options.keys = plan_keys;
	if (is_template && text_is_utf8(data, size))
		options.encoding = NULL;
	*plan = (struct plan){0};
	plan->request = yaml_message_parse_with(&plan->arena, TOP, source->name, data, size,
						&options, source->error);
	if (plan->request && check_flags(source, plan->request) && tidy_patterns(source, plan) &&
	    check_size(source, plan->request) && (is_template || check_ids(source, plan)) &&
	    keep_name(source, plan))
		return true;
	plan_free(plan);
	return false;
}

static bool load(struct plan *plan, const struct yaml_source *source, bool is_template)
{
	struct buffer bytes = {0};

	*plan = (struct plan){0};

	bool read = yaml_source_load(source, source->name, &bytes) &&
		    parse(plan, source, bytes.data, bytes.size, is_template);
	buffer_free(&bytes);
	return read;
}

bool plan_read(struct plan *plan, const char *path, char error[PLAN_ERROR_SIZE])
{
	return load(plan, &(struct yaml_source){.name = path, .error = error}, false);
}

bool plan_parse(struct plan *plan, const char *name, const void *data, size_t size,
		char error[PLAN_ERROR_SIZE])
{
	return parse(plan, &(struct yaml_source){.name = name, .error = error}, data, size, false);
}

bool plan_read_reporting(struct plan *plan, const char *path, const struct plan_options *options,
			 struct report *report)
{
	char error[PLAN_ERROR_SIZE];
	struct yaml_source source = {
		.name = path,
		.options = {NULL, options->encoding, options->has_encoding_flag, report},
		.error = error,
	};

	return load(plan, &source, options->is_template);
}

bool plan_parse_reporting(struct plan *plan, const char *name, const void *data, size_t size,
			  struct report *report)
{
	char error[PLAN_ERROR_SIZE];
	struct yaml_source source = {.name = name, .options.report = report, .error = error};

	return parse(plan, &source, data, size, false);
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
