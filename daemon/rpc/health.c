/* The standard health service, grpc.health.v1.Health. Every service of this server has the same
 * status, which the process sets with rpc_server_set_serving. */
#include <string.h>

#include "daemon/rpc/server.h"
#include "health.pb-c.h"

#define SERVING GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__SERVING
#define NOT_SERVING GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__NOT_SERVING
#define SERVICE_UNKNOWN GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__SERVING_STATUS__SERVICE_UNKNOWN

enum {
	REQUEST_BYTES = 4096
};

struct health_watch {
	LIST_ENTRY(health_watch) link;
	struct rpc_call *call;
	bool known;	 /* The client named a service that we have. */
	int last_status; /* 0, which is never sent, until the first has been. */
};

/* The empty name stands for the server as a whole. Method 0 is the placeholder "unknown". */
static bool is_served(const struct rpc_server *server, const char *service)
{
	size_t size = strlen(service);

	for (size_t i = 1; i < server->method_count; i++) {
		const struct method *method = server->methods[i];

		if (method_service_size(method) == size &&
		    memcmp(method->path + 1, service, size) == 0)
			return true;
	}
	return size == 0;
}

/* Returns false if the request cannot be decoded, in which case it has failed the call. */
static bool read_request(struct rpc_call *call, const uint8_t *data, size_t size, bool *known)
{
	Grpc__Health__V1__HealthCheckRequest *request =
		grpc__health__v1__health_check_request__unpack(NULL, size, data);

	if (!request) {
		rpc_call_fail(call, RPC_INTERNAL, "cannot decode the HealthCheckRequest", NULL);
		return false;
	}
	*known = is_served(call->connection->server, request->service);
	grpc__health__v1__health_check_request__free_unpacked(request, NULL);
	return true;
}

static int current_status(const struct rpc_server *server)
{
	return server->serving && !server->stopping ? SERVING : NOT_SERVING;
}

static bool send_status(struct rpc_call *call, int status)
{
	Grpc__Health__V1__HealthCheckResponse response =
		GRPC__HEALTH__V1__HEALTH_CHECK_RESPONSE__INIT;

	response.status = status;
	return rpc_call_send_message(call, &response.base);
}

static void fail_for_memory(struct rpc_call *call)
{
	rpc_call_fail(call, RPC_RESOURCE_EXHAUSTED, "the server is out of memory", NULL);
}

static void handle_check(struct rpc_call *call, const uint8_t *request, size_t size, void *server)
{
	bool known;

	if (!read_request(call, request, size, &known))
		return;
	if (!known)
		rpc_call_fail(call, RPC_NOT_FOUND, "unknown service", NULL);
	else if (send_status(call, current_status(server)))
		rpc_call_finish(call);
	else
		fail_for_memory(call);
}

static struct rpc_call *free_watch(struct health_watch *watch)
{
	struct rpc_call *call = watch->call;

	LIST_REMOVE(watch, link);
	memory_free(&call->connection->memory, watch);
	return call;
}

/* A watcher that does not read misses changes, and gets the latest status when it does. */
static void update_watch(struct rpc_call *call, void *context)
{
	struct health_watch *watch = context;
	int status = watch->known ? current_status(call->connection->server) : SERVICE_UNKNOWN;

	if (status == watch->last_status || rpc_call_queued(call) >= RPC_STREAM_LOW_BYTES)
		return;
	watch->last_status = status;
	if (!send_status(call, status))
		fail_for_memory(free_watch(watch));
}

static void end_watch(struct rpc_call *call, void *watch)
{
	free_watch(watch);
	rpc_call_fail(call, RPC_UNAVAILABLE, "the server is stopping", NULL);
}

static void handle_watch(struct rpc_call *call, const uint8_t *request, size_t size, void *context)
{
	struct rpc_server *server = context;
	bool known;

	if (server->stopping) {
		rpc_call_fail(call, RPC_UNAVAILABLE, "the server is stopping", NULL);
		return;
	}
	if (!read_request(call, request, size, &known))
		return;

	struct health_watch *watch = memory_alloc(&call->connection->memory, sizeof(*watch));
	if (!watch) {
		fail_for_memory(call);
		return;
	}
	*watch = (struct health_watch){.call = call, .known = known};
	LIST_INSERT_HEAD(&server->health_watches, watch, link);
	rpc_call_on_cancel(call, end_watch, watch);
	rpc_call_on_writable(call, update_watch, watch);
	update_watch(call, watch);
}

static void each_watch(struct rpc_server *server, rpc_callback *visit)
{
	struct health_watch *next;

	for (struct health_watch *watch = LIST_FIRST(&server->health_watches); watch;
	     watch = next) {
		next = LIST_NEXT(watch, link);
		visit(watch->call, watch);
	}
}

void rpc_server_set_serving(struct rpc_server *server, bool serving)
{
	server->serving = serving;
	each_watch(server, update_watch);
}

void health_stop(struct rpc_server *server)
{
	each_watch(server, update_watch);
	each_watch(server, end_watch);
}

bool health_register(struct rpc_server *server)
{
	const struct rpc_method check = {"/grpc.health.v1.Health/Check", 0, REQUEST_BYTES,
					 handle_check, server};
	const struct rpc_method watch = {"/grpc.health.v1.Health/Watch", RPC_STREAMING,
					 REQUEST_BYTES, handle_watch, server};

	return rpc_server_add_method(server, &check) && rpc_server_add_method(server, &watch);
}
