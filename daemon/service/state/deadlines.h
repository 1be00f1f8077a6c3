/* A binary min-heap of deadlines. Each deadline is a member of the thing that it ends, and knows
 * its own position in the heap, so it can be moved or removed without a search. All
 * zero is empty. */
#ifndef DAEMON_SERVICE_STATE_DEADLINES_H
#define DAEMON_SERVICE_STATE_DEADLINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct deadline {
	uint64_t at; /* On the service's clock. */
	size_t position;
};

struct deadlines {
	struct deadline **heap;
	size_t count;
	size_t capacity; /* Never shrinks, so what was removed can be put back. */
};

/* Makes room for one more. False: out of memory. */
bool deadlines_reserve(struct deadlines *deadlines);

void deadlines_add(struct deadlines *deadlines, struct deadline *deadline);
void deadlines_remove(struct deadlines *deadlines, struct deadline *deadline);
void deadlines_move(struct deadlines *deadlines, struct deadline *deadline, uint64_t at);

/* The earliest, or NULL. */
struct deadline *deadlines_first(const struct deadlines *deadlines);

void deadlines_free(struct deadlines *deadlines);

#endif
