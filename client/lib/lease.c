/* Keeping a lease alive: one call that begins again each time it ends. */
#include "client/lib/call.h"
#include "client/lib/timer.h"

enum {
	RENEWALS_PER_TTL = 3,
	RENEWAL_TIMEOUT_MS = 10000,
};

struct keeper {
	struct tddrm_call call;
	unsigned failures;
	tddrm_callback *on_lost;
	void *context;
};

/* Only the daemon can say that a lease is lost. Its time stands still while the daemon is down, so
 * no length of outage proves anything. */
static bool is_final(const struct tddrm_error *error)
{
	return error->status == TDDRM_STATUS_NOT_FOUND ||
	       error->status == TDDRM_STATUS_INVALID_ARGUMENT;
}

static void on_renewed(struct tddrm_call *call, ProtobufCMessage *message,
		       struct tddrm_error *error)
{
	struct keeper *keeper = (struct keeper *)call;
	const Tddrm__V1__RenewLeaseResponse *response = (void *)message;

	if (response && response->lease && response->lease->ttl_ms >= RENEWALS_PER_TTL) {
		keeper->failures = 0;
		call_begin(call, response->lease->ttl_ms / RENEWALS_PER_TTL, RENEWAL_TIMEOUT_MS);
	} else if (!error || !is_final(error)) {
		call_begin(call, timer_backoff(++keeper->failures), RENEWAL_TIMEOUT_MS);
	} else if (keeper->on_lost) {
		keeper->on_lost(keeper->context, NULL, error);
	}
	tddrm_free(message);
	tddrm_error_free(error);
}

struct tddrm_call *tddrm_keep_lease(struct tddrm *client, uint64_t lease, tddrm_callback *on_lost,
				    void *context)
{
	static const struct call_kind kind = {sizeof(struct keeper), .on_end = on_renewed};
	Tddrm__V1__RenewLeaseRequest request = TDDRM__V1__RENEW_LEASE_REQUEST__INIT;

	request.lease = lease;
	struct keeper *keeper =
		call_new(&kind, client, client->channel, SCHEDULER_METHOD("RenewLease"),
			 &request.base, &tddrm__v1__renew_lease_response__descriptor);
	if (!keeper)
		return NULL;
	keeper->on_lost = on_lost;
	keeper->context = context;
	keeper->call.exchange.fail_fast = false;
	keeper->call.exchange.urgent = true;
	call_begin(&keeper->call, 0, RENEWAL_TIMEOUT_MS);
	return &keeper->call;
}
