/* The latest events, packed, in one ring buffer that every watcher reads at its own pace.
 *
 * Each event is a struct ring_entry followed by its bytes. A position counts the bytes ever added,
 * so it never wraps, and a reader whose position is below `oldest` has been overtaken. Events are
 * added when they are staged, but readers stop at `committed`. All zero is a ring
 * that is stopped. */
#ifndef DAEMON_SERVICE_STATE_EVENT_RING_H
#define DAEMON_SERVICE_STATE_EVENT_RING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	EVENT_RING_BYTES = 32 << 20
};

struct event_ring {
	uint8_t *bytes; /* NULL while it is stopped. */
	uint64_t oldest;
	uint64_t committed;
	uint64_t staged;
	uint64_t complete_after; /* Every event after this revision is here. */
};

struct ring_entry {
	uint64_t revision;
	uint32_t cell;
	uint32_t size : 31;
	uint32_t continues : 1; /* The same call made the event before it. */
};

/* Begins to keep the events after `revision`, unless it does already. False: out of memory. */
bool event_ring_start(struct event_ring *ring, uint64_t revision);

void event_ring_stop(struct event_ring *ring);

/* The ring must be started. The oldest events are dropped to make room. */
void event_ring_add(struct event_ring *ring, const struct ring_entry *entry, const void *bytes);

/* Takes back the events from `position` on; the state is again that of `revision`. */
void event_ring_undo(struct event_ring *ring, uint64_t position, uint64_t revision);

/* The event at a position from `oldest` on. Returns the position of the next. */
uint64_t event_ring_peek(const struct event_ring *ring, uint64_t position,
			 struct ring_entry *entry);

/* Copies the bytes of the event that event_ring_peek found at `position`. */
void event_ring_copy(const struct event_ring *ring, uint64_t position,
		     const struct ring_entry *entry, void *to);

#endif
