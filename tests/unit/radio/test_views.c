/* What view_slot says about a slot. tddrmctl's grid shows only a part of it. */
#include "radio/view.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <string.h>

#define HIGH_RATE(fields, carrier)                                                                 \
	"chip_rate: 3.84, " fields " carriers: {pattern: DUUUDDDDDDDDDDD, " carrier "}"

static const struct view_case {
	const char *cell;
	const char *demands[3]; /* Each is granted to a UE of its own. */
	unsigned carrier;
	unsigned slot;

	/* The states of 16/1 to 16/16: '.' free, '#' held, '+' held in some frames, 'r' reserved
	 * and 's' stranded. */
	const char *codes;
	enum scheme scheme;
	unsigned max_midambles;
	bool beacon;
	struct common_midambles common;
} cases[] = {
	/* The P-CCPCH's slot has the default scheme and K=8, and a second beacon slot has neither.
	 */
	{.cell = HIGH_RATE("sch_slot: 14,", ""),
	 .slot = 14,
	 .codes = "#rrr............",
	 .scheme = SCHEME_DEFAULT,
	 .max_midambles = 8,
	 .beacon = true},
	{.cell = HIGH_RATE("sch_case: 2, sch_slot: 6, max_midambles: 16,", ""),
	 .slot = 14,
	 .codes = "#...............",
	 .max_midambles = 16,
	 .beacon = true},

	/* A secondary carrier has no beacon. */
	{.cell = "chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUUDDD}]",
	 .carrier = 1,
	 .slot = 0,
	 .codes = "................",
	 .max_midambles = 8},

	/* Burst type 2 has K=3 or K=6, and no default midamble for the last four codes. */
	{.cell = HIGH_RATE("max_midambles: 4,", "slots: {slot: 4, burst_type: 2}"),
	 .slot = 4,
	 .codes = "................",
	 .max_midambles = 3},
	{.cell = HIGH_RATE("max_midambles: 16,", "slots: {slot: 4, burst_type: 2}"),
	 .slot = 4,
	 .codes = "................",
	 .max_midambles = 6},
	{.cell = HIGH_RATE("", "slots: {slot: 4, burst_type: 2, scheme: default}"),
	 .slot = 4,
	 .codes = "............rrrr",
	 .scheme = SCHEME_DEFAULT,
	 .max_midambles = 6},

	/* The FPACH strands the secondary code of its group. */
	{.cell = "chip_rate: 1.28, carriers: {pattern: DUUUDDD, common_channels: ["
		 " {type: sccpch, slot: 0, codes: 16/5-6}, {type: pich, slot: 0, codes: 16/7-8},"
		 " {type: fpach, slot: 0, codes: 16/9}, {type: prach, slot: 1, codes: [4/1, 8/5, "
		 "16/15]}]}",
	 .slot = 0,
	 .codes = "##rr#####s......",
	 .scheme = SCHEME_DEFAULT,
	 .max_midambles = 8,
	 .beacon = true},

	/* A PICH is the second beacon. */
	{.cell = HIGH_RATE("sch_case: 2,",
			   "slots: {slot: 8, scheme: common},"
			   " common_channels: {type: pich, slot: 8, codes: 16/1-2}"),
	 .slot = 8,
	 .codes = "##..............",
	 .scheme = SCHEME_COMMON,
	 .max_midambles = 8,
	 .beacon = true,
	 .common = {1, {4}, {EVERY_FRAME}}},

	/* Two UEs take turns on 16/1, and a third has 16/2 in the even frames. */
	{.cell = PRACH_CELL,
	 .demands = {"codes: 16/1, frames: '4:3:2'", "codes: 16/1, frames: '4:1:2'",
		     "codes: 16/2, frames: '2:0:1'"},
	 .slot = 4,
	 .codes = "#+..............",
	 .scheme = SCHEME_COMMON,
	 .max_midambles = 8,
	 .common = {2, {1, 2}, {0xaaaaaaaaaaaaaaaa, 0x5555555555555555}}},

	/* A UE strands the rest of its group, and a sole occupant the rest of its slot. */
	{.cell = "chip_rate: 1.28, max_midambles: 4,"
		 " carriers: {pattern: DUUUDDD, slots: {slot: 4, scheme: default}}",
	 .demands = {"codes: 16/5-6"},
	 .slot = 4,
	 .codes = "....##ss........",
	 .scheme = SCHEME_DEFAULT,
	 .max_midambles = 4},
	{.cell = HIGH_RATE("max_midambles: 16, sch_case: 2,", "slots: {slot: 4, scheme: default}"),
	 .demands = {"codes: 16/1, sole_occupant: true"},
	 .slot = 4,
	 .codes = "#sssssssssssssss",
	 .scheme = SCHEME_COMMON,
	 .max_midambles = 16,
	 .common = {1, {1}, {EVERY_FRAME}}},
};

START_TEST(slot_views)
{
	const struct view_case *test = &cases[_i];
	char codes[RADIO_SF16_CODES + 1] = "";
	struct slot_view view;

	use_cell("%s", test->cell);
	for (unsigned i = 0; i < COUNT(test->demands) && test->demands[i]; i++)
		allocate("ue: %u, demands: {direction: dl, slots: %u, %s}", i + 1, test->slot,
			 test->demands[i]);
	view_slot(fixture.cell, test->carrier, test->slot, &view);

	for (size_t i = 0; i < RADIO_SF16_CODES; i++)
		codes[i] = "?.#+rs"[view.code_states[i]];
	ck_assert_str_eq(codes, test->codes);
	EXPECT(view.scheme == test->scheme && view.max_midambles == test->max_midambles);
	EXPECT(view.beacon == test->beacon && !view.locked);
	EXPECT(view.common.count == test->common.count);
	for (size_t i = 0; i < view.common.count; i++) {
		EXPECT(view.common.midambles[i] == test->common.midambles[i]);
		EXPECT(view.common.frames[i] == test->common.frames[i]);
	}
}
END_TEST

START_TEST(common_midambles_compare)
{
	const struct common_midambles kinds[] = {
		{0}, {1, {3}, {5}}, {1, {4}, {5}}, {1, {3}, {6}}, {2, {3, 4}, {5, 2}},
	};

	for (size_t i = 0; i < COUNT(kinds); i++)
		for (size_t j = 0; j < COUNT(kinds); j++)
			EXPECT(common_midambles_equal(&kinds[i], &kinds[j]) == (i == j));
}
END_TEST

TCase *view_tests(void)
{
	TCase *tests = tcase_create("views");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_loop_test(tests, slot_views, 0, COUNT(cases));
	tcase_add_test(tests, common_midambles_compare);
	return tests;
}
