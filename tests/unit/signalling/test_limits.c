/* What tddrm grants and the protocols cannot express, on both sides of each limit. */
#include "tests/unit/signalling/suite.h"

#include <glob.h>
#include <string.h>

#include "proto/convert/convert.h"
#include "proto/format/plan.h"
#include "tests/unit/radio/generate.h"

#define DOWNLINK_SLOTS "slots: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14], slot_count: 13"

static void expect_unsignallable(bool accepted, const char *text)
{
	const struct refusal *refusal = &fixture.refusal;

	ck_assert_msg(!accepted, "it was not refused with \"%s\"", text);
	ck_assert_msg(strstr(refusal->message, text), "no \"%s\" in: %s", text, refusal->message);
	EXPECT(refusal->rule == RULE_NOT_SIGNALLABLE && !refusal->invalid && !refusal->field[0]);
}

static void expect_both_refuse(const struct link *link, const char *text)
{
	expect_unsignallable(try_rrc(link, NULL), text);
	expect_unsignallable(try_setup(link, NULL), text);
}

START_TEST(rrc_has_8_cctrchs_in_a_direction_and_nbap_has_16)
{
	const char *direction = _i ? "ul" : "dl";
	const struct signalled_cctrchs *list = _i ? &results.setup.uplink : &results.setup.downlink;

	use_cell(LOW_RATE_CELL);
	for (unsigned count = 1; count <= 17; count++) {
		const struct link *link =
			allocate("ue: 1, demands: {direction: %s, codes: SF16, frames: '32:%u:1'}",
				 direction, 17 - count);

		if (count <= 8)
			EXPECT(try_rrc(link, NULL));
		else
			expect_unsignallable(try_rrc(link, NULL), "a CCTrCH, and RRC allows 8");
		if (count <= 16)
			EXPECT(try_setup(link, NULL) && list->count == count &&
			       list->items[0].cctrch.frames.offset == 17 - count);
		else
			expect_unsignallable(try_setup(link, NULL), "a CCTrCH, and NBAP allows 16");
	}
}
END_TEST

START_TEST(a_pattern_of_every_frame_is_sent_as_period_1)
{
	use_cell(LOW_RATE_CELL);

	const struct link *link =
		allocate("ue: 1, demands: [{direction: dl, codes: SF16, frames: '4:2:4'},"
			 " {direction: dl, codes: SF16, frames: '64:0:64'}]");

	EXPECT(try_rrc(link, NULL) && try_setup(link, NULL));
	EXPECT(results.rrc.downlink.count == 1 && results.setup.downlink.count == 1);
	EXPECT(results.rrc.downlink.items[0].cctrch.frames.period == 1);
	EXPECT(results.rrc.uplink.count == 0 && results.rrc.ul_dpch_info.size == 0);
}
END_TEST

START_TEST(a_cctrch_has_one_burst_type_in_a_slot)
{
	static const char request[] =
		"ue: 1, mode: replace, demands: [{direction: ul, codes: 16/1},"
		" {direction: ul, codes: 16/9, burst_type: 3, frames: '%s'}]";

	use_cell(HIGH_RATE_CELL);
	expect_both_refuse(allocate(request, "2:0:2"), "burst types 1 and 3");

	const struct link *link = allocate(request, "2:0:1");

	EXPECT(try_rrc(link, NULL) && try_setup(link, NULL));
}
END_TEST

START_TEST(more_codes_and_midambles_fit_a_slot_as_several_cctrchs)
{
	use_cell(HIGH_RATE_CELL);

	const struct link *link = allocate(
		"ue: 1, demands: [{direction: ul, codes: 16/1-2, midamble: 1, frames: '2:0:1'},"
		" {direction: ul, codes: 16/3, midamble: 2, frames: '2:1:1'}]");

	EXPECT(try_rrc(link, NULL) && results.rrc.uplink.count == 2);
	EXPECT(try_setup(link, NULL) && results.setup.uplink.count == 2);
}
END_TEST

