/* capacity and repack: how much room a cell has, and how to make more. */
#include "client/ctl/connection.h"
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "ctl.pb-c.h"
#include "radio/bearer.h"

/* The count is a lower bound if the daemon gave up counting. */
static const char *count_prefix(const Tddrm__V1__GetCapacityResponse *room)
{
	return room->limit && room->limit->search_bounded ? "at least " : "";
}

static void print_capacity(uint32_t cell, const Tddrm__V1__GetCapacityResponse *room)
{
	printf("Cell %u has room for %s%u more.\n", cell, count_prefix(room), room->links);
	if (!room->limit)
		return;
	printf("Limit (%s): %s\n", describe_enum(rule, room->limit->rule),
	       output_safe(room->limit->message));
	describe_refusal_details(stdout, room->limit);
}

static const char *short_limit(const Tddrm__V1__Refusal *limit)
{
	if (!limit)
		return "-";
	if (limit->direction && limit->shortage)
		return memory_format("%s %s", describe_enum(direction, limit->direction),
				     describe_enum(shortage, limit->shortage));
	return describe_rule(limit->rule, limit->shortage);
}

/* A bearer that a cell can never carry is one of which it has room for none. */
static Tddrm__V1__GetCapacityResponse *ask_for_bearer(Tddrm__V1__GetCapacityRequest *request,
						      const char *bearer)
{
	request->demands = memory_messages(&tddrm__v1__demand__descriptor, 1);
	request->demands[0]->bearer = (char *)bearer;
	request->n_demands = 1;

	Tddrm__V1__GetCapacityResponse *room = connection_try(request);
	if (room)
		return room;
	if (connection_refused_rule() < TDDRM__V1__RULE__RULE_FRAME_STRUCTURE)
		fail_call(connection_error());
	room = memory_message(&tddrm__v1__get_capacity_response__descriptor);
	room->limit = memory_copy_message(connection_error()->refusal);
	return room;
}

static void print_every_bearer(Tddrm__V1__GetCapacityRequest *request)
{
	Tddrm__Ctl__V1__Capacities all = TDDRM__CTL__V1__CAPACITIES__INIT;
	struct table table = {.headings = "BEARER\t>MORE\tLIMIT"};

	while (bearer_at(all.n_bearers))
		all.n_bearers++;
	all.bearers = memory_messages(&tddrm__ctl__v1__bearer_capacity__descriptor, all.n_bearers);
	for (size_t i = 0; i < all.n_bearers; i++) {
		all.bearers[i]->bearer = (char *)bearer_at(i)->name;
		all.bearers[i]->capacity = ask_for_bearer(request, bearer_at(i)->name);
	}
	if (output_json(&all))
		return;
	for (size_t i = 0; i < all.n_bearers; i++) {
		const Tddrm__V1__GetCapacityResponse *room = all.bearers[i]->capacity;

		table_add(&table, "%s\t%s%u\t%s", all.bearers[i]->bearer, count_prefix(room),
			  room->links, short_limit(room->limit));
	}
	table_print(&table);
}

static void run_capacity(const struct args *args)
{
	const Tddrm__V1__AllocateRequest *wish = demand_read_request(args);
	Tddrm__V1__GetCapacityRequest request = TDDRM__V1__GET_CAPACITY_REQUEST__INIT;

	request.cell = wish->cell;
	request.demands = wish->demands;
	request.n_demands = wish->n_demands;
	request.carriers = wish->carriers;
	request.n_carriers = wish->n_carriers;
	request.capability = wish->capability;
	if (request.n_demands == 0) {
		print_every_bearer(&request);
		return;
	}
	const Tddrm__V1__GetCapacityResponse *room = connection_call(&request);
	if (!output_json(room))
		print_capacity(request.cell, room);
}

const struct command cmd_capacity = {
	.name = "capacity",
	.operands = "CELL",
	.usage_tail = "[DEMAND...]",
	.summary = "Count the UEs that a cell can still take",
	.description = "Says how many more UEs could each be granted these demands, and what would "
		       "stop the next. With no demand, it answers for each named bearer.",
	.groups = {DEMAND_FLAG_GROUPS},
	.examples = {{"Every bearer", "capacity 1"},
		     {"Voice, with each slot's limit", "capacity 1 --bearer amr12.2"}},
	.run = run_capacity,
};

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
