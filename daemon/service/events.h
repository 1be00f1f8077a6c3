/* Packing the events that watchers get. Each function appends one, as an item of
 * WatchResponse.events.
 *
 * A change to one link can change the common midamble of other UEs in its slots. Their links get no
 * event; the event lists the slots whose common midambles changed instead. To find those, the
 * caller notes the midambles before it makes the change. */
#ifndef DAEMON_SERVICE_EVENTS_H
#define DAEMON_SERVICE_EVENTS_H

#include "daemon/service/state/held.h"

struct event_header {
	uint64_t revision;
	unsigned cause;
	uint32_t cell;
};

/* The common midambles, before a change, of the slots that it touches. */
struct midambles_before {
	size_t count;
	struct {
		uint8_t carrier;
		uint8_t slot;
		struct common_midambles common;
	} slots[2 * RADIO_MAX_SLOTS];
};

/* Before `to` takes the place of `from`. Either may be NULL. */
void events_note_before(struct midambles_before *before, const struct cell *cell,
			const struct held_link *from, const struct held_link *to);

/* `link` is in the cell, or NULL if that of `ue` is gone. `before` may be NULL. */
void events_pack_link(struct buffer *out, struct arena *arena, struct event_header header,
		      const struct held_cell *cell, uint32_t ue, const struct held_link *link,
		      const struct midambles_before *before);

/* `cell` is NULL if it was deleted. */
void events_pack_cell(struct buffer *out, struct arena *arena, struct event_header header,
		      const struct held_cell *cell);

#endif
