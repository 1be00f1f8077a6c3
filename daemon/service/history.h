/* The latest events, packed, in one ring that all watchers read at their own pace.
 *
 * A position counts the bytes ever added. Events are added when they are staged; readers stop at
 * `committed`. All zero is a history that is not being kept. */
#ifndef SERVICE_HISTORY_H
#define SERVICE_HISTORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	HISTORY_BYTES = 32 << 20
};

struct history {
	uint8_t *ring; /* NULL while none is kept. */
	uint64_t oldest;
	uint64_t committed;
	uint64_t staged;
	uint64_t floor; /* Every event after this revision is here. */
};

struct history_event {
	uint64_t revision;
	uint32_t cell;
	uint32_t size : 31;
	uint32_t continues : 1; /* It was staged together with the one before it. */
};

/* Begins to keep the events after `revision`, unless it does already. False: out of memory. */
bool history_start(struct history *history, uint64_t revision);

void history_stop(struct history *history);

/* The oldest events make way. */
void history_add(struct history *history, const struct history_event *event, const void *bytes);

/* Takes back the events from `position` on; the state is again that of `revision`. */
void history_undo(struct history *history, uint64_t position, uint64_t revision);

/* The event at a position from `oldest` on. Returns the position of the next. */
uint64_t history_peek(const struct history *history, uint64_t position,
		      struct history_event *event);

/* Copies the bytes of the event that history_peek found at `position`. */
void history_copy(const struct history *history, uint64_t position,
		  const struct history_event *event, void *to);

#endif
