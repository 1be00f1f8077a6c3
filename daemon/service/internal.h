/* The inside of a service, for the files of this folder and of handlers/.
 *
 * Each of these uses only those after it:
 *
 *	handlers/	what each RPC means
 *	service.c	starting, stopping, and the periodic tick
 *	commit.c	hands groups to the journal, and acts on how they came out
 *	role.c		becomes the active daemon, and ceases to be it
 *	expiry.c	ends leases and timed links
 *	jobs.c		runs long calls in steps
 *	watchers.c	serves the streams of Watch
 *	download.c	serves the stream of Backup
 *	call.c		one call, from its bytes to its answer
 *	stage.c		makes a change, with its undo entry, record and event
 *	retired.c	frees the cells that a plan has replaced
 *	clock.c		the time that leases and timed links run on
 *	group.c		the changes that share a journal entry
 *	snapshot.c	copies the state for a new watcher
 *	events.c	packs events
 *	state/		the data, and its way to and from the database
 *
 * All of it runs in the event loop, and so on one thread at a time. */
#ifndef DAEMON_SERVICE_INTERNAL_H
#define DAEMON_SERVICE_INTERNAL_H

#include "daemon/service/service.h"
#include "daemon/service/state/database.h"
#include "daemon/service/state/event_ring.h"
#include "db/journal.h"
#include "proto/bounds.h"
#include "radio/preempt.h"
#include "util/clock.h"

#include <event2/event.h>

enum {
	TICK_MS = 250,
	AUDIT_SIZE = 512,
};

/* The working memory of the handler or the step that is running. call_begin resets it. */
struct scratch {
	struct arena arena;

	/* Holds the encodings of one link at a time. If those of a whole batch piled up in `arena`,
	 * its page faults would take longer than the encoding. */
	struct arena encodings;

	struct buffer spare; /* For a moment's use, such as packing an event. */
	bool has_event;	     /* The call has already made an event. */

	/* The answer, if the call succeeds. */
	struct buffer reply;
	char audit[AUDIT_SIZE]; /* Unless it is empty, it is logged once the call is committed. */
	bool reply_is_final; /* It shows only what is on disk, so it need not wait for a commit. */
	struct buffer refused_rules; /* A byte for each operation of a batch that was refused. */

	/* The answer, if it is refused. */
	struct refusal refusal;
	uint32_t refused_operation;
	size_t refused_link_count;
	Tddrm__V1__LinkRef **refused_links;

	/* The radio's input and output, which take tens of kilobytes. */
	struct request request;
	struct release release;
	struct grant grant;
	struct victims victims;
	struct refusal radio_refusal;
	uint64_t work; /* How much the radio has done for the call. */
};

/* The changes that are in memory but not yet on disk. See group.h. */
struct groups {
	struct group *open;		      /* Takes what is staged. It may be NULL. */
	TAILQ_HEAD(group_list, group) sealed; /* With the journal, oldest first. */
	struct group *spare;		      /* Kept for reuse. */
	struct event *seal_event;	      /* Runs at the end of the loop iteration. */
	uint64_t sealed_entry;		      /* The journal entry of the newest sealed group. */
	uint64_t removal_entry;		      /* The last entry to remove a cell or a lease. */
};

/* The journal, and what it has committed. See commit.h. */
struct storage {
	struct journal *journal;
	struct event *report_event;
	uint64_t committed_revision;
	struct counts committed_counts;
	uint64_t committed_clock;
	uint64_t sealed_clock;	      /* The latest that the database may have. */
	bool overdue;		      /* A change has waited too long for its commit. */
	char error[STORE_ERROR_SIZE]; /* Why the last commit failed, or empty. */
};

struct jobs {
	TAILQ_HEAD(, job) queue;
	struct event *event;
	const struct job *plan; /* The one ApplyCells or DeleteCells that may make progress. */
};

struct retired {
	struct buffer cells; /* Of pointers to struct held_cell. */
	struct event *event;
};

/* See clock.h. The first two are readings of monotonic_ms. */
struct service_clock {
	uint64_t read_ms; /* When the clock was last advanced. */
	uint64_t tick_due_ms;
	uint64_t settled;
	uint64_t refunded; /* The delays up to this time have been given back. */
};

struct expiry {
	struct event *timer;
	uint64_t timer_at;     /* On the service's clock, or 0 if the timer is not set. */
	uint64_t timer_due_ms; /* The same moment, as a reading of monotonic_ms. */
	bool any_grace;	       /* Some lease may still be in its grace period. */
};

struct snapshots {
	TAILQ_HEAD(, snapshot) active;
	size_t bytes;	     /* That all of them hold. */
	uint64_t generation; /* The highest that a cell has been given. */
};

struct watchers {
	TAILQ_HEAD(, watcher) queue;
	size_t count;
	struct event *event;
	uint64_t last_ended; /* When a watch last ended, on the service's clock. */
};

struct service {
	struct event_base *base;
	struct service_options options;
	struct service_stats stats; /* Only its counters are kept up. */
	struct binding *bindings;   /* See handlers/methods.c. */
	bool active;		    /* See role.h. */
	bool stopped;

	int lock; /* Of the state directory. */
	char path[PATH_MAX];
	char backup_path[PATH_MAX];
	struct database database;
	struct state state;

	uint64_t started_ms; /* A reading of monotonic_ms. */
	struct service_clock clock;
	struct event *tick_event;
	uint64_t tick_entry; /* What groups.sealed_entry was at the last tick. */

	struct groups groups;
	struct storage storage;
	struct jobs jobs;
	struct retired retired;
	struct expiry expiry;
	struct event_ring events;
	struct snapshots snapshots;
	struct watchers watchers;
	struct download *download; /* The backup in progress, or NULL. */
	struct scratch scratch;
};

/* From a failed commit until one succeeds, nothing may be staged. */
static inline bool storage_is_failing(const struct service *service)
{
	return service->storage.error[0];
}

/* Whether another daemon may have taken over, so that no answer may be given before a commit that
 * is begun after it was decided. */
static inline bool answers_need_commit(const struct service *service)
{
	return service->active && service->storage.journal->shared;
}

/* Has an event run in the next loop iteration, after the sockets that are ready by then. If there
 * is no memory for a timer, it runs in this one. */
static inline void run_next_iteration(struct event *event)
{
	if (evtimer_add(event, &(struct timeval){0}) != 0)
		event_active(event, EV_TIMEOUT, 0);
}

#endif
