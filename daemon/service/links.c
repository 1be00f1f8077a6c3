#include "daemon/service/links.h"

#include "daemon/service/handlers.h"
#include "daemon/service/leases.h"
#include "daemon/service/pack.h"
#include "radio/decide.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
	FRAME_MS = 10,

	/* A timed link is kept this much longer, for the time that its grant takes to reach the UE,
	 * and a thousandth longer still, for a clock that runs fast. */
	LIFETIME_GUARD_MS = 500,
	LIFETIME_DRIFT = 1000,
};

void links_pack_allocated(struct buffer *out, const struct held_cell *cell,
			  const struct held_link *link)
{
	pack_link(out, 1, cell->radio, link);
}

void links_pack_released(struct buffer *out, const struct held_cell *cell,
			 const struct held_link *link, uint32_t released)
{
	if (released)
		pack_number(out, 1, released);
	if (link)
		pack_link(out, 2, cell->radio, link);
}

/* A request as the window knows it, and where its link stands. */
struct attempt {
	struct record_request request; /* With an id of 0 it is not remembered. */
	struct held_cell *cell;	       /* These two may be NULL. */
	struct held_link *link;
	const struct record_request *earlier; /* Not NULL: it is a repeat. */
};

static bool begin_attempt(struct service *service, struct attempt *attempt,
			  const ProtobufCMessage *message)
{
	struct record_request *request = &attempt->request;
	struct refusal *refusal = &service->scratch.refusal;

	attempt->cell = index_get(&service->state.cells, request->cell);
	attempt->link = attempt->cell ? held_link_find(attempt->cell, request->ue) : NULL;
	if (!request->id)
		return true;

	request->fingerprint = window_fingerprint(message);
	attempt->earlier =
		window_find(&service->state.window, request->cell, request->ue, request->id);
	if (!attempt->earlier)
		return true;
	if (attempt->earlier->fingerprint != request->fingerprint)
		return refuse(refusal, RULE_REQUEST_ID_REUSED,
			      "request_id: %" PRIu64 " was used for cell %u UE %u with other "
			      "arguments; give each request an id of its own",
			      request->id, request->cell, request->ue);
	if (attempt->earlier->revision != (attempt->link ? attempt->link->revision : 0))
		return refuse(refusal, RULE_STALE_REVISION,
			      "cell %u UE %u: request %" PRIu64 " took effect, and the link has "
			      "been %s since",
			      request->cell, request->ue, request->id,
			      attempt->link ? "changed" : "released");
	return true;
}

/* `link` is what the request left. */
static enum outcome remember_attempt(struct service *service, struct attempt *attempt,
				     const struct held_link *link)
{
	if (!attempt->request.id)
		return ANSWERED;
	if (window_count(&service->state.window) >= service->options.max_request_ids)
		return call_refuse(
			service, RULE_LIMIT,
			"the daemon remembers %u request ids already, each for %d s; try "
			"again shortly, or raise max_request_ids",
			service->options.max_request_ids, REQUEST_WINDOW_MS / 1000);

	attempt->request.revision = link ? link->revision : 0;
	attempt->request.clock = (uint32_t)service_now(service);
	return stage_request(service, &attempt->request) ? ANSWERED : FAILED;
}

static bool names_a_link(struct service *service, const struct attempt *attempt)
{
	if (!attempt->request.ue)
		return refuse_invalid(&service->scratch.refusal, RULE_INVALID_FIELD,
				      "ue: 0 is not a UE; it stands for the cell's own channels");
	return attempt->cell || call_find_cell(service, attempt->request.cell);
}

static bool is_at_revision(struct refusal *refusal, uint32_t cell, uint32_t ue,
			   const struct held_link *link, uint64_t revision)
{
	if (!revision || (link && link->revision == revision))
		return true;
	if (!link)
		return refuse(refusal, RULE_STALE_REVISION,
			      "cell %u UE %u has no link, and if_revision is %" PRIu64, cell, ue,
			      revision);
	return refuse(refusal, RULE_STALE_REVISION,
		      "cell %u UE %u is at revision %" PRIu64 ", and if_revision is %" PRIu64, cell,
		      ue, link->revision, revision);
}

