/* Keeping a lease alive: one call that begins again each time it ends, and a timer beside it.
 *
 * The daemon starts a time to live when a renewal arrives, which is no earlier than when it left.
 * So the lease is certain to last for a time to live from the sending of the last renewal that was
 * answered. While that time runs out, the timer hurries the channel. Afterwards the lease is in
 * doubt, but not lost: its time stands still while the daemon is down or frozen, so renewals go on
 * until the daemon itself says that it has ended. */
#include <errno.h>
#include <event2/event.h>

#include "client/lib/call.h"
#include "client/lib/channel.h"
#include "client/lib/error.h"
#include "client/lib/timer.h"

enum {
	RENEWALS_PER_TTL = 3,
	RENEWAL_TIMEOUT_MS = 10000,

	/* A renewal is overdue after this part of the time to live, and so is the ping that follows
	 * it. That leaves two fifths of the time to live for a new connection. */
	WAITS_PER_TTL = 8,

	/* Doubt is announced this part of the time to live early, which covers a late timer and the
	 * drift between the clocks, and gives the user time to act. */
	MARGINS_PER_TTL = 10,

	/* The timer's pace until the first answer has told the time to live. */
	ASSUMED_TTL_MS = 2000,
};

struct keeper {
	struct tddrm_call call;
	struct event *timer;
	unsigned failures;
	int64_t ttl_ms;
	int64_t renewed_at; /* When the last renewal that was answered had left. */
	bool held;	    /* The last notice was TDDRM_LEASE_HELD. */

	tddrm_callback *on_lost; /* At most one of these two is set. */
	tddrm_lease_callback *on_notice;
	void *context;
};

static int64_t certain_until(const struct keeper *keeper)
{
	return keeper->renewed_at + keeper->ttl_ms - keeper->ttl_ms / MARGINS_PER_TTL;
}

static int64_t wait_ms(const struct keeper *keeper)
{
	return keeper->ttl_ms / WAITS_PER_TTL;
}

/* The callback may free the keeper, so this must be the last use of it. */
static void notify(struct keeper *keeper, enum tddrm_lease_notice notice,
		   const struct tddrm_error *error)
{
	keeper->held = notice == TDDRM_LEASE_HELD;
	if (keeper->on_notice)
		keeper->on_notice(keeper->context, notice, error);
	else if (keeper->on_lost && notice == TDDRM_LEASE_LOST)
		keeper->on_lost(keeper->context, NULL, error);
}

static void announce_doubt(struct keeper *keeper)
{
	const char *cause = channel_failure(keeper->call.channel);
	struct tddrm_error *error = error_new(TDDRM_UNREACHABLE, TDDRM_STATUS_DEADLINE_EXCEEDED,
					      NULL, "the lease was not renewed in time%s%s",
					      cause ? ": " : "", cause ? cause : "");

	notify(keeper, TDDRM_LEASE_IN_DOUBT, error);
	tddrm_error_free(error);
}

/* It runs only when a renewal is overdue, since each answer puts it off. */
static void on_timer(evutil_socket_t fd, short what, void *context)
{
	struct keeper *keeper = context;
	int64_t now = timer_now();

	(void)fd, (void)what;
	if (now < certain_until(keeper)) {
		channel_hurry(keeper->call.channel, wait_ms(keeper));
		timer_set(keeper->timer,
			  timer_earlier(now + wait_ms(keeper), certain_until(keeper)));
	} else if (keeper->held) {
		announce_doubt(keeper);
	}
}

/* An answer that was long on its way proves little, so the next renewal then leaves at once. */
static void take_renewal(struct keeper *keeper, uint32_t ttl_ms)
{
	int64_t now = timer_now();

	keeper->failures = 0;
	keeper->ttl_ms = ttl_ms;
	keeper->renewed_at = keeper->call.exchange.sent_at;

	int64_t next = keeper->renewed_at + ttl_ms / RENEWALS_PER_TTL;
	int64_t pause = next > now ? next - now : 0;
	call_start(&keeper->call, pause, RENEWAL_TIMEOUT_MS);
	timer_set(keeper->timer,
		  timer_earlier(now + pause + wait_ms(keeper), certain_until(keeper)));
	if (!keeper->held && now < certain_until(keeper))
		notify(keeper, TDDRM_LEASE_HELD, NULL);
}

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

	if (response && response->lease && response->lease->ttl_ms >= WAITS_PER_TTL)
		take_renewal(keeper, response->lease->ttl_ms);
	else if (!error || !is_final(error))
		call_start(call, timer_backoff(++keeper->failures), RENEWAL_TIMEOUT_MS);
	else
		notify(keeper, TDDRM_LEASE_LOST, error);
	tddrm_free(message);
	tddrm_error_free(error);
}

static void on_free(struct tddrm_call *call)
{
	struct keeper *keeper = (struct keeper *)call;

	if (keeper->timer)
		event_free(keeper->timer);
}

static struct tddrm_call *keep(struct tddrm *client, uint64_t lease, tddrm_callback *on_lost,
			       tddrm_lease_callback *on_notice, void *context)
{
	static const struct call_kind kind = {sizeof(struct keeper), .on_end = on_renewed,
					      .on_free = on_free};
	Tddrm__V1__RenewLeaseRequest request = TDDRM__V1__RENEW_LEASE_REQUEST__INIT;

	request.lease = lease;
	struct keeper *keeper =
		call_new(&kind, client, client->channel, SCHEDULER_METHOD("RenewLease"),
			 &request.base, &tddrm__v1__renew_lease_response__descriptor);
	if (!keeper)
		return NULL;
	keeper->timer = evtimer_new(channel_base(client->channel), on_timer, keeper);
	if (!keeper->timer) {
		tddrm_cancel(&keeper->call);
		errno = ENOMEM;
		return NULL;
	}
	keeper->on_lost = on_lost;
	keeper->on_notice = on_notice;
	keeper->context = context;
	keeper->call.exchange.fail_fast = false;
	keeper->call.exchange.urgent = true;

	/* These two only pace the timer, as the lease is not `held` before the first answer. */
	keeper->ttl_ms = ASSUMED_TTL_MS;
	keeper->renewed_at = timer_now();
	timer_set(keeper->timer, keeper->renewed_at + wait_ms(keeper));
	call_start(&keeper->call, 0, RENEWAL_TIMEOUT_MS);
	return &keeper->call;
}

struct tddrm_call *tddrm_keep_lease(struct tddrm *client, uint64_t lease, tddrm_callback *on_lost,
				    void *context)
{
	return keep(client, lease, on_lost, NULL, context);
}

struct tddrm_call *tddrm_keep_lease_with_notices(struct tddrm *client, uint64_t lease,
						 tddrm_lease_callback *callback, void *context)
{
	return keep(client, lease, NULL, callback, context);
}
