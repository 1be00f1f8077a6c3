/* The radio's own limits on sizes and work, and states that only a bug would leave. */
#include "radio/capacity.h"
#include "radio/check.h"
#include "tests/judge/model.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <string.h>

#define ONE_CODE "demands: {direction: ul, codes: SF16}"

static struct violation violation;

START_TEST(channels_of_a_link)
{
	use_cell(PLAIN_CELL);
	for (unsigned frame = 0; frame < 32; frame++)
		allocate("ue: 1, demands: {direction: dl, codes: 16xSF16, slot_count: 2, frames: "
			 "'64:%u:1'}",
			 frame);
	expect_refused(try_allocate(parse_request("ue: 1, " ONE_CODE)), RULE_LIMIT);
	allocate("ue: 1, mode: replace, demands: {direction: ul, codes: SF16}");
}
END_TEST

START_TEST(links_of_a_cell)
{
	struct channel channel = {.type = CHANNEL_DPCH, .scheme = SCHEME_COMMON};
	struct link link = {.channels = &channel, .channel_count = 1};
	uint32_t links;

	use_cell(ONE_UPLINK_CELL);
	for (unsigned i = 0; i < RADIO_MAX_CELL_LINKS; i++) {
		channel.slot = 2 + i / 1024;
		channel.code = (struct code){16, 1 + i % 16};
		channel.frames = (struct frame_pattern){64, i / 16 % 64, 1};
		link.ue = i + 1;
		put_link(fixture.cell, &link);
	}
	expect_legal(fixture.cell);
	expect_refused(try_allocate(parse_request("ue: 5000, " ONE_CODE)), RULE_LIMIT);
	allocate("ue: 1, demands: {direction: ul, codes: SF16}");
	EXPECT(try_release(&(struct release){.ue = 2}));
	EXPECT(judged_capacity_count(fixture.cell, parse_request(ONE_CODE), &links,
				     &fixture.refusal) == RADIO_OK);
	EXPECT(links == 1 && fixture.refusal.rule == RULE_LIMIT && !fixture.refusal.invalid);

	link.ue = 2;
	put_link(fixture.cell, &link);
	link.ue = 5000;
	put_link(fixture.cell, &link);
	EXPECT(check_cell(fixture.cell, &violation) == RADIO_REFUSED &&
	       violation.rule == RULE_LIMIT);
}
END_TEST

/* A move is a request with one demand for each run of codes. A link that has more runs than a
 * request may have demands therefore stays where it is. */
START_TEST(link_too_intricate_to_move)
{
	use_cell(ONE_UPLINK_CELL);
	for (uint32_t ue = 1; ue <= 2; ue++)
		for (unsigned frame = 0; frame <= RADIO_MAX_DEMANDS; frame++)
			allocate("ue: %u, demands: {direction: ul, codes: 4/%u, frames: '64:%u:1'}",
				 ue, 2 * ue, frame);
	EXPECT(try_repack(parse_request("ue: 3, demands: {direction: ul, codes: SF2}"), 0) < 0);
	EXPECT(fixture.refusal.rule == RULE_NO_CAPACITY && !fixture.refusal.invalid);
}
END_TEST

START_TEST(repack_in_a_crowded_slot)
{
	use_cell(ONE_UPLINK_CELL);
	for (unsigned i = 0; i < 40; i++)
		allocate("ue: %u, demands: {direction: ul, codes: 4/%u, frames: '32:%u:1'}", i + 1,
			 2 + i % 2 * 2, i / 2);

	const struct request *request =
		parse_request("ue: 99, demands: {direction: ul, codes: SF2, frames: '32:0:1'}");

	EXPECT(try_repack(request, 0) == 1);
}
END_TEST

START_TEST(count_that_stops_short)
{
	uint32_t links;
	const struct request *request =
		parse_request("demands: {bearer: amr12.2, frames: '64:0:1', any_offset: true}");

	use_cell("chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUUDDD}, {pattern: "
		 "DUUUDDD}]");
	EXPECT(capacity_count(fixture.cell, request, &links, &fixture.refusal) == RADIO_OK);
	EXPECT(fixture.refusal.rule == RULE_LIMIT && links > 72);
	EXPECT(fixture.refusal.search_bounded == (links < RADIO_MAX_CELL_LINKS));
}
END_TEST

