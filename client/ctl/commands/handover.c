/* handover, which moves a link to another cell or within its own. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/resolve.h"

/* The API has no handover. It is an atomic batch that releases the link in one cell and creates it
 * in the other. The release names the revision that we read, so the batch fails if the link has
 * changed since. */
static void run_handover(const struct args *args)
{
	Tddrm__V1__AllocateRequest *enter = demand_read_request(args);
	Tddrm__V1__ReleaseRequest leave = TDDRM__V1__RELEASE_REQUEST__INIT;
	Tddrm__V1__BatchRequest batch = TDDRM__V1__BATCH_REQUEST__INIT;

	leave.cell = enter->cell;
	leave.ue = arg_ue(&args->operands[1]);
	enter->cell = arg_u32(&args->operands[2]);
	enter->ue = args_has(args, "new-ue") ? arg_ue(args_find(args, "new-ue")) : leave.ue;
	enter->mode = TDDRM__V1__ALLOCATE_MODE__ALLOCATE_MODE_CREATE;

	const Tddrm__V1__Link *link = resolve_link(leave.cell, leave.ue);
	leave.if_revision = enter->if_revision ? enter->if_revision : link->revision;
	enter->if_revision = 0;
	if (enter->n_demands == 0)
		demand_copy_link(enter, link);
	if (!enter->lease)
		enter->lease = link->lease;
	if (!enter->capability)
		enter->capability = link->capability;
	if (!enter->priority)
		enter->priority = link->priority;
	if (!enter->lifetime) {
		enter->lifetime = link->lifetime;
		enter->ends_at_ms = link->ends_at_ms;
	}

	/* The release comes first, so that a link can also move within its cell. */
	batch.atomic = true;
	batch.dry_run = enter->dry_run = args_has(args, "dry-run");
	batch.n_operations = 2;
	batch.operations = memory_messages(&tddrm__v1__operation__descriptor, 2);
	batch.operations[0]->kind_case = TDDRM__V1__OPERATION__KIND_RELEASE;
	batch.operations[0]->release = &leave;
	batch.operations[1]->kind_case = TDDRM__V1__OPERATION__KIND_ALLOCATE;
	batch.operations[1]->allocate = enter;

	fail_set_hint("No handover was made.");
	const Tddrm__V1__BatchResponse *response = connection_call(&batch);
	if (output_json(response))
		return;
	printf("%s UE %u over from cell %u to cell %u.\n", batch.dry_run ? "Would hand" : "Handed",
	       leave.ue, leave.cell, enter->cell);
	for (size_t i = 0; i < response->n_outcomes; i++)
		if (response->outcomes[i]->kind_case == TDDRM__V1__OUTCOME__KIND_ALLOCATED)
			describe_grant(response->outcomes[i]->allocated, batch.dry_run);
}

static const struct flag handover_flags[] = {
	{"new-ue", "UE", "The UE's id in the target cell. Default: the same.", false},
	{"dry-run", NULL, "Show what would be granted, and change nothing.", false},
	{0},
};

const struct command cmd_handover = {
	.name = "handover",
	.operands = "CELL UE TARGET",
	.usage_tail = "[DEMAND...]",
	.summary = "Move a UE's link to another cell, in one step",
	.description =
		"If the target cell refuses, the link stays where it is. With no demand, the UE "
		"asks for what it has now, in any slots. It keeps its lease, priority and "
		"capability, and a "
		"timed link ends when it would have.",
	.groups = {DEMAND_FLAG_GROUPS,
		   {"The link", demand_link_flags},
		   {"Options", handover_flags}},
	.examples = {{"UE 7 leaves cell 1 for cell 2", "handover 1 7 2"},
		     {"Would cell 1 take it back?", "handover 2 7 1 --dry-run"},
		     {"Move it to another carrier of that cell", "handover 2 7 2 --carrier 1"},
		     {"And back, with a faster bearer", "handover 2 7 1 --bearer 64k"}},
	.run = run_handover,
};
