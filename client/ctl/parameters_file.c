/* Only the file's form is checked here. Whether a value is legal may depend on the link, so the
 * daemon judges that, and the path in its refusal leads back to a line. */
#include "client/ctl/parameters_file.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "proto/format/yaml_message.h"

#include <string.h>

/* The end of what a request's paths have before the name of a parameter. */
#define PARAMETERS_PATH "parameters."

static const char *file_name;
static void *parameters;

void *parameters_file_read(const struct args *args, const ProtobufCMessageDescriptor *type)
{
	const struct arg *arg = args_find(args, "parameters");
	char error[YAML_MESSAGE_ERROR_SIZE];

	if (!arg)
		return NULL;
	if (!*arg->text)
		arg_fail(arg, "must not be empty");
	file_name = strcmp(arg->text, "-") == 0 ? "<stdin>" : arg->text;
	parameters = yaml_message_load(memory_arena(), type, arg->text, error);
	if (!parameters)
		fail("%s", error);
	return parameters;
}

void parameters_file_fail_call(const struct tddrm_error *error)
{
	if (!parameters || !error->refusal ||
	    error->refusal->rule != TDDRM__V1__RULE__RULE_INVALID_FIELD)
		fail_call(error);

	const char *path = strstr(error->refusal->message, PARAMETERS_PATH);
	if (!path)
		fail_call(error);
	path += strlen(PARAMETERS_PATH);

	struct tddrm_error located = *error;
	Tddrm__V1__Refusal refusal = *error->refusal;

	refusal.message = memory_format("%s:%u: %s", output_safe(file_name),
					yaml_message_line(parameters, path), path);
	located.message = refusal.message;
	located.refusal = &refusal;
	fail_call(&located);
}
