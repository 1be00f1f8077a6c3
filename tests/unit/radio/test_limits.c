/* What a script cannot say: the radio's own limits, and states that only a bug would leave. */
#include "radio/capacity.h"
#include "radio/check.h"
#include "radio/view.h"
#include "tests/unit/radio/bench.h"
#include "tests/unit/radio/model.h"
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

/* A proposal names each run of codes in a demand of its own, so a link of too many cannot move. */
START_TEST(link_too_intricate_to_move)
{
	bench_run("cell 1.28 DUDDDDD");
	for (uint32_t ue = 1; ue <= 2; ue++)
		for (unsigned frame = 0; frame <= RADIO_MAX_DEMANDS; frame++)
			bench_run("allocate %u ul 4/%u frames=64:%u:1", ue, 2 * ue, frame);
	bench_run("repack 0 3 ul SF2");
	bench_expect("NO_CAPACITY*");
}
END_TEST

START_TEST(repack_in_a_crowded_slot)
{
	bench_run("cell 1.28 DUDDDDD");
	for (unsigned i = 0; i < 40; i++)
		bench_run("allocate %u ul 4/%u frames=32:%u:1", i + 1, 2 + i % 2 * 2, i / 2);
	bench_run("repack 0 99 ul SF2 frames=32:0:1");
	bench_expect("moved 1");
}
END_TEST

START_TEST(count_that_stops_short)
{
	uint32_t links;
	static struct request request;
	char text[] = "both bearer=amr12.2 frames=64:0:1 any-offset";

	bench_run("cell 1.28 DUUUDDD DUUUDDD DUUUDDD");
	words_request(text, &request);
	EXPECT(capacity_count(bench.cell, &request, &links, &bench.refusal) == RADIO_OK);
	EXPECT(bench.refusal.rule == RULE_LIMIT && links > 72);
	EXPECT(bench.refusal.search_bounded == (links < RADIO_MAX_CELL_LINKS));
}
END_TEST

START_TEST(stored_links_out_of_range)
{
	struct channel channel = {
		4, {16, 1}, CHANNEL_DPCH, SCHEME_COMMON, .flags = CHANNEL_FLAGS + 1};
	struct link link = {.channels = &channel, .ue = 1, .channel_count = 1};
	static struct cell_config config;

	bench_run("cell 1.28 DUUUDDD");
	cell_get_config(bench.cell, &config);
	EXPECT(!link_fits_cell(bench.cell, &link));
	EXPECT(model_broken(bench.cell, &config, &link) == RULE_BIT(RULE_INVALID_FIELD));

	channel.flags = 0;
	EXPECT(link_fits_cell(bench.cell, &link) && !model_broken(bench.cell, &config, &link));
	EXPECT(!cell_remove_link(bench.cell, 1));

	link.channel_count = RADIO_MAX_LINK_CHANNELS + 1;
	EXPECT(!link_fits_cell(bench.cell, &link));
	EXPECT(model_broken(bench.cell, &config, &link) == RULE_BIT(RULE_INVALID_FIELD));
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
	channels[1].code.index = 2;
	expect_drift("slot 4: its map of codes");
	channels[1].code.index = 3;

	channels[0].scheme = channels[1].scheme = SCHEME_DEFAULT;
	expect_drift("slot 4: its scheme");
	channels[0].scheme = channels[1].scheme = SCHEME_COMMON;

	link->channel_count--;
	expect_drift("slot 1: ");
	channels[1].code.index = 1;
	EXPECT(check_cell(bench.cell, &violation) == RADIO_REFUSED &&
	       violation.rule == RULE_CODE_IN_USE);
	channels[1].code.index = 3;
	link->channel_count++;

	channels[0].frames = (struct frame_pattern){2, 0, 1};
	expect_drift("slot 4: its map of codes");
	channels[0].frames = (struct frame_pattern){0};
	bench_check();

	bench_run("allocate 1 replace dl ts=4 16/1 frames=2:0:1");
	channels = (struct channel *)cell_find_link(bench.cell, 1)->channels;
	channels[0].frames.offset = 1;
	expect_drift("slot 4: its common midamble");
	channels[0].frames = (struct frame_pattern){0};
	expect_drift("slot 4: its map of codes");
	channels[0].frames = (struct frame_pattern){2, 0, 1};
	channels[0].code.index = 2;
	expect_drift("slot 4: its map of codes");
	channels[0].code.index = 1;

	bench_run("allocate 1 replace ul ts=1 8/1 frames=4:0:1");
	channels = (struct channel *)cell_find_link(bench.cell, 1)->channels;
	channels[0].frames.length = 2;
	expect_drift("its usage");
	channels[0].frames.length = 1;
	bench_check();
}
END_TEST

TCase *limit_tests(void)
{
	TCase *tests = tcase_create("limits");

	tcase_add_checked_fixture(tests, NULL, bench_close);
	tcase_add_test(tests, channels_of_a_link);
	tcase_add_test(tests, links_of_a_cell);
	tcase_add_test(tests, link_too_intricate_to_move);
	tcase_add_test(tests, repack_in_a_crowded_slot);
	tcase_add_test(tests, count_that_stops_short);
	tcase_add_test(tests, stored_links_out_of_range);
	tcase_add_test(tests, common_midambles_compare);
	tcase_add_test(tests, recount_finds_drift);
	return tests;
}
