/* An independent model of when leases, timed links and request ids end, written from docs/api.md.
 * It learns of them from the calls that succeed, and requires of the rig's service that nothing
 * ends early and nothing outlives its time. */
#ifndef FUZZ_EXPIRY_MODEL_H
#define FUZZ_EXPIRY_MODEL_H

#include "tests/fuzz/rig.h"

/* Call this once a new database is open. */
void model_reset(void);

/* Pass this to rig_open. */
rig_observer model_observe;

/* Call this after rig_restart. */
void model_note_restart(void);

/* Ends what is due, and compares what is left with the service, which must have settled. */
void model_check(void);

/* Milliseconds until a lease, a timed link or a request id next ends, or UINT64_MAX if none will.
 */
uint64_t model_next_end(void);

/* Lets time pass, and checks the service a millisecond before each end and again at it. */
void model_wait(uint64_t milliseconds);

#endif
