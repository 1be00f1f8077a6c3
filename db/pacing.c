/* A lone caller never waits. With several, there are two reasons to.
 *
 * Cloud volumes and cgroups allow so many I/O operations a second. Once those are used up, the next
 * sync stalls until the allowance is renewed, and every caller with it. So when stalls add up, the
 * commits are spread further apart than they were on average between the last two. That interval
 * then shrinks slowly, since the stalls may have had another cause. A disk that seldom stalls gets
 * no interval at all. In `./run bench tail`, on a disk that allows about 4,800 syncs a second, this
 * takes the 99th percentile of latency from 10 ms to 2 ms, and the median from 0.4 ms to 0.6 ms.
 *
 * On a slow disk, the callers that one commit has answered soon come back with more. Starting
 * without them would split the callers into two groups that each wait for two syncs. */
#include "db/pacing.h"

#include "util/clock.h"

#include <sys/param.h>

enum {
	LONE_COMMITS = 8, /* After so many, the other callers are taken to have gone. */

	/* A commit has stalled if it took this long, and so many times as long as usual. */
	MIN_STALL_NS = 4000000,
	STALL_FACTOR = 4,
	USUAL_COMMITS = 16, /* About how many the average is of. */

	/* A commit with more records, such as a plan's, says nothing of the disk by being slow. */
	LARGE_COMMIT_BYTES = 128 << 10,

	/* Any disk stalls now and then. The interval grows only if that took 1.5% of a second. */
	TOLERATED_STALLS_NS = 15000000,

	MAX_INTERVAL_NS = 2000000,
	SHRINK_SECONDS = 20, /* The interval's time constant. */
	LONGEST_PAUSE_NS = 10000000,
	FULL_COMMIT_BYTES = 6 << 10, /* About a hundred changes, which are worth a sync at once. */

	/* A disk whose last commit took longer is slow, and the next waits a quarter of that. */
	QUICK_COMMIT_NS = 1000000,
	SLOW_DISK_DIVISOR = 4,
	MAX_SLOW_DISK_WAIT_NS = 2000000,
};

/* What is left of a value that decays with this time constant, after a short time. */
static uint64_t decayed(uint64_t value, uint64_t elapsed, uint64_t time_constant)
{
	return value - value * MIN(elapsed, time_constant) / time_constant;
}

static void note_stall(struct pacing *pacing, uint64_t end)
{
	uint64_t apart = end - pacing->stall_end;
	uint64_t spacing = apart / pacing->commits_since_stall;

	pacing->stalled = decayed(pacing->stalled, apart, NS_PER_SECOND) +
			  MIN(pacing->last_took, TOLERATED_STALLS_NS);
	if (pacing->stalled > TOLERATED_STALLS_NS && spacing < MAX_INTERVAL_NS) {
		pacing->interval = MAX(pacing->interval, MIN(spacing * 3 / 2, MAX_INTERVAL_NS));
		pacing->stalled = 0;
	}
	pacing->stall_end = end;
	pacing->commits_since_stall = 0;
}

void pacing_note_commit(struct pacing *pacing, uint64_t start, uint64_t end, size_t bytes,
			bool shared)
{
	uint64_t took = end - start;
	uint64_t stall = MAX(STALL_FACTOR * pacing->usual, MIN_STALL_NS);

	/* A pause in the load shows nothing about the quota, so it counts for little. */
	uint64_t under_load = MIN(start - pacing->last_start, LONGEST_PAUSE_NS);

	pacing->interval = decayed(pacing->interval, under_load, SHRINK_SECONDS * NS_PER_SECOND);
	pacing->last_start = start;
	if (bytes >= LARGE_COMMIT_BYTES)
		return;

	pacing->last_took = took;
	pacing->lone_commits = shared ? 0 : MIN(pacing->lone_commits + 1, LONE_COMMITS);
	pacing->commits_since_stall++;
	if (took >= stall)
		note_stall(pacing, end);

	/* A stall counts for a little, so that the average follows a disk that has become slow. */
	pacing->usual += MIN(took, stall) / USUAL_COMMITS - pacing->usual / USUAL_COMMITS;
}

uint64_t pacing_next_start(const struct pacing *pacing, uint64_t ready, size_t bytes)
{
	uint64_t interval = bytes < FULL_COMMIT_BYTES ? pacing->interval : 0;

	if (pacing->lone_commits == LONE_COMMITS)
		return ready;

	/* After a stall, those who have waited are enough for the next commit. */
	if (!pacing_disk_is_quick(pacing) && pacing->commits_since_stall && !pacing->lone_commits)
		ready += MIN(pacing->last_took / SLOW_DISK_DIVISOR, MAX_SLOW_DISK_WAIT_NS);
	return MAX(ready, pacing->last_start + interval);
}

bool pacing_disk_is_quick(const struct pacing *pacing)
{
	return pacing->last_took < QUICK_COMMIT_NS;
}
