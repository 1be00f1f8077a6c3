/* A small scheduler for one cell. Calls arrive at random, move up to 64 kbit/s, and end.
 *
 *	cc scheduler.c $(pkg-config --cflags --libs tddrm libevent_core) -o scheduler
 *	./scheduler CELL FIRST_UE [HOST:PORT,...]
 *
 * It needs no code for retries, restarts or failovers, thanks to three habits:
 *   - Its links are on a lease, so they go if it dies. It is on air only while it holds the lease.
 *   - It learns what it holds from a watch alone, so no reply is needed to keep its table right.
 *   - Each change names the revision that it expects, so a table that lags does no harm. */
#include <event2/event.h>
#include <inttypes.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <tddrm.h>

enum {
	UES = 30,
	TICK_MS = 20,
	LEASE_MS = 2000,
	GROUP_LEASE_MS = 6000, /* Long enough to stay on air through a failover. */
	VOICE_CHANNELS = 3,
};

struct ue {
	uint32_t id;
	uint64_t revision; /* 0: it has no link of ours. */
	bool voice;
	const char *asking; /* What the daemon is being asked for; NULL: nothing. */
};

struct scheduler {
	struct event_base *base;
	struct tddrm *client;
	uint32_t cell;
	uint64_t lease;
	bool on_air;
	bool synced;
	bool failed;
	struct ue ues[UES];
};

static void on_answer(void *context, const void *response, const struct tddrm_error *error)
{
	struct ue *ue = context;

	if (response)
		printf("UE %u: %s: done\n", ue->id, ue->asking);
	else
		printf("UE %u: %s: %s: %s\n", ue->id, ue->asking,
		       error->kind == TDDRM_REFUSED ? "refused" : "no answer", error->message);
	ue->asking = NULL;
}

static struct tddrm_call *allocate(struct scheduler *scheduler, struct ue *ue,
				   Tddrm__V1__Demand **demands, size_t count)
{
	Tddrm__V1__AllocateRequest request = TDDRM__V1__ALLOCATE_REQUEST__INIT;

	request.cell = scheduler->cell;
	request.ue = ue->id;
	request.demands = demands;
	request.n_demands = count;
	request.lease = scheduler->lease;
	request.if_revision = ue->revision;
	request.mode = ue->revision ? TDDRM__V1__ALLOCATE_MODE__ALLOCATE_MODE_REPLACE
				    : TDDRM__V1__ALLOCATE_MODE__ALLOCATE_MODE_CREATE;
	return tddrm_allocate_async(scheduler->client, &request, 0, on_answer, ue);
}

static struct tddrm_call *admit(struct scheduler *scheduler, struct ue *ue)
{
	Tddrm__V1__Demand voice = TDDRM__V1__DEMAND__INIT;

	voice.bearer = "amr12.2";
	ue->asking = "admit";
	return allocate(scheduler, ue, (Tddrm__V1__Demand *[]){&voice}, 1);
}

/* To 64 kbit/s, spelt out as codes. If there is no room, the UE keeps its voice call. */
static struct tddrm_call *reconfigure(struct scheduler *scheduler, struct ue *ue)
{
	Tddrm__V1__CodeDemand one_sf2 = TDDRM__V1__CODE_DEMAND__INIT, *up_codes = &one_sf2;
	Tddrm__V1__CodeDemand eight_sf16 = TDDRM__V1__CODE_DEMAND__INIT, *down_codes = &eight_sf16;
	Tddrm__V1__Demand up = TDDRM__V1__DEMAND__INIT;
	Tddrm__V1__Demand down = TDDRM__V1__DEMAND__INIT;

	one_sf2.sf = 2;
	up.direction = TDDRM__V1__DIRECTION__DIRECTION_UPLINK;
	up.codes = &up_codes;
	up.n_codes = 1;

	eight_sf16.sf = 16;
	eight_sf16.count = 8;
	down.direction = TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK;
	down.codes = &down_codes;
	down.n_codes = 1;

	ue->asking = "reconfigure";
	return allocate(scheduler, ue, (Tddrm__V1__Demand *[]){&up, &down}, 2);
}

