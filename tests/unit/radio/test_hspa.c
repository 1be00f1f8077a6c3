/* The channels of HSDPA and HSUPA in a cell's plan, slot uses, and the scheme of a whole cell. The
 * allocator and the checker read one table of channel types, so the values here are written out
 * from TS 25.433 and TS 25.102, and not taken from it. */
#include "radio/view.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <string.h>

#define LCR(carrier) "chip_rate: 1.28, carriers: {pattern: DUUDDDD, " carrier "}"
#define HCR(carrier) "chip_rate: 3.84, carriers: {pattern: DUUDDDDDDDDDDDD, " carrier "}"
#define CHANNEL(type, slot, codes) "{type: " type ", slot: " #slot ", codes: " codes "},"
#define CHANNELS(list) "common_channels: [" list "]"
#define SLOT(number, settings) "slots: {slot: " #number ", " settings "}, "
#define SICH CHANNEL("hs-sich", 1, "16/13")

static const char *const legal[] = {
	LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "16/1-16") CHANNEL("hs-pdsch", 0, "16/5-16"))),
	LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "16/1") CHANNEL("hs-pdsch", 3, "16/2"))),
	LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "16/1-2") CHANNEL("sccpch", 3, "16/3-4"))),
	LCR(SLOT(3, "scheme: common")
		    CHANNELS(CHANNEL("hs-pdsch", 3, "16/2") CHANNEL("sccpch", 3, "16/1"))),
	LCR(SLOT(3, "use: closed") CHANNELS(CHANNEL("hs-scch", 3, "16/1-2") SICH)),
	LCR(SLOT(1, "scheme: ue-specific")
		    CHANNELS(CHANNEL("hs-scch", 3, "16/1-2") CHANNEL("hs-sich", 1, "16/14"))),
	LCR(CHANNELS(CHANNEL("e-puch", 1, "[2/1, 4/3]") CHANNEL("e-puch", 2, "1/1"))),
	LCR(CHANNELS(CHANNEL("e-agch", 6, "16/1-2") CHANNEL("e-hich", 6, "16/3")
			     CHANNEL("mich", 6, "16/5-6") CHANNEL("plcch", 6, "16/7"))),
	LCR(SLOT(6, "scheme: ue-specific") CHANNELS(CHANNEL("e-hich", 6, "16/3"))),
	HCR(SLOT(4, "burst_type: 2")
		    CHANNELS(CHANNEL("hs-pdsch", 3, "16/1-16") CHANNEL("hs-pdsch", 4, "16/1-12"))),
	HCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1") SICH CHANNEL("e-agch", 3, "16/3")
			     CHANNEL("mich", 3, "16/5"))),
	HCR(CHANNELS(CHANNEL("e-puch", 1, "1/1") CHANNEL("e-puch", 2, "16/1-16"))),
	HCR(SLOT(6, "scheme: common") CHANNELS(CHANNEL("e-hich", 6, "16/3"))),
};

