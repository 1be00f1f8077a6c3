#include "client/ctl/plan_file.h"

#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/convert/convert.h"
#include "proto/format/encoding.h"

#include <assert.h>
#include <stdlib.h>

static struct plan the_plan;
static struct report the_report;

static void free_plan(void)
{
	plan_free(&the_plan);
}

struct cell *plan_file_cell(const struct plan *plan, size_t index)
{
	struct refusal refusal;
	struct cell *cell;
	enum radio_result result = convert_cell(plan->request->cells[index], &cell, &refusal);

	assert(result != RADIO_REFUSED);
	if (result != RADIO_OK)
		fail_no_memory();
	return cell;
}

static Tddrm__Ctl__V1__Diagnostic **as_messages(const struct diagnostics *list, size_t *count)
{
	Tddrm__Ctl__V1__Diagnostic **messages =
		memory_messages(&tddrm__ctl__v1__diagnostic__descriptor, list->count);

	for (size_t i = 0; i < list->count; i++) {
		messages[i]->line = list->items[i].line;
		messages[i]->message = (char *)list->items[i].message;
		messages[i]->rule = (Tddrm__V1__Rule)list->items[i].rule;
	}
	*count = list->count;
	return messages;
}

Tddrm__Ctl__V1__Diagnostic **plan_file_warnings(size_t *count)
{
	return as_messages(&the_report.warnings, count);
}

static void print_warnings(const struct diagnostics *warnings)
{
	for (size_t i = 0; i < warnings->count; i++)
		fprintf(stderr, "%s %s\n", output_paint(stderr, STYLE_WARNING, "warning:"),
			warnings->items[i].message);
	if (warnings->omitted)
		fprintf(stderr, "%s and %zu more\n",
			output_paint(stderr, STYLE_WARNING, "warning:"), warnings->omitted);
}

static Tddrm__V1__Refusal *as_refusal(const struct diagnostic *fault)
{
	Tddrm__V1__Refusal *refusal = memory_message(&tddrm__v1__refusal__descriptor);

	refusal->rule = (Tddrm__V1__Rule)fault->rule;
	refusal->message = (char *)fault->message;
	return refusal;
}

static void print_fault(const struct diagnostic *fault)
{
	if (fault->rule)
		describe_refusal(stderr, as_refusal(fault));
	else
		fprintf(stderr, "%s %s\n", output_paint(stderr, STYLE_BAD, "tddrmctl:"),
			fault->message);
}

/* `chief` decides the exit status, and is the one fault that older programs see in the JSON. */
static _Noreturn void fail_report(const struct report *report, const struct diagnostic *chief)
{
	Tddrm__Ctl__V1__Failure failure = TDDRM__CTL__V1__FAILURE__INIT;
	Tddrm__Ctl__V1__Error error = TDDRM__CTL__V1__ERROR__INIT;

	failure.error = &error;
	error.exit_code = chief->rule ? EXIT_CODE_REFUSED : EXIT_CODE_FAILURE;
	error.message = (char *)chief->message;
	error.refusal = chief->rule ? as_refusal(chief) : NULL;
	error.faults = as_messages(&report->faults, &error.n_faults);
	error.warnings = as_messages(&report->warnings, &error.n_warnings);
	output_json(&failure);
	fflush(stdout);

	print_warnings(&report->warnings);
	for (size_t i = 0; i < report->faults.count; i++)
		print_fault(&report->faults.items[i]);
	if (report->faults.count == 0)
		print_fault(chief);
	if (report_is_full(report))
		fprintf(stderr, "There are more faults than these %d.\n", REPORT_MAX_ITEMS);
	fail_exit((enum exit_code)error.exit_code);
}

/* A fault of the file's form outranks those that the radio finds. */
void plan_file_fail_on_faults(const struct report *report)
{
	const struct diagnostics *faults = &report->faults;

	for (size_t i = 0; i < faults->count; i++) {
		if (!faults->items[i].rule)
			fail_report(report, &faults->items[i]);
	}
	if (faults->count)
		fail_report(report, &faults->items[0]);
}

static const struct plan *read_plan(const char *path, const struct plan_options *options)
{
	atexit(free_plan);
	if (plan_read_reporting(&the_plan, path, options, &the_report) && !options->is_template &&
	    !plan_find_faults(&the_plan, &the_report))
		fail_no_memory();
	plan_file_fail_on_faults(&the_report);
	return &the_plan;
}

const struct plan *plan_file_read(const char *path)
{
	return read_plan(path, &(struct plan_options){0});
}

const char *plan_file_encoding(const struct args *args)
{
	const struct arg *arg = args_find(args, "encoding");

	if (arg && !encoding_exists(arg->text))
		fail_usage("--encoding: \"%s\" is not an encoding such as gbk, windows-1252 or "
			   "utf-8; 'iconv -l' lists them",
			   arg->text);
	return arg ? arg->text : NULL;
}

const struct plan *plan_file_read_template(const struct args *args)
{
	struct plan_options options = {plan_file_encoding(args), true, .is_template = true};
	const struct plan *plan = read_plan(args_text(args, "template"), &options);

	if (plan->request->n_cells == 0)
		fail("%s: a template needs a cell", plan->name);
	print_warnings(&the_report.warnings);
	return plan;
}

const struct plan *plan_file_check(const struct args *args)
{
	struct plan_options options = {plan_file_encoding(args), .has_encoding_flag = true};
	const struct plan *plan = read_plan(args->operands[0].text, &options);
	const struct diagnostics *warnings = &the_report.warnings;

	if (!plan_find_warnings(plan, &the_report))
		fail_no_memory();
	if (warnings->count && args_has(args, "strict")) {
		struct diagnostic verdict = {0};

		report_format(verdict.message, plan->name, 0,
			      memory_format("%s, and --strict allows none",
					    output_count(warnings->count + warnings->omitted,
							 "warning")));
		fail_report(&the_report, &verdict);
	}
	print_warnings(warnings);
	return plan;
}
