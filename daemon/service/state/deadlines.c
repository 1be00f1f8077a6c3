#include "daemon/service/state/deadlines.h"

#include <assert.h>
#include <stdlib.h>

static void put(struct deadlines *deadlines, size_t position, struct deadline *deadline)
{
	deadlines->heap[position] = deadline;
	deadline->position = position;
}

/* Fills the hole at `position` with a deadline, which moves up or down to where it belongs. */
static void sift(struct deadlines *deadlines, size_t position, struct deadline *deadline)
{
	struct deadline **heap = deadlines->heap;

	for (; position && heap[(position - 1) / 2]->at > deadline->at;
	     position = (position - 1) / 2)
		put(deadlines, position, heap[(position - 1) / 2]);

	for (size_t child = 2 * position + 1; child < deadlines->count; child = 2 * position + 1) {
		if (child + 1 < deadlines->count && heap[child + 1]->at < heap[child]->at)
			child++;
		if (heap[child]->at >= deadline->at)
			break;
		put(deadlines, position, heap[child]);
		position = child;
	}
	put(deadlines, position, deadline);
}

bool deadlines_reserve(struct deadlines *deadlines)
{
	if (deadlines->count < deadlines->capacity)
		return true;

	size_t capacity = 2 * deadlines->capacity + 16;
	struct deadline **heap = realloc(deadlines->heap, capacity * sizeof(*heap));
	if (!heap)
		return false;
	deadlines->heap = heap;
	deadlines->capacity = capacity;
	return true;
}

void deadlines_add(struct deadlines *deadlines, struct deadline *deadline)
{
	assert(deadlines->count < deadlines->capacity);
	sift(deadlines, deadlines->count++, deadline);
}

void deadlines_remove(struct deadlines *deadlines, struct deadline *deadline)
{
	struct deadline *last = deadlines->heap[--deadlines->count];

	if (last != deadline)
		sift(deadlines, deadline->position, last);
}

void deadlines_move(struct deadlines *deadlines, struct deadline *deadline, uint64_t at)
{
	deadline->at = at;
	sift(deadlines, deadline->position, deadline);
}

struct deadline *deadlines_first(const struct deadlines *deadlines)
{
	return deadlines->count ? deadlines->heap[0] : NULL;
}

void deadlines_free(struct deadlines *deadlines)
{
	free(deadlines->heap);
	*deadlines = (struct deadlines){0};
}
