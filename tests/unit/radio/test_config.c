/* Which cell configurations the radio accepts. The judge also shows each of them to the checker,
 * which must agree. */
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <math.h>

static const struct {
	const char *cell;
} legal[] = {
	/* The range of each field. */
	{"chip_rate: 1.28, cell_parameter: 127, carriers: {pattern: DUUUDDD}"},

	/* The frame's structure. */
	{"chip_rate: 1.28, carriers: {pattern: DUDDDDD}"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUUUU}"},
	{"chip_rate: 3.84, carriers: {pattern: DUDUDUDUDUDUDUD}"},
	{"chip_rate: 1.28, carriers: {pattern: Duuuddd}"},
	{"chip_rate: 3.84, carriers: {pattern: Duuuddddddddddd}"},
	{"chip_rate: 1.28, carriers: [{pattern: DUUUDDD, uarfcn: 16383}, {pattern: DUUUDDD},"
	 " {pattern: DUUUDDD, uarfcn: 1}]"},

	/* Beacon slots. */
	{"chip_rate: 3.84, sch_slot: 14, carriers: {pattern: DUUUDDDDDDDDDDD}"},
	{"chip_rate: 3.84, sch_case: 2, sch_slot: 6, max_midambles: 16,"
	 " carriers: {pattern: DUUUDDDDDDDDDDD}"},
	{"chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUUDDD}]"},
	{"chip_rate: 1.28, max_midambles: 16, carriers: {pattern: DUUUDDD,"
	 " slots: {slot: 0, max_midambles: 8, scheme: default}}"},

	/* Burst types, and the values of K that each has. */
	{"chip_rate: 3.84, max_midambles: 4, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 4, burst_type: 2}}"},
	{"chip_rate: 3.84, max_midambles: 16, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: [{slot: 4, burst_type: 2}, {slot: 1, burst_type: 3},"
	 " {slot: 2, burst_type: 2}]}"},

	/* Common channels. */
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: [{type: sccpch, slot: 0, codes: 16/5-6},"
	 " {type: pich, slot: 0, codes: 16/7-8}, {type: fpach, slot: 0, codes: 16/9},"
	 " {type: prach, slot: 1, codes: [4/1, 8/5, 16/15]}]}"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/1-16}}"},
	{"chip_rate: 1.28, beacon_profile: single-midamble, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 0, codes: 16/3}}"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: [{type: sccpch, slot: 4, codes: 16/1, frames: '2:0:1'},"
	 " {type: pich, slot: 4, codes: 16/1, frames: '2:1:1'}]}"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: [{type: sccpch, slot: 4, codes: 16/2},"
	 " {type: pich, slot: 4, codes: 16/1}]}"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 4, scheme: common},"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/2}}"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: prach, slot: 1, codes: [16/1, 16/3, 16/5]}}"},

	/* A 3.84 Mcps PRACH. */
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: [{type: prach, slot: 1, codes: 16/2},"
	 " {type: prach, slot: 2, codes: 8/1-8, frames: '2:0:1'}]}"},

	/* An S-CCPCH or a PICH as the second beacon. */
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: sccpch, slot: 8, codes: 16/1}}"},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 8, scheme: common},"
	 " common_channels: {type: pich, slot: 8, codes: 16/1-2}}"},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 8, scheme: common},"
	 " common_channels: {type: sccpch, slot: 8, codes: 16/2}}"},
};

