/* Shows the checker a breach of each rule. The radio would never grant these links, so they are
 * written out channel by channel. test_config.c shows it the configurations that are illegal. */
#include "radio/check.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <fnmatch.h>
#include <stdio.h>

#define LEGAL RULE_NONE

/* The start of a channel's initialiser: its slot, its code sf/index and its scheme. */
#define TYPED(kind, number, sf, index, midamble_scheme)                                            \
	.type = (kind), .slot = (number), .code = {sf, index}, .scheme = (midamble_scheme)
#define DPCH(...) TYPED(CHANNEL_DPCH, __VA_ARGS__)
#define PDSCH(...) TYPED(CHANNEL_PDSCH, __VA_ARGS__)

/* Slots 0 and 8 have beacons, and slot 3 has a PRACH in the even frames. */
#define HIGH_RATE_CELL                                                                             \
	"chip_rate: 3.84, max_midambles: 16, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"    \
	" slots: [{slot: 4, max_midambles: 4}, {slot: 5, burst_type: 2},"                          \
	"         {slot: 6, scheme: default}],"                                                    \
	" common_channels: {type: prach, slot: 3, codes: 8/1, frames: '2:0:1'}}"

/* A link, and what the checker must say about the cell once the link is in it. */
struct link_case {
	enum rule rule;
	const char *message; /* A pattern for fnmatch. */
	uint32_t ue;
	bool blames_cell; /* The checker names the cell's own channel, and not this UE. */
	uint8_t carrier;
	struct capability capability;
	/* The list ends at the first channel with no code. At 3.84 Mcps a burst type of 0 means 1.
	 */
	struct channel channels[RADIO_MAX_SLOT_CODES + 2];
};

static const struct link_case fields_out_of_range[] = {
	{LEGAL, "*", .ue = 1, .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*", .ue = 0, .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*", .ue = 1},
	{RULE_INVALID_FIELD, "*carrier 1*", .ue = 1, .carrier = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*slot", .ue = 1, .channels = {{DPCH(15, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*code", .ue = 1, .channels = {{DPCH(7, 16, 17, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*code", .ue = 1, .channels = {{DPCH(7, 16, 0, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*code", .ue = 1, .channels = {{DPCH(7, 3, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*code", .ue = 1, .channels = {{DPCH(7, 0, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*code", .ue = 1, .channels = {{DPCH(7, 32, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*type", .ue = 1,
	 .channels = {{TYPED(CHANNEL_PICH, 7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*type", .ue = 1,
	 .channels = {{TYPED(CHANNEL_UNSPECIFIED, 7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*scheme", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_UNSPECIFIED)}}},
	{RULE_INVALID_FIELD, "*scheme", .ue = 1, .channels = {{DPCH(7, 16, 1, 4)}}},
	{RULE_INVALID_FIELD, "*midamble", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .midamble = 1}}},
	{RULE_INVALID_FIELD, "*midamble", .ue = 1,
	 .channels = {{DPCH(1, 16, 1, SCHEME_UE_SPECIFIC)}}},
	{RULE_INVALID_FIELD, "*midamble", .ue = 1,
	 .channels = {{DPCH(1, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 17}}},
	{RULE_INVALID_FIELD, "*m(2)*K=4*", .ue = 1,
	 .channels = {{DPCH(4, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_BEAMFORMING}}},
	{RULE_INVALID_FIELD, "*frames", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .frames = {3, 0, 1}}}},
	{RULE_INVALID_FIELD, "*frames", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .frames = {0, 0, 1}}}},
	{RULE_INVALID_FIELD, "*frames", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .frames = {4, 4, 1}}}},
	{RULE_INVALID_FIELD, "*frames", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .frames = {4, 0, 0}}}},
	{RULE_INVALID_FIELD, "*frames", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .frames = {4, 0, 5}}}},
	{RULE_BURST_TYPE, "*", .ue = 1, .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .burst = 4}}},
	{RULE_INVALID_FIELD, "*TFCI", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .tfci = 4}}},
	{RULE_INVALID_FIELD, "*power", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .power = 310}}},
	{RULE_INVALID_FIELD, "*power", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .power = -610}}},
	{RULE_INVALID_FIELD, "*limit*", .ue = 1, .capability.max_downlink_slots = 16,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*limit*", .ue = 1, .capability.max_uplink_codes = 17,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_INVALID_FIELD, "*limit*", .ue = 1, .capability.min_uplink_sf = 3,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}}},
};

