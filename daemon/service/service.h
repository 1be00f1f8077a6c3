/* The daemon's state and the RPCs on it, as the rest of the process sees them.
 * daemon/service/internal.h is the place to start reading the inside. */
#ifndef DAEMON_SERVICE_SERVICE_H
#define DAEMON_SERVICE_SERVICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct event_base;
struct journal;
struct rpc_server;
struct service;

enum {
	SERVICE_ERROR_SIZE = 1024,
	SERVICE_RULES = 41,  /* One more than the highest Rule. */
	SERVICE_CAUSES = 12, /* One more than the highest Cause. */
	SERVICE_DEFAULT_REQUEST_IDS = 16000000,
};

struct service_options {
	const char *state_dir;	  /* It must exist. */
	uint32_t max_request_ids; /* With so many, grants are refused. 0 means the default. */
	bool preemption_off;

	/* Opens a shared journal, for the database at `path`. If it is NULL, the daemon is alone.
	 * Such a journal may find that the daemon cannot go on, and then `on_fatal` is called. */
	struct journal *(*open_journal)(void *context, const char *path,
					char error[SERVICE_ERROR_SIZE]);
	void (*on_fatal)(void *context, const char *cause);

	/* Each may be NULL. `trouble` sums up why the daemon is not serving and `cause` gives the
	 * details, or both are NULL when it serves again. */
	void (*on_health)(void *context, const char *trouble, const char *cause);
	void (*on_commit)(void *context, uint64_t nanoseconds);

	/* As event_loop_add_task. Without it, every commit is left to the journal's thread. */
	void (*add_task)(void *context, void (*block)(void *), void (*finish)(void *),
			 void *argument);
	void *context;
};

/* A unit is one SF16 code in one slot and every frame. */
struct service_usage {
	double used;
	double total;
};

struct service_stats {
	uint64_t revision;
	uint64_t cells;
	uint64_t locked_cells;
	uint64_t links;
	uint64_t leases;
	uint64_t watchers;
	uint64_t request_ids;
	uint64_t max_request_ids;
	struct service_usage downlink;
	struct service_usage uplink;
	bool storage_ok; /* The last commit succeeded, and none is overdue. */

	/* A standby's revision and counts are those of its copy. */
	bool active;
	uint64_t lag_entries;
	uint64_t lag_ms;

	/* Since the start. Changes count once they are committed. */
	uint64_t grants;
	uint64_t releases[SERVICE_CAUSES]; /* Of whole links, by Cause. */
	uint64_t refusals[SERVICE_RULES];  /* By Rule. */
	uint64_t commits;
	uint64_t failed_commits;
	uint64_t takeovers;
};

/* Locks the state directory. A daemon that is alone then creates or loads its database, and checks
 * every cell. On failure returns NULL, with the cause and the remedy in `error`. */
struct service *service_open(struct event_base *base, const struct service_options *options,
			     char error[SERVICE_ERROR_SIZE]);

/* Adds SchedulerService and AdminService to the server. False: out of memory. */
bool service_register(struct service *service, struct rpc_server *server);

void service_set_max_request_ids(struct service *service, uint32_t max_request_ids);
void service_set_preemption(struct service *service, bool on);

void service_get_stats(const struct service *service, struct service_stats *stats);

/* Commits what is staged, answers every call that waits, and ends watches and backups with
 * UNAVAILABLE, as it does any later call. It blocks until that is done; the loop must then run for
 * the answers to be sent. */
void service_stop(struct service *service);

/* After service_stop, and after the server is freed. */
void service_close(struct service *service);

/* Verifies a backup and makes it the database of a state directory that no daemon is using. The
 * database it replaces is kept beside it. `report` says what was done, or why nothing was. */
bool service_restore(const char *state_dir, const char *backup, char report[SERVICE_ERROR_SIZE]);

#endif
