/* A service for testing the gRPC server alone. Requests and replies are raw bytes, and numbers in
 * them are decimal text. Its methods, under /probe.Probe/:
 *
 *   Echo    the request
 *   Admin   for administrators: who is calling
 *   Hold    the request, once probe_release is called
 *   Fill    "SIZE": that many bytes
 *   Burn    the request, after a millisecond's work
 *   Fail    "SIZE MESSAGE": ABORTED with the message, and a detail of that size unless it is 0
 *   Stream  "COUNT SIZE STATUS": messages, each filled with its number, and then the status
 */
#ifndef TESTS_INTEROP_PROBE_H
#define TESTS_INTEROP_PROBE_H

#include "daemon/rpc/rpc.h"

struct probe {
	struct buffer held; /* Of pointers to calls. */
	uint64_t handled;
	uint64_t cancelled;
	uint64_t streams; /* Now running. */
};

/* False: out of memory. */
bool probe_register(struct probe *probe, struct rpc_server *server);

void probe_release(struct probe *probe);

#endif
