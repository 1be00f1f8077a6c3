/* The commands for links: allocate, release, handover, batch, link list and link show. demand.c
 * reads the flags that say what a UE wants. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/listing.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/parameters_file.h"
#include "proto/format/notation.h"
#include "proto/format/yaml_message.h"

#include <inttypes.h>

static uint32_t read_ue(const struct arg *arg)
{
	return (uint32_t)arg_number(arg, 1, UINT32_MAX);
}

static void print_grant(const Tddrm__V1__AllocateRequest *request,
			const Tddrm__V1__AllocateResponse *response)
{
	if (response->link)
		describe_link(response->link);
	if (response->signalling)
		describe_link_signalling(response->signalling);
	if (request->dry_run)
		puts("Dry run: nothing changed.");
}

static Tddrm__V1__SignallingRequest *read_signalling(const struct args *args)
{
	if (!args_has(args, "signal")) {
		if (args_has(args, "parameters"))
			fail_usage("--parameters needs --signal");
		return NULL;
	}

	Tddrm__V1__SignallingRequest *wanted =
		memory_message(&tddrm__v1__signalling_request__descriptor);
	wanted->rrc = wanted->nbap_setup = true;
	wanted->parameters = parameters_file_read(args, &tddrm__v1__link_parameters__descriptor);
	return wanted;
}

static void run_allocate(const struct args *args)
{
	Tddrm__V1__AllocateRequest *request = demand_read_allocate(args);

	request->dry_run = args_has(args, "dry-run");
	request->request_id = args_positive(args, "request-id", UINT64_MAX);
	request->signalling = read_signalling(args);

	const Tddrm__V1__AllocateResponse *response = connection_try(request);
	if (!response) {
		const Tddrm__V1__Refusal *refusal = connection_error()->refusal;

		if (refusal && refusal->shortage == TDDRM__V1__SHORTAGE__SHORTAGE_FRAGMENTED)
			fail_set_hint("'tddrmctl repack' with the same arguments looks for moves "
				      "that make room.");
		if (connection_refused_rule() == TDDRM__V1__RULE__RULE_NOT_SIGNALLABLE)
			fail_set_hint(
				"Nothing was granted. The link can be granted without --signal.");
		parameters_file_fail_call(connection_error());
	}
	/* An earlier release ignores the field that asks for them. */
	if (request->signalling && response->link && !response->signalling)
		fail("the link %s granted, but this tddrmd is too old to encode its messages",
		     request->dry_run ? "would be" : "was");
	if (!output_json(response))
		print_grant(request, response);
}

static const struct flag allocate_flags[] = {
	{"mode", "add|create|replace",
	 "Add to the UE's link (the default), refuse if it has one, or make the demands its whole "
	 "link.",
	 false},
	{"request-id", "N", "A repeat with the same id within 30 s changes nothing.", false},
	{"dry-run", NULL, "Show what would be granted, and change nothing.", false},
	{"signal", NULL,
	 "Also print the link's RRC and NBAP, and grant nothing if they cannot express it.", false},
	{"parameters", "FILE", "With --signal, the parameters, as for 'signal rrc'.", false},
	{0},
};

const struct command cmd_allocate = {
	.name = "allocate",
	.operands = "CELL UE",
	.usage_tail = "DEMAND...",
	.summary = "Grant codes and midambles to a UE",
	.description = "Every demand is granted, or none is. The UE's whole link is printed.",
	.groups = {DEMAND_FLAG_GROUPS,
		   {"The link", demand_link_flags},
		   {"Options", allocate_flags}},
	.examples = {{"A voice call", "allocate 1 20 --bearer amr12.2"},
		     {"One named code", "allocate 1 21 --slot 0 --dl 16/7"},
		     {"Both directions, each with its own options",
		      "allocate 1 22 --ul SF8 --slot 3,2 --dl 2xSF16 --beamforming"},
		     {"A half-rate call, in whichever frames are free",
		      "allocate 1 23 --bearer amr12.2 --frames 2"},
		     {"Change a call's bearer, or leave it as it is",
		      "allocate 1 20 --bearer 64k --mode replace"},
		     {"A call, with the messages that set it up",
		      "allocate 1 24 --bearer amr12.2 --signal"}},
	.run = run_allocate,
};

