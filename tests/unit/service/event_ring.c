#include "daemon/service/state/event_ring.h"

#include "tests/unit/service/suite.h"

#include <string.h>

enum {
	LARGEST = 70000
};

static uint32_t size_of(uint64_t revision)
{
	return 1 + revision * 7919 % LARGEST;
}

static void add(struct event_ring *ring, uint64_t revision)
{
	static uint8_t bytes[LARGEST];

	memset(bytes, (uint8_t)revision, size_of(revision));
	event_ring_add(ring, &(struct ring_entry){revision, 1, size_of(revision), 0}, bytes);
}

/* It must hold every revision after `complete_after`, up to `last`, whole. */
static void expect_events_to(const struct event_ring *ring, uint64_t last)
{
	static uint8_t bytes[LARGEST];
	uint64_t revision = ring->complete_after;

	for (uint64_t position = ring->oldest; position < ring->staged;) {
		struct ring_entry event;
		uint64_t next = event_ring_peek(ring, position, &event);

		ck_assert_uint_eq(event.revision, ++revision);
		ck_assert_uint_eq(+event.size, size_of(revision));
		event_ring_copy(ring, position, &event, bytes);
		ck_assert(bytes[0] == (uint8_t)revision &&
			  !memcmp(bytes, bytes + 1, event.size - 1));
		position = next;
	}
	ck_assert_uint_eq(revision, last);
}

START_TEST(the_oldest_events_make_way)
{
	struct event_ring ring = {0};
	uint64_t revision = 10;

	ck_assert(event_ring_start(&ring, revision));
	while (ring.staged < (uint64_t)3 * EVENT_RING_BYTES)
		add(&ring, ++revision);
	ck_assert_uint_le(ring.staged - ring.oldest, EVENT_RING_BYTES);
	ck_assert_uint_gt(ring.staged - ring.oldest, EVENT_RING_BYTES - 2 * LARGEST);
	expect_events_to(&ring, revision);
	event_ring_stop(&ring);
}
END_TEST

/* A little, and more than the ring holds. */
START_TEST(undone_events_leave_no_trace)
{
	uint64_t undone = _i ? 2000 : 3;
	struct event_ring ring = {0};

	ck_assert(event_ring_start(&ring, 10));
	add(&ring, 11);

	uint64_t position = ring.staged;
	for (uint64_t i = 0; i < undone; i++)
		add(&ring, 12 + i);
	event_ring_undo(&ring, position, 11);
	add(&ring, 12);
	ck_assert_uint_eq(ring.complete_after, _i ? 11 : 10);
	expect_events_to(&ring, 12);
	event_ring_stop(&ring);
}
END_TEST

TCase *event_ring_case(void)
{
	TCase *tests = tcase_create("event_ring");

	tcase_add_test(tests, the_oldest_events_make_way);
	tcase_add_loop_test(tests, undone_events_leave_no_trace, 0, 2);
	return tests;
}
