/* When the next commit may begin. Every commit is a sync, however few changes it has, so under load
 * a short wait lets more callers share one. This does no I/O and reads no clock. Times are in
 * nanoseconds, and a struct of zeros is the start. */
#ifndef DB_PACING_H
#define DB_PACING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct pacing {
	uint64_t last_start; /* Of the last commit. */
	uint64_t last_took;
	uint64_t usual;	       /* What a commit takes, on average, if it does not stall. */
	unsigned lone_commits; /* How many in a row have served one caller, while nobody waited. */

	uint64_t interval;  /* Between the starts of commits, to stay within the disk's quota. */
	uint64_t stalled;   /* The time that stalls took in about the last second. */
	uint64_t stall_end; /* Of the last commit that stalled. */
	uint64_t commits_since_stall;
};

/* `bytes` is the size of its records. `shared` says that it served several callers, or kept one
 * waiting. */
void pacing_note_commit(struct pacing *pacing, uint64_t start, uint64_t end, size_t bytes,
			bool shared);

/* When to start a commit that could have started at `ready`, and has so many bytes of records so
 * far. */
uint64_t pacing_next_start(const struct pacing *pacing, uint64_t ready, size_t bytes);

/* Whether the last commit took so little that the event loop can afford to wait for the next. */
bool pacing_disk_is_quick(const struct pacing *pacing);

#endif
