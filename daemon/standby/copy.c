#include "daemon/standby/copy.h"

#include "daemon/standby/commit.h"
#include "db/writer.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

struct held_change {
	struct store_change change;
	STAILQ_ENTRY(held_change) next; /* The change's own link is the writer's. */
};

bool copy_open(struct copy *copy, const char *path, struct store *store, uint64_t entry,
	       char error[ERROR_SIZE])
{
	copy->writer = writer_start(store);
	if (!copy->writer) {
		snprintf(error, ERROR_SIZE, "cannot start a thread: %s", strerror(errno));
		store_close(store);
		return false;
	}
	copy->path = path;
	copy->store = store;
	copy->entry = entry;
	STAILQ_INIT(&copy->changes);
	return true;
}

static size_t change_bytes(const struct store_change *change)
{
	return change->records.size + change->rows.data.size;
}

static void free_change(struct held_change *held)
{
	buffer_free(&held->change.records);
	buffer_free(&held->change.rows.data);
	free(held);
}

static void drop_oldest(struct copy *copy)
{
	struct held_change *oldest = STAILQ_FIRST(&copy->changes);

	STAILQ_REMOVE_HEAD(&copy->changes, next);
	copy->bytes -= change_bytes(&oldest->change);
	free_change(oldest);
}

void copy_close(struct copy *copy)
{
	if (!copy->store)
		return;
	copy_write(copy);
	journal_close(copy->writer);
	while (!STAILQ_EMPTY(&copy->changes))
		drop_oldest(copy);
	store_close(copy->store);
	arena_free(&copy->arena);
	memset(copy, 0, sizeof(*copy));
}

static bool hold(struct copy *copy, const Standby__Change *message)
{
	struct held_change *held = calloc(1, sizeof(*held));

	if (!held)
		return false;
	if (!commit_unpack_change(message, &held->change)) {
		free_change(held);
		return false;
	}
	STAILQ_INSERT_TAIL(&copy->changes, held, next);
	if (!copy->unsent)
		copy->unsent = held;
	copy->bytes += change_bytes(&held->change);
	copy->entry = message->entry;
	return true;
}

static bool is_sound(const Standby__Commit *commit)
{
	for (size_t i = 0; i < commit->n_changes; i++) {
		const Standby__Change *change = commit->changes[i];

		if (!change->entry || !change->records.len ||
		    change->entry != commit->changes[0]->entry + i)
			return false;
	}
	return commit->n_changes;
}

enum copy_result copy_add(struct copy *copy, const struct buffer *commit, char error[ERROR_SIZE])
{
	arena_reset(&copy->arena);

	const Standby__Commit *message = arena_unpack(&copy->arena, &standby__commit__descriptor,
						      commit->data, commit->size);
	if (!message || !is_sound(message)) {
		snprintf(error, ERROR_SIZE, "%s",
			 copy->arena.failed ? "out of memory" : "a commit in etcd is damaged");
		return COPY_FAILED;
	}
	if (copy->entry && message->changes[0]->entry != copy->entry + 1)
		return COPY_GAP;
	for (size_t i = 0; i < message->n_changes; i++) {
		if (!hold(copy, message->changes[i])) {
			snprintf(error, ERROR_SIZE, "out of memory");
			return COPY_FAILED;
		}
	}
	return COPY_ADDED;
}

static void note_totals(struct copy *copy, const struct buffer *records)
{
	struct record record;

	copy->reader.next = records->data;
	copy->reader.left = records->size;
	copy->reader.failed = false;
	while (record_read(&copy->reader, &record)) {
		if (record.type == RECORD_TOTALS)
			copy->totals = record.totals;
	}
}

void copy_write(struct copy *copy)
{
	for (; copy->unsent; copy->unsent = STAILQ_NEXT(copy->unsent, next)) {
		if (!STAILQ_NEXT(copy->unsent, next))
			note_totals(copy, &copy->unsent->change.records);
		journal_submit(copy->writer, &copy->unsent->change);
	}
}

bool copy_collect(struct copy *copy, struct journal_report *report, char error[ERROR_SIZE])
{
	eventfd_t signals;

	eventfd_read(copy->writer->fd, &signals);
	copy->writer->methods->collect(copy->writer, report);
	for (size_t i = 0; i < report->committed; i++)
		drop_oldest(copy);
	if (!report->failed)
		return true;

	/* The writer has dropped its changes, and those after them would leave a gap. */
	copy->unsent = NULL;
	return error_set(error, "cannot write %.512s: %s", copy->path, report->error.text);
}

bool copy_sync(struct copy *copy, char error[ERROR_SIZE])
{
	struct journal_report report;

	copy_write(copy);
	copy->writer->methods->wait(copy->writer);
	return copy_collect(copy, &report, error);
}
