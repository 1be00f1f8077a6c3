/* The table of RPCs: the handler of each, whether it changes the state, and who may call it. */
#include "daemon/service/commit.h"
#include "daemon/service/handlers/handlers.h"

#include <stdlib.h>

#define SCHEDULER(name) "/tddrm.v1.SchedulerService/" name
#define ADMIN(name) "/tddrm.v1.AdminService/" name

/* A handler, and the type of its request. */
#define TAKES(name) handle_##name, &tddrm__v1__##name##_request__descriptor

enum {
	READS = 0,
	CHANGES = METHOD_STRICT | METHOD_CHANGES
};

static const struct method methods[] = {
	{SCHEDULER("Allocate"), TAKES(allocate), CHANGES, 0},
	{SCHEDULER("Release"), TAKES(release), CHANGES, 0},
	{SCHEDULER("Batch"), TAKES(batch), CHANGES, 0},
	{SCHEDULER("ListLinks"), TAKES(list_links), READS, 0},
	{SCHEDULER("GetCell"), TAKES(get_cell), READS, 0},
	{SCHEDULER("GetMidamble"), TAKES(get_midamble), READS, 0},
	{SCHEDULER("ListCells"), TAKES(list_cells), READS, 0},
	{SCHEDULER("GetCapacity"), TAKES(get_capacity), READS, 0},
	{SCHEDULER("GetLayer1View"), TAKES(get_layer1_view), READS, 0},
	{SCHEDULER("ProposeRepack"), TAKES(propose_repack), METHOD_STRICT, 0},
	{SCHEDULER("EncodeLink"), TAKES(encode_link), METHOD_STRICT, 0},
	{SCHEDULER("EncodeCell"), TAKES(encode_cell), METHOD_STRICT, 0},
	{SCHEDULER("CreateLease"), TAKES(create_lease), CHANGES, 0},
	{SCHEDULER("RenewLease"), TAKES(renew_lease), METHOD_STRICT, 0},
	{SCHEDULER("RevokeLease"), TAKES(revoke_lease), CHANGES, 0},
	{SCHEDULER("ListLeases"), TAKES(list_leases), READS, 0},
	{SCHEDULER("Watch"), TAKES(watch), READS, RPC_STREAMING},
	{SCHEDULER("GetStatus"), TAKES(get_status), METHOD_ON_STANDBY, 0},
	{ADMIN("ApplyCells"), handle_apply_cells, NULL, CHANGES, RPC_ADMIN},
	{ADMIN("DeleteCells"), TAKES(delete_cells), CHANGES, RPC_ADMIN},
	{ADMIN("SetLock"), TAKES(set_lock), CHANGES, RPC_ADMIN},
	{ADMIN("ForceRelease"), TAKES(force_release), CHANGES, RPC_ADMIN},
	{ADMIN("Verify"), TAKES(verify), READS, RPC_ADMIN},
	{ADMIN("Backup"), TAKES(backup), READS, RPC_ADMIN | RPC_STREAMING},
	{ADMIN("SetLocks"), TAKES(set_locks), CHANGES, RPC_ADMIN},
};

enum {
	METHOD_COUNT = sizeof(methods) / sizeof(methods[0])
};

/* The context that the RPC server passes back with each call. */
struct binding {
	struct service *service;
	const struct method *method;
};

static void on_call(struct rpc_call *rpc, const uint8_t *request, size_t size, void *context)
{
	const struct binding *binding = context;

	call_run(&(struct call){binding->service, rpc, binding->method, request, size});
	commit_if_large(binding->service);
}

bool service_register(struct service *service, struct rpc_server *server)
{
	if (!service->bindings)
		service->bindings = calloc(METHOD_COUNT, sizeof(*service->bindings));
	if (!service->bindings)
		return false;

	for (size_t i = 0; i < METHOD_COUNT; i++) {
		bool admin = methods[i].rpc_flags & RPC_ADMIN;
		struct rpc_method method = {
			.path = methods[i].path,
			.flags = methods[i].rpc_flags,
			.max_request_bytes = admin ? LIMIT_PLAN_BYTES : LIMIT_MESSAGE_BYTES,
			.handler = on_call,
			.context = &service->bindings[i],
		};

		service->bindings[i] = (struct binding){service, &methods[i]};
		if (!rpc_server_add_method(server, &method))
			return false;
	}
	return true;
}
