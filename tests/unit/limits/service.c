/* The service's limits of work and memory, to the unit and the byte. The figures are
 * docs/reliability.md's. */
#include "daemon/service/snapshot.h"
#include "proto/format/yaml_message.h"
#include "radio/decide.h"
#include "tests/fuzz/rig.h"

#include <check.h>
#include <stdlib.h>

enum {
	SEARCH_WORK = 64000,
	BATCH_WORK = 1280000,
	RING_BYTES = 32 << 20,
	SNAPSHOT_BYTES = 64 << 20,
	ALL_SNAPSHOT_BYTES = 256 << 20,

	/* A search looks at its limit between steps, and its refusal must then be worded. */
	SEARCH_OVERRUN = SEARCH_WORK / 100,
};

static struct arena arena;

/* What the radio's latest decision took, and what the service is told instead, unless that is 0. */
static uint32_t real_work;
static uint32_t claimed_work;
static bool search_bounded;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names. */
__typeof__(decide_allocate) __real_decide_allocate, __wrap_decide_allocate;

bool __wrap_decide_allocate(const struct cell *cell, const struct request *request,
			    struct grant *grant, struct refusal *refusal)
{
	bool granted = __real_decide_allocate(cell, request, grant, refusal);

	real_work = grant->work;
	search_bounded = !granted && refusal->search_bounded;
	if (claimed_work)
		grant->work = claimed_work;
	return granted;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Makes a call whose request is written in YAML. NULL: it was refused. */
static void *call(const ProtobufCMessageDescriptor *type, const char *text)
{
	char error[YAML_MESSAGE_ERROR_SIZE];
	void *request = yaml_message_parse(&arena, type, "request", text, strlen(text), error);

	ck_assert_msg(request, "%s", error);
	return rig_call(request);
}

static void start_service(void)
{
	char error[SERVICE_ERROR_SIZE];

	claimed_work = 0;
	rig_create(NULL, 0);
	ck_assert_msg(rig_open(NULL, error), "%s", error);
	ck_assert(call(&tddrm__v1__apply_cells_request__descriptor,
		       "cells: {id: 1, chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD}}"));
}

static void stop_service(void)
{
	rig_close();
	arena_free(&arena);
}

/* Twelve demands each need a whole slot, and only eleven slots are empty. To prove that they do not
 * fit, the search would try every order of the slots. One direction has half of the work. */
START_TEST(work_for_a_search)
{
	struct buffer text = {0};

	buffer_printf(&text, "{cell: 1, ue: 1, demands: [");
	for (int i = 0; i < 12; i++)
		buffer_printf(&text, "{direction: dl, codes: 16xSF16}, ");
	buffer_printf(&text, "]}");
	ck_assert(!call(&tddrm__v1__allocate_request__descriptor, (char *)text.data));
	ck_assert(search_bounded);
	ck_assert_uint_ge(real_work, SEARCH_WORK / 2);
	ck_assert_uint_le(real_work, SEARCH_WORK / 2 + SEARCH_OVERRUN);
	buffer_free(&text);
}
END_TEST

START_TEST(work_for_a_batch)
{
	static const char one_call[] =
		"operations: {allocate: {cell: 1, ue: 1, demands: {bearer: amr12.2}}}";

	claimed_work = BATCH_WORK + 1;
	ck_assert(!call(&tddrm__v1__batch_request__descriptor, one_call));
	ck_assert_uint_eq(rig_stats().refusals[RULE_LIMIT], 1);
	ck_assert_uint_eq(rig_stats().links, 0);

	claimed_work = BATCH_WORK;
	ck_assert(call(&tddrm__v1__batch_request__descriptor, one_call));
	ck_assert_uint_eq(rig_stats().links, 1);
}
END_TEST

/* Two events take the whole ring, or one byte more. Each has a header of 16 bytes. */
START_TEST(bytes_in_the_event_ring)
{
	const uint32_t size = RING_BYTES / 2 - 16;
	uint8_t *bytes = calloc(1, size + 1);
	struct event_ring ring = {0};

	ck_assert(bytes && event_ring_start(&ring, 10));
	event_ring_add(&ring, &(struct ring_entry){.revision = 11, .size = size}, bytes);
	event_ring_add(&ring, &(struct ring_entry){.revision = 12, .size = size + _i}, bytes);
	ck_assert_uint_eq(ring.complete_after, _i ? 11 : 10);
	event_ring_stop(&ring);
	free(bytes);
}
END_TEST

/* Begins a snapshot that has so many bytes of copies waiting for its reader. */
static void begin_holding(struct snapshot *snapshot, size_t bytes)
{
	snapshot_begin(rig_service(), snapshot, (struct filter){0});
	ck_assert(buffer_reserve(&snapshot->copies, SNAPSHOT_BYTES + 1));
	snapshot->copies.size = bytes;
	rig_service()->snapshots.bytes += bytes;
}

/* Has every snapshot copy the cell, as a change to it would. */
static void touch_cell(void)
{
	snapshots_before_change(rig_service(), index_get(&rig_service()->state.cells, 1));
}

static size_t size_of_a_copy(void)
{
	struct snapshot snapshot = {0};

	begin_holding(&snapshot, 0);
	touch_cell();

	size_t size = snapshot.copies.size;
	snapshot_end(rig_service(), &snapshot);
	ck_assert_uint_gt(size, 0);
	return size;
}

START_TEST(memory_for_one_snapshot)
{
	struct snapshot snapshot = {0};

	begin_holding(&snapshot, SNAPSHOT_BYTES - size_of_a_copy() + _i);
	touch_cell();
	ck_assert_int_eq(snapshot.overflowed, _i);
	ck_assert_uint_eq(rig_service()->snapshots.bytes, _i ? 0 : SNAPSHOT_BYTES);
	snapshot_end(rig_service(), &snapshot);
}
END_TEST

/* Each is far within its own limit. Only the one that passes the common limit is given up. */
START_TEST(memory_for_all_snapshots)
{
	enum {
		COUNT = 8,
		SHARE = ALL_SNAPSHOT_BYTES / COUNT
	};
	struct snapshot snapshots[COUNT] = {0};
	size_t copy = size_of_a_copy();

	for (int i = 0; i < COUNT; i++)
		begin_holding(&snapshots[i], SHARE - copy + (i == 0 ? _i : 0));
	touch_cell();
	for (int i = 0; i < COUNT; i++) {
		ck_assert_int_eq(snapshots[i].overflowed, _i && i == COUNT - 1);
		snapshot_end(rig_service(), &snapshots[i]);
	}
	ck_assert_uint_eq(rig_service()->snapshots.bytes, 0);
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("service limits");
	TCase *tests = tcase_create("work and memory");

	tcase_set_timeout(tests, 120);
	tcase_add_checked_fixture(tests, start_service, stop_service);
	tcase_add_test(tests, work_for_a_search);
	tcase_add_test(tests, work_for_a_batch);

	/* In these, _i is the number of bytes beyond the limit. */
	tcase_add_loop_test(tests, bytes_in_the_event_ring, 0, 2);
	tcase_add_loop_test(tests, memory_for_one_snapshot, 0, 2);
	tcase_add_loop_test(tests, memory_for_all_snapshots, 0, 2);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