static const struct {
	const char *cell;
	enum rule rule;
	const char *message; /* A part of it, which is usually the field's path. */
} illegal[] = {
	/* The range of each field. */
	{"carriers: {pattern: DUUUDDD}", RULE_INVALID_FIELD, "chip_rate"},
	{"chip_rate: 1.28, cell_parameter: 128, carriers: {pattern: DUUUDDD}", RULE_INVALID_FIELD,
	 "cell_parameter"},
	{"chip_rate: 1.28, max_midambles: 7, carriers: {pattern: DUUUDDD}", ANY_RULE,
	 "max_midambles"},
	{"chip_rate: 1.28, max_midambles: 1, carriers: {pattern: DUUUDDD}", ANY_RULE,
	 "max_midambles"},
	{"chip_rate: 1.28, max_midambles: 18, carriers: {pattern: DUUUDDD}", ANY_RULE,
	 "max_midambles"},
	{"chip_rate: 1.28, max_midambles: 264, carriers: {pattern: DUUUDDD}", ANY_RULE,
	 "max_midambles"},
	{"chip_rate: 3.84, max_midambles: 6, carriers: {pattern: DUUUDDDDDDDDDDD}", ANY_RULE,
	 "max_midambles"},
	{"chip_rate: 1.28, sch_case: 1, carriers: {pattern: DUUUDDD}", ANY_RULE, "sch_case"},
	{"chip_rate: 1.28, sch_slot: 1, carriers: {pattern: DUUUDDD}", ANY_RULE, "sch_slot"},
	{"chip_rate: 3.84, sch_case: 3, carriers: {pattern: DUUUDDDDDDDDDDD}", ANY_RULE,
	 "sch_case"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 7}}", RULE_INVALID_FIELD,
	 "carriers[0].slots[0].slot"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: [{slot: 4}, {slot: 4}]}",
	 RULE_INVALID_FIELD, "carriers[0].slots[1].slot"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 4, max_midambles: 5}}",
	 ANY_RULE, "carriers[0].slots[0].max_midambles"},

	/* The frame's structure. */
	{"chip_rate: 1.28", RULE_FRAME_STRUCTURE, "carriers"},
	{"chip_rate: 1.28, carriers: {pattern: UUUUDDD}", RULE_FRAME_STRUCTURE,
	 "carriers[0].pattern"},
	{"chip_rate: 1.28, carriers: {pattern: DDUUDDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUDUDDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DDDDDDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDDX}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDX}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUDUDDD}]",
	 RULE_FRAME_STRUCTURE, "carriers[1].pattern"},
	{"chip_rate: 3.84, carriers: {pattern: DDDDDDDDDDDDDDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 3.84, carriers: {pattern: UUUUUUUUUUUUUUU}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDD}", RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 3.84, carriers: [{pattern: DUUUDDDDDDDDDDD}, {pattern: DUUUDDDDDDDDDDD}]",
	 RULE_FRAME_STRUCTURE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, uarfcn: 16384}", RULE_INVALID_FIELD,
	 "uarfcn"},
	{"chip_rate: 1.28, carriers: [{pattern: DUUUDDD, uarfcn: 10054},"
	 " {pattern: DUUUDDD, uarfcn: 10054}]",
	 RULE_FRAME_STRUCTURE, "carriers[1].uarfcn"},

	/* Beacon slots. */
	{"chip_rate: 3.84, sch_slot: 15, carriers: {pattern: DUUUDDDDDDDDDDD}", ANY_RULE,
	 "sch_slot"},
	{"chip_rate: 3.84, sch_case: 2, sch_slot: 7, carriers: {pattern: DUUUDDDDDDDDDDD}",
	 ANY_RULE, "sch_slot"},
	{"chip_rate: 3.84, sch_slot: 1, carriers: {pattern: DUUUDDDDDDDDDDD}", RULE_FRAME_STRUCTURE,
	 ""},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDUDDDDDD}", RULE_FRAME_STRUCTURE,
	 ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 0, max_midambles: 16}}",
	 RULE_PCCPCH_SLOT, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 0, scheme: common}}",
	 RULE_PCCPCH_SLOT, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 0, scheme: ue-specific}}",
	 RULE_PCCPCH_SLOT, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 1, scheme: common}}",
	 RULE_COMMON_MIDAMBLE, ""},

	/* Burst types, and the values of K that each has. */
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 4, burst_type: 1}}",
	 RULE_BURST_TYPE, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD, slots: {slot: 4, burst_type: 4}}",
	 ANY_RULE, "burst_type"},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD, slots: {slot: 4, burst_type: 3}}",
	 RULE_BURST_TYPE, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD, slots: {slot: 0, burst_type: 2}}",
	 RULE_BURST_TYPE, ""},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 8, burst_type: 2}}",
	 RULE_BURST_TYPE, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 4, burst_type: 2, max_midambles: 8}}",
	 ANY_RULE, "max_midambles"},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 4, max_midambles: 3}}",
	 ANY_RULE, "max_midambles"},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " slots: {slot: 4, max_midambles: 5}}",
	 RULE_INVALID_FIELD, "max_midambles"},

	/* Common channels. */
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/1-17}}",
	 ANY_RULE, "common_channels[0].codes"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 8/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/17}}",
	 ANY_RULE, "common_channels[0].codes[0]"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 3/1}}",
	 ANY_RULE, "common_channels[0].codes[0]"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 7, codes: 16/1}}",
	 RULE_INVALID_FIELD, "common_channels[0].slot"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: dpch, slot: 4, codes: 16/1}}",
	 ANY_RULE, "type"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: pccpch, slot: 4, codes: 16/1}}",
	 ANY_RULE, "type"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/1, frames: '3:0:1'}}",
	 RULE_INVALID_FIELD, "frames"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/1, power_offset_db: 31}}",
	 RULE_INVALID_FIELD, "power_offset_db"},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 1, codes: 16/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: prach, slot: 4, codes: 16/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: pich, slot: 4, codes: 16/1-3}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: pich, slot: 4, codes: 16/1-2, power_offset_db: -3}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: fpach, slot: 4, codes: 16/1-2}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: fpach, slot: 4, codes: 16/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: prach, slot: 1, codes: 2/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: prach, slot: 1, codes: [16/1, 16/2]}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 4, scheme: ue-specific},"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 1, scheme: ue-specific},"
	 " common_channels: {type: prach, slot: 1, codes: 8/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 0, codes: 16/1}}",
	 RULE_BEACON_RESERVED, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 0, codes: 16/3}}",
	 RULE_BEACON_RESERVED, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: [{type: sccpch, slot: 4, codes: 16/1},"
	 " {type: pich, slot: 4, codes: 16/1}]}",
	 RULE_CODE_IN_USE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: [16/1, 16/1]}}",
	 RULE_CODE_IN_USE, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/2}}",
	 RULE_PRIMARY_FIRST, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD,"
	 " common_channels: [{type: sccpch, slot: 4, codes: 16/2},"
	 " {type: pich, slot: 4, codes: 16/1, frames: '2:1:1'}]}",
	 RULE_PRIMARY_FIRST, ""},
	{"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 4, max_midambles: 4},"
	 " common_channels: {type: sccpch, slot: 4, codes: [16/1, 16/3]}}",
	 RULE_SECONDARY_ORDER, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD, slots: {slot: 4, burst_type: 2},"
	 " common_channels: {type: sccpch, slot: 4, codes: 16/13}}",
	 RULE_NO_DEFAULT_MIDAMBLE, ""},

	/* A 3.84 Mcps PRACH. */
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: prach, slot: 1, codes: 16/9}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: prach, slot: 1, codes: 4/1}}",
	 RULE_COMMON_CHANNEL, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD, slots: {slot: 1, burst_type: 2},"
	 " common_channels: {type: prach, slot: 1, codes: 8/1}}",
	 ANY_RULE, ""},
	{"chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: [{type: prach, slot: 1, codes: 8/1},"
	 " {type: prach, slot: 1, codes: 16/2}]}",
	 RULE_CODE_IN_USE, ""},

	/* An S-CCPCH or a PICH as the second beacon. */
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: sccpch, slot: 0, codes: 16/1}}",
	 RULE_BEACON_RESERVED, ""},
	{"chip_rate: 3.84, sch_case: 2, beacon_diversity: true,"
	 " carriers: {pattern: DUUUDDDDDDDDDDD, slots: {slot: 8, scheme: common},"
	 " common_channels: {type: sccpch, slot: 8, codes: 16/2}}",
	 RULE_BEACON_RESERVED, ""},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: sccpch, slot: 8, codes: 16/1-2}}",
	 RULE_BEACON_RESERVED, ""},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: [{type: sccpch, slot: 8, codes: 16/1},"
	 " {type: pich, slot: 8, codes: 16/1}]}",
	 ANY_RULE, ""},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: sccpch, slot: 8, codes: 16/1, frames: '2:0:1'}}",
	 ANY_RULE, ""},
	{"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD,"
	 " common_channels: {type: sccpch, slot: 8, codes: 16/1, power_offset_db: 3}}",
	 ANY_RULE, ""},
};

