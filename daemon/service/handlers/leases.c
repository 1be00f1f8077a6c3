/* CreateLease, RenewLease and RevokeLease. daemon/service/expiry.c ends a lease that is not
 * renewed. */
#include "daemon/service/expiry.h"
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/jobs.h"

#include <string.h>

enum {
	MIN_TTL_MS = 100,
	DEFAULT_TTL_MS = 10000,
	MAX_TTL_MS = 86400000,

	REVOKE_STEP_LINKS = 128,
};

enum outcome handle_create_lease(const struct call *call, void *message)
{
	const Tddrm__V1__CreateLeaseRequest *request = message;
	struct service *service = call->service;
	struct record_lease record = {
		.ttl_ms = request->ttl_ms ? request->ttl_ms : DEFAULT_TTL_MS,
		.name_size = strlen(request->name),
		.name = (const uint8_t *)request->name,
	};

	if (record.ttl_ms < MIN_TTL_MS || record.ttl_ms > MAX_TTL_MS)
		return call_refuse(service, RULE_INVALID_FIELD, "ttl_ms: %u is not from %d to %d",
				   record.ttl_ms, MIN_TTL_MS, MAX_TTL_MS);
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
	lease->renewed_at = service_now(service);
	lease->deadline.at = lease->renewed_at + lease->ttl_ms;
	lease->needs_entry = service->groups.sealed_entry + 1;
	if (!stage_new_lease(service, lease))
		return FAILED;
	lease_pack(&service->scratch.reply, FIELD(CreateLeaseResponse, lease), lease, 0,
		   service->state.clock);
	return ANSWERED;
}

/* A renewal is answered at once if it can be, so that a stalled commit does not hold it up. Its
 * reply then gives the number of links that are on disk. */
enum outcome handle_renew_lease(const struct call *call, void *message)
{
	const Tddrm__V1__RenewLeaseRequest *request = message;
	struct service *service = call->service;
	struct lease *lease = call_find_lease(service, request->lease);

	if (!lease)
		return REFUSED;
	if (!expiry_renew_lease(service, lease))
		return FAILED;

	bool at_once = lease->needs_entry <= service->database.last_entry;
	service->scratch.reply_is_final = at_once;
	lease_pack(&service->scratch.reply, FIELD(RenewLeaseResponse, lease), lease,
		   at_once ? lease->committed_links : lease->link_count, service->state.clock);
	return ANSWERED;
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

	/* A lease that is gone, or that is ending already, is no error and adds nothing to the
	 * count. */
	if (lease) {
		if (!lease->ending)
			revocation->links = lease->link_count;
		if (!expiry_end_lease(service, lease, CAUSE(LEASE_REVOKED), &budget))
			return FAILED;
		if (lease->link_count)
			return PENDING;
	}
	pack_number(&service->scratch.reply, FIELD(RevokeLeaseResponse, released),
		    revocation->links);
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
