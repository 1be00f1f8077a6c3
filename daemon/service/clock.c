#include "daemon/service/clock.h"

enum {
	/* A timer that is this late, or a commit that takes this long, is a delay. */
	DELAY_MS = 20,

	/* It is well inside the 500 ms that a timed link allows for its grant to reach the UE. */
	MAX_COMMIT_WAIT_MS = 200,

	/* A lease can get back its time to live between two renewals, or this if it is more. */
	MIN_REFUND_LIMIT_MS = 1000,
};

void clock_start(struct service *service)
{
	service->clock =
		(struct service_clock){.read_ms = monotonic_ms(), .settled = service->state.clock};
	clock_expect_tick(service);
}

void clock_expect_tick(struct service *service)
{
	service->clock.tick_due_ms = service->clock.read_ms + TICK_MS;
}

/* Gives the leases back the time since `began`, or as much of it as they have not had back yet. */
static void refund_delay(struct service *service, uint64_t began)
{
	struct state *state = &service->state;
	uint64_t from = began > service->clock.refunded ? began : service->clock.refunded;

	service->clock.refunded = state->clock;
	for (size_t i = 0; from < state->clock && i < state->leases.length; i++) {
		struct lease *lease = state->leases.values[i];

		if (!lease || !lease_is_alive(lease, service->clock.settled))
			continue;

		uint64_t limit =
			lease->ttl_ms > MIN_REFUND_LIMIT_MS ? lease->ttl_ms : MIN_REFUND_LIMIT_MS;
		uint64_t since = lease->renewed_at > from ? lease->renewed_at : from;
		uint64_t refund = state->clock - since;

		if (refund > limit - lease->refunded_ms)
			refund = limit - lease->refunded_ms;
		lease->refunded_ms += refund;
		deadlines_move(&state->lease_ends, &lease->deadline, lease->deadline.at + refund);
	}
}

uint64_t service_now(struct service *service)
{
	struct service_clock *clock = &service->clock;
	const struct group *oldest = TAILQ_FIRST(&service->groups.sealed);
	uint64_t before = service->state.clock;
	uint64_t now = monotonic_ms();
	uint64_t timer_due = clock->tick_due_ms;

	if (service->expiry.timer_at && service->expiry.timer_due_ms < timer_due)
		timer_due = service->expiry.timer_due_ms;

	bool late = now >= timer_due + DELAY_MS;
	uint64_t counted_until = late ? timer_due : now;

	if (counted_until > clock->read_ms)
		service->state.clock += counted_until - clock->read_ms;
	clock->read_ms = now;
	if (oldest && service->state.clock > oldest->clock + MAX_COMMIT_WAIT_MS)
		service->state.clock = oldest->clock + MAX_COMMIT_WAIT_MS;

	/* The loop may have stopped at any moment since the last reading. */
	if (late)
		refund_delay(service, before);
	return service->state.clock;
}

uint64_t clock_settle(struct service *service)
{
	uint64_t now = service_now(service);

	service->clock.settled = clock_can_settle(service);
	return now;
}

void clock_end_commit_wait(struct service *service)
{
	const struct group *oldest = TAILQ_FIRST(&service->groups.sealed);

	if (oldest && service_now(service) - oldest->clock >= DELAY_MS)
		refund_delay(service, oldest->clock);
}
