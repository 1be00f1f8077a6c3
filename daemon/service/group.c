#include "daemon/service/group.h"

#include <stdlib.h>

enum {
	KEPT_BUFFER_BYTES = 64 << 10 /* A larger buffer is freed, not reused. */
};

struct savepoint group_savepoint(const struct service *service)
{
	return (struct savepoint){
		.undo_size = service->groups.open ? service->groups.open->undo.size : 0,
		.records_size = group_staged_bytes(service),
		.event_position = service->events.staged,
		.revision = service->state.revision,
		.last_lease = service->state.last_lease,
		.last_request = service->state.request_ids.last,
	};
}

/* An open group always has room for its totals, so that sealing it cannot fail. */
bool group_open(struct service *service)
{
	struct groups *groups = &service->groups;

	if (groups->open)
		return true;

	struct group *group = groups->spare ? groups->spare : calloc(1, sizeof(*group));
	groups->spare = NULL;
	if (!group || !buffer_reserve(&group->change.records, RECORD_TOTALS_BYTES)) {
		group_free(group);
		return false;
	}
	group->start = group_savepoint(service);
	groups->open = group;
	event_active(groups->seal_event, EV_TIMEOUT, 0);
	return true;
}

struct group *group_to_wait_for(const struct service *service)
{
	if (group_staged_bytes(service) || answers_need_commit(service))
		return service->groups.open;

	/* While storage is failing, the journal has only probes, which change nothing. */
	return storage_is_failing(service) ? NULL : TAILQ_LAST(&service->groups.sealed, group_list);
}

static struct buffer emptied(struct buffer *buffer)
{
	if (buffer->capacity > KEPT_BUFFER_BYTES)
		buffer_free(buffer);
	buffer_truncate(buffer, 0);
	return *buffer;
}

void group_recycle(struct service *service, struct group *group)
{
	buffer_free(&group->change.rows.data);
	*group = (struct group){
		.change.records = emptied(&group->change.records),
		.undo = emptied(&group->undo),
		.answers = emptied(&group->answers),
	};
	group_free(service->groups.spare);
	service->groups.spare = group;
}

void group_free(struct group *group)
{
	if (!group)
		return;
	buffer_free(&group->change.records);
	buffer_free(&group->change.rows.data);
	buffer_free(&group->undo);
	buffer_free(&group->answers);
	free(group);
}