static void add_released_codes(Tddrm__V1__ReleaseRequest *request, uint32_t slot,
			       const struct arg *list)
{
	char error[NOTATION_ERROR_SIZE];
	Tddrm__V1__Code **codes = NULL;
	size_t count = 0;

	if (!notation_parse_codes(list->text, memory_arena(), &codes, &count, error))
		arg_fail(list, error);
	for (size_t i = 0; i < count; i++) {
		Tddrm__V1__SlotCode *code = memory_message(&tddrm__v1__slot_code__descriptor);

		code->slot = slot;
		code->code = codes[i];
		request->codes[request->n_codes++] = code;
	}
}

/* Reads pairs of --slot and --code. A --slot with no --code after it is an error, because a request
 * that names no code would release the whole link. */
static void read_released_codes(const struct args *args, Tddrm__V1__ReleaseRequest *request)
{
	const struct arg *slot = NULL, *slot_without_code = NULL;

	request->codes =
		memory_array(args->flag_count * NOTATION_MAX_CODES, sizeof(*request->codes));
	for (const struct arg *arg = args->flags; arg < args->flags + args->flag_count; arg++) {
		if (arg_is(arg, "slot")) {
			if (slot_without_code)
				break;
			slot = slot_without_code = arg;
		} else if (arg_is(arg, "code")) {
			if (!slot)
				arg_fail(arg, "needs --slot before it");
			add_released_codes(request, arg_u32(slot), arg);
			slot_without_code = NULL;
		}
	}
	if (slot_without_code)
		arg_fail(slot_without_code, "needs --code after it");
}

static void print_release(const Tddrm__V1__ReleaseRequest *request,
			  const Tddrm__V1__ReleaseResponse *response)
{
	if (response->released == 0)
		printf("Nothing to release: UE %u holds no %scode in cell %u.\n", request->ue,
		       request->n_codes > 0 ? "such " : "", request->cell);
	else
		printf("Released %s of UE %u in cell %u.\n",
		       output_count(response->released, "code"), request->ue, request->cell);
	if (response->link)
		describe_link(response->link);
}

static void run_release(const struct args *args)
{
	Tddrm__V1__ReleaseRequest request = TDDRM__V1__RELEASE_REQUEST__INIT;

	request.cell = arg_u32(&args->operands[0]);
	request.ue = read_ue(&args->operands[1]);
	request.if_revision = args_positive(args, "if-revision", UINT64_MAX);
	request.request_id = args_positive(args, "request-id", UINT64_MAX);
	request.lease = args_positive(args, "lease", UINT64_MAX);
	read_released_codes(args, &request);

	const Tddrm__V1__ReleaseResponse *response = connection_call(&request);
	if (!output_json(response))
		print_release(&request, response);
}

static const struct flag release_flags[] = {
	{"slot", "N", "The slot of the codes that follow.", true},
	{"code", "CODES", "Only these codes, such as 16/6 or 16/5-8.", true},
	{"if-revision", "N", "Refuse unless the link is at this revision.", false},
	{"lease", "ID", "Refuse unless the link is on this lease.", false},
	{"request-id", "N", "A repeat with the same id within 30 s changes nothing.", false},
	{0},
};

const struct command cmd_release = {
	.name = "release",
	.operands = "CELL UE",
	.summary = "Give back a UE's link, or some of its codes",
	.description = "Releasing what is not held succeeds, and releases nothing.",
	.groups = {{"Options", release_flags}},
	.examples = {{"One code", "release 1 7 --slot 4 --code 16/2"},
		     {"The whole link", "release 1 7"}},
	.run = run_release,
};

