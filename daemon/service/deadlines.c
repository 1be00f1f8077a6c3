#include "daemon/service/deadlines.h"

#include <assert.h>
#include <stdlib.h>

static void put(struct deadlines *deadlines, size_t place, struct deadline *deadline)
{
	deadlines->heap[place] = deadline;
	deadline->place = place;
}

/* Moves a deadline up or down from `place` to where it belongs. */
static void settle(struct deadlines *deadlines, size_t place, struct deadline *deadline)
{
	struct deadline **heap = deadlines->heap;

	for (; place && heap[(place - 1) / 2]->at > deadline->at; place = (place - 1) / 2)
		put(deadlines, place, heap[(place - 1) / 2]);

	for (size_t child = 2 * place + 1; child < deadlines->count; child = 2 * place + 1) {
		if (child + 1 < deadlines->count && heap[child + 1]->at < heap[child]->at)
			child++;
		if (heap[child]->at >= deadline->at)
			break;
		put(deadlines, place, heap[child]);
		place = child;
	}
	put(deadlines, place, deadline);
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
	settle(deadlines, deadlines->count++, deadline);
}

void deadlines_remove(struct deadlines *deadlines, struct deadline *deadline)
{
	struct deadline *last = deadlines->heap[--deadlines->count];

	if (last != deadline)
		settle(deadlines, deadline->place, last);
}

void deadlines_move(struct deadlines *deadlines, struct deadline *deadline, uint64_t at)
{
	deadline->at = at;
	settle(deadlines, deadline->place, deadline);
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