static bool refuse_other_lease(struct refusal *refusal, const struct held_link *link,
			       uint64_t lease)
{
	if (!link->lease)
		return refuse(refusal, RULE_OTHER_LEASE,
			      "cell %u UE %u is on no lease, not on lease %" PRIu64, link->cell,
			      link->link.ue, lease);
	return refuse(refusal, RULE_OTHER_LEASE,
		      "cell %u UE %u is on lease %" PRIu64 ", not on lease %" PRIu64, link->cell,
		      link->link.ue, link->lease, lease);
}

static bool check_lifetime(const Tddrm__V1__Lifetime *lifetime, struct refusal *refusal)
{
	if (lifetime->start_case && lifetime->start_frame >= RADIO_SFN_CYCLE)
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "lifetime.start_frame: %u is not an SFN, 0 to %d",
				      lifetime->start_frame, RADIO_SFN_CYCLE - 1);
	if (lifetime->now_case && lifetime->current_frame >= RADIO_SFN_CYCLE)
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "lifetime.current_frame: %u is not an SFN, 0 to %d",
				      lifetime->current_frame, RADIO_SFN_CYCLE - 1);
	if (lifetime->start_case && !lifetime->duration_frames)
		return refuse_invalid(refusal, RULE_INVALID_FIELD,
				      "lifetime.duration_frames: a start_frame needs a duration");
	return true;
}

static void set_lifetime(struct record_link *link, const Tddrm__V1__Lifetime *given, uint64_t now)
{
	uint64_t frames = given->duration_frames;

	link->ends = 0;
	link->lifetime = (struct lifetime){0};
	if (!frames)
		return;

	link->lifetime.duration_frames = given->duration_frames;
	link->lifetime.start_frame = given->start_case ? (uint16_t)(given->start_frame + 1) : 0;
	link->lifetime.current_frame = given->now_case ? (uint16_t)(given->current_frame + 1) : 0;
	if (given->start_case && given->now_case)
		frames += (given->start_frame - given->current_frame) % RADIO_SFN_CYCLE;
	else if (given->start_case)
		frames += RADIO_SFN_CYCLE;
	link->ends =
		now + frames * FRAME_MS + frames * FRAME_MS / LIFETIME_DRIFT + LIFETIME_GUARD_MS;
}

static bool may_change_lease(struct service *service, const Tddrm__V1__AllocateRequest *request,
			     const struct held_link *from)
{
	struct refusal *refusal = &service->scratch.refusal;

	if (!from || !from->lease || from->lease == request->lease)
		return true;
	if (request->lease)
		return request->if_revision || refuse_other_lease(refusal, from, request->lease);

	/* The grant would be taken away again at once. */
	return leases_is_alive(service, index_get(&service->state.leases, from->lease)) ||
	       refuse(refusal, RULE_OTHER_LEASE,
		      "cell %u UE %u is being released, as lease %" PRIu64 " has ended; try again",
		      from->cell, from->link.ue, from->lease);
}

bool links_may_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			const struct held_link *from, bool decided)
{
	struct refusal *refusal = &service->scratch.refusal;

	return (!request->lifetime || check_lifetime(request->lifetime, refusal)) &&
	       (decided || !refusal->invalid) &&
	       (!request->lease || leases_find_alive(service, request->lease)) &&
	       is_at_revision(refusal, request->cell, request->ue, from, request->if_revision) &&
	       (decided || refusal->rule != RULE_LINK_EXISTS) &&
	       may_change_lease(service, request, from) && decided;
}

/* What the radio has decided, with the rest as the old link had it. */
static struct record_link successor(struct service *service, const struct attempt *attempt)
{
	struct record_link link = {.cell = attempt->cell->id};

	if (attempt->link)
		link = held_link_record(attempt->link);
	link.revision = 0;
	link.link = service->scratch.grant.link;
	return link;
}

/* Midambles depend on the whole slot, so the link is put in for as long as it takes to pack it. */
static enum outcome pack_dry_run(const struct attempt *attempt, struct held_link *link,
				 struct buffer *out)
{
	struct cell *radio = attempt->cell->radio;
	bool put = cell_put_link(radio, &link->link);