static const struct link_case rules_of_one_link[] = {
	{RULE_COMMON_CHANNEL, "cell 7 slot 3 frame 0: 8/8 of UE 1 *PRACH*", .ue = 1,
	 .channels = {{DPCH(3, 8, 8, SCHEME_DEFAULT)}}},
	{LEGAL, "*", .ue = 1, .channels = {{DPCH(3, 8, 1, SCHEME_DEFAULT), .frames = {2, 1, 1}}}},
	{RULE_SPREADING_FACTOR, "*", .ue = 1, .channels = {{DPCH(7, 8, 1, SCHEME_DEFAULT)}}},
	{RULE_TX_DIVERSITY, "*", .ue = 1,
	 .channels = {{DPCH(1, 8, 1, SCHEME_DEFAULT), .flags = CHANNEL_CLOSED_LOOP}}},
	{RULE_SLOT_DIRECTION, "*", .ue = 1, .channels = {{PDSCH(1, 8, 1, SCHEME_DEFAULT)}}},
	{RULE_SLOT_DIRECTION, "*", .ue = 1,
	 .channels = {{TYPED(CHANNEL_PUSCH, 7, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_BURST_TYPE, "*", .ue = 1, .channels = {{DPCH(5, 16, 1, SCHEME_DEFAULT), .burst = 1}}},
	{RULE_BURST_TYPE, "*", .ue = 1, .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .burst = 3}}},
	{LEGAL, "*", .ue = 1, .channels = {{DPCH(1, 16, 1, SCHEME_DEFAULT), .burst = 3}}},
	{RULE_UE_CAPABILITY, "*slots*downlink", .ue = 1, .capability.max_downlink_slots = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT)}, {DPCH(9, 16, 1, SCHEME_DEFAULT)}}},
	{RULE_UE_CAPABILITY, "*codes*uplink", .ue = 1, .capability.max_uplink_codes = 1,
	 .channels = {{DPCH(1, 8, 1, SCHEME_DEFAULT)}, {DPCH(1, 8, 2, SCHEME_DEFAULT)}}},
	{RULE_UE_CAPABILITY, "*spreading factor*", .ue = 1, .capability.min_uplink_sf = 8,
	 .channels = {{DPCH(1, 4, 1, SCHEME_DEFAULT)}}},
	{RULE_PCCPCH_SLOT, "*", .ue = 1, .channels = {{DPCH(0, 16, 5, SCHEME_COMMON)}}},
	{RULE_SOLE_OCCUPANT, "*", .ue = 1, .channels = {{DPCH(7, 1, 1, SCHEME_COMMON)}}},
	{RULE_SOLE_OCCUPANT, "*", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_DEFAULT), .flags = CHANNEL_SOLE_OCCUPANT}}},
	{RULE_SOLE_OCCUPANT, "*", .ue = 1,
	 .channels = {{DPCH(1, 16, 1, SCHEME_COMMON), .flags = CHANNEL_SOLE_OCCUPANT}}},
	{RULE_SOLE_OCCUPANT, "*16/1 of the beacon*", .ue = 1, .blames_cell = true,
	 .channels = {{DPCH(8, 16, 5, SCHEME_COMMON), .flags = CHANNEL_SOLE_OCCUPANT}}},
	{RULE_PDSCH_SIGNALLING, "*", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 1,
		       .flags = CHANNEL_SIGNALLING}}},
	{RULE_PDSCH_SIGNALLING, "*", .ue = 1,
	 .channels = {{PDSCH(7, 16, 1, SCHEME_DEFAULT), .flags = CHANNEL_SIGNALLING}}},
	{RULE_SLOT_SCHEME, "*", .ue = 1, .channels = {{DPCH(6, 16, 1, SCHEME_COMMON)}}},
	{RULE_COMMON_MIDAMBLE, "*", .ue = 1, .channels = {{DPCH(1, 16, 1, SCHEME_COMMON)}}},
	{RULE_COMMON_MIDAMBLE, "*", .ue = 1,
	 .channels = {{DPCH(8, 16, 5, SCHEME_COMMON), .flags = CHANNEL_BEAMFORMING}}},
	{RULE_UE_SPECIFIC_MIDAMBLE, "*", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 1}}},
	{RULE_UE_SPECIFIC_MIDAMBLE, "*", .ue = 1,
	 .channels = {{DPCH(7, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 1,
		       .flags = CHANNEL_BEAMFORMING | CHANNEL_CLOSED_LOOP}}},
	{RULE_BEACON_RESERVED, "*", .ue = 1, .channels = {{DPCH(8, 16, 1, SCHEME_COMMON)}}},
	{RULE_BEACON_RESERVED, "*m(9)*", .ue = 1, .channels = {{DPCH(8, 16, 2, SCHEME_DEFAULT)}}},
	{RULE_BEACON_RESERVED, "*", .ue = 1,
	 .channels = {{DPCH(8, 16, 5, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_BEAMFORMING}}},
	{RULE_UPLINK_CODE_LIMIT, "*", .ue = 1,
	 .channels = {{DPCH(1, 8, 1, SCHEME_DEFAULT)},
		      {DPCH(1, 8, 2, SCHEME_DEFAULT)},
		      {DPCH(1, 8, 3, SCHEME_DEFAULT)}}},
	{RULE_NO_DEFAULT_MIDAMBLE, "*", .ue = 1,
	 .channels = {{DPCH(5, 16, 13, SCHEME_DEFAULT), .burst = 2}}},
	{RULE_PRIMARY_FIRST, "*without 16/1", .ue = 1,
	 .channels = {{DPCH(4, 16, 2, SCHEME_DEFAULT)}}},
	{RULE_SECONDARY_ORDER, "*without 16/2", .ue = 1,
	 .channels = {{DPCH(4, 16, 1, SCHEME_DEFAULT)}, {DPCH(4, 16, 3, SCHEME_DEFAULT)}}},
	{RULE_PRIMARY_FIRST, "*frame 63*", .ue = 1,
	 .channels = {{DPCH(4, 16, 1, SCHEME_DEFAULT), .frames = {64, 0, 63}},
		      {DPCH(4, 16, 2, SCHEME_DEFAULT)}}},
	{RULE_MIDAMBLE_IN_USE, "*", .ue = 1,
	 .channels = {{DPCH(1, 8, 1, SCHEME_UE_SPECIFIC), .midamble = 1},
		      {DPCH(1, 8, 2, SCHEME_UE_SPECIFIC), .midamble = 2}}},
};

/* UE 1 holds the link that is granted in the test below. In the last case two rules are broken, in
 * different slots, and the lower one is named. */
static const struct link_case rules_between_ues[] = {
	{RULE_SOLE_OCCUPANT, "*", .ue = 2, .channels = {{DPCH(7, 16, 2, SCHEME_COMMON)}}},
	{RULE_SOLE_OCCUPANT, "*", .ue = 2,
	 .channels = {{DPCH(7, 16, 2, SCHEME_COMMON), .flags = CHANNEL_SOLE_OCCUPANT}}},
	{LEGAL, "*", .ue = 2,
	 .channels = {{PDSCH(9, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_SIGNALLING}}},
	{RULE_PDSCH_SIGNALLING, "*", .ue = 2,
	 .channels = {{PDSCH(9, 16, 2, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_SIGNALLING}}},
	{RULE_PDSCH_SIGNALLING, "*", .ue = 2,
	 .channels = {{DPCH(9, 16, 2, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_BEAMFORMING}}},
	{RULE_CODE_IN_USE, "*", .ue = 2,
	 .channels = {{PDSCH(9, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_SIGNALLING},
		      {PDSCH(9, 16, 1, SCHEME_UE_SPECIFIC), .midamble = 2,
		       .flags = CHANNEL_SIGNALLING}}},
	{RULE_SLOT_SCHEME, "*", .ue = 2, .channels = {{DPCH(4, 16, 5, SCHEME_COMMON)}}},
	{RULE_CODE_IN_USE, "*16/4 of UE 2 overlaps 4/1 of UE 1", .ue = 2,
	 .channels = {{DPCH(1, 16, 4, SCHEME_UE_SPECIFIC), .midamble = 1, .frames = {8, 0, 1}}}},
	{LEGAL, "*", .ue = 2,
	 .channels = {{DPCH(1, 16, 4, SCHEME_UE_SPECIFIC), .midamble = 3, .frames = {8, 1, 6}}}},
	{RULE_GROUP_OWNER, "*shares m(1) with UE 1", .ue = 2,
	 .channels = {{DPCH(4, 16, 2, SCHEME_DEFAULT)}}},
	{RULE_MIDAMBLE_IN_USE, "*", .ue = 2,
	 .channels = {{DPCH(1, 16, 5, SCHEME_UE_SPECIFIC), .midamble = 3}}},
	{RULE_SPREADING_FACTOR, "*slot 14*", .ue = 2,
	 .channels = {{DPCH(4, 16, 2, SCHEME_DEFAULT)}, {DPCH(14, 8, 1, SCHEME_DEFAULT)}}},
};

static const struct link_case low_chip_rate[] = {
	{RULE_PRIMARY_FIRST, "cell 7 carrier 1 slot 0: *", .ue = 1, .carrier = 1,
	 .channels = {{DPCH(0, 16, 2, SCHEME_DEFAULT)}}},
	{RULE_CODE_IN_USE, "*8/8 of the PRACH", .ue = 1,
	 .channels = {{DPCH(1, 16, 16, SCHEME_DEFAULT)}}},
};

static void expect_verdict(struct link_case test)
{
	static struct cell_config config;
	struct link link = {test.channels, test.ue, 0, test.carrier, test.capability, {0}};
	const struct link *links[] = {&link};
	struct violation violation;

	for (struct channel *next = test.channels; next->code.sf || next->code.index; next++) {
		if (!next->burst && cell_chip_rate(fixture.cell) == CHIP_RATE_3_84)
			next->burst = 1;
		link.channel_count++;
	}

	/* A link that does not fit cannot be put into a cell. The checker must then refuse it by
	 * one of the rules about the range of a field. */
	cell_get_config(fixture.cell, &config);

	enum radio_result result = check_rules(&config, links, 1, &violation);

	if (link_fits_cell(fixture.cell, &link)) {
		struct cell *copy = cell_clone(fixture.cell);

		EXPECT(copy && cell_put_link(copy, &link));
		result = check_cell(copy, &violation);
		cell_free(copy);
	} else {
		EXPECT(result == RADIO_REFUSED && violation.rule <= RULE_BURST_TYPE);
	}

	EXPECT(result == (test.rule == LEGAL ? RADIO_OK : RADIO_REFUSED));
	if (result == RADIO_REFUSED &&
	    (violation.rule != test.rule || violation.ue != (test.blames_cell ? 0 : test.ue) ||
	     fnmatch(test.message, violation.message, 0) != 0))
		fail_test("the checker found %s by UE %u: %s", rule_name(violation.rule),
			  violation.ue, violation.message);
}

static void expect_verdicts(const struct link_case *cases, size_t count)
{
	static char context[32];

	fixture.context = context;
	for (size_t i = 0; i < count; i++) {
		snprintf(context, sizeof(context), "row %zu", i + 1);
		expect_verdict(cases[i]);
	}
}

START_TEST(a_link_by_itself)
{
	use_cell(HIGH_RATE_CELL);
	if (_i == 0)
		expect_verdicts(fields_out_of_range, COUNT(fields_out_of_range));
	else
		expect_verdicts(rules_of_one_link, COUNT(rules_of_one_link));
}
END_TEST

START_TEST(more_codes_than_a_slot_has)
{
	struct link_case test = {RULE_CODE_IN_USE, "*", .ue = 1};

	use_cell(HIGH_RATE_CELL);
	for (unsigned i = 0; i < 17; i++)
		test.channels[i] = (struct channel){DPCH(7, 16, 1 + i % 16, SCHEME_COMMON),
						    .frames = {2, 0, 1}};
	expect_verdict(test);
}
END_TEST

START_TEST(a_link_beside_another)
{
	use_cell(HIGH_RATE_CELL);
	allocate("ue: 1, demands: [{direction: dl, slots: 4, codes: 16/1, scheme: default},"
		 " {direction: ul, slots: 1, codes: 4/1, midamble: 3, frames: '8:7:2'},"
		 " {direction: dl, slots: 7, codes: 16/1, sole_occupant: true},"
		 " {direction: dl, slots: 9, codes: 16/1, type: pdsch, midamble_signalling: true,"
		 "  midamble: 1}]");
	expect_verdicts(rules_between_ues, COUNT(rules_between_ues));
}
END_TEST

START_TEST(a_link_on_one_of_two_carriers)
{
	use_cell("chip_rate: 1.28, max_midambles: 8, carriers: ["
		 " {pattern: DUUUDDD, common_channels: {type: prach, slot: 1, codes: 8/8}},"
		 " {pattern: DUUUDDD}]");
	expect_verdicts(low_chip_rate, COUNT(low_chip_rate));
}
END_TEST

TCase *checker_tests(void)
{
	TCase *tests = tcase_create("checker");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_loop_test(tests, a_link_by_itself, 0, 2);
	tcase_add_test(tests, more_codes_than_a_slot_has);
	tcase_add_test(tests, a_link_beside_another);
	tcase_add_test(tests, a_link_on_one_of_two_carriers);
	return tests;
}
