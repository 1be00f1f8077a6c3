#include "daemon/service/expiry.h"

#include "daemon/service/call.h"
#include "daemon/service/commit.h"
#include "daemon/service/leases.h"
#include "daemon/service/watch.h"
#include "util/log.h"

#include <event2/event.h>
#include <inttypes.h>

enum {
	STEP_CHANGES = 128,
	STORE_CLOCK_MS = 1000
};

static struct timeval after_ms(uint64_t ms)
{
	return (struct timeval){(time_t)(ms / 1000), (suseconds_t)(ms % 1000 * 1000)};
}

static uint64_t earliest(const struct deadlines *deadlines)
{
	const struct deadline *first = deadlines_first(deadlines);

	return first ? first->at : UINT64_MAX;
}

/* A deadline beyond the next tick waits for that. */
void expiry_arm(struct service *service)
{
	uint64_t leases = earliest(&service->state.lease_ends);
	uint64_t links = earliest(&service->state.link_ends);
	uint64_t now = service->state.clock;
	uint64_t at = leases < links ? leases : links;

	at = at > now ? at : now;
	if (at > now + EXPIRY_TICK_MS || *service->storage_error || service->stopped ||
	    (service->expiry_armed && service->expiry_armed <= at))
		return;

	struct timeval delay = after_ms(at - now);
	if (evtimer_add(service->expiry_event, &delay) == 0)
		service->expiry_armed = at;
}

static bool end_leases(struct service *service, uint64_t now, size_t *budget)
{
	while (*budget && earliest(&service->state.lease_ends) <= now) {
		struct lease *lease = (struct lease *)deadlines_first(&service->state.lease_ends);

		if (!lease->ending && lease->link_count)
			log_info("lease %" PRIu64 " \"%s\" was not renewed; releasing its %" PRIu64
				 " links",
				 lease->id, lease->name, lease->link_count);
		--*budget;
		if (!leases_end_step(service, lease, CAUSE(LEASE_EXPIRED), budget))
			return false;
	}
	return true;
}

static bool end_links(struct service *service, uint64_t now, size_t *budget)
{
	for (; *budget && earliest(&service->state.link_ends) <= now; --*budget) {
		char *end = (char *)deadlines_first(&service->state.link_ends);
		struct held_link *link =
			(struct held_link *)(end - offsetof(struct held_link, end));
		struct held_cell *cell = index_get(&service->state.cells, link->cell);

		if (!stage_link(service, cell, link, NULL, CAUSE(LIFETIME_ENDED)))
			return false;
	}
	return true;
}

/* A step that fails leaves its deadlines due, and the next tick tries again. */
static void on_deadline(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	struct mark mark = call_begin(service);
	uint64_t now = service_now(service);
	size_t budget = STEP_CHANGES;

	(void)fd;
	(void)what;
	service->expiry_armed = 0;
	if (*service->storage_error)
		return;
	if (end_leases(service, now, &budget) && end_links(service, now, &budget))
		expiry_arm(service);
	else
		stage_rewind(service, &mark);
}

bool expiry_needs_clock(struct service *service)
{
	const struct index *leases = &service->state.leases;

	if (service->state.link_ends.count)
		return true;
	for (size_t place = 0; service->any_grace && place < leases->places; place++) {
		const struct lease *lease = leases->values[place];

		if (lease && lease->grace)
			return true;
	}
	service->any_grace = false;
	return false;
}

static bool commit_is_due(struct service *service)
{
	bool idle = service->sealed_entry == service->tick_entry;

	return *service->storage_error ||
	       (idle && fold_has_work(&service->database.fold, &service->state)) ||
	       (service->state.clock - service->committed_clock >= STORE_CLOCK_MS &&
		expiry_needs_clock(service));
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;

	(void)fd;
	(void)what;
	window_expire(&service->state.window, service_now(service));
	watch_tick(service);
	expiry_arm(service);
	if (!service->newest_sealed && commit_is_due(service))
		commit_anyway(service);
	service->tick_entry = service->sealed_entry;
}

bool expiry_start(struct service *service)
{
	struct timeval tick = after_ms(EXPIRY_TICK_MS);

	service->expiry_event = evtimer_new(service->base, on_deadline, service);
	service->tick_event = event_new(service->base, -1, EV_PERSIST, on_tick, service);
	return service->expiry_event && service->tick_event &&
	       event_add(service->tick_event, &tick) == 0;
}
