/* Pre-emption in cells that are full of calls. The judge tries the other sets of victims where
 * those are few enough, and the worked cases have more links than that. */
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/generate.h"
#include "tests/unit/radio/suite.h"

#include <stdlib.h>
#include <string.h>

#define URGENT "priority: {level: 1, preempt: true}"
#define THREE_CARRIERS                                                                             \
	"chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUUDDD}, {pattern: DUUUDDD}]"

static void add_call(uint32_t ue, const char *bearer, unsigned level)
{
	allocate("ue: %u, demands: {bearer: %s}, priority: {level: %u, preemptable: true}", ue,
		 bearer, level);
}

static void add_voice_calls(unsigned count, unsigned level)
{
	for (unsigned ue = 1; ue <= count; ue++)
		add_call(ue, "amr12.2", level);
}

START_TEST(the_least_important_call_is_ended)
{
	use_cell(PRACH_CELL);
	for (unsigned ue = 1; ue <= 23; ue++)
		add_call(ue, "amr12.2", ue == 9 ? 12 : 2 + ue % 10);
	allocate("ue: 100, demands: {bearer: amr12.2}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 1);
	ck_assert_ptr_null(cell_find_link(fixture.cell, 9));
}
END_TEST

static const struct {
	const char *held;
	const char *asked;
	const char *why;
} protected[] = {
	{"level: 5, preemptable: true", "level: 5, preempt: true", "no link of lower priority"},
	{"level: 4, preemptable: true", "level: 5, preempt: true", "no link of lower priority"},
	{"level: 14", "level: 1, preempt: true", "no link of lower priority"},
	{"", "level: 1, preempt: true", "no link of lower priority"},
	{"level: 14, preemptable: true", "level: 1", "): full"},
};

START_TEST(only_a_preemptable_link_of_lower_priority_is_ended)
{
	use_cell(ONE_UPLINK_CELL);
	allocate("ue: 1, demands: {direction: ul, codes: SF1}, priority: {%s}", protected[_i].held);
	expect_refused(
		try_allocate(parse_request("ue: 2, demands: {bearer: amr12.2}, priority: {%s}",
					   protected[_i].asked)),
		RULE_NO_CAPACITY);
	ck_assert_ptr_nonnull(strstr(fixture.refusal.message, protected[_i].why));
}
END_TEST

START_TEST(four_unimportant_calls_go_before_one_that_matters_more)
{
	use_cell(ONE_UPLINK_CELL);
	add_voice_calls(4, 14);
	add_call(5, "64k", 13);
	allocate("ue: 100, demands: {bearer: 64k}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 4);
	ck_assert_ptr_nonnull(cell_find_link(fixture.cell, 5));
}
END_TEST

START_TEST(one_large_call_goes_before_four_of_its_priority)
{
	use_cell(ONE_UPLINK_CELL);
	add_call(5, "64k", 14);
	add_voice_calls(4, 14);
	allocate("ue: 100, demands: {bearer: 64k}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 1);
}
END_TEST

/* Every SF2 code of the uplink is over four calls. Those of UEs 1 to 4 share a downlink slot, and
 * no other four do, so they alone free both directions at once. */
START_TEST(the_same_victims_make_room_in_both_directions)
{
	use_cell("chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 0, use: closed}}");
	for (unsigned i = 0; i < 24; i++)
		allocate("ue: %u, priority: {level: 14, preemptable: true},"
			 " demands: [{direction: ul, slots: %u, codes: 8/%u},"
			 " {direction: dl, slots: %c, codes: 2xSF16}]",
			 i + 1, 1 + i / 8, 1 + i % 8, "444445564566455645665566"[i]);
	allocate("ue: 100, demands: {bearer: 64k}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 4);
}
END_TEST

/* A 64/384k call needs three whole downlink slots, and a carrier has four. */
START_TEST(a_large_call_in_a_cell_of_three_carriers)
{
	use_cell(THREE_CARRIERS);
	add_voice_calls(72, 14);
	allocate("ue: 100, demands: {bearer: 64k}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 4);
	allocate("ue: 101, demands: {bearer: 64/384k}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 16);
}
END_TEST

/* In the default scheme, which the slot would take if it were emptied, 16/2 needs 16/1. */
START_TEST(a_link_is_spared_if_the_request_needs_its_scheme)
{
	use_cell(ONE_UPLINK_CELL);
	for (unsigned ue = 1; ue <= 2; ue++)
		allocate("ue: %u, priority: {level: %u, preemptable: true},"
			 " demands: {direction: ul, codes: 16/%u, scheme: ue-specific}",
			 ue, 15 - ue, ue);
	allocate("ue: 100, demands: {direction: ul, codes: 16/2}, " URGENT);
	ck_assert_uint_eq(fixture.victim_count, 1);
	ck_assert_ptr_nonnull(cell_find_link(fixture.cell, 1));
}
END_TEST

START_TEST(a_link_keeps_its_priority_but_does_not_preempt_by_it)
{
	use_cell(ONE_UPLINK_CELL);
	add_voice_calls(7, 14);
	allocate("ue: 100, demands: {bearer: amr12.2}, " URGENT);
	expect_refused(try_allocate(parse_request("ue: 100, demands: {bearer: amr12.2}")),
		       RULE_NO_CAPACITY);
	ck_assert_uint_eq(
		allocate("ue: 100, demands: {direction: dl, codes: SF16}")->priority.level, 1);
	ck_assert_uint_eq(allocate("ue: 100, demands: {direction: dl, codes: SF16}, priority: {}")
				  ->priority.level,
			  0);
}
END_TEST

START_TEST(a_priority_is_in_range)
{
	use_cell(PLAIN_CELL);
	expect_invalid(
		try_allocate(parse_request("ue: 1, demands: {bearer: 64k}, priority: {level: 15}")),
		RULE_INVALID_FIELD, "priority.level: must be from 1");
	expect_invalid(try_allocate(parse_request(
			       "ue: 1, demands: {bearer: 64k}, priority: {preemptable: true}")),
		       RULE_INVALID_FIELD, "priority.level: preemptable needs one");
}
END_TEST

/* Calls of all sizes and a few priorities arrive, and some leave, in small cells that stay full. */
START_TEST(random_calls_end_the_best_sets)
{
	static const char *const cells[] = {
		PRACH_CELL,
		"chip_rate: 1.28, scheme: default, max_midambles: 4, carriers: {pattern: DUUDDDD}",
		"chip_rate: 1.28, carriers: [{pattern: DUUUUDD}, {pattern: DUUDDDD, "
		"common_channels:"
		" [{type: hs-pdsch, slot: 3, codes: 16/1-16}, {type: hs-pdsch, slot: 4, codes: "
		"16/1-8}]}]",
	};
	static const char *const demands[] = {
		"bearer: amr12.2",
		"bearer: amr12.2",
		"bearer: amr12.2",
		"bearer: amr12.2",
		"bearer: amr12.2, frames: '2:0:1', any_offset: true",
		"bearer: 64k",
		"bearer: 64k",
		"bearer: 64/128k",
		"bearer: 64/384k",
		"direction: dl, codes: 3xSF16",
		"direction: ul, codes: SF4",
	};
	unsigned steps = getenv("TDDRM_LONG") ? 20000 : 1200;
	unsigned several = 0;

	random_seed(_i + 1);
	use_cell("%s", cells[_i]);
	for (uint32_t ue = 1; ue <= steps; ue++) {
		const char *demand = demands[random_below(COUNT(demands))];
		unsigned level = 11 + random_below(4);

		if (try_allocate(parse_request("ue: %u, demands: {%s}, priority: {level: %u, "
					       "preempt: %s, preemptable: true}",
					       ue, demand, level,
					       random_chance(50) ? "true" : "false")))
			several += fixture.victim_count > 1;
		else if (random_chance(40))
			ck_assert(try_release(
				&(struct release){.ue = cell_link_at(fixture.cell, 0)->ue}));
	}
	ck_assert_uint_gt(several, steps / 100);
}
END_TEST

TCase *preemption_tests(void)
{
	TCase *tests = tcase_create("preemption");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_test(tests, the_least_important_call_is_ended);
	tcase_add_loop_test(tests, only_a_preemptable_link_of_lower_priority_is_ended, 0,
			    COUNT(protected));
	tcase_add_test(tests, four_unimportant_calls_go_before_one_that_matters_more);
	tcase_add_test(tests, one_large_call_goes_before_four_of_its_priority);
	tcase_add_test(tests, the_same_victims_make_room_in_both_directions);
	tcase_add_test(tests, a_large_call_in_a_cell_of_three_carriers);
	tcase_add_test(tests, a_link_is_spared_if_the_request_needs_its_scheme);
	tcase_add_test(tests, a_link_keeps_its_priority_but_does_not_preempt_by_it);
	tcase_add_test(tests, a_priority_is_in_range);
	tcase_add_loop_test(tests, random_calls_end_the_best_sets, 0, 3);
	return tests;
}
