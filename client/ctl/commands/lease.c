/* lease create, renew, revoke and list. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/listing.h"
#include "client/ctl/output.h"

#include <inttypes.h>

static void print_lease(const char *verb, const Tddrm__V1__Lease *lease)
{
	if (lease)
		printf("%s lease %" PRIu64 "; it runs out in %s unless renewed.\n", verb, lease->id,
		       describe_milliseconds(lease->ttl_ms));
}

static void run_create(const struct args *args)
{
	Tddrm__V1__CreateLeaseRequest request = TDDRM__V1__CREATE_LEASE_REQUEST__INIT;

	if (args_has(args, "ttl"))
		request.ttl_ms = arg_milliseconds(args_find(args, "ttl"));
	if (args_has(args, "name"))
		request.name = (char *)args_text(args, "name");

	const Tddrm__V1__CreateLeaseResponse *response = connection_call(&request);
	if (output_json(response))
		return;
	if (args_has(args, "quiet") && response->lease)
		printf("%" PRIu64 "\n", response->lease->id);
	else
		print_lease("Created", response->lease);
}

static const struct flag create_flags[] = {
	{"ttl", "TIME", "Its time to live, from 100ms to 24h. Default: 10s.", false},
	{"name", "TEXT", "Who holds it, for operators to see.", false},
	{"quiet", NULL, "Print the id alone, for scripts.", false},
	{0},
};

const struct command cmd_lease_create = {
	.name = "lease create",
	.summary = "Take a lease, whose links go unless it is renewed",
	.description = "Attach links to it with 'allocate --lease ID'.",
	.groups = {{"Options", create_flags}},
	.examples = {{"For a test run", "lease create --ttl 5m --name bench-3"}},
	.run = run_create,
};

static void run_renew(const struct args *args)
{
	Tddrm__V1__RenewLeaseRequest request = TDDRM__V1__RENEW_LEASE_REQUEST__INIT;

	request.lease = arg_number(&args->operands[0], 1, UINT64_MAX);

	const Tddrm__V1__RenewLeaseResponse *response = connection_call(&request);
	if (!output_json(response))
		print_lease("Renewed", response->lease);
}

const struct command cmd_lease_renew = {
	.name = "lease renew",
	.operands = "ID",
	.summary = "Start a lease's time to live again",
	.examples = {{"Keep the lease and its links", "lease renew 42"}},
	.run = run_renew,
};

static void run_revoke(const struct args *args)
{
	Tddrm__V1__RevokeLeaseRequest request = TDDRM__V1__REVOKE_LEASE_REQUEST__INIT;

	request.lease = arg_number(&args->operands[0], 1, UINT64_MAX);
	connection_expect_long_work();

	const Tddrm__V1__RevokeLeaseResponse *response = connection_call(&request);
	if (!output_json(response))
		printf("Lease %" PRIu64 " is gone; %s released.\n", request.lease,
		       output_count(response->released, "link"));
}

const struct command cmd_lease_revoke = {
	.name = "lease revoke",
	.operands = "ID",
	.summary = "End a lease, and release its links",
	.description = "Revoking a lease that is already gone succeeds.",
	.examples = {{"The test run is over", "lease revoke 42"}},
	.run = run_revoke,
};

static void add_lease_row(struct table *table, const void *item)
{
	const Tddrm__V1__Lease *lease = item;

	table_add(table, "%" PRIu64 "\t%s\t%s\t%" PRIu64 "\t%s", lease->id,
		  describe_milliseconds(lease->ttl_ms), describe_milliseconds(lease->remaining_ms),
		  lease->links, output_safe(lease->name));
}

static void run_list(const struct args *args)
{
	Tddrm__V1__ListLeasesRequest request = TDDRM__V1__LIST_LEASES_REQUEST__INIT;

	listing_print(args, &(struct listing){&request, ">LEASE\t>TTL\t>LEFT\t>LINKS\tNAME",
					      add_lease_row, "No leases."});
}

const struct command cmd_lease_list = {
	.name = "lease list",
	.summary = "List leases, with the time they have left",
	.groups = {{"Paging", listing_flags}},
	.examples = {{"Who holds leases?", "lease list"}},
	.run = run_list,
};