START_TEST(nbap_has_240_dpchs_and_rrc_has_no_such_limit)
{
	use_cell(HIGH_RATE_CELL);
	allocate("ue: 1, demands: {direction: dl, codes: 16xSF16, frames: '2:0:1', " DOWNLINK_SLOTS
		 "}");

	const struct link *link = allocate(
		"ue: 1, demands: {direction: dl, codes: 16xSF16, frames: '2:1:1', slots: [2, 3],"
		" slot_count: 2}");

	EXPECT(link->channel_count == 240 && try_setup(link, NULL));
	link = allocate("ue: 1, demands: {direction: ul, codes: SF16}");
	expect_unsignallable(try_setup(link, NULL), "241 channels, and NBAP allows 240");
	EXPECT(try_rrc(link, NULL));
}
END_TEST

/* 1,024 channels, with eight CCTrCHs in every slot, and the longest form of every field. */
START_TEST(the_largest_link_fits_rrc)
{
	const struct link *link = NULL;

	use_cell(HIGH_RATE_CELL);
	for (unsigned offset = 0; offset < 8; offset++)
		link = allocate(
			"ue: 1, demands: [{direction: ul, codes: 2xSF16, scheme: ue-specific,"
			" frames: '64:%u:1'}, {direction: dl, codes: 9xSF16, beamforming: true,"
			" frames: '64:%u:1', " DOWNLINK_SLOTS "},"
			" {direction: dl, codes: 9xSF16, slots: 0, frames: '64:%u:1'}]",
			offset, offset, offset);
	EXPECT(link->channel_count == RADIO_MAX_LINK_CHANNELS && try_rrc(link, NULL));
	EXPECT(results.rrc.downlink.items[7].cctrch.slot_count == 14);
}
END_TEST

/* Every DPCH is in a slot of its own, which takes the most octets for each. */
START_TEST(the_most_slots_fit_nbap)
{
	const struct link *link = NULL;

	use_cell(HIGH_RATE_CELL);
	for (unsigned offset = 0; offset < 16; offset++)
		link = allocate("ue: 1, demands: [{direction: ul, codes: SF16, frames: '64:%u:1'},"
				" {direction: dl, codes: SF16, beamforming: true,"
				" frames: '64:%u:1', " DOWNLINK_SLOTS "},"
				" {direction: dl, codes: SF16, slots: 0, frames: '64:%u:1'}]",
				offset, offset, offset);
	EXPECT(link->channel_count == 240 && try_setup(link, NULL));
	EXPECT(results.setup.downlink.items[15].first_dpch_id == 240 - 14);
}
END_TEST

START_TEST(a_shared_channel_is_refused_even_beside_a_dpch)
{
	use_cell(LOW_RATE_CELL);
	allocate(VOICE_CALL);
	expect_both_refuse(allocate("ue: 1, demands: {direction: dl, codes: SF16, type: pdsch}"),
			   "has a PDSCH");
	expect_both_refuse(allocate("ue: 2, demands: {direction: ul, codes: SF16, type: pusch}"),
			   "has a PUSCH");
}
END_TEST

START_TEST(a_ue_that_is_no_context_id_needs_one_given)
{
	struct link_parameters given = {.crnc_context_id = GIVEN(0)};

	use_cell(LOW_RATE_CELL);
	EXPECT(try_setup(allocate("ue: 1048574, demands: {bearer: amr12.2}"), NULL));
	EXPECT(try_deletion(1048574, NULL));

	const struct link *link = allocate("ue: 1048575, demands: {bearer: amr12.2}");

	expect_unsignallable(try_setup(link, NULL), "crnc_context_id, which ends at 1048574");
	expect_unsignallable(try_deletion(link->ue, NULL), "crnc_context_id");
	EXPECT(try_rrc(link, NULL) && try_setup(link, &given) && try_deletion(link->ue, &given));
}
END_TEST

START_TEST(a_cell_id_that_is_no_c_id_needs_one_given)
{
	struct cell_parameters given = {.c_id = GIVEN(0)};

	use_cell_with_id(65535, LOW_RATE_CELL);
	EXPECT(try_cell_setup(NULL) && try_setup(allocate(VOICE_CALL), NULL));

	use_cell_with_id(65536, LOW_RATE_CELL);

	const struct link *link = allocate(VOICE_CALL);

	expect_unsignallable(try_cell_setup(NULL), "c_id, which ends at 65535");
	expect_unsignallable(try_setup(link, NULL), "c_id, which ends at 65535");
	EXPECT(try_rrc(link, NULL) && try_setup(link, &(struct link_parameters){.c_id = GIVEN(0)}));

	use_cell_with_id(268435455, LOW_RATE_CELL);
	EXPECT(try_cell_setup(&given));
	use_cell_with_id(268435456, LOW_RATE_CELL);
	expect_unsignallable(try_cell_setup(&given), "local_cell_id, which ends at 268435455");
	given.local_cell_id = GIVEN(0);
	EXPECT(try_cell_setup(&given));
}
END_TEST

