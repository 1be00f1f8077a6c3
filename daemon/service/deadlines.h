/* A heap of deadlines, each of which lives inside the thing that it ends. All zero is empty. */
#ifndef SERVICE_DEADLINES_H
#define SERVICE_DEADLINES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct deadline {
	uint64_t at; /* On the service's clock. */
	size_t place;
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