	if (put) {
		links_pack_allocated(out, attempt->cell, link);
		if (attempt->link)
			cell_put_link(radio, &attempt->link->link);
		else
			cell_remove_link(radio, link->link.ue);
	}
	free(link);
	return put ? ANSWERED : FAILED;
}

enum outcome links_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			    struct buffer *out)
{
	struct scratch *scratch = &service->scratch;
	struct attempt attempt = {
		.request = {.id = request->request_id, .cell = request->cell, .ue = request->ue},
	};

	if (!begin_attempt(service, &attempt, &request->base))
		return REFUSED;
	if (attempt.earlier && attempt.link) {
		links_pack_allocated(out, attempt.cell, attempt.link);
		return ANSWERED;
	}
	if (!names_a_link(service, &attempt))
		return REFUSED;

	convert_allocate(request, &scratch->request);
	bool decided = decide_allocate(attempt.cell->radio, &scratch->request, &scratch->grant,
				       &scratch->refusal);
	scratch->work += scratch->grant.work;
	if (!links_may_allocate(service, request, attempt.link, decided))
		return REFUSED;

	struct record_link record = successor(service, &attempt);
	if (request->lease)
		record.lease = request->lease;
	if (request->lifetime)
		set_lifetime(&record, request->lifetime, service_now(service));

	struct held_link *link = held_link_new(&record);
	if (link && request->dry_run)
		return pack_dry_run(&attempt, link, out);
	if (!link || !stage_link(service, attempt.cell, attempt.link, link, CAUSE(ALLOCATE)))
		return FAILED;
	links_pack_allocated(out, attempt.cell, link);
	return remember_attempt(service, &attempt, link);
}

static bool may_release(struct refusal *refusal, const Tddrm__V1__ReleaseRequest *request,
			const struct held_link *from, bool decided)
{
	return (decided || !refusal->invalid) &&
	       is_at_revision(refusal, request->cell, request->ue, from, request->if_revision) &&
	       (!from || !request->lease || from->lease == request->lease ||
		refuse_other_lease(refusal, from, request->lease)) &&
	       decided;
}

/* Leaves in `attempt->link` what remains. */
static bool stage_release(struct service *service, struct attempt *attempt)
{
	struct held_link *from = attempt->link;
	struct record_link rest = successor(service, attempt);

	attempt->link = rest.link.channel_count ? held_link_new(&rest) : NULL;
	return (attempt->link || !rest.link.channel_count) &&
	       stage_link(service, attempt->cell, from, attempt->link, CAUSE(RELEASE));
}

enum outcome links_release(struct service *service, const Tddrm__V1__ReleaseRequest *request,
			   struct buffer *out, uint32_t *released)
{
	struct scratch *scratch = &service->scratch;
	struct attempt attempt = {
		.request = {.id = request->request_id, .cell = request->cell, .ue = request->ue},
	};

	if (!begin_attempt(service, &attempt, &request->base))
		return REFUSED;
	if (attempt.earlier) {
		*released = attempt.earlier->released;
		links_pack_released(out, attempt.cell, attempt.link, *released);
		return ANSWERED;
	}
	if (!names_a_link(service, &attempt))
		return REFUSED;

	convert_release(request, &scratch->release);
	bool decided = decide_release(attempt.cell->radio, &scratch->release, &scratch->grant,
				      released, &scratch->refusal);
	scratch->work += scratch->grant.work;
	if (!may_release(&scratch->refusal, request, attempt.link, decided))
		return REFUSED;
	if (*released && !stage_release(service, &attempt))
		return FAILED;

	/* Even one that released nothing is remembered: its repeat must not free a later link. */
	attempt.request.released = *released;
	links_pack_released(out, attempt.cell, attempt.link, *released);
	return remember_attempt(service, &attempt, attempt.link);
}

enum outcome handle_allocate(const struct call *call, void *request)
{
	return links_allocate(call->service, request, &call->service->scratch.reply);
}

enum outcome handle_release(const struct call *call, void *request)
{
	uint32_t released;

	return links_release(call->service, request, &call->service->scratch.reply, &released);
}
