#include "daemon/service/retired.h"

enum {
	STEP_CELLS = 256,
};

static void free_cells(struct buffer *cells, size_t most)
{
	for (; most && cells->size; most--) {
		cells->size -= sizeof(struct held_cell *);
		held_cell_free(*(struct held_cell **)(cells->data + cells->size));
	}
	if (!cells->size)
		buffer_free(cells);
}

static void take_step(evutil_socket_t fd, short what, void *context)
{
	struct retired *retired = context;

	(void)fd;
	(void)what;
	free_cells(&retired->cells, STEP_CELLS);
	if (retired->cells.size)
		run_next_iteration(retired->event);
}

bool retired_start(struct service *service)
{
	service->retired.event = evtimer_new(service->base, take_step, &service->retired);
	return service->retired.event;
}

void retired_add(struct service *service, struct held_cell *cell)
{
	struct buffer *cells = &service->retired.cells;

	if (!cell)
		return;
	if (!cells->size)
		run_next_iteration(service->retired.event);
	buffer_append(cells, &cell, sizeof(struct held_cell *));

	/* Without memory to list it, it is freed at once. */
	if (cells->failed)
		held_cell_free(cell);
	buffer_truncate(cells, cells->size);
}

void retired_free(struct service *service)
{
	free_cells(&service->retired.cells, SIZE_MAX);
	if (service->retired.event)
		event_free(service->retired.event);
}