static Tddrm__V1__Link *get_link(uint32_t cell, uint32_t ue)
{
	Tddrm__V1__ListLinksRequest request = TDDRM__V1__LIST_LINKS_REQUEST__INIT;
	size_t count;

	request.cells = &cell;
	request.n_cells = 1;
	request.ues = &ue;
	request.n_ues = 1;
	request.return_ends = true;

	Tddrm__V1__Link **links = listing_collect(&request, &count);
	if (count == 0)
		fail_refused(TDDRM__V1__RULE__RULE_NOT_FOUND, "UE %u has no link in cell %u", ue,
			     cell);
	return links[0];
}

/* The API has no handover. It is an atomic batch that releases the link in one cell and creates it
 * in the other. The release names the revision that we read, so the batch fails if the link has
 * changed since. */
static void run_handover(const struct args *args)
{
	Tddrm__V1__AllocateRequest *enter = demand_read_request(args);
	Tddrm__V1__ReleaseRequest leave = TDDRM__V1__RELEASE_REQUEST__INIT;
	Tddrm__V1__BatchRequest batch = TDDRM__V1__BATCH_REQUEST__INIT;

	leave.cell = enter->cell;
	leave.ue = read_ue(&args->operands[1]);
	enter->cell = arg_u32(&args->operands[2]);
	enter->ue = args_has(args, "new-ue") ? read_ue(args_find(args, "new-ue")) : leave.ue;
	enter->mode = TDDRM__V1__ALLOCATE_MODE__ALLOCATE_MODE_CREATE;

	const Tddrm__V1__Link *link = get_link(leave.cell, leave.ue);
	leave.if_revision = enter->if_revision ? enter->if_revision : link->revision;
	enter->if_revision = 0;
	if (enter->n_demands == 0)
		demand_copy_link(enter, link);
	if (!enter->lease)
		enter->lease = link->lease;
	if (!enter->capability)
		enter->capability = link->capability;
	if (!enter->lifetime) {
		enter->lifetime = link->lifetime;
		enter->ends_at_ms = link->ends_at_ms;
	}

	/* The release comes first, so that a link can also move within its cell. */
	batch.atomic = true;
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
	printf("Handed UE %u over from cell %u to cell %u.\n", leave.ue, leave.cell, enter->cell);
	for (size_t i = 0; i < response->n_outcomes; i++)
		if (response->outcomes[i]->kind_case == TDDRM__V1__OUTCOME__KIND_ALLOCATED)
			print_grant(enter, response->outcomes[i]->allocated);
}

static const struct flag handover_flags[] = {
	{"new-ue", "UE", "The UE's id in the target cell. Default: the same.", false},
	{0},
};

const struct command cmd_handover = {
	.name = "handover",
	.operands = "CELL UE TARGET",
	.usage_tail = "[DEMAND...]",
	.summary = "Move a UE's link to another cell, in one step",
	.description =
		"If the target cell refuses, the link stays where it is. With no demand, the UE "
		"asks for what it has now, in any slots. It keeps its lease and capability, and a "
		"timed link ends when it would have.",
	.groups = {DEMAND_FLAG_GROUPS,
		   {"The link", demand_link_flags},
		   {"Options", handover_flags}},
	.examples = {{"UE 7 leaves cell 1 for cell 2", "handover 1 7 2"},
		     {"Move it to another carrier of that cell", "handover 2 7 2 --carrier 1"},
		     {"And back, with a faster bearer", "handover 2 7 1 --bearer 64k"}},
	.run = run_handover,
};

static void print_outcome(const Tddrm__V1__Operation *operation, const Tddrm__V1__Outcome *outcome)
{
	if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_ALLOCATED)
		print_grant(operation->allocate, outcome->allocated);
	else if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_RELEASED)
		print_release(operation->release, outcome->released);
	else if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_REFUSED)
		describe_refusal(stdout, outcome->refused);
}

