#include "tests/fuzz/expiry_model.h"

#include "proto/reflect.h"

#define NEVER UINT64_MAX

enum {
	/* These are the manual's figures. They are not taken from the service's headers. */
	DEFAULT_TTL_MS = 10000,
	RESTART_EXTENSION_MS = 2000,
	FURTHER_RESTART_MS = 500,
	FRAME_MS = 10,
	SFN_CYCLE = 4096,
	GRANT_ALLOWANCE_MS = 500,
	ID_REMEMBERED_MS = 30000,

	/* The manual allows an id to be forgotten late, and the service does that at its next tick.
	 */
	TICK_MS = 250,
	ID_FORGOTTEN_MS = ID_REMEMBERED_MS + TICK_MS,

	MAX_ITEMS =
		1000, /* Of each kind. That is one page of a list, and more than an input makes. */
};

struct lease {
	uint64_t id;
	uint64_t ttl_ms;
	uint64_t ends;
	uint64_t extended_to; /* By a restart. NEVER once it has been renewed. */
};

struct link {
	uint32_t cell;
	uint32_t ue;
	uint64_t lease;
	uint64_t ends;
};

struct request_id {
	uint32_t cell;
	uint32_t ue;
	uint64_t id;
	uint64_t used_at;
};

static struct {
	uint64_t now;
	uint64_t restarted_at;
	uint64_t clock_lost; /* How far restarts have set the service's clock back. */
	size_t lease_count;
	size_t link_count;
	size_t id_count;
	size_t forgotten_ids; /* So many of the oldest. */
	struct lease leases[MAX_ITEMS];
	struct link links[MAX_ITEMS];
	struct request_id ids[MAX_ITEMS];
} model;

void model_reset(void)
{
	model.now = model.restarted_at = rig_clock();
	model.clock_lost = 0;
	model.lease_count = model.link_count = model.id_count = model.forgotten_ids = 0;
}

static uint64_t least(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static uint64_t model_time(uint64_t ends_at_ms)
{
	return ends_at_ms + model.clock_lost;
}

static size_t next_index(size_t *count)
{
	FUZZ_REQUIRE(*count < MAX_ITEMS, "the model is full");
	return (*count)++;
}

static struct lease *find_lease(uint64_t id)
{
	for (size_t i = 0; i < model.lease_count; i++) {
		if (model.leases[i].id == id)
			return &model.leases[i];
	}
	return NULL;
}

static struct link *find_link(uint32_t cell, uint32_t ue)
{
	for (size_t i = 0; i < model.link_count; i++) {
		if (model.links[i].cell == cell && model.links[i].ue == ue)
			return &model.links[i];
	}
	return NULL;
}

/* Both take NULL, and move the last item into the place that falls free. */
static void remove_link(struct link *link)
{
	if (link)
		*link = model.links[--model.link_count];
}

static void remove_lease(struct lease *lease)
{
	if (!lease)
		return;
	for (size_t i = model.link_count; i--;) {
		if (model.links[i].lease == lease->id)
			remove_link(&model.links[i]);
	}
	*lease = model.leases[--model.lease_count];
}

static bool is_retry(uint32_t cell, uint32_t ue, uint64_t id)
{
	for (size_t i = model.forgotten_ids; i < model.id_count; i++) {
		if (model.ids[i].cell == cell && model.ids[i].ue == ue && model.ids[i].id == id)
			return true;
	}
	return false;
}

static void remember_id(uint32_t cell, uint32_t ue, uint64_t id)
{
	if (id)
		model.ids[next_index(&model.id_count)] =
			(struct request_id){cell, ue, id, model.now};
}

/* The sum of the four parts in the manual's table of timed links. */
static uint64_t end_of(const Tddrm__V1__Lifetime *lifetime)
{
	uint64_t wait = lifetime->start_case ? SFN_CYCLE : 0;

	if (!lifetime->duration_frames)
		return NEVER;
	if (lifetime->start_case && lifetime->now_case)
		wait = (SFN_CYCLE + lifetime->start_frame - lifetime->current_frame) % SFN_CYCLE;

	uint64_t held = FRAME_MS * (wait + lifetime->duration_frames);
	return model.now + held + held / 1000 + GRANT_ALLOWANCE_MS;
}

static void note_allocate(const Tddrm__V1__AllocateRequest *request,
			  const Tddrm__V1__AllocateResponse *reply)
{
	if (request->dry_run || is_retry(request->cell, request->ue, request->request_id))
		return;
	remember_id(request->cell, request->ue, request->request_id);
	for (size_t i = 0; i < reply->n_preempted_links; i++)
		remove_link(find_link(request->cell, reply->preempted_links[i]->ue));

	struct link *link = find_link(request->cell, request->ue);
	if (!link) {
		link = &model.links[next_index(&model.link_count)];
		*link = (struct link){request->cell, request->ue, .ends = NEVER};
	}
	if (request->lease) {
		FUZZ_REQUIRE(find_lease(request->lease), "a link joined a lease that had ended");
		link->lease = request->lease;
	}
	if (request->lifetime)
		link->ends = request->ends_at_ms ? model_time(request->ends_at_ms)
						 : end_of(request->lifetime);
}

static void note_release(const Tddrm__V1__ReleaseRequest *request,
			 const Tddrm__V1__ReleaseResponse *reply)
{
	if (is_retry(request->cell, request->ue, request->request_id))
		return;
	remember_id(request->cell, request->ue, request->request_id);
	if (!reply->link)
		remove_link(find_link(request->cell, request->ue));
}

static void note_batch(const Tddrm__V1__BatchRequest *request,
		       const Tddrm__V1__BatchResponse *reply)
{
	FUZZ_REQUIRE(reply->n_outcomes == request->n_operations, "Batch");
	if (request->dry_run)
		return;
	for (size_t i = 0; i < reply->n_outcomes; i++) {
		const Tddrm__V1__Outcome *outcome = reply->outcomes[i];

		if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_ALLOCATED)
			note_allocate(request->operations[i]->allocate, outcome->allocated);
		if (outcome->kind_case == TDDRM__V1__OUTCOME__KIND_RELEASED)
			note_release(request->operations[i]->release, outcome->released);
	}
}

