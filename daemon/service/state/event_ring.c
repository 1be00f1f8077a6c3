#include "daemon/service/state/event_ring.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* How much of `size` bytes at `position` lies before the ring wraps. */
static size_t part_before_wrap(uint64_t position, size_t size)
{
	size_t room = EVENT_RING_BYTES - position % EVENT_RING_BYTES;

	return size < room ? size : room;
}

static void copy_out(const struct event_ring *ring, uint64_t position, void *to, size_t size)
{
	size_t part = part_before_wrap(position, size);

	memcpy(to, ring->bytes + position % EVENT_RING_BYTES, part);
	memcpy((uint8_t *)to + part, ring->bytes, size - part);
}

static void append(struct event_ring *ring, const void *bytes, size_t size)
{
	size_t part = part_before_wrap(ring->staged, size);

	memcpy(ring->bytes + ring->staged % EVENT_RING_BYTES, bytes, part);
	memcpy(ring->bytes, (const uint8_t *)bytes + part, size - part);
	ring->staged += size;
}

bool event_ring_start(struct event_ring *ring, uint64_t revision)
{
	if (!ring->bytes) {
		ring->bytes = malloc(EVENT_RING_BYTES);
		ring->oldest = ring->staged;
		ring->complete_after = revision;
	}
	return ring->bytes;
}

void event_ring_stop(struct event_ring *ring)
{
	free(ring->bytes);
	ring->bytes = NULL;
}

void event_ring_add(struct event_ring *ring, const struct ring_entry *entry, const void *bytes)
{
	assert(sizeof(*entry) + entry->size <= EVENT_RING_BYTES);
	while (ring->staged + sizeof(*entry) + entry->size - ring->oldest > EVENT_RING_BYTES) {
		struct ring_entry dropped;

		ring->oldest = event_ring_peek(ring, ring->oldest, &dropped);
		ring->complete_after = dropped.revision;
	}
	append(ring, entry, sizeof(*entry));
	append(ring, bytes, entry->size);
}

void event_ring_undo(struct event_ring *ring, uint64_t position, uint64_t revision)
{
	ring->staged = position;

	/* The undone events may have pushed out all that came before them. */
	if (ring->complete_after > revision) {
		ring->complete_after = revision;
		ring->oldest = position;
	}
}

uint64_t event_ring_peek(const struct event_ring *ring, uint64_t position, struct ring_entry *entry)
{
	copy_out(ring, position, entry, sizeof(*entry));
	return position + sizeof(*entry) + entry->size;
}

void event_ring_copy(const struct event_ring *ring, uint64_t position,
		     const struct ring_entry *entry, void *to)
{
	copy_out(ring, position + sizeof(*entry), to, entry->size);
}
