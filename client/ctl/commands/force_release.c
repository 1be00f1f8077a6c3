/* force-release: an administrator's release of every link that matches the filters. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/output.h"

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
	{"cell", "CELLS", "Links in these cells, such as 1,4-6.", true},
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
