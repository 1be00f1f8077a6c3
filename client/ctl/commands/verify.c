/* verify. It exits with 1 if it finds a rule broken, so that a script can use it as a probe. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/output.h"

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
