/* status and verify. Both exit with 1 if they find trouble, so that a script can use them as
 * probes. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"

#include <inttypes.h>

static void print_status(const Tddrm__V1__GetStatusResponse *status)
{
	const Tddrm__V1__Usage *usage =
		status->usage ? status->usage : memory_message(&tddrm__v1__usage__descriptor);
	struct table table = {0};

	table_add(&table, "Daemon\ttddrmd %s, up %s", output_safe(status->version),
		  describe_milliseconds(status->uptime_ms));
	if (*status->storage_error)
		table_add(&table, "State\t%s: %s",
			  output_paint(stdout, STYLE_BAD, "refusing changes"),
			  output_safe(status->storage_error));
	else if (status->commit_overdue)
		table_add(&table, "State\t%s: a commit is overdue",
			  output_paint(stdout, STYLE_BAD, "waiting for the disk"));
	else
		table_add(&table, "State\t%s", output_paint(stdout, STYLE_GOOD, "serving"));
	table_add(&table, "Database\t%" PRIu64 ", at revision %" PRIu64, status->database_id,
		  status->revision);
	table_add(&table, "Cells\t%" PRIu64 "%s", status->cells,
		  status->locked_cells
			  ? memory_format(", %" PRIu64 " with locks", status->locked_cells)
			  : "");
	table_add(&table, "Links\t%" PRIu64, usage->links);
	table_add(&table, "Uplink codes\t%s",
		  describe_share(usage->uplink_used, usage->uplink_total));
	table_add(&table, "Downlink codes\t%s",
		  describe_share(usage->downlink_used, usage->downlink_total));
	table_add(&table, "Leases\t%" PRIu64, status->leases);
	table_add(&table, "Watchers\t%" PRIu64, status->watchers);
	table_add(&table, "Since start\t%s, %s, %s", output_count(status->grants, "grant"),
		  output_count(status->releases, "release"),
		  output_count(status->refusals, "refusal"));
	table_print(&table);
}

static void run_status(const struct args *args)
{
	Tddrm__V1__GetStatusRequest request = TDDRM__V1__GET_STATUS_REQUEST__INIT;
	const Tddrm__V1__GetStatusResponse *status = connection_call(&request);

	(void)args;
	if (!output_json(status))
		print_status(status);
	if (*status->storage_error || status->commit_overdue)
		fail_exit(EXIT_CODE_FAILURE);
}

const struct command cmd_status = {
	.name = "status",
	.summary = "Show the daemon's state at a glance",
	.description = "The exit status is 1 if the daemon cannot write to its database, or if its "
		       "disk has stalled.",
	.examples = {{"Is all well?", "status"}, {"For a script", "status --json --timeout 2s"}},
	.run = run_status,
};

static void print_violations(const Tddrm__V1__VerifyResponse *result)
{
	for (size_t i = 0; i < result->n_violations; i++)
		printf("cell %u (%s): %s\n", result->violations[i]->cell,
		       describe_enum(rule, result->violations[i]->rule),
		       output_safe(result->violations[i]->message));
	printf("Checked %s and %s: %s.\n", output_count(result->cells, "cell"),
	       output_count(result->links, "link"),
	       result->n_violations > 0
		       ? output_paint(stdout, STYLE_BAD,
				      output_count(result->n_violations, "violation"))
		       : output_paint(stdout, STYLE_GOOD, "every rule holds"));
}

static void run_verify(const struct args *args)
{
	Tddrm__V1__VerifyRequest request = TDDRM__V1__VERIFY_REQUEST__INIT;

	args_list(args, NULL, &request.cells, &request.n_cells);
	connection_expect_long_work();

	const Tddrm__V1__VerifyResponse *result = connection_call(&request);
	if (!output_json(result))
		print_violations(result);
	if (result->n_violations > 0)
		fail_exit(EXIT_CODE_FAILURE);
}

const struct command cmd_verify = {
	.name = "verify",
	.operands = "[CELL...]",
	.summary = "Test every radio rule on the daemon's cells",
	.description = "The checker shares no logic with the allocator. The exit status is 1 if it "
		       "finds a rule broken.",
	.examples = {{"All cells", "verify"}, {"Some", "verify 1 2-3"}},
	.run = run_verify,
};
