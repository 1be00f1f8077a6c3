/* The caller's structs may be of another release, so none is read here as a struct. A request that
 * must be looked into is unpacked anew with our own types, which keep the fields they do not know.
 */
#include "client/lib/request.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "proto/framing.h"
#include "tddrm.pb-c.h"
#include "util/arena.h"

struct stamper {
	uint64_t next_id;
	bool stamped;
	bool failed;
	struct arena arena;
};

/* Ids come from the kernel for each request, so that no two processes share a sequence. */
static void stamp(struct stamper *stamper, uint64_t *request_id)
{
	if (*request_id)
		return;
	if (!stamper->stamped && getentropy(&stamper->next_id, sizeof(stamper->next_id)) != 0)
		stamper->failed = true;
	stamper->stamped = true;
	while (!*request_id)
		*request_id = stamper->next_id++;
}

static enum request_safety inspect_allocate(struct stamper *stamper, void *message)
{
	Tddrm__V1__AllocateRequest *request = message;

	if (request->dry_run)
		return REQUEST_READS;
	stamp(stamper, &request->request_id);
	return REQUEST_IDENTIFIED;
}

static enum request_safety inspect_release(struct stamper *stamper, void *message)
{
	stamp(stamper, &((Tddrm__V1__ReleaseRequest *)message)->request_id);
	return REQUEST_IDENTIFIED;
}

static int compare_links(const void *left, const void *right)
{
	uint64_t a = *(const uint64_t *)left;
	uint64_t b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

static bool has_duplicate(uint64_t *links, size_t count)
{
	qsort(links, count, sizeof(*links), compare_links);
	for (size_t i = 1; i < count; i++)
		if (links[i] == links[i - 1])
			return true;
	return false;
}

static enum request_safety inspect_batch(struct stamper *stamper, void *message)
{
	Tddrm__V1__BatchRequest *batch = message;
	uint64_t *links = arena_array(&stamper->arena, batch->n_operations + 1, sizeof(*links));
	bool all_known = true;
	size_t changes = 0;

	for (size_t i = 0; links && i < batch->n_operations; i++) {
		Tddrm__V1__Operation *step = batch->operations[i];

		if (step->kind_case == TDDRM__V1__OPERATION__KIND_RELEASE) {
			inspect_release(stamper, step->release);
			links[changes++] = (uint64_t)step->release->cell << 32 | step->release->ue;
		} else if (step->kind_case != TDDRM__V1__OPERATION__KIND_ALLOCATE) {
			all_known = false;
		} else if (inspect_allocate(stamper, step->allocate) != REQUEST_READS) {
			links[changes++] =
				(uint64_t)step->allocate->cell << 32 | step->allocate->ue;
		}
	}

	/* Refusals are not remembered. In a repeat of "allocate, release" whose first half was
	 * refused, that half alone could run. */
	if (!links || !all_known || (!batch->atomic && has_duplicate(links, changes)))
		return REQUEST_ONCE;
	return changes ? REQUEST_IDENTIFIED : REQUEST_READS;
}

/* Another administrator may have acted since, so no real change of theirs is repeated. */
static enum request_safety inspect_dry_run(struct stamper *stamper, void *message)
{
	const ProtobufCFieldDescriptor *field = protobuf_c_message_descriptor_get_field_by_name(
		((ProtobufCMessage *)message)->descriptor, "dry_run");

	(void)stamper;
	return *(protobuf_c_boolean *)((char *)message + field->offset) ? REQUEST_READS
									: REQUEST_ONCE;
}

static const struct method {
	const char *path;
	enum request_safety safety; /* Where it does not depend on the request. */
	enum request_safety (*inspect)(struct stamper *stamper, void *message);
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

static const struct method *find_method(const char *path)
{
	const struct method *method = methods;

	while (method->path && strcmp(method->path, path) != 0)
		method++;
	return method;
}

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

static int inspect(const struct method *method, struct stamper *stamper, struct buffer *framed,
		   enum request_safety *safety)
{
	void *copy =
		arena_unpack(&stamper->arena, method->type, framed->data + FRAMING_PREFIX_BYTES,
			     framed->size - FRAMING_PREFIX_BYTES);

	if (copy)
		*safety = method->inspect(stamper, copy);
	if (stamper->arena.failed)
		return ENOMEM;
	if (!copy)
		return EINVAL;
	if (stamper->failed)
		return EIO;
	return !stamper->stamped || request_frame(copy, framed) ? 0 : ENOMEM;
}

int request_prepare(const char *path, const ProtobufCMessage *message, struct buffer *out,
		    enum request_safety *safety)
{
	const struct method *method = find_method(path);
	struct stamper stamper = {0};

	if (!protobuf_c_message_check(message))
		return EINVAL;
	if (!request_frame(message, out))
		return ENOMEM;
	*safety = method->safety;
	if (!method->inspect)
		return 0;

	int failure = inspect(method, &stamper, out, safety);
	arena_free(&stamper.arena);
	return failure;
}
