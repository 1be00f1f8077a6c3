#include "daemon/service/history.h"

#include "tests/unit/service/suite.h"

#include <string.h>

enum {
	LARGEST = 70000
};

static uint32_t size_of(uint64_t revision)
{
	return 1 + revision * 7919 % LARGEST;
}

static void add(struct history *history, uint64_t revision)
{
	static uint8_t bytes[LARGEST];

	memset(bytes, (uint8_t)revision, size_of(revision));
	history_add(history, &(struct history_event){revision, 1, size_of(revision), 0}, bytes);
}

/* It must hold every revision above its floor up to `last`, whole. */
static void expect_events_to(const struct history *history, uint64_t last)
{
	static uint8_t bytes[LARGEST];
	uint64_t revision = history->floor;

	for (uint64_t position = history->oldest; position < history->staged;) {
		struct history_event event;
		uint64_t next = history_peek(history, position, &event);

		ck_assert_uint_eq(event.revision, ++revision);
		ck_assert_uint_eq(+event.size, size_of(revision));
		history_copy(history, position, &event, bytes);
		ck_assert(bytes[0] == (uint8_t)revision &&
			  !memcmp(bytes, bytes + 1, event.size - 1));
		position = next;
	}
	ck_assert_uint_eq(revision, last);
}

START_TEST(the_oldest_events_make_way)
{
	struct history history = {0};
	uint64_t revision = 10;

	ck_assert(history_start(&history, revision));
	while (history.staged < (uint64_t)3 * HISTORY_BYTES)
		add(&history, ++revision);
	ck_assert_uint_le(history.staged - history.oldest, HISTORY_BYTES);
	ck_assert_uint_gt(history.staged - history.oldest, HISTORY_BYTES - 2 * LARGEST);
	expect_events_to(&history, revision);
	history_stop(&history);
}
END_TEST

/* A little, and more than the ring holds. */
START_TEST(undone_events_leave_no_trace)
{
	uint64_t undone = _i ? 2000 : 3;
	struct history history = {0};

	ck_assert(history_start(&history, 10));
	add(&history, 11);

	uint64_t position = history.staged;
	for (uint64_t i = 0; i < undone; i++)
		add(&history, 12 + i);
	history_undo(&history, position, 11);
	add(&history, 12);
	ck_assert_uint_eq(history.floor, _i ? 11 : 10);
	expect_events_to(&history, 12);
	history_stop(&history);
}
END_TEST

TCase *history_case(void)
{
	TCase *tests = tcase_create("history");

	tcase_add_test(tests, the_oldest_events_make_way);
	tcase_add_loop_test(tests, undone_events_leave_no_trace, 0, 2);
	return tests;
}