static const struct {
	const char *cell;
	const char *refusal; /* NULL: it can be signalled. */
} cells[] = {
	{PLAIN_CELL, "carrier 0 of cell 7 has no uarfcn"},
	{"chip_rate: 1.28, carriers: [{uarfcn: 1, pattern: DUUUDDD}, {pattern: DUUUDDD}]",
	 "carrier 1 of cell 7 has no uarfcn"},
	{"chip_rate: 1.28, carriers: [{uarfcn: 1, pattern: DUUUDDD},"
	 " {uarfcn: 16383, pattern: DUDDDDD}]",
	 NULL},
	{HIGH_RATE_CELL ", beacon_diversity: true, beacon_profile: block-sttd", "only as SCTD"},
	{LOW_RATE_CELL ", beacon_diversity: true, beacon_profile: single-midamble", "only as SCTD"},
	{HIGH_RATE_CELL ", beacon_diversity: true", NULL},
	{HIGH_RATE_CELL ", beacon_profile: block-sttd", NULL},
};

START_TEST(a_cell_needs_its_frequencies_and_no_diversity_but_sctd)
{
	use_cell("%s", cells[_i].cell);

	const struct link *link = allocate(VOICE_CALL);

	if (cells[_i].refusal) {
		expect_both_refuse(link, cells[_i].refusal);
		expect_unsignallable(try_cell_setup(NULL), cells[_i].refusal);
	} else {
		EXPECT(try_rrc(link, NULL) && try_setup(link, NULL) && try_cell_setup(NULL));
	}
}
END_TEST

START_TEST(the_shipped_plans_can_be_signalled)
{
	char error[PLAN_ERROR_SIZE];
	glob_t files;

	EXPECT(glob(TESTS_DIR "/../etc/cell-*.yaml", 0, NULL, &files) == 0 && files.gl_pathc >= 3);
	for (size_t file = 0; file < files.gl_pathc; file++) {
		struct plan plan;

		fixture.context = files.gl_pathv[file];
		ck_assert_msg(plan_read(&plan, fixture.context, error), "%s", error);
		EXPECT(plan.request->n_cells == 1);
		EXPECT(convert_cell(plan.request->cells[0], &fixture.cell, &fixture.refusal) ==
		       RADIO_OK);

		const struct link *link = allocate(VOICE_CALL);

		EXPECT(try_cell_setup(NULL) && try_rrc(link, NULL) && try_setup(link, NULL));
		plan_free(&plan);
		fixture_close();
	}
	globfree(&files);
}
END_TEST

#define DPCH(slot_number, sf, index, ...)                                                          \
	{                                                                                          \
		.slot = (slot_number), .code = {sf, index}, .type = CHANNEL_DPCH, __VA_ARGS__      \
	}
#define USUAL .scheme = SCHEME_DEFAULT, .burst = BURST_TYPE_1
#define OWN_MIDAMBLE(k) .scheme = SCHEME_UE_SPECIFIC, .burst = BURST_TYPE_1, .midamble = (k)

/* For HIGH_RATE_CELL with K=4, in which slot 1 is the uplink. */
static const struct channel illegal_links[][3] = {
	{DPCH(1, 16, 1, USUAL), DPCH(1, 16, 5, USUAL), DPCH(1, 16, 9, USUAL)},
	{DPCH(1, 16, 1, .scheme = SCHEME_COMMON, .burst = BURST_TYPE_1)},
	{DPCH(2, 8, 1, USUAL)},
	{DPCH(2, 1, 1, USUAL), DPCH(2, 16, 1, USUAL)},
	{DPCH(2, 16, 1, USUAL), DPCH(2, 16, 1, USUAL)},
	{DPCH(2, 16, 1, USUAL), DPCH(2, 16, 2, OWN_MIDAMBLE(1))},
	{DPCH(2, 16, 1, OWN_MIDAMBLE(1)), DPCH(2, 16, 2, OWN_MIDAMBLE(3))},
	{DPCH(2, 16, 1, OWN_MIDAMBLE(0))},
	{DPCH(2, 16, 1, OWN_MIDAMBLE(2))},
	{DPCH(2, 16, 1, OWN_MIDAMBLE(9))},
	{DPCH(2, 16, 1, .scheme = SCHEME_DEFAULT, .burst = BURST_LOW_CHIP_RATE)},
	{DPCH(2, 16, 1, .scheme = SCHEME_DEFAULT, .burst = BURST_TYPE_2)},
	{DPCH(2, 16, 1, .scheme = SCHEME_DEFAULT, .burst = BURST_TYPE_3)},
};

