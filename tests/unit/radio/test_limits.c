/* What a script cannot say: the radio's own limits, and states that only a bug would leave. */
#include "daemon/radio/check.h"
#include "daemon/radio/decide.h"
#include "tests/unit/radio/bench.h"
#include "tests/unit/radio/suite.h"
#include "tests/unit/radio/words.h"

#include <string.h>

static struct violation violation;

START_TEST(channels_of_a_link)
{
	bench_run("cell 1.28 DUUUDDD");
	for (unsigned frame = 0; frame < 32; frame++) {
		bench_run("allocate 1 dl 16xSF16 slots=2 frames=64:%u:1", frame);
		bench_expect("granted");
	}
	bench_run("allocate 1 ul SF16");
	bench_expect("LIMIT");
	bench_run("allocate 1 replace ul SF16");
	bench_expect("granted");
}
END_TEST

START_TEST(links_of_a_cell)
{
	struct channel channel = {.type = CHANNEL_DPCH, .scheme = SCHEME_COMMON};
	struct link link = {.channels = &channel, .channel_count = 1};

	bench_run("cell 1.28 DUDDDDD");
	for (unsigned i = 0; i < RADIO_MAX_CELL_LINKS; i++) {
		channel.slot = 2 + i / 1024;
		channel.code = (struct code){16, 1 + i % 16};
		channel.frames = (struct frame_pattern){64, i / 16 % 64, 1};
		link.ue = i + 1;
		bench_put(bench.cell, &link);
	}
	bench_check();
	bench_run("allocate 5000 ul SF16");
	bench_expect("LIMIT");
	bench_run("allocate 1 ul SF16");
	bench_expect("granted");
	bench_run("release 2");
	bench_run("capacity ul SF16");
	bench_expect("1, then LIMIT*");

	link.ue = 2;
	bench_put(bench.cell, &link);
	link.ue = 5000;
	bench_put(bench.cell, &link);
	EXPECT(check_cell(bench.cell, &violation) == RADIO_REFUSED && violation.rule == RULE_LIMIT);
}
END_TEST

static void expect_drift(const char *what)
{
	EXPECT(check_cell(bench.cell, &violation) == RADIO_REFUSED && violation.rule == RULE_NONE);
	ck_assert_msg(strstr(violation.message, what), "%s", violation.message);
}

/* Changing a link behind its cell's back leaves the cell's masks and sums wrong. */
START_TEST(recount_finds_drift)
{
	bench_run("cell 1.28 DUUUDDD");
	bench_run("allocate 1 dl ts=4 16/1 16/3 ul ts=1 8/1");

	struct link *link = (struct link *)cell_find_link(bench.cell, 1);
	struct channel *channels = (struct channel *)link->channels;

	channels[1].code.index = 9;
	expect_drift("slot 4: its map of codes");
	channels[1].code.index = 3;

	channels[0].scheme = channels[1].scheme = SCHEME_DEFAULT;
	expect_drift("slot 4: its scheme");
	channels[0].scheme = channels[1].scheme = SCHEME_COMMON;

	link->channel_count--;
	expect_drift("slot 1: ");
	link->channel_count++;
	bench_check();
}
END_TEST

TCase *limit_tests(void)
{
	TCase *tests = tcase_create("limits");

	tcase_add_checked_fixture(tests, NULL, bench_close);
	tcase_add_test(tests, channels_of_a_link);
	tcase_add_test(tests, links_of_a_cell);
	tcase_add_test(tests, recount_finds_drift);
	return tests;
}
