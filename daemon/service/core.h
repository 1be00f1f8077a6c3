/* The inside of a service, for the files of this folder. */
#ifndef SERVICE_CORE_H
#define SERVICE_CORE_H

#include "daemon/service/database.h"
#include "daemon/service/history.h"
#include "proto/bounds.h"
#include "proto/convert/convert.h"
#include "radio/request.h"

#define CAUSE(name) TDDRM__V1__CAUSE__CAUSE_##name

enum {
	AUDIT_SIZE = 512
};

/* What a handler leaves behind it. It lasts until the call is concluded. */
struct scratch {
	struct arena arena;
	struct buffer reply; /* The packed response. */
	struct buffer event;
	char audit[AUDIT_SIZE]; /* Not empty: logged, with the caller, once committed. */

	struct refusal refusal;
	uint32_t refused_operation;
	size_t refused_link_count;
	Tddrm__V1__LinkRef **refused_links;

	uint64_t work; /* That the radio has done for the call. */
	struct request request;
	struct release release;
	struct grant grant;
};

struct service {
	struct event_base *base;
	struct service_options options;
	struct state state;
	struct database database;
	char path[PATH_MAX];
	int lock;
	bool stopped;
	uint64_t started_ms; /* These two are on CLOCK_MONOTONIC. */
	uint64_t clock_read_ms;
	struct service_stats stats; /* Only the counters. */
	struct binding *bindings;

	/* commit.c */
	struct writer *writer;
	struct event *seal_event;
	struct event *writer_event;
	struct group *open; /* Takes what is staged; may be NULL. */
	struct group *spare;
	STAILQ_HEAD(, group) sealed; /* With the writer, oldest first. */
	struct group *newest_sealed;
	uint64_t sealed_entry;
	uint64_t removal_entry; /* The last to remove a cell or a lease. */
	uint64_t committed_revision;
	uint64_t committed_clock;
	char storage_error[STORE_ERROR_SIZE]; /* Not empty: nothing may be staged. */

	/* jobs.c and plan_read.c */
	struct event *job_event;
	TAILQ_HEAD(job_list, job) jobs;
	const struct job *planner;

	/* expiry.c */
	struct event *tick_event;
	struct event *expiry_event;
	uint64_t expiry_armed; /* When that fires; 0: it is not set. */
	uint64_t tick_entry;
	bool any_grace;

	/* watch.c */
	struct history history;
	bool amid_call; /* The next event is not the first of its call. */
	struct event *watch_event;
	TAILQ_HEAD(, watcher) watchers;
	size_t watcher_count;
	size_t snapshot_count;
	size_t snapshot_bytes;
	uint64_t stamp;
	uint64_t unwatched_since;

	/* backup.c */
	struct download *download;
	char backup_path[PATH_MAX];

	struct scratch scratch;
};

uint64_t monotonic_us(void);

/* Advances state.clock, and returns it. */
uint64_t service_now(struct service *service);

/* Has the event run in the loop's next turn, after the sockets that are ready by then. */
void service_soon(struct event *event);

#endif
