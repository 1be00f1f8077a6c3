#include "daemon/service/snapshot.h"

#include "daemon/service/events.h"
#include "proto/decode.h"

enum {
	/* Limits on the copies that wait for a slow reader: of one snapshot, and of all. */
	SNAPSHOT_BYTES = 64 << 20,
	ALL_SNAPSHOT_BYTES = 256 << 20,
};

static void drop_copies(struct service *service, struct snapshot *snapshot)
{
	service->snapshots.bytes -= snapshot->copies.size;
	buffer_free(&snapshot->copies);
	snapshot->sent = 0;
}

void snapshot_end(struct service *service, struct snapshot *snapshot)
{
	drop_copies(service, snapshot);
	if (snapshot->active)
		TAILQ_REMOVE(&service->snapshots.active, snapshot, next);
	snapshot->active = false;
}

void snapshot_begin(struct service *service, struct snapshot *snapshot, struct filter cells)
{
	snapshot_end(service, snapshot);
	*snapshot = (struct snapshot){
		.active = true,
		.revision = service->state.revision,
		.generation = service->snapshots.generation,
		.walk.cells = cells,
	};
	TAILQ_INSERT_TAIL(&service->snapshots.active, snapshot, next);
}

/* Does nothing if the cell has been copied already or is newer than the snapshot. */
static void copy_cell(struct service *service, struct snapshot *snapshot,
		      const struct held_cell *cell)
{
	struct event_header header = {snapshot->revision, CAUSE(SNAPSHOT), cell->id};
	struct arena *arena = &service->scratch.arena;
	struct buffer *copies = &snapshot->copies;
	size_t size_before = copies->size;

	if (cell->generation > snapshot->generation)
		return;
	events_pack_cell(copies, arena, header, cell);
	for (size_t i = 0; i < cell_link_count(cell->radio); i++)
		events_pack_link(copies, arena, header, cell, 0, held_link_at(cell, i), NULL);
	service->snapshots.bytes += copies->size - size_before;

	if (copies->failed || copies->size > SNAPSHOT_BYTES ||
	    service->snapshots.bytes > ALL_SNAPSHOT_BYTES) {
		snapshot_end(service, snapshot);
		snapshot->overflowed = true;
		run_next_iteration(service->watchers.event); /* That will end its watch. */
	}
}

void snapshots_before_change(struct service *service, struct held_cell *cell)
{
	for (struct snapshot *snapshot = TAILQ_FIRST(&service->snapshots.active), *next; snapshot;
	     snapshot = next) {
		const struct selection *walk = &snapshot->walk;

		next = TAILQ_NEXT(snapshot, next);
		if (!walk->done && cell->id >= walk->cell && filter_matches(&walk->cells, cell->id))
			copy_cell(service, snapshot, cell);
	}
	cell->generation = ++service->snapshots.generation;
}

void snapshot_pack_next(struct service *service, struct snapshot *snapshot, struct buffer *out)
{
	struct buffer *copies = &snapshot->copies;

	/* Walk on until there is a message's worth of copies. */
	for (size_t budget = WATCH_STEP_ITEMS; budget && snapshot->active; budget--) {
		if (snapshot->walk.done || copies->size >= WATCH_MESSAGE_BYTES)
			break;

		const struct held_cell *cell = selection_cell(&snapshot->walk, &service->state);
		if (cell) {
			copy_cell(service, snapshot, cell);
			selection_skip_cell(&snapshot->walk);
		}
	}

	/* There may be many more than that, so they are cut between two events. */
	if (copies->size) {
		const uint8_t *start = copies->data + snapshot->sent;
		struct wire_reader reader = {.next = start, .left = copies->size - snapshot->sent};
		struct wire_field event;

		while (reader.next - start < WATCH_MESSAGE_BYTES && wire_next(&reader, &event))
			snapshot->sent += event.raw_size;
		buffer_append(out, start, (size_t)(reader.next - start));
	}
	if (snapshot->sent < copies->size)
		return;
	if (snapshot->walk.done)
		snapshot_end(service, snapshot);
	else
		drop_copies(service, snapshot);
}
