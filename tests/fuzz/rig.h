/* The real service on a real database, with daemon/rpc replaced by direct calls. Its clock stands
 * still, so that an input does the same each time. */
#ifndef FUZZ_RIG_H
#define FUZZ_RIG_H

#include "tests/fuzz/fuzz.h"

#include "daemon/service/service.h"
#include "tddrm.pb-c.h"

/* False: the database was refused. */
bool rig_open(const char *folder, char error[SERVICE_ERROR_SIZE]);

/* Stops the service, which must end every call. Replies are freed. */
void rig_close(void);

/* Starts a call of a field of fuzz_calls_type(). Every reply must decode, and every error must be
 * printable and blame the caller. The request is copied. */
void rig_start(const ProtobufCFieldDescriptor *method, const uint8_t *request, size_t size);

/* Runs the loop until no call but a watch is open. Returns whether the latest call succeeded. */
bool rig_settle(void);

/* One call from start to end, of the method that takes this message. NULL: it was refused. */
void *rig_call(const void *request);

uint64_t rig_revision(void);

/* Runs the checker, and appends the first page of cells and that of links. */
void rig_inspect(struct buffer *listing);

#endif
