#include "daemon/service/leases.h"

#include "daemon/service/handlers.h"
#include "daemon/service/jobs.h"
#include "daemon/service/pack.h"

#include <inttypes.h>
#include <string.h>

enum {
	SHORTEST_TTL_MS = 100,
	DEFAULT_TTL_MS = 10000,
	LONGEST_TTL_MS = 86400000,

	/* After a start a lease has its time to live and this, for its holder to reconnect. */
	RECONNECT_MS = 2000,

	/* What a later start takes from that grace, so that even a daemon that never runs long
	 * enough to store its clock uses it up. */
	START_COST_MS = 500,

	REVOKE_STEP_LINKS = 128,
};

bool leases_is_alive(struct service *service, const struct lease *lease)
{
	return !lease->ending && lease->deadline.at > service_now(service);
}

struct lease *leases_find_alive(struct service *service, uint64_t id)
{
	struct lease *lease = index_get(&service->state.leases, id);

	if (lease && leases_is_alive(service, lease))
		return lease;
	call_refuse(service, RULE_NOT_FOUND, "lease %" PRIu64 " has ended, or never existed", id);
	return NULL;
}

void leases_pack(struct service *service, unsigned field, const struct lease *lease)
{
	Tddrm__V1__Lease message = TDDRM__V1__LEASE__INIT;
	uint64_t now = service->state.clock;

	message.id = lease->id;
	message.name = (char *)lease->name;
	message.ttl_ms = lease->ttl_ms;
	message.remaining_ms = lease->deadline.at > now ? (uint32_t)(lease->deadline.at - now) : 0;
	message.links = lease->link_count;
	pack_message(&service->scratch.reply, field, &message);
}

enum outcome handle_create_lease(const struct call *call, void *message)
{
	const Tddrm__V1__CreateLeaseRequest *request = message;
	struct service *service = call->service;
	struct record_lease record = {
		.ttl_ms = request->ttl_ms ? request->ttl_ms : DEFAULT_TTL_MS,
		.name_size = strlen(request->name),
		.name = (const uint8_t *)request->name,
	};

	if (record.ttl_ms < SHORTEST_TTL_MS || record.ttl_ms > LONGEST_TTL_MS)
		return call_refuse(service, RULE_INVALID_FIELD, "ttl_ms: %u is not from %d to %d",
				   record.ttl_ms, SHORTEST_TTL_MS, LONGEST_TTL_MS);
	if (!convert_check_name(request->name, &service->scratch.refusal))
		return REFUSED;
	if (service->state.leases.count >= LIMIT_LEASES)
		return call_refuse(service, RULE_LIMIT,
				   "the daemon holds %d leases, which is its limit; one lease can "
				   "serve any number of links",
				   LIMIT_LEASES);

	struct lease *lease = lease_new(&record);
	if (!lease)
		return FAILED;
	lease->deadline.at = service_now(service) + lease->ttl_ms;
	if (!stage_new_lease(service, lease))
		return FAILED;
	leases_pack(service, 1, lease);
	return ANSWERED;
}

/* Only the first renewal after a start is written, so renewals go on while storage fails. */
enum outcome handle_renew_lease(const struct call *call, void *message)
{
	const Tddrm__V1__RenewLeaseRequest *request = message;
	struct service *service = call->service;
	struct lease *lease = leases_find_alive(service, request->lease);

	if (!lease)
		return REFUSED;
	if (lease->grace && !*service->storage_error && !stage_grace(service, lease, 0))
		return FAILED;
	deadlines_move(&service->state.lease_ends, &lease->deadline,
		       service->state.clock + lease->ttl_ms);
	leases_pack(service, 1, lease);
	return ANSWERED;
}

bool leases_end_step(struct service *service, struct lease *lease, unsigned cause, size_t *budget)
{
	if (!lease->ending && !stage_lease_ending(service, lease, cause))
		return false;

	for (; *budget && lease->link_count; --*budget) {
		struct held_link *link = LIST_FIRST(&lease->links);
		struct held_cell *cell = index_get(&service->state.cells, link->cell);

		if (!stage_link(service, cell, link, NULL, lease->ending))
			return false;
	}
	return lease->link_count || stage_lease_gone(service, lease);
}

struct revocation {
	struct job job;
	uint64_t lease;
	uint64_t links;
};

static enum outcome revoke_step(struct job *job, struct service *service)
{
	struct revocation *revocation = (struct revocation *)job;
	struct lease *lease = index_get(&service->state.leases, revocation->lease);
	size_t budget = REVOKE_STEP_LINKS;

	if (lease && !lease->ending)
		revocation->links = lease->link_count;
	if (lease && !leases_end_step(service, lease, CAUSE(LEASE_REVOKED), &budget))
		return FAILED;
	if (lease && lease->link_count)
		return PENDING;
	pack_number(&service->scratch.reply, 1, revocation->links);
	return ANSWERED;
}

enum outcome handle_revoke_lease(const struct call *call, void *message)
{
	const Tddrm__V1__RevokeLeaseRequest *request = message;
	struct revocation *revocation = job_new(call, sizeof(*revocation), revoke_step);

	if (!revocation)
		return FAILED;
	revocation->lease = request->lease;
	return PENDING;
}

bool leases_grant_grace(struct service *service)
{
	struct state *state = &service->state;

	for (struct lease *lease = index_from(&state->leases, 0); lease;
	     lease = index_from(&state->leases, lease->id + 1)) {
		uint64_t grace = state->clock + lease->ttl_ms + RECONNECT_MS;

		if (lease->ending)
			continue;
		if (lease->grace)
			grace = lease->grace > START_COST_MS ? lease->grace - START_COST_MS : 1;
		deadlines_move(&state->lease_ends, &lease->deadline, grace);
		if (!stage_grace(service, lease, grace))
			return false;
		service->any_grace = true;
	}
	return true;
}
