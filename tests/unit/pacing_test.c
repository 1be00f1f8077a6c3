/* The pacing of commits, on a model of a disk and of callers. No clock is read. */
#include "db/pacing.h"

#include "util/clock.h"

#include <check.h>
#include <stdlib.h>

enum {
	SYNC_NS = 150000,
	PERIOD_NS = 100000000, /* A quota is renewed this often. */
	SECONDS = 60,
};

struct disk {
	uint64_t sync_ns;
	uint64_t quota; /* The syncs of one period, or 0 for no limit. */
	uint64_t period;
	uint64_t used;
};

/* Returns when a sync that begins now ends. */
static uint64_t disk_sync(struct disk *disk, uint64_t now)
{
	if (now / PERIOD_NS == disk->period && disk->quota && disk->used == disk->quota)
		now = (disk->period + 1) * PERIOD_NS;
	if (now / PERIOD_NS != disk->period)
		disk->used = 0;
	disk->period = now / PERIOD_NS;
	disk->used++;
	return now + disk->sync_ns;
}

struct run {
	struct pacing pacing;
	uint64_t now;
	uint64_t calls;
	uint64_t late_calls; /* That were answered after more than 5 ms. */
	uint64_t waits;	     /* Commits that began later than they could have. */
};

/* Calls arrive at a steady rate. Each commit takes all those that have arrived. */
static void offer_load(struct run *run, struct disk *disk, uint64_t spacing)
{
	uint64_t until = run->now + SECONDS * NS_PER_SECOND;

	run->calls = run->late_calls = run->waits = 0;
	for (uint64_t arrival = run->now; arrival < until;) {
		uint64_t ready = arrival > run->now ? arrival : run->now;
		uint64_t start = pacing_next_start(&run->pacing, ready, 0);
		unsigned callers = 0;

		run->now = disk_sync(disk, start);
		run->waits += start > ready;
		for (; arrival <= start; arrival += spacing, callers++)
			run->late_calls += run->now - arrival > 5 * NS_PER_MS;
		run->calls += callers;
		pacing_note_commit(&run->pacing, start, run->now, 0,
				   callers > 1 || arrival < run->now);
	}
}

static const uint64_t quotas[] = {60, 100, 200, 300, 480, 600};

/* Unpaced, the disk would make 666 syncs in each period. */
START_TEST(ninety_nine_calls_in_a_hundred_escape_a_quota)
{
	struct disk disk = {SYNC_NS, .quota = quotas[_i]};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);
	ck_assert_uint_lt(run.late_calls, run.calls / 100);
}
END_TEST

START_TEST(nobody_waits_on_a_disk_that_never_stalls)
{
	struct disk disk = {SYNC_NS, .quota = 0};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);
	ck_assert_uint_eq(run.waits, 0);
}
END_TEST

START_TEST(the_waits_end_when_the_quota_does)
{
	struct disk disk = {SYNC_NS, .quota = 100};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);
	ck_assert_uint_gt(run.waits, 0);
	disk.quota = 0;
	offer_load(&run, &disk, 100000);
	offer_load(&run, &disk, 100000);
	ck_assert_uint_eq(run.waits, 0);
}
END_TEST

START_TEST(the_interval_outlasts_a_pause_in_the_load)
{
	struct disk disk = {SYNC_NS, .quota = 100};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);

	uint64_t start = run.now + 3600 * NS_PER_SECOND;

	/* The quota is one commit in each millisecond. */
	pacing_note_commit(&run.pacing, start, start + SYNC_NS, 0, true);
	ck_assert_uint_gt(pacing_next_start(&run.pacing, start + SYNC_NS, 0),
			  start + 9 * NS_PER_MS / 10);
}
END_TEST

/* It sends its next call as soon as it has an answer. A few commits show that it is alone. */
START_TEST(a_lone_caller_does_not_wait)
{
	struct disk disk = {_i ? 5 * NS_PER_MS : SYNC_NS, .quota = 100};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);
	for (unsigned call = 0; call < 10000; call++) {
		uint64_t start = run.now;

		if (call >= 10)
			ck_assert_uint_eq(pacing_next_start(&run.pacing, start, 0), start);
		run.now = disk_sync(&disk, start);
		pacing_note_commit(&run.pacing, start, run.now, 0, false);
	}
}
END_TEST

START_TEST(a_slow_disk_waits_a_little_for_the_callers_that_it_has_answered)
{
	struct disk disk = {4 * NS_PER_MS, .quota = 0};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);
	ck_assert_uint_eq(pacing_next_start(&run.pacing, run.now, 0), run.now + NS_PER_MS);
}
END_TEST

START_TEST(a_full_commit_does_not_wait_for_the_interval)
{
	struct disk disk = {SYNC_NS, .quota = 100};
	struct run run = {.now = NS_PER_SECOND};

	offer_load(&run, &disk, 100000);
	ck_assert_uint_gt(pacing_next_start(&run.pacing, run.now, 100), run.now);
	ck_assert_uint_eq(pacing_next_start(&run.pacing, run.now, 10000), run.now);
}
END_TEST

/* Each is one slow commit among quick ones, again and again. */
static const struct {
	uint64_t took_ms;
	size_t bytes;
	unsigned one_in;
} harmless[] = {
	{3, 0, 500},	    /* Within a sub-frame. */
	{6, 0, 3000},	    /* About a hundredth of the time. */
	{10, 1 << 20, 500}, /* A plan. */
};

START_TEST(stalls_that_are_short_rare_or_explained_make_nobody_wait)
{
	struct pacing pacing = {0};
	uint64_t now = NS_PER_SECOND;

	for (unsigned commit = 1; commit < 100000; commit++) {
		bool slow = commit % harmless[_i].one_in == 0;
		uint64_t start = now;

		now += slow ? harmless[_i].took_ms * NS_PER_MS : SYNC_NS;
		pacing_note_commit(&pacing, start, now, slow ? harmless[_i].bytes : 0, true);
		if (!slow)
			ck_assert_uint_eq(pacing_next_start(&pacing, now, 0), now);
	}
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("pacing");
	TCase *tests = tcase_create("pacing");

	tcase_set_timeout(tests, 120);
	tcase_add_loop_test(tests, ninety_nine_calls_in_a_hundred_escape_a_quota, 0,
			    sizeof(quotas) / sizeof(quotas[0]));
	tcase_add_test(tests, nobody_waits_on_a_disk_that_never_stalls);
	tcase_add_test(tests, the_waits_end_when_the_quota_does);
	tcase_add_test(tests, the_interval_outlasts_a_pause_in_the_load);
	tcase_add_loop_test(tests, a_lone_caller_does_not_wait, 0, 2);
	tcase_add_test(tests, a_slow_disk_waits_a_little_for_the_callers_that_it_has_answered);
	tcase_add_test(tests, a_full_commit_does_not_wait_for_the_interval);
	tcase_add_loop_test(tests, stalls_that_are_short_rare_or_explained_make_nobody_wait, 0,
			    sizeof(harmless) / sizeof(harmless[0]));
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
