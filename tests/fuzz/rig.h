/* The real service, with daemon/rpc replaced by direct calls. Its clock moves only when it is told
 * to, so that an input does the same each time. Its database is SQLite's, or that of
 * memory_store.c, according to what the program is linked with. */
#ifndef FUZZ_RIG_H
#define FUZZ_RIG_H

#include "tests/fuzz/fuzz.h"

#include "daemon/service/service.h"
#include "tddrm.pb-c.h"

/* Makes a new database, whose journal has these records. With NULL it is that of a first start. */
void rig_create(const uint8_t *records, size_t size);

/* Is told of each call of rig_start that succeeds, in the order of the replies. */
typedef void rig_observer(const void *request, const void *reply);

/* `observer` may be NULL. False: the database was refused. */
bool rig_open(rig_observer *observer, char error[SERVICE_ERROR_SIZE]);

/* Stops the service, which must end every call. Replies are freed. */
void rig_close(void);

/* Starts a call of a field of fuzz_calls_type(). Every reply must decode, and every error must be
 * printable and blame the caller. The request is copied. */
void rig_start(const ProtobufCFieldDescriptor *method, const uint8_t *request, size_t size);

/* Runs the loop until no call but a watch is open, and all is committed. Returns whether the latest
 * call succeeded. */
bool rig_settle(void);

/* Lets time pass, with every timer firing and nothing left to commit. */
void rig_wait(uint64_t milliseconds);

/* One call from start to end, of the method that takes this message. NULL: it was refused. */
void *rig_call(const void *request);

struct service *rig_service(void);
struct service_stats rig_stats(void);

/* The service's own clock, on which ends_at_ms is given. */
uint64_t rig_clock(void);

/* The first page of links, with their ends. */
const Tddrm__V1__ListLinksResponse *rig_links(void);

/* Runs the checker, restarts the service, and requires the same cells and links as before. */
void rig_restart(void);

#endif
