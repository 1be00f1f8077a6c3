#include "daemon/service/expiry.h"

#include "daemon/service/call.h"
#include "util/log.h"

#include <inttypes.h>

enum {
	STEP_CHANGES = 128,

	/* A grace period is the lease's time to live and this, for its holder to reconnect. */
	RECONNECT_MS = 2000,

	/* Each later start takes this from it, so that even a daemon that never runs long enough to
	 * store its clock uses it up. */
	START_COST_MS = 500,
};

static uint64_t earliest(const struct deadlines *deadlines)
{
	const struct deadline *first = deadlines_first(deadlines);

	return first ? first->at : UINT64_MAX;
}

void expiry_set_timer(struct service *service)
{
	struct expiry *expiry = &service->expiry;
	uint64_t leases = earliest(&service->state.lease_ends);
	uint64_t links = earliest(&service->state.link_ends);
	uint64_t now = service->state.clock;
	uint64_t at = leases < links ? leases : links;

	if (storage_is_failing(service) || service->stopped)
		return;

	/* One that cannot be judged before a commit has ended is left to that commit. */
	if (!TAILQ_EMPTY(&service->groups.sealed) && at > clock_can_settle(service))
		return;
	if (at < now)
		at = now;

	/* A deadline beyond the next tick is left to that tick. */
	if (at > now + TICK_MS || (expiry->timer_at && expiry->timer_at <= at))
		return;

	struct timeval delay = timeval_from_ns((at - now) * NS_PER_MS);
	if (evtimer_add(expiry->timer, &delay) != 0)
		return;
	expiry->timer_at = at;
	expiry->timer_due_ms = service->clock.read_ms + (at - now);
}

static bool release(struct service *service, struct held_link *link, unsigned cause)
{
	return stage_link(service, index_get(&service->state.cells, link->cell), link, NULL, cause);
}

bool expiry_end_lease(struct service *service, struct lease *lease, unsigned cause, size_t *budget)
{
	if (!lease->ending && !stage_lease_ending(service, lease, cause))
		return false;

	for (; *budget && lease->link_count; --*budget) {
		if (!release(service, LIST_FIRST(&lease->links), lease->ending))
			return false;
	}
	return lease->link_count || stage_lease_gone(service, lease);
}

/* Ends what is due, leases first, as far as one step goes. */
static bool end_due(struct service *service, uint64_t now)
{
	struct state *state = &service->state;
	size_t budget = STEP_CHANGES;

	while (budget && earliest(&state->lease_ends) <= now) {
		struct lease *lease = (struct lease *)deadlines_first(&state->lease_ends);

		if (!lease->ending && lease->link_count)
			log_info("lease %" PRIu64 " \"%s\" was not renewed; releasing its %" PRIu64
				 " links",
				 lease->id, lease->name, lease->link_count);
		budget--;
		if (!expiry_end_lease(service, lease, CAUSE(LEASE_EXPIRED), &budget))
			return false;
	}
	for (; budget && earliest(&state->link_ends) <= now; budget--) {
		char *end = (char *)deadlines_first(&state->link_ends);
		struct held_link *link =
			(struct held_link *)(end - offsetof(struct held_link, end));

		if (!release(service, link, CAUSE(LIFETIME_ENDED)))
			return false;
	}
	return true;
}

/* A step that fails leaves its deadlines due, and the next tick tries again. */
static void on_timer(evutil_socket_t fd, short what, void *context)
{
	struct service *service = context;
	struct savepoint savepoint = call_begin(service);

	(void)fd;
	(void)what;
	clock_settle(service);
	service->expiry.timer_at = 0;
	if (storage_is_failing(service))
		return;
	if (end_due(service, service->clock.settled))
		expiry_set_timer(service);
	else
		stage_roll_back(service, &savepoint);
}

bool expiry_start(struct service *service)
{
	service->expiry.timer = evtimer_new(service->base, on_timer, service);
	return service->expiry.timer;
}

bool expiry_grant_grace(struct service *service)
{
	struct state *state = &service->state;

	for (struct lease *lease = index_from(&state->leases, 0); lease;
	     lease = index_from(&state->leases, lease->id + 1)) {
		uint64_t whole = state->clock + lease->ttl_ms;
		uint64_t grace = whole + RECONNECT_MS;

		lease->committed_links = lease->link_count;
		if (lease->ending)
			continue;

		/* One that was not renewed since the last start gets no new period. But while any
		 * of the old one is left it gets a whole time to live, since its last renewal may
		 * have come when nothing could be stored. */
		if (lease->grace)
			grace = lease->grace > START_COST_MS ? lease->grace - START_COST_MS : 1;
		deadlines_move(&state->lease_ends, &lease->deadline,
			       grace > state->clock && grace < whole ? whole : grace);
		if (!stage_grace(service, lease, grace))
			return false;
		service->expiry.any_grace = true;
	}
	return true;
}

/* Only the first renewal after a start is stored, to end the grace period, and so only it waits for
 * the disk. While nothing can be stored, it is safe if the next start would still find some of that
 * period left. */
bool expiry_renew_lease(struct service *service, struct lease *lease)
{
	lease->renewed = true;
	lease->renewed_at = service_now(service);
	lease->refunded_ms = 0;
	deadlines_move(&service->state.lease_ends, &lease->deadline,
		       lease->renewed_at + lease->ttl_ms);
	if (!lease->grace)
		return true;
	if (storage_is_failing(service))
		return lease->grace > service->storage.sealed_clock + START_COST_MS;
	lease->needs_entry = service->groups.sealed_entry + 1;
	return stage_grace(service, lease, 0);
}

bool expiry_store_renewals(struct service *service)
{
	const struct index *leases = &service->state.leases;

	for (size_t i = 0; i < leases->length; i++) {
		struct lease *lease = leases->values[i];

		if (lease && lease->renewed && lease->grace && !stage_grace(service, lease, 0))
			return false;
	}
	return true;
}

bool expiry_needs_clock(struct service *service)
{
	const struct index *leases = &service->state.leases;

	if (service->state.link_ends.count)
		return true;
	for (size_t i = 0; service->expiry.any_grace && i < leases->length; i++) {
		const struct lease *lease = leases->values[i];

		if (lease && lease->grace)
			return true;
	}
	service->expiry.any_grace = false;
	return false;
}
