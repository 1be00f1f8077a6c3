#include "daemon/service/role.h"

#include "daemon/service/download.h"
#include "daemon/service/expiry.h"
#include "daemon/service/watchers.h"

#include <assert.h>
#include <stdlib.h>

/* A failover is a restart on another machine: the clock goes on from the journal's last entry. */
bool role_activate(struct service *service, struct loaded *loaded)
{
	struct storage *storage = &service->storage;

	assert(!service->active && !service->groups.open && TAILQ_EMPTY(&service->groups.sealed));
	service->database = loaded->database;
	service->state = loaded->state;
	free(loaded);

	service->active = true;
	service->groups.sealed_entry = service->database.last_entry;
	service->groups.removal_entry = 0;
	storage->committed_revision = service->state.revision;
	storage->committed_counts = state_counts(&service->state);
	storage->committed_clock = storage->sealed_clock = service->state.clock;
	clock_start(service);

	struct savepoint savepoint = group_savepoint(service);
	if (expiry_grant_grace(service))
		return true;
	stage_roll_back(service, &savepoint);
	return false;
}

void role_drop_state(struct service *service)
{
	assert(!service->active);
	watchers_stop(service);
	download_stop(service);
	event_ring_stop(&service->events);
	event_del(service->expiry.timer);
	service->expiry.timer_at = 0;
	service->storage.overdue = false;
	service->storage.committed_counts = (struct counts){0};
	database_close(&service->database);
	state_free(&service->state);
}