START_TEST(stored_links_out_of_range)
{
	struct channel channel = {
		4, {16, 1}, CHANNEL_DPCH, SCHEME_COMMON, .flags = CHANNEL_FLAGS + 1};
	struct link link = {.channels = &channel, .ue = 1, .channel_count = 1};
	static struct cell_config config;

	use_cell(PLAIN_CELL);
	cell_get_config(fixture.cell, &config);
	EXPECT(!link_fits_cell(fixture.cell, &link));
	EXPECT(model_broken(fixture.cell, &config, &link) == RULE_BIT(RULE_INVALID_FIELD));

	channel.flags = 0;
	EXPECT(link_fits_cell(fixture.cell, &link) && !model_broken(fixture.cell, &config, &link));
	EXPECT(!cell_remove_link(fixture.cell, 1));

	link.channel_count = RADIO_MAX_LINK_CHANNELS + 1;
	EXPECT(!link_fits_cell(fixture.cell, &link));
	EXPECT(model_broken(fixture.cell, &config, &link) == RULE_BIT(RULE_INVALID_FIELD));
}
END_TEST

static void expect_drift(const char *what)
{
	EXPECT(check_cell(fixture.cell, &violation) == RADIO_REFUSED &&
	       violation.rule == RULE_NONE);
	ck_assert_msg(strstr(violation.message, what), "%s", violation.message);
}

/* If a link changes while it is in a cell, the cell's masks and sums no longer match it. */
START_TEST(recount_finds_drift)
{
	use_cell(PLAIN_CELL);
	allocate("ue: 1, demands: [{direction: dl, slots: 4, codes: [16/1, 16/3]}, {direction: ul, "
		 "slots: 1, codes: 8/1}]");

	struct link *link = (struct link *)cell_find_link(fixture.cell, 1);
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
	EXPECT(check_cell(fixture.cell, &violation) == RADIO_REFUSED &&
	       violation.rule == RULE_CODE_IN_USE);
	channels[1].code.index = 3;
	link->channel_count++;

	channels[0].frames = (struct frame_pattern){2, 0, 1};
	expect_drift("slot 4: its map of codes");
	channels[0].frames = (struct frame_pattern){0};
	expect_legal(fixture.cell);

	allocate("ue: 1, mode: replace, demands: {direction: dl, slots: 4, codes: 16/1, frames: "
		 "'2:0:1'}");
	channels = (struct channel *)cell_find_link(fixture.cell, 1)->channels;
	channels[0].frames.offset = 1;
	expect_drift("slot 4: its common midamble");
	channels[0].frames = (struct frame_pattern){0};
	expect_drift("slot 4: its map of codes");
	channels[0].frames = (struct frame_pattern){2, 0, 1};
	channels[0].code.index = 2;
	expect_drift("slot 4: its map of codes");
	channels[0].code.index = 1;

	allocate("ue: 1, mode: replace, demands: {direction: ul, slots: 1, codes: 8/1, frames: "
		 "'4:0:1'}");
	channels = (struct channel *)cell_find_link(fixture.cell, 1)->channels;
	channels[0].frames.length = 2;
	expect_drift("its usage");
	channels[0].frames.length = 1;
	expect_legal(fixture.cell);
}
END_TEST

TCase *limit_tests(void)
{
	TCase *tests = tcase_create("limits");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_test(tests, channels_of_a_link);
	tcase_add_test(tests, links_of_a_cell);
	tcase_add_test(tests, link_too_intricate_to_move);
	tcase_add_test(tests, repack_in_a_crowded_slot);
	tcase_add_test(tests, count_that_stops_short);
	tcase_add_test(tests, stored_links_out_of_range);
	tcase_add_test(tests, recount_finds_drift);
	return tests;
}
