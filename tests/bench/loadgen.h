/* The commands of the load generator. Each prints one JSON object, or exits with a message. */
#ifndef BENCH_LOADGEN_H
#define BENCH_LOADGEN_H

#include <stdbool.h>
#include <stdint.h>

#define SCHEDULER_METHOD(name) "/tddrm.v1.SchedulerService/" name
#define ADMIN_METHOD(name) "/tddrm.v1.AdminService/" name

enum {
	MAX_CONNECTIONS = 64,
};

enum protocol {
	PROTOCOL_TDDRM,
	PROTOCOL_ETCD,
	PROTOCOL_REDIS,
};

struct options {
	const char *path; /* The server's socket; for `sync`, a file. */
	const char *model;
	enum protocol protocol;
	unsigned cells;
	unsigned connections;
	unsigned in_flight; /* Calls on each connection. */
	unsigned batch;	    /* Operations in a call; 0: unary calls. */
	unsigned rate;	    /* Calls a second; 0: as fast as they are answered. */
	unsigned milliseconds;
	unsigned operations;
	unsigned seed;
	bool request_ids;
};

void load_fill(const struct options *options);
void load_churn(const struct options *options);

void job_ping(const struct options *options);
void job_plan(const struct options *options);
void job_list(const struct options *options);
void job_backup(const struct options *options);
void job_watch(const struct options *options);
void job_verify(const struct options *options);
void job_sync(const struct options *options);

#endif