START_TEST(legal_cells)
{
	for (size_t i = 0; i < COUNT(legal); i++) {
		fixture.context = legal[i].cell;
		use_cell("%s", legal[i].cell);
	}
}
END_TEST

START_TEST(illegal_cells)
{
	for (size_t i = 0; i < COUNT(illegal); i++) {
		fixture.context = illegal[i].cell;
		expect_invalid(try_cell(parse_cell("%s", illegal[i].cell)), illegal[i].rule,
			       illegal[i].message);
	}
}
END_TEST

/* Sets one field of a legal cell, and expects it to be refused. */
#define EXPECT_INVALID_WITH(field, value, rule, message)                                           \
	do {                                                                                       \
		struct cell_config *config = parse_cell(                                           \
			"chip_rate: 1.28, carriers: {pattern: DUUUDDD, slots: {slot: 4},"          \
			" common_channels: {type: sccpch, slot: 4, codes: 16/1}}");                \
                                                                                                   \
		fixture.context = #field " = " #value;                                             \
		EXPECT(try_cell(config));                                                          \
		config->field = value;                                                             \
		expect_invalid(try_cell(config), rule, message);                                   \
	} while (0)

/* A plan file cannot hold these values, but a client of the API can send them. */
START_TEST(values_that_only_the_api_can_carry)
{
	EXPECT_INVALID_WITH(chip_rate, 99, RULE_INVALID_FIELD, "chip_rate");
	EXPECT_INVALID_WITH(chip_rate, -1, RULE_INVALID_FIELD, "chip_rate");
	EXPECT_INVALID_WITH(beacon_profile, 4, RULE_INVALID_FIELD, "beacon_profile");
	EXPECT_INVALID_WITH(beacon_profile, -1, RULE_INVALID_FIELD, "beacon_profile");
	EXPECT_INVALID_WITH(carriers[0].slots[0].scheme, 4, RULE_INVALID_FIELD,
			    "carriers[0].slots[0].scheme");
	EXPECT_INVALID_WITH(carriers[0].slots[0].scheme, -1, RULE_INVALID_FIELD, "scheme");
	EXPECT_INVALID_WITH(carriers[0].common_channels[0].type, 99, RULE_INVALID_FIELD, "type");
	EXPECT_INVALID_WITH(carriers[0].common_channels[0].type, -1, RULE_INVALID_FIELD, "type");
	EXPECT_INVALID_WITH(carriers[0].common_channels[0].type, 0, ANY_RULE, "type");
	EXPECT_INVALID_WITH(carriers[0].common_channels[0].power_offset_db, NAN, RULE_INVALID_FIELD,
			    "power_offset_db");
	EXPECT_INVALID_WITH(carriers[0].common_channels[0].codes[0].index, 0, ANY_RULE,
			    "common_channels[0].codes[0]");
}
END_TEST

