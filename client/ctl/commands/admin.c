/* status, verify, lock, unlock and force-release. */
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
	if (*status->storage_error)
		fail_exit(EXIT_CODE_FAILURE);
}

const struct command cmd_status = {
	.name = "status",
	.summary = "Show the daemon's state at a glance",
	.description = "The exit status is 1 if the daemon cannot write to its database.",
	.examples = {{"Is all well?", "status"}, {"For a script", "status --json --timeout 2s"}},
	.run = run_status,
};

static void print_verdict(const Tddrm__V1__VerifyResponse *verdict)
{
	for (size_t i = 0; i < verdict->n_violations; i++)
		printf("cell %u (%s): %s\n", verdict->violations[i]->cell,
		       describe_enum(rule, verdict->violations[i]->rule),
		       output_safe(verdict->violations[i]->message));
	printf("Checked %s and %s: %s.\n", output_count(verdict->cells, "cell"),
	       output_count(verdict->links, "link"),
	       verdict->n_violations > 0
		       ? output_paint(stdout, STYLE_BAD,
				      output_count(verdict->n_violations, "violation"))
		       : output_paint(stdout, STYLE_GOOD, "every rule holds"));
}

static void run_verify(const struct args *args)
{
	Tddrm__V1__VerifyRequest request = TDDRM__V1__VERIFY_REQUEST__INIT;

	args_list(args, NULL, &request.cells, &request.n_cells);
	connection_expect_long_work();

	const Tddrm__V1__VerifyResponse *verdict = connection_call(&request);
	if (!output_json(verdict))
		print_verdict(verdict);
	if (verdict->n_violations > 0)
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

static void set_lock(const struct args *args, bool locked)
{
	Tddrm__V1__SetLockRequest request = TDDRM__V1__SET_LOCK_REQUEST__INIT;
	Tddrm__V1__Lock lock = TDDRM__V1__LOCK__INIT;

	lock.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL;
	if (args_has(args, "carrier"))
		lock.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CARRIER;
	if (args_has(args, "slot"))
		lock.scope = TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_SLOT;
	lock.carrier = args_u32(args, "carrier", 0);
	lock.slot = args_u32(args, "slot", 0);
	request.cell = arg_u32(&args->operands[0]);
	request.lock = &lock;
	request.locked = locked;

	const Tddrm__V1__SetLockResponse *response = connection_call(&request);
	if (output_json(response))
		return;

	const char *what = memory_format("cell %u", request.cell);
	if (lock.scope != TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL)
		what = memory_format("%s %s", what, describe_lock(&lock));
	if (response->changed)
		printf("%s %s.\n", locked ? "Locked" : "Unlocked", what);
	else
		printf("No change: %s %s.\n", what,
		       locked ? "is locked already" : "has no lock of its own");
	if (response->n_locks > (locked ? 1U : 0U))
		printf("Locks of cell %u: %s.\n", request.cell,
		       describe_locks(response->locks, response->n_locks));
}

static void run_lock(const struct args *args)
{
	set_lock(args, true);
}

static void run_unlock(const struct args *args)
{
	set_lock(args, false);
}

static const struct flag lock_flags[] = {
	{"carrier", "N", "Only this carrier.", false},
	{"slot", "N", "Only this slot, of that carrier or else of carrier 0.", false},
	{0},
};

const struct command cmd_lock = {
	.name = "lock",
	.operands = "CELL",
	.summary = "Refuse new grants in a cell, carrier or slot",
	.description = "Those who hold codes keep them. A lock lasts until it is unlocked, across "
		       "restarts too.",
	.groups = {{"Options", lock_flags}},
	.examples = {{"Let a cell drain", "lock 1"},
		     {"Avoid a slot with interference", "lock 2 --carrier 1 --slot 4"}},
	.run = run_lock,
};

const struct command cmd_unlock = {
	.name = "unlock",
	.operands = "CELL",
	.summary = "Lift the lock of a cell, carrier or slot",
	.description = "Locks are independent: unlocking a cell leaves its slots' locks in place.",
	.groups = {{"Options", lock_flags}},
	.examples = {{"A cell", "unlock 1"}, {"A slot", "unlock 2 --carrier 1 --slot 4"}},
	.run = run_unlock,
};

static void run_force_release(const struct args *args)
{
	Tddrm__V1__ForceReleaseRequest request = TDDRM__V1__FORCE_RELEASE_REQUEST__INIT;

	args_list(args, "cell", &request.cells, &request.n_cells);
	args_list(args, "ue", &request.ues, &request.n_ues);
	args_list64(args, "lease", &request.leases, &request.n_leases);
	request.dry_run = args_has(args, "dry-run");
	if (request.n_cells + request.n_ues + request.n_leases == 0)
		fail_usage("say which links: --cell, --ue or --lease");
	connection_expect_long_work();

	const Tddrm__V1__ForceReleaseResponse *response = connection_call(&request);
	if (output_json(response))
		return;
	if (response->released == 0)
		puts("No link matches.");
	describe_released(request.dry_run, response->released_links, response->n_released_links,
			  response->released);
}

static const struct flag force_release_flags[] = {
	{"cell", "LIST", "Links in these cells, such as 1,4-6.", true},
	{"ue", "LIST", "Links of these UEs.", true},
	{"lease", "LIST", "Links on these leases.", true},
	{"dry-run", NULL, "Name the links, and release none.", false},
	{0},
};

const struct command cmd_force_release = {
	.name = "force-release",
	.summary = "Release links by UE, lease or cell, whoever holds them",
	.description = "A link goes if it matches every filter given. Watchers are told.",
	.groups = {{"Options", force_release_flags}},
	.examples = {{"What would emptying cell 1 cost?", "force-release --cell 1 --dry-run"},
		     {"A UE, in every cell", "force-release --ue 7"}},
	.run = run_force_release,
};
