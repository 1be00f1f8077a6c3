/* Allocate and Release take the same steps:
 *
 *  1. Look up the request id. A retry is answered from the link as it stands, and changes nothing.
 *  2. Have the radio decide what the UE's whole link would be, and whom it would pre-empt.
 *  3. Check what the radio knows nothing of: leases, revisions and lifetimes.
 *  4. For an Allocate that asks for it, encode the link as RRC and NBAP, which may refuse it.
 *  5. Stage the release of any victims and the new link in place of the old, and pack the reply.
 *  6. Remember the request id. */
#include "daemon/service/handlers/links.h"

#include "daemon/service/handlers/encode.h"
#include "daemon/service/handlers/handlers.h"
#include "daemon/service/handlers/preemption.h"
#include "radio/decide.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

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
	held_link_pack(out, FIELD(AllocateResponse, link), cell, link);
}

void links_pack_released(struct buffer *out, const struct held_cell *cell,
			 const struct held_link *link, uint32_t released)
{
	if (released)
		pack_number(out, FIELD(ReleaseResponse, released), released);
	if (link)
		held_link_pack(out, FIELD(ReleaseResponse, link), cell, link);
}

/* A request, and what it refers to. */
struct target {
	struct record_request request; /* As it would be remembered, if its id is not 0. */
	struct held_cell *cell;	       /* These two may be NULL. */
	struct held_link *link;
	const struct record_request *original; /* If the request is a retry, its first attempt. */
};

/* Fills in the rest of a target from the id, cell and UE of its request. It refuses an id that was
 * used for another request, and a retry that the link as it stands can no longer answer. */
static bool find_target(struct service *service, const ProtobufCMessage *message,
			struct target *target)
{
	struct record_request *request = &target->request;
	struct refusal *refusal = &service->scratch.refusal;

	target->cell = index_get(&service->state.cells, request->cell);
	target->link = target->cell ? held_link_find(target->cell, request->ue) : NULL;
	if (!request->id)
		return true;

	request->fingerprint = request_fingerprint(message);
	target->original = request_ids_find(&service->state.request_ids, request->cell, request->ue,
					    request->id);
	if (!target->original)
		return true;
	if (target->original->fingerprint != request->fingerprint)
		return refuse(refusal, RULE_REQUEST_ID_REUSED,
			      "request_id: %" PRIu64 " was used for cell %u UE %u with other "
			      "arguments; give each request an id of its own",
			      request->id, request->cell, request->ue);
	if (target->original->revision != (target->link ? target->link->revision : 0))
		return refuse(refusal, RULE_STALE_REVISION,
			      "cell %u UE %u: request %" PRIu64 " took effect, and the link has "
			      "been %s since",
			      request->cell, request->ue, request->id,
			      target->link ? "changed" : "released");
	return true;
}

/* `link` is what the request has left, or NULL. */
static enum outcome remember_request(struct service *service, struct record_request *request,
				     const struct held_link *link, struct record_victims victims)
{
	if (!request->id)
		return ANSWERED;

	request->revision = link ? link->revision : 0;
	request->clock = (uint32_t)service_now(service);
	return stage_request(service, request, victims) ? ANSWERED : FAILED;
}

/* How long a timed link is kept. The daemon does not know the SFN, so a link that starts at a given
 * frame is also kept for the wait until then. That is a whole SFN cycle, unless the client has said
 * which frame it is now. */
static uint64_t lifetime_ms(const Tddrm__V1__Lifetime *lifetime)
{
	uint64_t frames = lifetime->duration_frames;

	if (lifetime->start_case && lifetime->now_case)
		frames += (lifetime->start_frame - lifetime->current_frame) % RADIO_SFN_CYCLE;
	else if (lifetime->start_case)
		frames += RADIO_SFN_CYCLE;
	return frames * FRAME_MS + frames * FRAME_MS / LIFETIME_DRIFT + LIFETIME_GUARD_MS;
}

/* Each check returns true, or false with scratch.refusal filled in. */

static bool check_ue_and_cell(struct service *service, const struct target *target)
{
	if (!target->request.ue)
		return refuse_field(&service->scratch.refusal, RULE_INVALID_FIELD, "ue",
				    "0 is not a UE; it stands for the cell's own channels");
	return target->cell || call_find_cell(service, target->request.cell);
}

/* Only a grant asks this. A release that was refused would leave codes held by a UE that has gone,
 * so its id is remembered even past the limit. */
static bool check_room_for_id(struct service *service)
{
	return request_ids_count(&service->state.request_ids) < service->options.max_request_ids ||
	       refuse(&service->scratch.refusal, RULE_LIMIT,
		      "the daemon remembers %u request ids already, each for %d s; try again "
		      "shortly, or raise max_request_ids",
		      service->options.max_request_ids, REQUEST_WINDOW_MS / 1000);
}

