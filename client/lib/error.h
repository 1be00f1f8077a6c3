/* Making a struct tddrm_error. */
#ifndef LIB_ERROR_H
#define LIB_ERROR_H

#include "client/lib/tddrm.h"

/* Never NULL: without memory, the result is a constant error of the same kind. It takes over
 * `refusal`, which may be NULL. */
struct tddrm_error *error_new(enum tddrm_error_kind kind, enum tddrm_status status,
			      ProtobufCMessage *refusal, const char *format, ...)
	__attribute__((format(printf, 4, 5), returns_nonnull));

#define error_invalid(...)                                                                         \
	error_new(TDDRM_LOCAL_ERROR, TDDRM_STATUS_INVALID_ARGUMENT, NULL, __VA_ARGS__)

/* For a call that has not begun. */
struct tddrm_error *error_no_memory(void) __attribute__((returns_nonnull));

#endif