static struct tddrm_call *release(struct scheduler *scheduler, struct ue *ue)
{
	Tddrm__V1__ReleaseRequest request = TDDRM__V1__RELEASE_REQUEST__INIT;

	request.cell = scheduler->cell;
	request.ue = ue->id;
	request.if_revision = ue->revision;
	ue->asking = "release";
	return tddrm_release_async(scheduler->client, &request, 0, on_answer, ue);
}

static void on_tick(evutil_socket_t fd, short what, void *context)
{
	struct scheduler *scheduler = context;
	struct ue *ue = &scheduler->ues[random() % UES];
	struct tddrm_call *call;

	(void)fd, (void)what;
	if (!scheduler->on_air || !scheduler->synced || ue->asking)
		return;
	if (!ue->revision)
		call = admit(scheduler, ue);
	else if (ue->voice && random() % 3 == 0)
		call = reconfigure(scheduler, ue);
	else
		call = release(scheduler, ue);
	if (!call)
		ue->asking = NULL;
}

static void set_link(struct scheduler *scheduler, uint32_t id, const Tddrm__V1__Link *link)
{
	uint32_t index = id - scheduler->ues[0].id;
	bool ours = link && link->lease == scheduler->lease;

	if (index < UES) {
		scheduler->ues[index].revision = ours ? link->revision : 0;
		scheduler->ues[index].voice = ours && link->n_channels == VOICE_CHANNELS;
	}
}

static void apply_event(struct scheduler *scheduler, const Tddrm__V1__Event *event)
{
	if (event->kind_case == TDDRM__V1__EVENT__KIND_LINK)
		set_link(scheduler, event->link->ue, event->link);
	else if (event->kind_case == TDDRM__V1__EVENT__KIND_RELEASED_UE)
		set_link(scheduler, event->released_ue, NULL);

	/* Layer 1 must hear of these, whoever's link caused them. */
	for (size_t i = 0; i < event->n_slots; i++) {
		const Tddrm__V1__SlotMidambles *slot = event->slots[i];

		for (size_t j = 0; j < slot->n_common_midambles; j++)
			printf("TS%u: common midamble m(%u)\n", slot->slot,
			       slot->common_midambles[j]->midamble);
	}
}

static void give_up(struct scheduler *scheduler, const struct tddrm_error *error)
{
	fprintf(stderr, "scheduler: %s\n", error->message);
	scheduler->failed = true;
	event_base_loopbreak(scheduler->base);
}

/* While the lease is in doubt, its codes may be another UE's, so layer 1 must not send on them. */
static void on_lease(void *context, enum tddrm_lease_notice notice, const struct tddrm_error *error)
{
	struct scheduler *scheduler = context;

	if (notice == TDDRM_LEASE_HELD) {
		scheduler->on_air = true;
		printf("on air\n");
	} else if (notice == TDDRM_LEASE_IN_DOUBT) {
		scheduler->on_air = false;
		printf("off air: %s\n", error->message);
	} else if (notice == TDDRM_LEASE_LOST) {
		give_up(scheduler, error);
	}
}

static void on_watch(void *context, enum tddrm_watch_notice notice,
		     const Tddrm__V1__WatchResponse *response, const struct tddrm_error *error)
{
	struct scheduler *scheduler = context;

	if (notice == TDDRM_WATCH_SNAPSHOT) {
		for (size_t i = 0; i < UES; i++)
			set_link(scheduler, scheduler->ues[i].id, NULL);
	} else if (notice == TDDRM_WATCH_EVENTS) {
		for (size_t i = 0; i < response->n_events; i++)
			apply_event(scheduler, response->events[i]);
		if (response->synced) {
			scheduler->synced = true;
			printf("in step at revision %" PRIu64 "\n", response->revision);
		}
	} else if (notice == TDDRM_WATCH_INTERRUPTED) {
		scheduler->synced = false;
		printf("out of step: %s\n", error->message);
	} else if (notice == TDDRM_WATCH_ENDED) {
		give_up(scheduler, error);
	}
}

