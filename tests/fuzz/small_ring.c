/* The service's own event ring, compiled at a smaller size. AddressSanitizer takes milliseconds to
 * allocate and free the real one, and no input could fill it. This size still has room for the
 * largest event, which is a link of 1,024 channels. */
#include "daemon/service/state/event_ring.h"

#define EVENT_RING_BYTES (96 << 10)

#include "daemon/service/state/event_ring.c" /* NOLINT(bugprone-suspicious-include) */
