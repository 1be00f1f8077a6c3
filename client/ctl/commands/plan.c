/* The commands that work with a plan file: cell apply, cell check and cell export.
 *
 * The daemon says which cells an apply created, updated and deleted, and returns their previous
 * configurations. Those are compared here with the plan's, to show what changed. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/diff.h"
#include "client/ctl/fail.h"
#include "client/ctl/listing.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/plan_file.h"
#include "client/ctl/resolve.h"
#include "ctl.pb-c.h"
#include "proto/format/json.h"
#include "proto/sheet/sheet.h"

#include <stdlib.h>
#include <unistd.h>

/* Cells in the order of their ids. */
struct cell_index {
	Tddrm__V1__Cell **cells;
	size_t count;
};

static int compare_cells(const void *a, const void *b)
{
	uint32_t first = (*(Tddrm__V1__Cell *const *)a)->id;
	uint32_t second = (*(Tddrm__V1__Cell *const *)b)->id;

	return (first > second) - (first < second);
}

static struct cell_index index_cells(Tddrm__V1__Cell *const *cells, size_t count)
{
	struct cell_index index = {memory_array(count, sizeof(*cells)), count};

	for (size_t i = 0; i < count; i++)
		index.cells[i] = cells[i];
	qsort(index.cells, count, sizeof(*cells), compare_cells);
	return index;
}

static const Tddrm__V1__Cell *find_cell(struct cell_index index, uint32_t id)
{
	return resolve_find_cell(index.cells, index.count, id);
}

static void print_whole_cells(char sign, const uint32_t *ids, size_t count, struct cell_index index)
{
	for (size_t i = 0; i < count; i++) {
		const Tddrm__V1__Cell *cell = find_cell(index, ids[i]);

		memory_begin_scope();
		puts(output_paint(stdout, sign == '+' ? STYLE_GOOD : STYLE_BAD,
				  cell ? memory_format("%c cell %s: %s", sign,
						       describe_cell_name(cell),
						       describe_cell(cell))
				       : memory_format("%c cell %u", sign, ids[i])));
		memory_end_scope();
	}
}

static void print_changes(const Tddrm__V1__ApplyCellsRequest *request,
			  const Tddrm__V1__ApplyCellsResponse *response)
{
	struct cell_index planned = index_cells(request->cells, request->n_cells);
	struct cell_index previous = index_cells(response->previous, response->n_previous);

	print_whole_cells('+', response->created, response->n_created, planned);
	for (size_t i = 0; i < response->n_updated; i++) {
		const Tddrm__V1__Cell *before = find_cell(previous, response->updated[i]);
		const Tddrm__V1__Cell *after = find_cell(planned, response->updated[i]);

		if (!before || !after)
			continue;
		memory_begin_scope();
		puts(output_paint(stdout, STYLE_WARNING,
				  memory_format("~ cell %s", describe_cell_name(after))));
		diff_print(before, after);
		memory_end_scope();
	}
	print_whole_cells('-', response->deleted, response->n_deleted, previous);
}

/* A dry run should show what the plan would change, even if live links stand in its way. So after
 * such a refusal it is repeated with `force`. That call replaces the connection's last error, which
 * is therefore copied first. */
static _Noreturn void fail_apply(Tddrm__V1__ApplyCellsRequest *request)
{
	if (connection_refused_rule() != TDDRM__V1__RULE__RULE_CELL_IN_USE)
		fail_call(connection_error());

	struct tddrm_error error = *connection_error();
	error.message = memory_format("%s", error.message);
	error.refusal = memory_copy_message(error.refusal);
	if (request->dry_run && !output_is_json()) {
		request->force = true;

		const Tddrm__V1__ApplyCellsResponse *forced = connection_try(request);
		if (forced)
			print_changes(request, forced);
	}
	fail_set_hint("Nothing changed. --force would release these links.");
	fail_call(&error);
}

/* The daemon's response has no field for the warnings, so they are added to its JSON. */
static void print_json_with_warnings(const Tddrm__V1__ApplyCellsResponse *response)
{
	Tddrm__Ctl__V1__PlanCheck check = TDDRM__CTL__V1__PLAN_CHECK__INIT;
	struct buffer text = {0};

	check.warnings = plan_file_warnings(&check.n_warnings);

	json_t *result = json_from_message(response);
	text.failed = json_object_update_new(result, json_from_message(&check)) != 0;
	json_write_value(&text, result,
			 isatty(STDOUT_FILENO) ? JSON_LAYOUT_INDENTED : JSON_LAYOUT_LINE);
	json_decref(result);
	fputs(memory_take_text(&text), stdout);
}