static void run_batch(const struct args *args)
{
	char error[YAML_MESSAGE_ERROR_SIZE];
	Tddrm__V1__BatchRequest *request =
		yaml_message_load(memory_arena(), &tddrm__v1__batch_request__descriptor,
				  args->operands[0].text, error);
	bool refused = false;

	if (!request)
		fail("%s", error);
	request->atomic |= args_has(args, "atomic");

	const Tddrm__V1__BatchResponse *response = connection_call(request);
	bool as_text = !output_json(response);
	for (size_t i = 0; i < response->n_outcomes && i < request->n_operations; i++) {
		refused |= response->outcomes[i]->kind_case == TDDRM__V1__OUTCOME__KIND_REFUSED;
		if (as_text)
			print_outcome(request->operations[i], response->outcomes[i]);
	}
	if (refused)
		fail_exit(EXIT_CODE_REFUSED);
}

static const struct flag batch_flags[] = {
	{"atomic", NULL, "One refusal undoes all.", false},
	{0},
};

const struct command cmd_batch = {
	.name = "batch",
	.operands = "FILE",
	.summary = "Run the grants and releases of a file, with one commit",
	.description = "FILE, or - for standard input, is the API's BatchRequest in YAML or JSON. "
		       "The exit status is 3 if any operation was refused.",
	.groups = {{"Options", batch_flags}},
	.examples = {{"All or nothing", "batch calls.yaml --atomic"}},
	.run = run_batch,
};

static void add_link_row(struct table *table, const void *item)
{
	const Tddrm__V1__Link *link = item;

	table_add(table, "%u\t%u\t%" PRIu64 "\t%s\t%u\t%s\t%s", link->cell, link->ue,
		  link->revision, link->lease ? memory_format("%" PRIu64, link->lease) : "-",
		  link->n_channels > 0 ? link->channels[0]->carrier : 0,
		  describe_holding(link, TDDRM__V1__DIRECTION__DIRECTION_UPLINK),
		  describe_holding(link, TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK));
}

static void run_link_list(const struct args *args)
{
	Tddrm__V1__ListLinksRequest request = TDDRM__V1__LIST_LINKS_REQUEST__INIT;

	args_list(args, NULL, &request.cells, &request.n_cells);
	args_list(args, "cell", &request.cells, &request.n_cells);
	args_list(args, "ue", &request.ues, &request.n_ues);
	args_list64(args, "lease", &request.leases, &request.n_leases);
	listing_print(args,
		      &(struct listing){&request,
					">CELL\t>UE\t>REVISION\t>LEASE\t>CARRIER\tUPLINK\tDOWNLINK",
					add_link_row, "No links."});
}

static const struct flag link_filter_flags[] = {
	{"cell", "LIST", "Only these cells, such as 1,4-6. The same as naming them first.", true},
	{"ue", "LIST", "Only these UEs.", true},
	{"lease", "LIST", "Only links on these leases; 0 stands for none.", true},
	{0},
};

const struct command cmd_link_list = {
	.name = "link list",
	.operands = "[CELL...]",
	.summary = "List links, each with its codes",
	.groups = {{"Filters", link_filter_flags}, {"Paging", listing_flags}},
	.examples = {{"The first 20 of cell 1", "link list 1 --limit 20"},
		     {"Where is UE 7?", "link list --ue 7"},
		     {"Links that no lease will clean up", "link list --lease 0"}},
	.run = run_link_list,
};

static void run_link_show(const struct args *args)
{
	uint32_t cell = arg_u32(&args->operands[0]);
	const Tddrm__V1__Link *link = get_link(cell, read_ue(&args->operands[1]));

	if (!output_json(link))
		describe_link(link);
}

const struct command cmd_link_show = {
	.name = "link show",
	.operands = "CELL UE",
	.summary = "Show all that one UE holds in a cell",
	.examples = {{"UE 7 in cell 1", "link show 1 7"}},
	.run = run_link_show,
};
