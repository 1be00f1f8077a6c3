/* allocate, release and batch. demand.c reads the flags that say what a UE wants. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/demand.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/parameters_file.h"
#include "proto/format/notation.h"
#include "proto/format/yaml_message.h"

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
		describe_grant(response, request->dry_run);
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
		      "allocate 1 24 --bearer amr12.2 --signal"},
		     {"An urgent call, which may end others",
		      "allocate 1 25 --bearer amr12.2 --priority 1 --preempt"}},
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
	request.ue = arg_ue(&args->operands[1]);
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

static void print_outcome(const Tddrm__V1__Operation *operation, const Tddrm__V1__Outcome *outcome)
{
	if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_ALLOCATED)
		describe_grant(outcome->allocated, operation->allocate->dry_run);
	else if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_RELEASED)
		print_release(operation->release, outcome->released);
	else if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_REFUSED)
		describe_refusal(stdout, outcome->refused);
	else
		puts("An outcome that this tddrmctl does not know.");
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
	request->dry_run |= args_has(args, "dry-run");

	const Tddrm__V1__BatchResponse *response = connection_call(request);
	bool as_text = !output_json(response);
	for (size_t i = 0; i < response->n_outcomes && i < request->n_operations; i++) {
		refused |= response->outcomes[i]->kind_case == TDDRM__V1__OUTCOME__KIND_REFUSED;
		if (as_text)
			print_outcome(request->operations[i], response->outcomes[i]);
	}
	if (request->dry_run && as_text)
		puts("Dry run: none of this was done.");
	if (request->n_operations == 0)
		output_note("Nothing to do: the batch has no operations.");
	if (refused)
		fail_exit(EXIT_CODE_REFUSED);
}

static const struct flag batch_flags[] = {
	{"atomic", NULL, "One refusal undoes all.", false},
	{"dry-run", NULL, "Show the outcomes, and change nothing.", false},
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
