/* capacity: how many more UEs a cell can take, for the given demands or for each named bearer. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "ctl.pb-c.h"
#include "radio/bearer.h"

#include <string.h>

/* The count is a lower bound if the daemon gave up counting. */
static const char *count_prefix(const Tddrm__V1__GetCapacityResponse *capacity)
{
	return capacity->limit && capacity->limit->search_bounded ? "at least " : "";
}

static void print_capacity(uint32_t cell, const Tddrm__V1__GetCapacityResponse *capacity)
{
	printf("Cell %u has room for %s%u more.\n", cell, count_prefix(capacity), capacity->links);
	if (!capacity->limit)
		return;
	printf("Limit (%s): %s\n", describe_enum(rule, capacity->limit->rule),
	       output_safe(capacity->limit->message));
	describe_refusal_details(stdout, capacity->limit);
}

static const char *short_limit(const Tddrm__V1__Refusal *limit)
{
	if (!limit)
		return "-";
	if (limit->direction && limit->shortage)
		return memory_format("%s %s", describe_enum(direction, limit->direction),
				     describe_enum(shortage, limit->shortage));

	/* The message then ends with the cause, such as "too few uplink slots". */
	const char *cause = strrchr(limit->message, ':');
	if (limit->rule == TDDRM__V1__RULE__RULE_NO_CAPACITY && !limit->search_bounded && cause)
		return output_safe(cause + strspn(cause, ": "));
	return describe_rule(limit->rule, limit->shortage);
}

/* A bearer that the cell could never carry is refused by a radio rule. In the table that is a count
 * of 0, with the refusal as its limit. The rules below FRAME_STRUCTURE are not the radio's but the
 * request's, such as a cell that does not exist, and end the command. */
static Tddrm__V1__GetCapacityResponse *ask_for_bearer(Tddrm__V1__GetCapacityRequest *request,
						      const char *bearer)
{
	request->demands = memory_messages(&tddrm__v1__demand__descriptor, 1);
	request->demands[0]->bearer = (char *)bearer;
	request->n_demands = 1;

	Tddrm__V1__GetCapacityResponse *capacity = connection_try(request);
	if (capacity)
		return capacity;
	if (connection_refused_rule() < TDDRM__V1__RULE__RULE_FRAME_STRUCTURE)
		fail_call(connection_error());
	capacity = memory_message(&tddrm__v1__get_capacity_response__descriptor);
	capacity->limit = memory_copy_message(connection_error()->refusal);
	return capacity;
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
		const Tddrm__V1__GetCapacityResponse *capacity = all.bearers[i]->capacity;

		table_add(&table, "%s\t%s%u\t%s", all.bearers[i]->bearer, count_prefix(capacity),
			  capacity->links, short_limit(capacity->limit));
	}
	table_print(&table);
}

static void run_capacity(const struct args *args)
{
	const Tddrm__V1__AllocateRequest *wanted = demand_read_request(args);
	Tddrm__V1__GetCapacityRequest request = TDDRM__V1__GET_CAPACITY_REQUEST__INIT;

	request.cell = wanted->cell;
	request.demands = wanted->demands;
	request.n_demands = wanted->n_demands;
	request.carriers = wanted->carriers;
	request.n_carriers = wanted->n_carriers;
	request.capability = wanted->capability;
	if (request.n_demands == 0) {
		print_every_bearer(&request);
		return;
	}
	const Tddrm__V1__GetCapacityResponse *capacity = connection_call(&request);
	if (!output_json(capacity))
		print_capacity(request.cell, capacity);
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