START_TEST(a_link_that_the_radio_would_not_grant_is_refused)
{
	struct link link = {.ue = 1, .channels = illegal_links[_i]};

	use_cell(HIGH_RATE_CELL ", max_midambles: 4");
	expect_both_refuse(&link, "is empty");
	while (link.channel_count < 3 && link.channels[link.channel_count].type)
		link.channel_count++;
	expect_both_refuse(&link, "break the rules of cell 7");
}
END_TEST

/* The writer asserts that each value is in its range, so a fault that gets past the checks aborts.
 */
START_TEST(a_damaged_link_is_encoded_or_refused)
{
	static struct channel channels[RADIO_MAX_LINK_CHANNELS];
	unsigned encoded = 0;
	unsigned refused = 0;

	random_seed(1);
	use_cell("%s", _i ? HIGH_RATE_CELL : LOW_RATE_CELL);

	const struct link *sound = allocate(
		"ue: 1, demands: [{bearer: amr12.2}, {direction: dl, codes: 2xSF16, slots: 5,"
		" beamforming: true, frames: '4:1:2'}]");

	for (unsigned round = 0; round < 20000; round++) {
		struct link link = *sound;

		if (random_chance(1))
			link.channel_count = 1 + random_below(RADIO_MAX_LINK_CHANNELS);
		link.channels = channels;
		link.carrier = random_chance(1);
		for (unsigned i = 0; i < link.channel_count; i++)
			channels[i] = sound->channels[i % sound->channel_count];
		do {
			unsigned place = random_below(link.channel_count * sizeof(*channels));

			((uint8_t *)channels)[place] = random_below(random_chance(90) ? 5 : 256);
		} while (random_chance(50));
		for (unsigned nbap = 0; nbap <= 1; nbap++) {
			bool accepted = nbap ? try_setup(&link, NULL) : try_rrc(&link, NULL);

			EXPECT(accepted || fixture.refusal.rule == RULE_NOT_SIGNALLABLE);
			*(accepted ? &encoded : &refused) += 1;
		}
	}
	EXPECT(encoded > 1000 && refused > 1000);
}
END_TEST

TCase *limit_tests(void)
{
	TCase *tests = tcase_create("limits");

	tcase_add_loop_test(tests, rrc_has_8_cctrchs_in_a_direction_and_nbap_has_16, 0, 2);
	tcase_add_test(tests, a_pattern_of_every_frame_is_sent_as_period_1);
	tcase_add_test(tests, a_cctrch_has_one_burst_type_in_a_slot);
	tcase_add_test(tests, more_codes_and_midambles_fit_a_slot_as_several_cctrchs);
	tcase_add_test(tests, nbap_has_240_dpchs_and_rrc_has_no_such_limit);
	tcase_add_test(tests, the_largest_link_fits_rrc);
	tcase_add_test(tests, the_most_slots_fit_nbap);
	tcase_add_test(tests, a_shared_channel_is_refused_even_beside_a_dpch);
	tcase_add_test(tests, a_ue_that_is_no_context_id_needs_one_given);
	tcase_add_test(tests, a_cell_id_that_is_no_c_id_needs_one_given);
	tcase_add_loop_test(tests, a_cell_needs_its_frequencies_and_no_diversity_but_sctd, 0,
			    COUNT(cells));
	tcase_add_test(tests, the_shipped_plans_can_be_signalled);
	tcase_add_loop_test(tests, a_link_that_the_radio_would_not_grant_is_refused, 0,
			    COUNT(illegal_links));
	tcase_add_loop_test(tests, a_damaged_link_is_encoded_or_refused, 0, 2);
	return tests;
}