static bool check_lifetime(struct refusal *refusal, const Tddrm__V1__Lifetime *lifetime)
{
	if (lifetime->start_case && lifetime->start_frame >= RADIO_SFN_CYCLE)
		return refuse_field(refusal, RULE_INVALID_FIELD, "lifetime.start_frame",
				    "%u is not an SFN, 0 to %d", lifetime->start_frame,
				    RADIO_SFN_CYCLE - 1);
	if (lifetime->now_case && lifetime->current_frame >= RADIO_SFN_CYCLE)
		return refuse_field(refusal, RULE_INVALID_FIELD, "lifetime.current_frame",
				    "%u is not an SFN, 0 to %d", lifetime->current_frame,
				    RADIO_SFN_CYCLE - 1);
	if (lifetime->start_case && !lifetime->duration_frames)
		return refuse_field(refusal, RULE_INVALID_FIELD, "lifetime.duration_frames",
				    "a start_frame needs a duration");
	return true;
}

static bool check_end(struct service *service, const Tddrm__V1__AllocateRequest *request)
{
	struct refusal *refusal = &service->scratch.refusal;

	if (!request->lifetime || !request->lifetime->duration_frames)
		return refuse_field(refusal, RULE_INVALID_FIELD, "ends_at_ms",
				    "it needs a lifetime with a duration");
	if (request->ends_at_ms > service_now(service) + lifetime_ms(request->lifetime))
		return refuse_field(refusal, RULE_INVALID_FIELD, "ends_at_ms",
				    "%" PRIu64 " is later than the lifetime allows; give the "
				    "ends_at_ms of a link, which is not a time of day",
				    request->ends_at_ms);
	return true;
}

bool links_check_revision(struct refusal *refusal, uint32_t cell, uint32_t ue,
			  const struct held_link *link, uint64_t if_revision)
{
	if (!if_revision)
		return true;
	if (!link)
		return refuse(refusal, RULE_STALE_REVISION,
			      "cell %u UE %u has no link, and if_revision is %" PRIu64, cell, ue,
			      if_revision);
	if (link->revision != if_revision)
		return refuse(refusal, RULE_STALE_REVISION,
			      "cell %u UE %u is at revision %" PRIu64
			      ", and if_revision is %" PRIu64,
			      cell, ue, link->revision, if_revision);
	return true;
}

static bool check_on_lease(struct refusal *refusal, const struct held_link *link, uint64_t lease)
{
	if (link->lease == lease)
		return true;
	if (!link->lease)
		return refuse(refusal, RULE_OTHER_LEASE,
			      "cell %u UE %u is on no lease, not on lease %" PRIu64, link->cell,
			      link->link.ue, lease);
	return refuse(refusal, RULE_OTHER_LEASE,
		      "cell %u UE %u is on lease %" PRIu64 ", not on lease %" PRIu64, link->cell,
		      link->link.ue, link->lease, lease);
}

/* Whether an Allocate may change a link that is on a lease. */
static bool check_leased_link(struct service *service, const Tddrm__V1__AllocateRequest *request,
			      const struct held_link *old)
{
	struct refusal *refusal = &service->scratch.refusal;

	/* Another lease may take the link over, but only by naming its revision. */
	if (request->lease)
		return request->if_revision || check_on_lease(refusal, old, request->lease);

	/* The link stays on its lease. If that has ended, the grant would be taken away at once. */
	if (!lease_is_alive(index_get(&service->state.leases, old->lease), service->clock.settled))
		return refuse(refusal, RULE_OTHER_LEASE,
			      "cell %u UE %u is being released, as lease %" PRIu64
			      " has ended; try again",
			      old->cell, old->link.ue, old->lease);
	return true;
}

/* Makes the radio's refusal that of the call. Its list of slots is large, and mostly unused. */
static bool refuse_as_radio(struct refusal *refusal, const struct refusal *radio)
{
	_Static_assert(sizeof(*radio) - offsetof(struct refusal, slots) - sizeof(radio->slots) == 0,
		       "the slots come last");
	memcpy(refusal, radio,
	       offsetof(struct refusal, slots) + radio->slot_count * sizeof(radio->slots[0]));
	return false;
}