static void run_apply(const struct args *args)
{
	Tddrm__V1__ApplyCellsRequest *request = plan_file_check(args)->request;

	request->dry_run = args_has(args, "dry-run");
	request->force = args_has(args, "force");
	request->prune = args_has(args, "prune");
	request->return_previous = true;
	connection_expect_long_work();

	const Tddrm__V1__ApplyCellsResponse *response = connection_try(request);
	if (!response)
		fail_apply(request);
	if (output_is_json()) {
		print_json_with_warnings(response);
		return;
	}
	print_changes(request, response);
	describe_released(request->dry_run, response->released_links, response->n_released_links,
			  response->released);
	printf(request->dry_run
		       ? "Dry run: %zu to create, %zu to update, %zu to delete, %zu unchanged.\n"
		       : "Cells: %zu created, %zu updated, %zu deleted, %zu unchanged.\n",
	       response->n_created, response->n_updated, response->n_deleted,
	       response->n_unchanged);
}

static const struct flag apply_flags[] = {
	{"dry-run", NULL, "Show the changes, and make none.", false},
	{"force", NULL, "Release the links that would not survive, instead of refusing.", false},
	{"prune", NULL, "Delete the cells that the plan does not have.", false},
	{0},
};

static const struct flag plan_flags[] = {
	{"strict", NULL, "Fail if there is a warning.", false},
	{"encoding", "NAME", "The plan's encoding, such as gbk, if it is not Unicode.", false},
	{0},
};

const struct command cmd_cell_apply = {
	.name = "cell apply",
	.operands = "FILE",
	.summary = "Create and update cells as a plan says",
	.description = "Applies all of the plan or none of it, and shows what differs. Live links "
		       "stay where they survive a change. FILE may be -, for standard input; 'man "
		       "tddrm-plan' describes it.",
	.groups = {{"Options", apply_flags}, {"Reading the plan", plan_flags}},
	.examples = {{"Look first", "cell apply plan.yaml --dry-run"},
		     {"Apply", "cell apply plan.yaml"},
		     {"Have exactly these cells, whatever calls it costs",
		      "cell apply plan.yaml --prune --force"}},
	.run = run_apply,
};

static void run_check(const struct args *args)
{
	const struct plan *plan = plan_file_check(args);
	Tddrm__Ctl__V1__PlanCheck result = TDDRM__CTL__V1__PLAN_CHECK__INIT;

	result.n_cells = plan->request->n_cells;
	result.cells = memory_array(result.n_cells, sizeof(*result.cells));
	for (size_t i = 0; i < result.n_cells; i++)
		result.cells[i] = plan->request->cells[i]->id;
	result.warnings = plan_file_warnings(&result.n_warnings);
	if (!output_json(&result))
		printf("%s is valid: %s.\n", plan->name, output_count(result.n_cells, "cell"));
}

const struct command cmd_cell_check = {
	.name = "cell check",
	.operands = "FILE",
	.summary = "Check a plan, with no daemon",
	.description =
		"Reports every fault with its line, and warns of what is legal but surely "
		"wrong. The exit status is 1 if the file cannot be read as a plan, and 3 if a "
		"cell breaks a radio rule.",
	.groups = {{"Options", plan_flags}},
	.examples = {{"Before committing a plan", "cell check plan.yaml"}},
	.run = run_check,
};

static void run_export(const struct args *args)
{
	Tddrm__V1__ListCellsRequest request = TDDRM__V1__LIST_CELLS_REQUEST__INIT;
	struct buffer text = {0};
	size_t count;

	if (args_has(args, "csv") && output_is_json())
		fail_usage("--csv cannot be given with --json");
	args_list(args, NULL, &request.cells, &request.n_cells);

	Tddrm__V1__CellSummary **summaries = listing_collect(&request, &count);
	struct cell_index found = {memory_array(count, sizeof(*found.cells)), 0};
	for (size_t i = 0; i < count; i++)
		if (summaries[i]->cell)
			found.cells[found.count++] = summaries[i]->cell;
	for (size_t i = 0; i < request.n_cells; i++)
		if (!find_cell(found, request.cells[i]))
			fail_refused(TDDRM__V1__RULE__RULE_NOT_FOUND, "there is no cell %u",
				     request.cells[i]);
	if (args_has(args, "csv"))
		sheet_export(&text, found.cells, found.count);
	else
		plan_write(&text, found.cells, found.count,
			   output_is_json() ? PLAN_JSON : PLAN_YAML);
	fputs(memory_take_text(&text), stdout);
}

static const struct flag export_flags[] = {
	{"csv", NULL, "Print a table, with a row for each carrier, which 'cell import' reads back.",
	 false},
	{0},
};

const struct command cmd_cell_export = {
	.name = "cell export",
	.operands = "[CELL...]",
	.summary = "Print cells as a plan",
	.description =
		"The plan applies with no change. It has no links and no locks: those are in "
		"a backup.",
	.groups = {{"Options", export_flags}},
	.examples = {{"All cells", "cell export > current.yaml"},
		     {"Some", "cell export 1-2 --json"},
		     {"For a spreadsheet", "cell export --csv > cells.csv"}},
	.run = run_export,
};
