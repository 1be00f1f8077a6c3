/* The daemon's figures, in Prometheus's text format. Every label comes from a fixed set. */
#ifndef DAEMON_METRICS_H
#define DAEMON_METRICS_H

#include "daemon/rpc/rpc.h"
#include "util/buffer.h"

struct service;

enum {
	METRICS_BUCKETS = 15,
	METRICS_METHODS = 64,
};

struct histogram {
	uint64_t counts[METRICS_BUCKETS + 1]; /* The last is for what exceeds every bound. */
	uint64_t nanoseconds;
};

/* What the server and the service do not count themselves. Start with all zero. */
struct metrics {
	struct {
		uint64_t statuses[RPC_STATUS_COUNT];
		struct histogram latency;
	} methods[METRICS_METHODS];
	struct histogram commits;
	int64_t start_time; /* In seconds since 1970. */
	bool reload_failed;
};

void metrics_observe_call(struct metrics *metrics, size_t method, enum rpc_status status,
			  uint64_t nanoseconds);

void metrics_observe_commit(struct metrics *metrics, uint64_t nanoseconds);

void metrics_write(struct buffer *out, const struct metrics *metrics, const struct service *service,
		   const struct rpc_server *server);

#endif
