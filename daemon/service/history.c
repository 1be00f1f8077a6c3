#include "daemon/service/history.h"

#include <stdlib.h>
#include <string.h>

/* How much of `size` bytes at `position` lies before the ring wraps. */
static size_t first_part(uint64_t position, size_t size)
{
	size_t room = HISTORY_BYTES - position % HISTORY_BYTES;

	return size < room ? size : room;
}

static void copy_out(const struct history *history, uint64_t position, void *to, size_t size)
{
	size_t part = first_part(position, size);

	memcpy(to, history->ring + position % HISTORY_BYTES, part);
	memcpy((uint8_t *)to + part, history->ring, size - part);
}

static void append(struct history *history, const void *bytes, size_t size)
{
	size_t part = first_part(history->staged, size);

	memcpy(history->ring + history->staged % HISTORY_BYTES, bytes, part);
	memcpy(history->ring, (const uint8_t *)bytes + part, size - part);
	history->staged += size;
}

bool history_start(struct history *history, uint64_t revision)
{
	if (!history->ring) {
		history->ring = malloc(HISTORY_BYTES);
		history->oldest = history->staged;
		history->floor = revision;
	}
	return history->ring;
}

void history_stop(struct history *history)
{
	free(history->ring);
	history->ring = NULL;
}

void history_add(struct history *history, const struct history_event *event, const void *bytes)
{
	while (history->staged + sizeof(*event) + event->size - history->oldest > HISTORY_BYTES) {
		struct history_event dropped;

		history->oldest = history_peek(history, history->oldest, &dropped);
		history->floor = dropped.revision;
	}
	append(history, event, sizeof(*event));
	append(history, bytes, event->size);
}

void history_undo(struct history *history, uint64_t position, uint64_t revision)
{
	history->staged = position;
	if (history->floor > revision) {
		history->floor = revision;
		history->oldest = position;
	}
}

uint64_t history_peek(const struct history *history, uint64_t position, struct history_event *event)
{
	copy_out(history, position, event, sizeof(*event));
	return position + sizeof(*event) + event->size;
}

void history_copy(const struct history *history, uint64_t position,
		  const struct history_event *event, void *to)
{
	copy_out(history, position + sizeof(*event), to, event->size);
}
