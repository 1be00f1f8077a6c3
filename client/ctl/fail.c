/* Every failure becomes the Error message of proto/ctl.proto, and `report` prints that and exits.
 * Only running out of memory goes round it, since building the message would need more. */
#include "client/ctl/fail.h"

#include "client/ctl/describe.h"
#include "client/ctl/field_names.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/screen.h"
#include "ctl.pb-c.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
	MESSAGE_SIZE = 2048
};

static const char *next_step;
static const char *next_step_if_unreachable;
static const char *command_name;
static const struct args *arguments;

void fail_set_hint(const char *hint)
{
	next_step = hint;
}

void fail_set_unreachable_hint(const char *hint)
{
	next_step_if_unreachable = hint;
}

void fail_set_command(const char *name)
{
	command_name = name;
}

void fail_set_arguments(const struct args *args)
{
	arguments = args;
}

void fail_exit(enum exit_code code)
{
	screen_close();
	errno = 0;
	if (fflush(stdout) != 0 || ferror(stdout)) {
		fprintf(stderr, "tddrmctl: cannot write to standard output%s%s\n",
			errno ? ": " : "", errno ? strerror(errno) : "");
		if (code == EXIT_CODE_OK)
			code = EXIT_CODE_FAILURE;
	}
	memory_free_all();
	exit(code);
}

void fail_no_memory(void)
{
	screen_close();
	if (output_is_json())
		puts("{\"error\": {\"exitCode\": 1, \"message\": \"out of memory\"}}");
	fputs("tddrmctl: out of memory\n", stderr);
	fail_exit(EXIT_CODE_FAILURE);
}

static void print_refusal(const Tddrm__V1__Refusal *refusal)
{
	Tddrm__V1__Refusal reworded = *refusal;

	if (arguments)
		reworded.message = (char *)field_names_reword(arguments, refusal->message);
	describe_refusal(stderr, &reworded);
}

static _Noreturn void report(Tddrm__Ctl__V1__Error *error)
{
	screen_close();
	error->message = output_safe(error->message);
	if (output_is_json()) {
		Tddrm__Ctl__V1__Failure failure = TDDRM__CTL__V1__FAILURE__INIT;

		failure.error = error;
		output_json(&failure);
	}
	fflush(stdout);
	if (error->refusal)
		print_refusal(error->refusal);
	else
		fprintf(stderr, "%s %s\n", output_paint(stderr, STYLE_BAD, "tddrmctl:"),
			error->message);

	if (error->exit_code == EXIT_CODE_USAGE)
		fprintf(stderr, "Try 'tddrmctl %s%s--help'.\n", command_name ? command_name : "",
			command_name ? " " : "");
	else if (next_step)
		fprintf(stderr, "%s\n", next_step);
	fail_exit((enum exit_code)error->exit_code);
}

void fail_with(enum exit_code code, const char *format, ...)
{
	Tddrm__Ctl__V1__Error error = TDDRM__CTL__V1__ERROR__INIT;
	char message[MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	error.exit_code = code;
	error.message = message;
	report(&error);
}

void fail_refused(Tddrm__V1__Rule rule, const char *format, ...)
{
	Tddrm__Ctl__V1__Error error = TDDRM__CTL__V1__ERROR__INIT;
	Tddrm__V1__Refusal refusal = TDDRM__V1__REFUSAL__INIT;
	char message[MESSAGE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	refusal.rule = rule;
	refusal.message = output_safe(message);
	error.exit_code = EXIT_CODE_REFUSED;
	error.message = message;
	error.refusal = &refusal;
	report(&error);
}

void fail_radio(const struct refusal *refusal)
{
	fail_refused((Tddrm__V1__Rule)refusal->rule, "%s", refusal->message);
}

void fail_call(const struct tddrm_error *error)
{
	Tddrm__Ctl__V1__Error failure = TDDRM__CTL__V1__ERROR__INIT;

	failure.exit_code = EXIT_CODE_FAILURE;
	failure.message = (char *)error->message;
	failure.status = (char *)tddrm_status_name(error->status);
	failure.refusal = (Tddrm__V1__Refusal *)error->refusal;
	switch (error->kind) {
	case TDDRM_REFUSED:
		failure.exit_code = EXIT_CODE_REFUSED;
		break;
	case TDDRM_UNREACHABLE:
		failure.exit_code = EXIT_CODE_UNREACHABLE;
		next_step = next_step_if_unreachable;
		if (strstr(error->message, strerror(EACCES)))
			next_step =
				"Join the socket's group (tddrm, as packaged), and log in again.";
		else if (strstr(error->message, "is a standby"))
			next_step = "Give --server the address of each daemon of the group, with "
				    "commas between.";
		else if (strstr(error->message, "the daemon is not taking calls"))
			next_step = NULL;
		break;
	case TDDRM_OUTCOME_UNKNOWN:
		failure.outcome_unknown = true;
		next_step = "The change may or may not have been made: look before you repeat it.";
		break;
	case TDDRM_LOCAL_ERROR:
		failure.status = "";
		break;
	}
	report(&failure);
}
