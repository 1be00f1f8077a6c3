/* What the fuzz targets share. Each is linked with libFuzzer, or else with replay.c. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include "util/buffer.h"

#include <protobuf-c/protobuf-c.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);

/* Unlike assert, NDEBUG leaves it in. `detail` is a string for the report. */
#define FUZZ_REQUIRE(condition, detail)                                                            \
	((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition, detail))

_Noreturn void fuzz_fail(const char *file, int line, const char *condition, const char *detail);

/* An error must be one line that is safe on a terminal. */
void fuzz_require_printable(const char *error);

/* A copy for free(). It is of the exact size, so that a sanitizer sees a read past its end. */
uint8_t *fuzz_copy(const void *data, size_t size);

/* Appends a message as protobuf-c packs it. */
void fuzz_pack(struct buffer *out, const void *message);

void fuzz_require_same_bytes(const struct buffer *a, const struct buffer *b, const char *detail);
void fuzz_require_same_message(const void *a, const void *b, const char *detail);

/* A folder of this process's own, emptied at each call and removed at exit. */
const char *fuzz_empty_folder(void);

/* For LLVMFuzzerCustomMutator. Mostly changes, adds, copies or drops one field, at any depth, and
 * fixes the lengths around it, which blind changes seldom do. Only `fields` and `n_fields` of
 * `type` are used. */
size_t fuzz_mutate(const ProtobufCMessageDescriptor *type, uint8_t *data, size_t size,
		   size_t max_size, unsigned seed);

/* A message that no .proto has: each field, repeated, is the request of one method, and has
 * the method's path for its name. */
const ProtobufCMessageDescriptor *fuzz_calls_type(void);

/* For a field of that message. */
const ProtobufCMessageDescriptor *fuzz_reply_type(const ProtobufCFieldDescriptor *method);

/* Works on that type too. NULL: it has no such field. */
const ProtobufCFieldDescriptor *fuzz_find_field(const ProtobufCMessageDescriptor *type,
						uint32_t number);

#endif
