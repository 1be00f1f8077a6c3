/* Packs a request, gives it request ids where it lacks them, and decides from the table of methods
 * whether it may be sent twice.
 *
 * The caller's structs may be of another release, so none is read here as a struct. A request that
 * must be looked into is packed, and unpacked again with our own types, which keep the fields that
 * they do not know. If that copy gets an id, it is packed in the original's place. */
#include "client/lib/request.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "proto/framing.h"
#include "proto/reflect.h"
#include "tddrm.pb-c.h"
#include "util/arena.h"
#include "util/sort.h"

struct inspection {
	uint64_t next_id;
	bool assigned_ids;
	bool failed;	    /* The kernel gave no random bytes. */
	struct arena arena; /* Holds the copy. */
};

/* The first id of each request is random, and those of a batch count up from it. No state is kept
 * between requests, so no two processes can share a sequence. */
static void assign_id(struct inspection *inspection, uint64_t *request_id)
{
	if (*request_id)
		return;
	if (!inspection->assigned_ids &&
	    getentropy(&inspection->next_id, sizeof(inspection->next_id)) != 0)
		inspection->failed = true;
	inspection->assigned_ids = true;
	while (!*request_id)
		*request_id = inspection->next_id++;
}

static enum request_safety inspect_allocate(struct inspection *inspection, void *message)
{
	Tddrm__V1__AllocateRequest *request = message;

	if (request->dry_run)
		return REQUEST_READS;
	assign_id(inspection, &request->request_id);
	return REQUEST_IDENTIFIED;
}

static enum request_safety inspect_release(struct inspection *inspection, void *message)
{
	assign_id(inspection, &((Tddrm__V1__ReleaseRequest *)message)->request_id);
	return REQUEST_IDENTIFIED;
}

static bool has_duplicate(uint64_t *links, size_t count)
{
	qsort(links, count, sizeof(*links), compare_u64);
	for (size_t i = 1; i < count; i++)
		if (links[i] == links[i - 1])
			return true;
	return false;
}

static enum request_safety inspect_batch(struct inspection *inspection, void *message)
{
	Tddrm__V1__BatchRequest *batch = message;

	if (batch->dry_run)
		return REQUEST_READS;

	uint64_t *links = arena_array(&inspection->arena, batch->n_operations + 1, sizeof(*links));
	bool all_known = true;
	size_t changes = 0;

	for (size_t i = 0; links && i < batch->n_operations; i++) {
		Tddrm__V1__Operation *step = batch->operations[i];

		if (step->kind_case == TDDRM__V1__OPERATION__KIND_RELEASE) {
			inspect_release(inspection, step->release);
			links[changes++] = (uint64_t)step->release->cell << 32 | step->release->ue;
		} else if (step->kind_case != TDDRM__V1__OPERATION__KIND_ALLOCATE) {
			all_known = false;
		} else if (inspect_allocate(inspection, step->allocate) != REQUEST_READS) {
			links[changes++] =
				(uint64_t)step->allocate->cell << 32 | step->allocate->ue;
		}
	}

	/* The daemon remembers only the ids of operations that succeeded. Suppose that a batch
	 * allocates and then releases one link, and the allocation is refused. A repeat could run
	 * the allocation and skip the release, which would reverse their order. */
	if (!links || !all_known || (!batch->atomic && has_duplicate(links, changes)))
		return REQUEST_ONCE;
	return changes ? REQUEST_IDENTIFIED : REQUEST_READS;
}

/* An administrative change is never repeated, because another administrator may have acted since. A
 * dry run may be. */
static enum request_safety inspect_dry_run(struct inspection *inspection, void *message)
{
	const protobuf_c_boolean *dry_run = reflect_find(message, "dry_run", PROTOBUF_C_TYPE_BOOL);

	(void)inspection;
	assert(dry_run);
	return *dry_run ? REQUEST_READS : REQUEST_ONCE;
}

static const struct method {
	const char *path;
	enum request_safety safety; /* Where it does not depend on the request. */
	enum request_safety (*inspect)(struct inspection *inspection, void *message);
	const ProtobufCMessageDescriptor *type;
} methods[] = {
	{SCHEDULER_METHOD("Allocate"), .inspect = inspect_allocate,
	 .type = &tddrm__v1__allocate_request__descriptor},
	{SCHEDULER_METHOD("Release"), .inspect = inspect_release,
	 .type = &tddrm__v1__release_request__descriptor},
	{SCHEDULER_METHOD("Batch"), .inspect = inspect_batch,
	 .type = &tddrm__v1__batch_request__descriptor},
	{SCHEDULER_METHOD("ListLinks"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("GetCell"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("GetMidamble"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("ListCells"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("GetCapacity"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("GetLayer1View"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("ProposeRepack"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("EncodeLink"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("EncodeCell"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("RenewLease"), .safety = REQUEST_IDEMPOTENT},
	{SCHEDULER_METHOD("RevokeLease"), .safety = REQUEST_IDEMPOTENT},
	{SCHEDULER_METHOD("ListLeases"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("Watch"), .safety = REQUEST_READS},
	{SCHEDULER_METHOD("GetStatus"), .safety = REQUEST_READS},
	{ADMIN_METHOD("ApplyCells"), .inspect = inspect_dry_run,
	 .type = &tddrm__v1__apply_cells_request__descriptor},
	{ADMIN_METHOD("DeleteCells"), .inspect = inspect_dry_run,
	 .type = &tddrm__v1__delete_cells_request__descriptor},
	{ADMIN_METHOD("ForceRelease"), .inspect = inspect_dry_run,
	 .type = &tddrm__v1__force_release_request__descriptor},
	{ADMIN_METHOD("Verify"), .safety = REQUEST_READS},
	{ADMIN_METHOD("Backup"), .safety = REQUEST_READS},
	{"/grpc.health.v1.Health/Check", .safety = REQUEST_READS},
	{NULL, .safety = REQUEST_ONCE},
};

bool request_frame(const ProtobufCMessage *message, struct buffer *out)
{
	size_t size = protobuf_c_message_get_packed_size(message);

	buffer_truncate(out, 0);
	uint8_t *to = size <= UINT32_MAX ? buffer_reserve(out, FRAMING_PREFIX_BYTES + size) : NULL;
	if (!to)
		return false;
	framing_put_prefix(to, (uint32_t)size);
	out->size =
		FRAMING_PREFIX_BYTES + protobuf_c_message_pack(message, to + FRAMING_PREFIX_BYTES);
	return true;
}

int request_prepare(const char *path, const ProtobufCMessage *message, struct buffer *out,
		    enum request_safety *safety)
{
	const struct method *method = methods;
	struct inspection inspection = {0};
	int failure = 0;

	if (!protobuf_c_message_check(message))
		return EINVAL;
	if (!request_frame(message, out))
		return ENOMEM;

	/* The table's last row stands for every method that it does not name. */
	while (method->path && strcmp(method->path, path) != 0)
		method++;
	*safety = method->safety;
	if (!method->inspect)
		return 0;

	void *copy = arena_unpack(&inspection.arena, method->type, out->data + FRAMING_PREFIX_BYTES,
				  out->size - FRAMING_PREFIX_BYTES);
	if (copy)
		*safety = method->inspect(&inspection, copy);
	if (inspection.arena.failed || !copy)
		failure = inspection.arena.failed ? ENOMEM : EINVAL;
	else if (inspection.failed)
		failure = EIO;
	else if (inspection.assigned_ids && !request_frame(copy, out))
		failure = ENOMEM;
	arena_free(&inspection.arena);
	return failure;
}