/* In the next three tests a list is filled, and then given a count of one more. That is how
 * convert_cell passes on a list that is too long for its array. */

START_TEST(most_carriers)
{
	struct cell_config *config = parse_cell(PLAIN_CELL);

	while (config->carrier_count < 12)
		config->carriers[config->carrier_count++] = config->carriers[0];
	EXPECT(try_cell(config));
	config->carrier_count++;
	expect_invalid(try_cell(config), RULE_FRAME_STRUCTURE, "");
}
END_TEST

START_TEST(most_slots)
{
	struct cell_config *config =
		parse_cell("chip_rate: 3.84, carriers: {pattern: DUUUDDDDDDDDDDD}");
	struct carrier_config *carrier = config->carriers;

	for (uint32_t slot = 0; slot < 15; slot++)
		carrier->slots[carrier->slot_count++] = (struct slot_config){.slot = slot};
	EXPECT(try_cell(config));
	carrier->slot_count++;
	expect_invalid(try_cell(config), RULE_INVALID_FIELD, "slots");
}
END_TEST

START_TEST(most_common_channels)
{
	struct cell_config *config = parse_cell(PLAIN_CELL);
	struct carrier_config *carrier = config->carriers;

	for (uint32_t frame = 0; frame < 64; frame++)
		carrier->common_channels[carrier->common_channel_count++] =
			(struct common_channel_config){
				.type = CHANNEL_PICH,
				.slot = 4,
				.frames = {true, 64, frame, 1},
				.code_count = 1,
				.codes = {{16, 1}},
			};
	EXPECT(try_cell(config));
	carrier->common_channel_count++;
	expect_invalid(try_cell(config), ANY_RULE, "common_channels");
}
END_TEST

/* A client learns only that a link would be lost, so the scenario about reconfiguration cannot see
 * the rule. */
START_TEST(a_link_that_cannot_stay_is_told_the_rule)
{
	static const struct {
		const char *demand;
		const char *carrier;
		enum rule rule;
	} cases[] = {
		{"direction: dl, slots: 0, codes: 16/5",
		 "pattern: DUUUDDD, common_channels: {type: pich, slot: 0, codes: 16/5}",
		 RULE_CODE_IN_USE},
		{"direction: dl, slots: 4, codes: 16/1",
		 "pattern: DUUUDDD, slots: {slot: 4, scheme: default}", RULE_SLOT_SCHEME},
		{"direction: ul, slots: 3, codes: 8/1", "pattern: DUUDDDD", RULE_SLOT_DIRECTION},
	};

	for (size_t i = 0; i < COUNT(cases); i++) {
		struct cell *to;

		fixture.context = cases[i].carrier;
		use_cell(PRACH_CELL);
		allocate("ue: 1, demands: {%s}", cases[i].demand);
		EXPECT(judged_cell_new(
			       parse_cell("chip_rate: 1.28, carriers: {%s}", cases[i].carrier), &to,
			       &fixture.refusal) == RADIO_OK);
		reconfigure(to);
		EXPECT(!cell_link_count(fixture.cell) && fixture.refusal.rule == cases[i].rule);
	}
}
END_TEST

TCase *config_tests(void)
{
	TCase *tests = tcase_create("config");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_test(tests, legal_cells);
	tcase_add_test(tests, illegal_cells);
	tcase_add_test(tests, values_that_only_the_api_can_carry);
	tcase_add_test(tests, most_carriers);
	tcase_add_test(tests, most_slots);
	tcase_add_test(tests, most_common_channels);
	tcase_add_test(tests, a_link_that_cannot_stay_is_told_the_rule);
	return tests;
}