static void note_new_lease(const Tddrm__V1__CreateLeaseRequest *request,
			   const Tddrm__V1__CreateLeaseResponse *reply)
{
	uint64_t ttl_ms = request->ttl_ms ? request->ttl_ms : DEFAULT_TTL_MS;

	model.leases[next_index(&model.lease_count)] =
		(struct lease){reply->lease->id, ttl_ms, model.now + ttl_ms, NEVER};
}

static void note_renewal(const Tddrm__V1__RenewLeaseRequest *request)
{
	struct lease *lease = find_lease(request->lease);

	FUZZ_REQUIRE(lease, "a lease was renewed after its end");
	lease->ends = model.now + lease->ttl_ms;
	lease->extended_to = NEVER;
}

/* For the three calls of an administrator that release links. Their messages name these two fields
 * alike. */
#define NOTE_FORCED(Name, request, reply)                                                          \
	note_forced(((const Tddrm__V1__##Name##Request *)(request))->dry_run,                      \
		    ((const Tddrm__V1__##Name##Response *)(reply))->released_links,                \
		    ((const Tddrm__V1__##Name##Response *)(reply))->n_released_links)

static void note_forced(bool dry_run, Tddrm__V1__LinkRef *const *links, size_t count)
{
	for (size_t i = 0; i < count && !dry_run; i++)
		remove_link(find_link(links[i]->cell, links[i]->ue));
}

void model_observe(const void *request, const void *reply)
{
	const ProtobufCMessageDescriptor *type = reflect_type(request);

	if (type == &tddrm__v1__allocate_request__descriptor)
		note_allocate(request, reply);
	else if (type == &tddrm__v1__release_request__descriptor)
		note_release(request, reply);
	else if (type == &tddrm__v1__batch_request__descriptor)
		note_batch(request, reply);
	else if (type == &tddrm__v1__create_lease_request__descriptor)
		note_new_lease(request, reply);
	else if (type == &tddrm__v1__renew_lease_request__descriptor)
		note_renewal(request);
	else if (type == &tddrm__v1__revoke_lease_request__descriptor)
		remove_lease(find_lease(((const Tddrm__V1__RevokeLeaseRequest *)request)->lease));
	else if (type == &tddrm__v1__apply_cells_request__descriptor)
		NOTE_FORCED(ApplyCells, request, reply);
	else if (type == &tddrm__v1__delete_cells_request__descriptor)
		NOTE_FORCED(DeleteCells, request, reply);
	else if (type == &tddrm__v1__force_release_request__descriptor)
		NOTE_FORCED(ForceRelease, request, reply);
}

/* Ids are forgotten in the order of their use, so their number says which ones are left. A restart
 * may put off their end, or bring some back, because the clock is not stored for their sake. */
static void check_ids(uint64_t remembered)
{
	FUZZ_REQUIRE(remembered <= model.id_count, "a retry was carried out again");
	model.forgotten_ids = model.id_count - remembered;

	const struct request_id *oldest = &model.ids[model.forgotten_ids];
	FUZZ_REQUIRE(!model.forgotten_ids || model.now >= oldest[-1].used_at + ID_REMEMBERED_MS,
		     "a request id was forgotten early");
	FUZZ_REQUIRE(!remembered || model.now < oldest->used_at + ID_FORGOTTEN_MS ||
			     model.now < model.restarted_at + ID_FORGOTTEN_MS,
		     "a request id outlived its time");
}

static void check_counts(void)
{
	struct service_stats stats = rig_stats();

	FUZZ_REQUIRE(stats.leases >= model.lease_count, "a lease ended early");
	FUZZ_REQUIRE(stats.leases <= model.lease_count, "a lease outlived its time");
	FUZZ_REQUIRE(stats.links >= model.link_count, "a link ended early");
	FUZZ_REQUIRE(stats.links <= model.link_count, "a link outlived its time");
	check_ids(stats.request_ids);
}

/* With the counts equal, this shows that it was the right ones that ended. */
static void check_survivors(void)
{
	const Tddrm__V1__ListLeasesResponse *leases =
		rig_call(&(Tddrm__V1__ListLeasesRequest)TDDRM__V1__LIST_LEASES_REQUEST__INIT);
	const Tddrm__V1__ListLinksResponse *links = rig_links();

	FUZZ_REQUIRE(leases, "ListLeases");
	for (size_t i = 0; i < leases->n_leases; i++) {
		const struct lease *lease = find_lease(leases->leases[i]->id);

		FUZZ_REQUIRE(lease && lease->ends == model.now + leases->leases[i]->remaining_ms,
			     "a lease has the wrong time left");
	}
	for (size_t i = 0; i < links->n_links; i++) {
		const Tddrm__V1__Link *listed = links->links[i];
		const struct link *link = find_link(listed->cell, listed->ue);

		FUZZ_REQUIRE(link && link->lease == listed->lease, "the wrong link is left");
		FUZZ_REQUIRE(link->ends ==
				     (listed->ends_at_ms ? model_time(listed->ends_at_ms) : NEVER),
			     "a link has the wrong end");
	}
}

void model_check(void)
{
	size_t before = model.lease_count + model.link_count;

	for (size_t i = model.lease_count; i--;) {
		if (model.leases[i].ends <= model.now)
			remove_lease(&model.leases[i]);
	}
	for (size_t i = model.link_count; i--;) {
		if (model.links[i].ends <= model.now)
			remove_link(&model.links[i]);
	}
	check_counts();
	if (model.lease_count + model.link_count < before)
		check_survivors();
}

/* A lease gets one extension until it is renewed, and each further restart shortens that. While any
 * of it is left, the lease has at least its time to live. */
static void extend(struct lease *lease)
{
	uint64_t whole = model.now + lease->ttl_ms;

	if (lease->extended_to == NEVER)
		lease->extended_to = whole + RESTART_EXTENSION_MS;
	else
		lease->extended_to -= least(FURTHER_RESTART_MS, lease->extended_to);
	lease->ends = lease->extended_to;
	if (lease->ends > model.now && lease->ends < whole)
		lease->ends = whole;
}

void model_note_restart(void)
{
	model.restarted_at = model.now;
	model.clock_lost = model.now - rig_clock();
	for (size_t i = 0; i < model.lease_count; i++)
		extend(&model.leases[i]);
	model_check();
	if (model.lease_count)
		check_survivors();
}

uint64_t model_next_end(void)
{
	uint64_t next = NEVER;

	for (size_t i = 0; i < model.lease_count; i++)
		next = least(next, model.leases[i].ends);
	for (size_t i = 0; i < model.link_count; i++)
		next = least(next, model.links[i].ends);
	for (size_t i = model.forgotten_ids; i < model.id_count; i++) {
		uint64_t used_at = model.ids[i].used_at;

		if (used_at + ID_REMEMBERED_MS > model.now)
			next = least(next, used_at + ID_REMEMBERED_MS);
		else if (used_at + ID_FORGOTTEN_MS > model.now)
			next = least(next, used_at + ID_FORGOTTEN_MS);
	}
	return next == NEVER ? NEVER : next - model.now;
}

void model_wait(uint64_t milliseconds)
{
	while (milliseconds) {
		uint64_t to_end = model_next_end();
		uint64_t step = least(milliseconds, to_end > 1 ? to_end - 1 : 1);

		rig_wait(step);
		model.now += step;
		milliseconds -= step;
		model_check();
	}
}