static void on_signal(evutil_socket_t number, short what, void *base)
{
	(void)number, (void)what;
	event_base_loopbreak(base);
}

static bool succeeded(struct tddrm_error *error)
{
	if (!error)
		return true;
	fprintf(stderr, "scheduler: %s\n", error->message);
	tddrm_error_free(error);
	return false;
}

static bool take_lease(struct scheduler *scheduler, uint32_t ttl_ms)
{
	Tddrm__V1__CreateLeaseRequest request = TDDRM__V1__CREATE_LEASE_REQUEST__INIT;
	Tddrm__V1__CreateLeaseResponse *response;

	request.name = "scheduler.c";
	request.ttl_ms = ttl_ms;
	if (!succeeded(tddrm_create_lease(scheduler->client, &request, &response, 0)))
		return false;
	scheduler->lease = response->lease->id;
	tddrm_free(response);
	printf("lease %" PRIu64 "\n", scheduler->lease);
	return true;
}

static bool revoke_lease(struct scheduler *scheduler)
{
	Tddrm__V1__RevokeLeaseRequest request = TDDRM__V1__REVOKE_LEASE_REQUEST__INIT;

	request.lease = scheduler->lease;
	return succeeded(tddrm_revoke_lease(scheduler->client, &request, NULL, LEASE_MS));
}

/* Until a signal comes, or the lease is lost. */
static bool run(struct scheduler *scheduler)
{
	struct event_base *base = scheduler->base;
	const struct timeval tick = {.tv_usec = TICK_MS * 1000};
	struct event *events[] = {
		event_new(base, -1, EV_PERSIST, on_tick, scheduler),
		evsignal_new(base, SIGINT, on_signal, base),
		evsignal_new(base, SIGTERM, on_signal, base),
	};
	const size_t event_count = sizeof(events) / sizeof(events[0]);
	Tddrm__V1__WatchRequest watch = TDDRM__V1__WATCH_REQUEST__INIT;

	watch.cells = &scheduler->cell;
	watch.n_cells = 1;
	bool ready = tddrm_keep_lease_with_notices(scheduler->client, scheduler->lease, on_lease,
						   scheduler) &&
		     tddrm_watch(scheduler->client, &watch, on_watch, scheduler);
	for (size_t i = 0; i < event_count; i++)
		ready = ready && events[i] && event_add(events[i], i == 0 ? &tick : NULL) == 0;

	if (ready)
		event_base_dispatch(base);
	else
		perror("scheduler");
	for (size_t i = 0; i < event_count; i++)
		if (events[i])
			event_free(events[i]);
	return ready && !scheduler->failed;
}

static bool read_number(const char *text, uint32_t least, uint32_t most, uint32_t *number)
{
	char *end;
	unsigned long long value = strtoull(text, &end, 10);

	*number = (uint32_t)value;
	return end != text && !*end && value >= least && value <= most;
}

int main(int argc, char **argv)
{
	struct scheduler scheduler = {0};
	uint32_t first_ue;

	if (argc < 3 || argc > 4 || !read_number(argv[1], 0, UINT32_MAX, &scheduler.cell) ||
	    !read_number(argv[2], 1, UINT32_MAX - UES, &first_ue)) {
		fprintf(stderr, "usage: scheduler CELL FIRST_UE [HOST:PORT,...]\n");
		return 2;
	}
	for (uint32_t i = 0; i < UES; i++)
		scheduler.ues[i].id = first_ue + i;
	setvbuf(stdout, NULL, _IOLBF, 0);

	scheduler.base = event_base_new();
	if (!scheduler.base)
		return 1;

	const struct tddrm_options options = {.base = scheduler.base, .address = argv[3]};
	bool ok = succeeded(tddrm_open(&options, &scheduler.client)) &&
		  take_lease(&scheduler, argv[3] ? GROUP_LEASE_MS : LEASE_MS) && run(&scheduler) &&
		  revoke_lease(&scheduler);
	tddrm_close(scheduler.client);
	event_base_free(scheduler.base);
	return ok ? 0 : 1;
}