/* A request with several faults is refused for the first of them in this list. */
bool links_check_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			  const struct held_link *old, const struct refusal *radio)
{
	struct refusal *refusal = &service->scratch.refusal;

	/* 1. It would be invalid in any state. */
	if (request->lifetime && !check_lifetime(refusal, request->lifetime))
		return false;
	if (request->ends_at_ms && !check_end(service, request))
		return false;
	if (radio && radio->invalid)
		return refuse_as_radio(refusal, radio);

	/* 2. Its lease has ended. */
	if (request->lease && !call_find_lease(service, request->lease))
		return false;

	/* 3. The link is not at the revision that it names. */
	if (!links_check_revision(refusal, request->cell, request->ue, old, request->if_revision))
		return false;

	/* 4. It would create a link, and there is one. */
	if (radio && radio->rule == RULE_LINK_EXISTS)
		return refuse_as_radio(refusal, radio);

	/* 5. The link belongs to another lease. */
	if (old && old->lease && !check_leased_link(service, request, old))
		return false;

	/* 6. The cell cannot grant it. */
	if (radio)
		return refuse_as_radio(refusal, radio);
	return true;
}

/* As links_check_allocate. */
static bool check_release(struct refusal *refusal, const Tddrm__V1__ReleaseRequest *request,
			  const struct held_link *old, const struct refusal *radio)
{
	/* 1. It would be invalid in any state. */
	if (radio && radio->invalid)
		return refuse_as_radio(refusal, radio);

	/* 2. The link is not at the revision that it names. */
	if (!links_check_revision(refusal, request->cell, request->ue, old, request->if_revision))
		return false;

	/* 3. The link is not on the lease that it names. */
	if (old && request->lease && !check_on_lease(refusal, old, request->lease))
		return false;

	/* 4. The radio refuses it for the state of the cell. */
	if (radio)
		return refuse_as_radio(refusal, radio);
	return true;
}

/* The link that the radio has decided on, with the lease and lifetime of the old one, if any. */
static struct record_link decided_link(const struct service *service, const struct target *target)
{
	struct record_link link = {.cell = target->cell->id};

	if (target->link)
		link = held_link_record(target->link);
	link.revision = 0;
	link.link = service->scratch.grant.link;
	return link;
}

static void set_lifetime(struct record_link *link, const Tddrm__V1__AllocateRequest *request,
			 uint64_t now)
{
	const Tddrm__V1__Lifetime *given = request->lifetime;

	link->ends = 0;
	link->lifetime = (struct lifetime){0};
	if (!given->duration_frames)
		return;

	link->lifetime.duration_frames = given->duration_frames;
	link->lifetime.start_frame = given->start_case ? (uint16_t)(given->start_frame + 1) : 0;
	link->lifetime.current_frame = given->now_case ? (uint16_t)(given->current_frame + 1) : 0;
	link->ends = request->ends_at_ms ? request->ends_at_ms : now + lifetime_ms(given);
}

/* The fields of an AllocateResponse that follow its link. */
struct tail {
	Tddrm__V1__LinkSignalling *signalling; /* NULL unless the request asks for it. */
	struct record_victims victims;
};

/* Midambles depend on the whole slot, so the link takes its victims' place in the cell for as long
 * as it takes to pack it. It is then freed. */
static enum outcome answer_dry_run(struct scratch *scratch, const struct target *target,
				   struct held_link *link)
{
	struct cell *radio = target->cell->radio;

	preemption_hide_victims(scratch, radio);

	bool put = cell_put_link(radio, &link->link);
	if (put) {
		links_pack_allocated(&scratch->reply, target->cell, link);
		if (target->link)
			cell_put_link(radio, &target->link->link);
		else
			cell_remove_link(radio, link->link.ue);
	}
	preemption_restore_victims(scratch, radio);
	free(link);
	return put ? ANSWERED : FAILED;
}

/* The link is as the first attempt left it, but a plan may since have made its cell one that cannot
 * be signalled. The encoder's own refusal would then tell the client that nothing was granted. */
static enum outcome answer_retry(struct service *service, const struct target *target,
				 const struct signalling_request *wanted, struct tail *tail)
{
	const struct record_request *request = &target->request;
	struct scratch *scratch = &service->scratch;
	enum outcome outcome = PASSED;

	if (wanted)
		outcome = encode_link(service, target->cell->radio, &target->link->link, wanted,
				      &tail->signalling);
	if (outcome == REFUSED)
		return call_refuse(service, RULE_STALE_REVISION,
				   "cell %u UE %u: request %" PRIu64 " took effect, and the cell "
				   "has been changed since: %s",
				   request->cell, request->ue, request->id,
				   scratch->refusal.message);
	if (outcome != PASSED)
		return outcome;
	links_pack_allocated(&scratch->reply, target->cell, target->link);
	tail->victims = request_ids_victims(&service->state.request_ids, target->original);
	return ANSWERED;
}

/* Encodes the link that the radio has decided on, in the cell as its victims would leave it. */
static enum outcome encode_grant(struct service *service, struct cell *cell,
				 const struct signalling_request *wanted, struct tail *tail)
{
	struct scratch *scratch = &service->scratch;

	preemption_hide_victims(scratch, cell);

	enum outcome outcome =
		encode_link(service, cell, &scratch->grant.link, wanted, &tail->signalling);
	preemption_restore_victims(scratch, cell);
	return outcome;
}

