/* repack: asks the daemon which links to move so that a request fits. The proposal comes with a
 * batch that makes the moves and the grant atomically, and --apply sends that back. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "ctl.pb-c.h"

static void print_moves(const Tddrm__V1__ProposeRepackResponse *proposal, bool applied)
{
	struct table table = {.headings = ">UE\tFROM\tTO"};

	if (proposal->n_moves == 0)
		puts("The request fits with no move.");
	else
		printf("%s %s:\n", applied ? "Moved" : "There is room after moving",
		       output_count(proposal->n_moves, "link"));
	for (size_t i = 0; i < proposal->n_moves; i++) {
		const Tddrm__V1__LinkMove *move = proposal->moves[i];

		if (move->before && move->after)
			table_add(&table, "%u\t%s\t%s", move->before->ue,
				  describe_placement(move->before),
				  describe_placement(move->after));
	}
	table_print(&table);
}

static void run_repack(const struct args *args)
{
	Tddrm__V1__ProposeRepackRequest request = TDDRM__V1__PROPOSE_REPACK_REQUEST__INIT;
	Tddrm__Ctl__V1__Repack result = TDDRM__CTL__V1__REPACK__INIT;

	request.allocate = demand_read_allocate(args);
	request.max_moves = (uint32_t)args_positive(args, "max-moves", UINT32_MAX);
	result.proposal = connection_call(&request);
	if (args_has(args, "apply") && result.proposal->batch) {
		fail_set_hint("No link was moved.");
		result.applied = connection_call(result.proposal->batch);
	}
	if (output_json(&result))
		return;

	print_moves(result.proposal, result.applied != NULL);
	if (!result.applied) {
		puts("Nothing changed: --apply would carry this out.");
		return;
	}
	for (size_t i = result.proposal->n_moves; i < result.applied->n_outcomes; i++) {
		const Tddrm__V1__Outcome *outcome = result.applied->outcomes[i];

		if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_ALLOCATED &&
		    outcome->allocated->link)
			describe_link(outcome->allocated->link);
	}
}

static const struct flag repack_flags[] = {
	{"mode", "add|create|replace", "As for allocate.", false},
	{"max-moves", "N", "Move no more links than this.", false},
	{"apply", NULL, "Make the moves and the grant, all or nothing.", false},
	{0},
};

const struct command cmd_repack = {
	.name = "repack",
	.operands = "CELL UE",
	.usage_tail = "DEMAND...",
	.summary = "Find the moves that make room in a fragmented cell",
	.description = "Proposes the fewest moves of other links that it can find, after which the "
		       "demands are granted. Nothing changes without --apply. Telling the UEs of "
		       "their new codes is then up to you.",
	.groups = {DEMAND_FLAG_GROUPS, {"The link", demand_link_flags}, {"Options", repack_flags}},
	.examples = {{"What would it take?", "repack 1 30 --bearer 64k"},
		     {"Do it, if two moves are enough",
		      "repack 1 30 --bearer 64k --max-moves 2 --apply"}},
	.run = run_repack,
};
