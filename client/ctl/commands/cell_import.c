/* cell import: prints a plan from a planner's table. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/plan_file.h"
#include "proto/bounds.h"
#include "proto/sheet/sheet.h"
#include "util/file.h"
#include "util/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static struct sheet the_sheet;

static void free_sheet(void)
{
	sheet_free(&the_sheet);
}

static struct sheet_mapping read_mapping(const struct arg *arg)
{
	const char *equals = strchr(arg->text, '=');
	const char *key = memory_format("%.*s", (int)strcspn(arg->text, "="), arg->text);
	const char *keys = "";

	for (enum sheet_role role = ROLE_ID; role < ROLE_COUNT; role++) {
		if (equals && text_same_word(key, sheet_role_name(role)))
			return (struct sheet_mapping){role, equals + 1};
		keys = memory_format("%s%s%s", keys, *keys ? ", " : "", sheet_role_name(role));
	}
	fail_usage("--column: \"%s\" is not KEY=HEADER, as in \"id=Sector code\"; the keys are %s",
		   arg->text, keys);
}

static void read_mappings(const struct args *args, struct sheet_options *options)
{
	struct sheet_mapping *mappings = memory_array(args->flag_count, sizeof(*mappings));

	for (size_t i = 0; i < args->flag_count; i++) {
		if (arg_is(&args->flags[i], "column"))
			mappings[options->mapping_count++] = read_mapping(&args->flags[i]);
	}
	options->mappings = mappings;
}

/* A plan that is too large to apply is still printed, since it can be split. */
static void warn_of_size(size_t text_bytes)
{
	Tddrm__V1__ApplyCellsRequest request = TDDRM__V1__APPLY_CELLS_REQUEST__INIT;

	request.cells = the_sheet.cells;
	request.n_cells = the_sheet.count;

	double request_share = (double)tddrm__v1__apply_cells_request__get_packed_size(&request) /
			       LIMIT_PLAN_BYTES;
	double text_share = (double)text_bytes / YAML_MESSAGE_MAX_BYTES;
	double share = request_share > text_share ? request_share : text_share;
	if (share > 1)
		fprintf(stderr,
			"%s the plan is too large to apply at once; import the table in parts of "
			"fewer than %zu cells\n",
			output_paint(stderr, STYLE_WARNING, "warning:"),
			(size_t)((double)the_sheet.count / share));
}

static void run_import(const struct args *args)
{
	const char *path = args->operands[0].text, *template = args_text(args, "template");
	struct sheet_options options = {.encoding = plan_file_encoding(args)};
	struct report *report = memory_array(1, sizeof(*report));
	struct buffer bytes = {0}, plan = {0};

	read_mappings(args, &options);
	if (template && strcmp(template, "-") == 0 && strcmp(path, "-") == 0)
		fail_usage("the table and the template cannot both be standard input");
	if (template)
		options.template = plan_file_read_template(args);

	atexit(free_sheet);
	if (file_read(path, SHEET_MAX_BYTES, &bytes))
		sheet_import(&the_sheet, path, bytes.data, bytes.size, &options, report);
	else
		report_add(&report->faults, path, 0, 0, "%s", strerror(errno));
	buffer_free(&bytes);
	if (the_sheet.summary.size)
		fputs((const char *)the_sheet.summary.data, stderr);
	plan_file_fail_on_faults(report);

	plan_write(&plan, the_sheet.cells, the_sheet.count,
		   output_is_json() ? PLAN_JSON : PLAN_YAML);
	if (plan.failed)
		fail_no_memory();
	fwrite(plan.data, 1, plan.size, stdout);
	fflush(stdout);
	fprintf(stderr, "Imported %s.\n", output_count(the_sheet.count, "cell"));
	warn_of_size(plan.size);
	buffer_free(&plan);
}

static const struct flag import_flags[] = {
	{"template", "PLAN", "A plan whose cell gives all that the table lacks.", false},
	{"column", "KEY=HEADER",
	 "Take id, name, cell_parameter, frequency, pattern or another key from this column. "
	 "With no header, from none.",
	 true},
	{"encoding", "NAME", "The table's encoding, if it is not UTF-8, UTF-16 or GB18030.", false},
	{0},
};

const struct command cmd_cell_import = {
	.name = "cell import",
	.operands = "FILE",
	.usage_tail = "--template PLAN",
	.summary = "Print a plan from a table of cells, with no daemon",
	.description =
		"FILE is CSV or TSV, with a row for each cell or for each carrier. The usual "
		"English and Chinese headers are known, and standard error says which "
		"columns were used. Whatever is ambiguous is refused, with its row and column.",
	.groups = {{"Options", import_flags}},
	.examples = {{"From a spreadsheet",
		      "cell import cells.csv --template sector.yaml > plan.yaml"},
		     {"With a header of your own",
		      "cell import cells.csv --template sector.yaml --column id=Sector"}},
	.run = run_import,
};