static const struct {
	const char *cell;
	enum rule rule;
	const char *message;
} illegal[] = {
	{LCR(CHANNELS(CHANNEL("hs-pdsch", 1, "16/1"))), RULE_COMMON_CHANNEL, "which is U"},
	{LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "1/1"))), RULE_COMMON_CHANNEL, "at SF16, not 1/1"},
	{LCR(CHANNELS(CHANNEL("hs-pdsch", 0, "16/3-16"))), RULE_BEACON_RESERVED, "m(2)"},
	{LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "16/2-16"))), RULE_PRIMARY_FIRST, "16/1"},
	{LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "16/1") CHANNEL("sccpch", 3, "16/2"))),
	 RULE_GROUP_OWNER, "common_channels[1].codes[0]"},
	{LCR(CHANNELS(CHANNEL("sccpch", 3, "16/1") CHANNEL("hs-pdsch", 3, "16/2-4"))),
	 RULE_GROUP_OWNER, "common_channels[1].codes[0]"},
	{LCR(CHANNELS(CHANNEL("hs-pdsch", 3, "16/1-4") CHANNEL("e-hich", 3, "16/3"))),
	 RULE_CODE_IN_USE, "common_channels[1]"},
	{LCR(SLOT(4, "max_midambles: 16")
		     CHANNELS(CHANNEL("hs-pdsch", 3, "16/1") CHANNEL("hs-pdsch", 4, "16/1"))),
	 RULE_COMMON_CHANNEL, "one scheme and K"},
	{LCR(SLOT(4, "scheme: common")
		     CHANNELS(CHANNEL("hs-pdsch", 3, "16/1") CHANNEL("hs-pdsch", 4, "16/1"))),
	 RULE_COMMON_CHANNEL, "one scheme and K"},
	{LCR(CHANNELS("{type: hs-pdsch, slot: 3, codes: 16/1, frames: '2:0:1'}")),
	 RULE_COMMON_CHANNEL, "common_channels[0].frames"},
	{LCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1") SICH)), RULE_COMMON_CHANNEL, "two codes"},
	{LCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1-2"))), RULE_COMMON_CHANNEL, "has no HS-SICH"},
	{LCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1-2") SICH CHANNEL("hs-sich", 1, "16/1"))),
	 RULE_COMMON_CHANNEL, "common_channels[2].type: this HS-SICH has no HS-SCCH"},
	{LCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1-2") CHANNEL("hs-sich", 1, "16/14"))),
	 RULE_COMMON_CHANNEL, "needs a primary"},
	{LCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1-2") CHANNEL("hs-sich", 1, "8/1"))),
	 RULE_COMMON_CHANNEL, "one code at SF16"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUUUU, " CHANNELS(CHANNEL("e-puch", 6, "1/1")) "}",
	 RULE_COMMON_CHANNEL, "after 5"},
	{LCR(CHANNELS(CHANNEL("e-agch", 6, "16/1"))), RULE_COMMON_CHANNEL, "two codes"},
	{LCR(CHANNELS(CHANNEL("e-hich", 6, "16/1-2"))), RULE_COMMON_CHANNEL, "one code"},
	{LCR(CHANNELS(CHANNEL("mich", 6, "16/1"))), RULE_COMMON_CHANNEL, "two codes"},
	{LCR(SLOT(6, "scheme: common") CHANNELS(CHANNEL("e-hich", 6, "16/3"))), RULE_COMMON_CHANNEL,
	 "common scheme"},
	{LCR(SLOT(6, "scheme: ue-specific") CHANNELS(CHANNEL("plcch", 6, "16/3"))),
	 RULE_COMMON_CHANNEL, "UE-specific scheme"},
	{LCR(SLOT(6, "scheme: ue-specific, max_midambles: 2") CHANNELS(CHANNEL(
		 "e-hich", 6, "16/1") CHANNEL("e-hich", 6, "16/2") CHANNEL("e-hich", 6, "16/3"))),
	 RULE_MIDAMBLE_IN_USE, "common_channels[2]"},
	{HCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1-2") SICH)), RULE_COMMON_CHANNEL, "one code"},
	{HCR(SLOT(3, "burst_type: 2") CHANNELS(CHANNEL("hs-scch", 3, "16/1") SICH)),
	 RULE_COMMON_CHANNEL, "burst type 1"},
	{HCR(SLOT(1, "burst_type: 3") CHANNELS(CHANNEL("hs-scch", 3, "16/1") SICH)),
	 RULE_COMMON_CHANNEL, "burst type 1"},
	{HCR(CHANNELS(CHANNEL("hs-scch", 3, "16/1") SICH CHANNEL("prach", 1, "8/1"))),
	 RULE_COMMON_CHANNEL, "the PRACH takes the whole"},
	{HCR(CHANNELS(CHANNEL("e-puch", 1, "2/1"))), RULE_COMMON_CHANNEL, "a whole slot"},
	{HCR(SLOT(6, "scheme: ue-specific") CHANNELS(CHANNEL("e-hich", 6, "16/3"))),
	 RULE_COMMON_CHANNEL, "UE-specific scheme"},
	{HCR(CHANNELS(CHANNEL("plcch", 6, "16/1"))), RULE_COMMON_CHANNEL, "must be one of"},
	{"sch_case: 2, " HCR(CHANNELS(CHANNEL("hs-pdsch", 8, "16/1"))), RULE_BEACON_RESERVED,
	 "beacon"},
};

START_TEST(legal_plans_are_accepted)
{
	use_cell("%s", legal[_i]);
}
END_TEST

START_TEST(illegal_plans_are_refused)
{
	fixture.context = illegal[_i].cell;
	expect_invalid(try_cell(parse_cell("%s", illegal[_i].cell)), illegal[_i].rule,
		       illegal[_i].message);
}
END_TEST

/* A cell whose last `slots` slots each have a pool of `codes` codes. */
static struct cell_config *cell_with_pool(const char *cell, unsigned slots, unsigned codes)
{
	struct cell_config *config = parse_cell("%s", cell);
	struct carrier_config *carrier = &config->carriers[0];

	for (unsigned i = 0; i < slots; i++) {
		struct common_channel_config *pool = &carrier->common_channels[i];

		*pool = (struct common_channel_config){.type = CHANNEL_HS_PDSCH,
						       .slot = strlen(carrier->pattern) - 1 - i,
						       .code_count = codes};
		for (unsigned j = 0; j < codes; j++)
			pool->codes[j] = (struct code_input){16, 17 - codes + j};
	}
	carrier->common_channel_count = slots;
	return config;
}

START_TEST(a_pool_has_at_most_13_slots)
{
	const char *cell = "chip_rate: 3.84, carriers: {pattern: DDDDDDDDDDDDDDU}";
	struct cell_config *config = cell_with_pool(cell, 15, 2);
	struct carrier_config *carrier = &config->carriers[0];

	carrier->common_channels[0] = carrier->common_channels[1];
	carrier->common_channels[0].slot = 0;
	carrier->common_channel_count = 13;
	ck_assert(try_cell(config));
	carrier->common_channel_count = 14;
	expect_invalid(try_cell(config), RULE_COMMON_CHANNEL, "at most 13 slots");
}
END_TEST

/* The bits in a TTI of 5 ms. All but the last three are from TS 25.102 A.3.2. */
static const struct {
	unsigned slots, codes, qpsk, qam16;
} pool_sizes[] = {
	{2, 10, 1760, 0},  {3, 10, 2640, 0}, {5, 10, 4400, 0},	{2, 12, 0, 4224},  {3, 12, 0, 6336},
	{5, 12, 0, 10560}, {3, 16, 0, 8448}, {4, 16, 0, 11264}, {5, 16, 0, 14080},
};

START_TEST(a_pool_has_the_published_rate)
{
	struct pool pools[VIEW_MAX_POOLS];

	ck_assert(try_cell(
		cell_with_pool(ONE_UPLINK_CELL, pool_sizes[_i].slots, pool_sizes[_i].codes)));
	ck_assert_uint_eq(view_pools(fixture.cell, pools), 1);
	ck_assert_uint_eq(pools[0].slots, 0x7fU >> (7 - pool_sizes[_i].slots)
							   << (7 - pool_sizes[_i].slots));
	ck_assert_uint_eq(pools[0].units, pool_sizes[_i].slots * pool_sizes[_i].codes);
	ck_assert_uint_eq(pool_sizes[_i].qpsk ? pools[0].qpsk_bit_rate : pools[0].peak_bit_rate,
			  200 * (pool_sizes[_i].qpsk + pool_sizes[_i].qam16));
}
END_TEST

static struct slot_view slot_of(unsigned carrier, unsigned slot)
{
	struct slot_view view;

	view_slot(fixture.cell, carrier, slot, &view);
	return view;
}

START_TEST(a_slot_with_a_pool_has_no_one_common_midamble)
{
	use_cell(LCR(SLOT(3, "scheme: common") CHANNELS(CHANNEL("hs-pdsch", 3, "16/1-8"))));

	const struct link *link =
		allocate("ue: 1, demands: {direction: dl, codes: SF16, slots: 3}");

	ck_assert_uint_eq(link->channels[0].code.index, 9);
	ck_assert_uint_eq(view_midamble(fixture.cell, 0, &link->channels[0]), 0);
	ck_assert_uint_eq(slot_of(0, 3).common.count, 0);
}
END_TEST

START_TEST(ues_keep_off_the_midambles_of_the_cells_channels)
{
	use_cell(LCR(SLOT(3, "scheme: ue-specific")
			     CHANNELS(CHANNEL("hs-pdsch", 3, "16/1-2") CHANNEL("e-hich", 3, "16/3")
					      CHANNEL("hs-pdsch", 3, "16/4"))));

	const struct link *link = allocate(
		"ue: 1, demands: {direction: dl, codes: SF16, slots: 3, beamforming: true}");

	ck_assert_uint_eq(link->channels[0].midamble, 3);
}
END_TEST

START_TEST(a_closed_slot_counts_only_what_the_cell_uses_there)
{
	use_cell(LCR(SLOT(0, "use: closed")));

	struct usage usage = view_usage(fixture.cell);

	ck_assert_uint_eq(usage.downlink_used, 2 * USAGE_PER_UNIT);
	ck_assert_uint_eq(usage.downlink_total, (4 * 16 + 2) * USAGE_PER_UNIT);
	ck_assert_int_eq(slot_of(0, 0).code_states[15], CODE_STATE_RESERVED);
	expect_refused(try_allocate(parse_request(
			       "ue: 1, demands: {direction: dl, codes: 16/5, slots: 0}")),
		       RULE_SLOT_CLOSED);
}
END_TEST

START_TEST(each_slot_has_its_use)
{
	use_cell("chip_rate: 1.28, carriers: [{pattern: DUUDDDD, slots: {slot: 3, use: last}},"
		 " {pattern: DUUDDDD}, {pattern: DUUDDDD, slots: {slot: 0, use: normal}}]");
	ck_assert_int_eq(slot_of(0, 0).use, SLOT_USE_LAST);
	ck_assert_int_eq(slot_of(0, 3).use, SLOT_USE_LAST);
	ck_assert_int_eq(slot_of(1, 0).use, SLOT_USE_LAST);
	ck_assert_int_eq(slot_of(1, 3).use, SLOT_USE_NORMAL);
	ck_assert_int_eq(slot_of(2, 0).use, SLOT_USE_NORMAL);
}
END_TEST

START_TEST(slots_take_the_scheme_of_their_cell_if_they_can_run_it)
{
	use_cell("chip_rate: 1.28, scheme: common, carriers: [{pattern: DUUDDDD,"
		 " slots: {slot: 4, scheme: default}, " CHANNELS(CHANNEL(
			 "e-hich", 5, "16/1")) "},"
					       " {pattern: DUUDDDD, scheme: ue-specific, " CHANNELS(
						       CHANNEL("prach", 1, "8/8")) "}]");

	static const enum scheme expected[][7] = {
		{SCHEME_DEFAULT, SCHEME_UNSPECIFIED, SCHEME_UNSPECIFIED, SCHEME_COMMON,
		 SCHEME_DEFAULT, SCHEME_DEFAULT, SCHEME_COMMON},
		{SCHEME_UE_SPECIFIC, SCHEME_DEFAULT, SCHEME_UE_SPECIFIC, SCHEME_UE_SPECIFIC,
		 SCHEME_UE_SPECIFIC, SCHEME_UE_SPECIFIC, SCHEME_UE_SPECIFIC},
	};

	for (unsigned carrier = 0; carrier < 2; carrier++)
		for (unsigned slot = 0; slot < 7; slot++)
			ck_assert_int_eq(slot_of(carrier, slot).scheme, expected[carrier][slot]);
}
END_TEST

/* The `basis` column of the tables in tests/data says which are confirmed. */
static const struct {
	const char *cell;
	const char *options;
	enum scheme uplink, downlink;
	bool uplink_unconfirmed, downlink_unconfirmed;
} bearer_schemes[] = {
	{PLAIN_CELL, "", SCHEME_DEFAULT, SCHEME_COMMON, false, true},
	{PLAIN_CELL, "scheme: default", SCHEME_DEFAULT, SCHEME_DEFAULT, false, false},
	{"scheme: default, " PLAIN_CELL, "", SCHEME_DEFAULT, SCHEME_DEFAULT, false, false},
	{PLAIN_CELL, "scheme: common", SCHEME_DEFAULT, SCHEME_COMMON, false, true},
	{PLAIN_CELL, "scheme: ue-specific, beamforming: true", SCHEME_UE_SPECIFIC,
	 SCHEME_UE_SPECIFIC, false, false},
	{HCR(""), "", SCHEME_DEFAULT, SCHEME_COMMON, true, false},
	{"max_midambles: 4, " HCR(""), "", SCHEME_DEFAULT, SCHEME_COMMON, true, true},
};

START_TEST(a_bearer_takes_a_scheme_and_is_told_if_its_table_is_unconfirmed)
{
	use_cell("%s", bearer_schemes[_i].cell);

	const struct channel *channels =
		allocate("ue: 1, demands: {bearer: amr12.2, %s}", bearer_schemes[_i].options)
			->channels;

	ck_assert_int_eq(channels[0].scheme, bearer_schemes[_i].uplink);
	ck_assert_int_eq(channels[1].scheme, bearer_schemes[_i].downlink);
	ck_assert(view_midamble_is_unconfirmed(fixture.cell, 0, &channels[0]) ==
		  bearer_schemes[_i].uplink_unconfirmed);
	ck_assert(view_midamble_is_unconfirmed(fixture.cell, 0, &channels[1]) ==
		  bearer_schemes[_i].downlink_unconfirmed);
}
END_TEST

TCase *hspa_tests(void)
{
	TCase *tests = tcase_create("hspa");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_loop_test(tests, legal_plans_are_accepted, 0, COUNT(legal));
	tcase_add_loop_test(tests, illegal_plans_are_refused, 0, COUNT(illegal));
	tcase_add_test(tests, a_pool_has_at_most_13_slots);
	tcase_add_loop_test(tests, a_pool_has_the_published_rate, 0, COUNT(pool_sizes));
	tcase_add_test(tests, a_slot_with_a_pool_has_no_one_common_midamble);
	tcase_add_test(tests, ues_keep_off_the_midambles_of_the_cells_channels);
	tcase_add_test(tests, a_closed_slot_counts_only_what_the_cell_uses_there);
	tcase_add_test(tests, each_slot_has_its_use);
	tcase_add_test(tests, slots_take_the_scheme_of_their_cell_if_they_can_run_it);
	tcase_add_loop_test(tests, a_bearer_takes_a_scheme_and_is_told_if_its_table_is_unconfirmed,
			    0, COUNT(bearer_schemes));
	return tests;
}
