#include "client/lib/error.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "proto/framing.h"

_Static_assert((int)TDDRM_STATUS_UNAUTHENTICATED == (int)RPC_UNAUTHENTICATED, "the same numbers");

static const char no_memory_text[] = "out of memory";

/* For when there is no memory to make an error. tddrm_error_free knows these by their message. */
static struct tddrm_error *constant_error(enum tddrm_error_kind kind)
{
	static const struct tddrm_error errors[] = {
		{TDDRM_REFUSED, TDDRM_STATUS_RESOURCE_EXHAUSTED, no_memory_text, NULL},
		{TDDRM_UNREACHABLE, TDDRM_STATUS_RESOURCE_EXHAUSTED, no_memory_text, NULL},
		{TDDRM_OUTCOME_UNKNOWN, TDDRM_STATUS_RESOURCE_EXHAUSTED, no_memory_text, NULL},
		{TDDRM_LOCAL_ERROR, TDDRM_STATUS_RESOURCE_EXHAUSTED, no_memory_text, NULL},
	};

	assert(errors[kind - TDDRM_REFUSED].kind == kind);
	return (struct tddrm_error *)&errors[kind - TDDRM_REFUSED];
}

struct tddrm_error *error_no_memory(void)
{
	return constant_error(TDDRM_LOCAL_ERROR);
}

struct tddrm_error *error_new(enum tddrm_error_kind kind, enum tddrm_status status,
			      ProtobufCMessage *refusal, const char *format, ...)
{
	struct tddrm_error *error = malloc(sizeof(*error));
	char *message = NULL;
	va_list args;

	va_start(args, format);
	int length = error ? vasprintf(&message, format, args) : -1;
	va_end(args);

	if (length < 0) {
		free(error);
		tddrm_free(refusal);
		return constant_error(kind);
	}
	*error = (struct tddrm_error){kind, status, message, (const Tddrm__V1__Refusal *)refusal};
	return error;
}

void tddrm_error_free(struct tddrm_error *error)
{
	if (!error || error->message == no_memory_text)
		return;
	tddrm_free((void *)error->refusal);
	free((void *)error->message);
	free(error);
}

void tddrm_free(void *response)
{
	if (response)
		protobuf_c_message_free_unpacked(response, NULL);
}

const char *tddrm_status_name(enum tddrm_status status)
{
	return framing_status_name((int)status);
}