/* Packs the link, and gives the rest of the response. */
static enum outcome allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			     struct tail *tail)
{
	struct scratch *scratch = &service->scratch;
	struct signalling_request read;
	struct signalling_request *wanted = request->signalling ? &read : NULL;
	enum outcome outcome = PASSED;
	struct target target = {
		.request = {.id = request->request_id, .cell = request->cell, .ue = request->ue},
	};

	if (!find_target(service, &request->base, &target))
		return REFUSED;
	if (wanted)
		outcome = encode_read_request(service, request->signalling, wanted);
	if (outcome != PASSED)
		return outcome;
	if (target.original && target.link)
		return answer_retry(service, &target, wanted, tail);
	if (!check_ue_and_cell(service, &target))
		return REFUSED;

	convert_allocate(request, &scratch->request);
	enum radio_result result = preemption_decide(service, target.cell->radio);
	if (result == RADIO_NO_MEMORY)
		return FAILED;
	scratch->work += scratch->grant.work;
	if (!links_check_allocate(service, request, target.link,
				  result == RADIO_OK ? NULL : &scratch->radio_refusal))
		return REFUSED;
	if (wanted)
		outcome = encode_grant(service, target.cell->radio, wanted, tail);
	if (outcome != PASSED)
		return outcome;
	if (request->request_id && !request->dry_run && !check_room_for_id(service))
		return REFUSED;
	if (!preemption_list_victims(scratch, &tail->victims))
		return FAILED;

	struct record_link record = decided_link(service, &target);
	if (request->lease)
		record.lease = request->lease;
	if (request->lifetime)
		set_lifetime(&record, request, service_now(service));

	struct held_link *link = held_link_new(&record);
	if (!link)
		return FAILED;
	if (request->dry_run)
		return answer_dry_run(scratch, &target, link);
	if (!preemption_end_victims(service, target.cell)) {
		free(link);
		return FAILED;
	}
	if (!stage_link(service, target.cell, target.link, link, CAUSE(ALLOCATE)))
		return FAILED;
	links_pack_allocated(&scratch->reply, target.cell, link);
	return remember_request(service, &target.request, link, tail->victims);
}

enum outcome links_allocate(struct service *service, const Tddrm__V1__AllocateRequest *request,
			    size_t *tail_size)
{
	struct buffer *reply = &service->scratch.reply;
	struct tail tail = {0};
	enum outcome outcome = allocate(service, request, &tail);
	size_t link_end = reply->size;

	if (outcome == ANSWERED && tail.signalling)
		pack_message(reply, FIELD(AllocateResponse, signalling), tail.signalling);
	for (size_t i = 0; outcome == ANSWERED && i < tail.victims.count; i++)
		pack_link_ref(reply, FIELD(AllocateResponse, preempted_links), request->cell,
			      tail.victims.ues[i]);
	*tail_size = reply->size - link_end;
	return outcome;
}

enum outcome links_release(struct service *service, const Tddrm__V1__ReleaseRequest *request,
			   uint32_t *released)
{
	struct scratch *scratch = &service->scratch;
	struct target target = {
		.request = {.id = request->request_id, .cell = request->cell, .ue = request->ue},
	};

	if (!find_target(service, &request->base, &target))
		return REFUSED;
	if (target.original) {
		*released = target.original->released;
		links_pack_released(&scratch->reply, target.cell, target.link, *released);
		return ANSWERED;
	}
	if (!check_ue_and_cell(service, &target))
		return REFUSED;

	convert_release(request, &scratch->release);
	bool allowed = decide_release(target.cell->radio, &scratch->release, &scratch->grant,
				      released, &scratch->radio_refusal);
	scratch->work += scratch->grant.work;
	if (!check_release(&scratch->refusal, request, target.link,
			   allowed ? NULL : &scratch->radio_refusal))
		return REFUSED;

	struct held_link *remaining = target.link;
	if (*released) {
		struct record_link record = decided_link(service, &target);

		remaining = record.link.channel_count ? held_link_new(&record) : NULL;
		if (record.link.channel_count && !remaining)
			return FAILED;
		if (!stage_link(service, target.cell, target.link, remaining, CAUSE(RELEASE)))
			return FAILED;
	}
	links_pack_released(&scratch->reply, target.cell, remaining, *released);

	/* Even if it released nothing: its retry must not free a later link. */
	target.request.released = *released;
	return remember_request(service, &target.request, remaining, (struct record_victims){0});
}

enum outcome handle_allocate(const struct call *call, void *request)
{
	size_t tail_size;

	return links_allocate(call->service, request, &tail_size);
}

enum outcome handle_release(const struct call *call, void *request)
{
	uint32_t released;

	return links_release(call->service, request, &released);
}
