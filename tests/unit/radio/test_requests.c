/* Input that is invalid whatever the cell holds. Each refusal names its rule and its field.
 * Refusals that depend on the cell's state are in tests/scenario/radio/. */
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <math.h>

#define SIMPLE_REQUEST "ue: 1, demands: {direction: dl, codes: SF16}"

static const struct {
	const char *request;
	enum rule rule;
	const char *message; /* A part of it, which is usually the field's path. */
} invalid[] = {
	/* The request's own fields. */
	{"ue: 0, demands: {direction: dl, codes: SF16}", RULE_INVALID_FIELD, "ue"},
	{"ue: 1", RULE_INVALID_FIELD, "demands"},
	{"ue: 1, carriers: 1, demands: {direction: dl, codes: SF16}", RULE_INVALID_FIELD,
	 "carriers[0]"},
	{"ue: 1, carriers: [0, 0], demands: {direction: dl, codes: SF16}", RULE_INVALID_FIELD,
	 "carriers"},
	{"ue: 1, carriers: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12],"
	 " demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "carriers"},

	/* A demand's direction, codes and slots. */
	{"ue: 1, demands: {codes: SF16}", RULE_INVALID_FIELD, "demands[0].direction"},
	{"ue: 1, demands: {direction: dl}", RULE_INVALID_FIELD, "codes"},
	{"ue: 1, demands: {direction: dl, codes: 17xSF16}", RULE_INVALID_FIELD, "codes"},
	{"ue: 1, demands: {direction: dl, codes: [9xSF16, 8xSF16]}", RULE_INVALID_FIELD, "codes"},
	{"ue: 1, demands: {direction: dl, codes: 16/17}", RULE_INVALID_FIELD, "codes[0]"},
	{"ue: 1, demands: {direction: dl, codes: 16/16-17}", RULE_INVALID_FIELD, "codes[0]"},
	{"ue: 1, demands: {direction: dl, codes: SF16, slots: 7}", RULE_INVALID_FIELD, "slots[0]"},
	{"ue: 1, demands: {direction: dl, codes: SF16, slots: [4, 4]}", RULE_INVALID_FIELD,
	 "slots"},
	{"ue: 1, demands: {direction: dl, codes: SF16,"
	 " slots: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]}",
	 RULE_INVALID_FIELD, "slots"},
	{"ue: 1, demands: {direction: dl, codes: SF16, slots: 4, slot_count: 2}",
	 RULE_INVALID_FIELD, "slots"},
	{"ue: 1, demands: {direction: dl, codes: SF16, slot_count: 4294967295}", RULE_INVALID_FIELD,
	 "slot_count"},

	/* Its other fields. */
	{"ue: 1, demands: {direction: dl, codes: SF16, type: sccpch}", RULE_INVALID_FIELD, "type"},
	{"ue: 1, demands: {direction: dl, codes: SF16, type: pusch}", RULE_INVALID_FIELD, "type"},
	{"ue: 1, demands: {direction: ul, codes: SF16, type: pdsch}", RULE_INVALID_FIELD, "type"},
	{"ue: 1, demands: {direction: ul, codes: SF16, midamble: 17}", RULE_INVALID_FIELD,
	 "midamble"},
	{"ue: 1, demands: {direction: ul, codes: SF16, midamble: 1, scheme: default}",
	 RULE_INVALID_FIELD, "midamble"},
	{"ue: 1, demands: {direction: dl, codes: SF16, burst_type: 4}", ANY_RULE, "burst_type"},
	{"ue: 1, demands: {direction: dl, codes: SF16, burst_type: 1}", ANY_RULE, "burst_type"},
	{"ue: 1, demands: {direction: ul, codes: SF16, sole_occupant: true}", RULE_INVALID_FIELD,
	 "sole_occupant"},
	{"ue: 1, demands: {direction: dl, codes: SF16, midamble_signalling: true}",
	 RULE_INVALID_FIELD, "midamble_signalling"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '0:0:1'}", RULE_INVALID_FIELD,
	 "frames.period"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '3:0:1'}", RULE_INVALID_FIELD,
	 "frames.period"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '128:0:1'}", RULE_INVALID_FIELD,
	 "frames.period"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '4:4:1'}", RULE_INVALID_FIELD,
	 "frames.offset"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '4:0:5'}", RULE_INVALID_FIELD,
	 "frames.length"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '4:1:1', any_offset: true}",
	 RULE_INVALID_FIELD, "offset"},
	{"ue: 1, demands: {direction: dl, codes: SF16, power_offset_db: 30.1}", RULE_INVALID_FIELD,
	 "power_offset_db"},
	{"ue: 1, demands: {direction: dl, codes: SF16, power_offset_db: -60.1}", RULE_INVALID_FIELD,
	 "power_offset_db"},
	{"ue: 1, demands: {direction: dl, codes: SF16, frames: '4:0:0'}", RULE_INVALID_FIELD,
	 "frames.length"},
	{"ue: 1, demands: {direction: dl, codes: 3/4}", RULE_SPREADING_FACTOR, ""},

	/* The UE's capability. */
	{"ue: 1, capability: {max_downlink_slots: 16}, demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "max_downlink_slots"},
	{"ue: 1, capability: {max_uplink_slots: 16}, demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "max_uplink_slots"},
	{"ue: 1, capability: {max_downlink_codes: 17}, demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "max_downlink_codes"},
	{"ue: 1, capability: {max_uplink_codes: 17}, demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "max_uplink_codes"},
	{"ue: 1, capability: {min_downlink_sf: 3}, demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "min_downlink_sf"},
	{"ue: 1, capability: {min_uplink_sf: 32}, demands: {direction: dl, codes: SF16}",
	 RULE_INVALID_FIELD, "min_uplink_sf"},

	/* Demands that break a rule in any cell. */
	{"ue: 1, demands: {direction: ul, codes: SF3}", RULE_SPREADING_FACTOR, "codes[0].sf"},
	{"ue: 1, demands: {direction: ul, codes: SF32}", RULE_SPREADING_FACTOR, ""},
	{"ue: 1, demands: {direction: ul, codes: SF272}", RULE_SPREADING_FACTOR, ""},
	{"ue: 1, demands: {direction: dl, codes: SF8}", RULE_SPREADING_FACTOR, ""},
	{"ue: 1, demands: {direction: ul, codes: 3xSF16}", RULE_UPLINK_CODE_LIMIT, ""},
	{"ue: 1, demands: {direction: ul, codes: SF16, closed_loop_diversity: true}",
	 RULE_TX_DIVERSITY, ""},
	{"ue: 1, demands: {direction: ul, codes: SF16, scheme: common}", RULE_COMMON_MIDAMBLE, ""},
	{"ue: 1, demands: {direction: ul, codes: SF16, slots: [1, 4]}", RULE_SLOT_DIRECTION, ""},
	{"ue: 1, demands: {direction: dl, codes: SF16, slots: 1}", RULE_SLOT_DIRECTION, ""},
	{"ue: 1, demands: {direction: ul, codes: [4/1, 8/2]}", RULE_CODE_IN_USE, ""},
	{"ue: 1, demands: {direction: dl, codes: SF16, sole_occupant: true, scheme: default}",
	 RULE_SOLE_OCCUPANT, ""},
	{"ue: 1, demands: {direction: dl, codes: SF1, scheme: default}", RULE_SOLE_OCCUPANT, ""},
	{"ue: 1, demands: {direction: dl, codes: SF16, type: pdsch, midamble_signalling: true,"
	 " scheme: common}",
	 RULE_PDSCH_SIGNALLING, ""},
	{"ue: 1, demands: {direction: dl, codes: SF16, scheme: ue-specific}",
	 RULE_UE_SPECIFIC_MIDAMBLE, ""},
	{"ue: 1, demands: {direction: dl, codes: SF16, scheme: ue-specific, beamforming: true,"
	 " closed_loop_diversity: true}",
	 RULE_UE_SPECIFIC_MIDAMBLE, ""},

	/* A fault in a later demand comes before a lack of room for an earlier one. */
	{"ue: 1, demands: [{direction: ul, slots: 1, codes: 8/8}, {direction: dl, codes: SF8}]",
	 RULE_SPREADING_FACTOR, "demands[1]"},

	/* A bearer brings its own codes, and cannot be given what describes codes. */
	{"ue: 1, demands: {bearer: amr12.2, codes: SF16}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {bearer: amr12.2, slot_count: 1}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {bearer: amr12.2, slots: 4}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {bearer: amr12.2, midamble: 1}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {bearer: amr12.2, midamble: 1}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {bearer: amr12.2, burst_type: 1}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {bearer: amr12.2, type: dpch}", RULE_INVALID_FIELD, ""},
	{"ue: 1, demands: {direction: dl, bearer: amr12.2, slots: 1}", RULE_SLOT_DIRECTION, ""},
	{"ue: 1, demands: {direction: dl, bearer: 384k-ul}", RULE_INVALID_FIELD, ""},
	{"ue: 6, demands: {bearer: 384k-ul, closed_loop_diversity: true}", RULE_TX_DIVERSITY, ""},
	{"ue: 1, demands: {bearer: video}", RULE_INVALID_FIELD, "bearer"},
	{"ue: 1, demands: {bearer: video}", RULE_INVALID_FIELD, "amr12.2"},
};

static void set_up(void)
{
	use_cell(PRACH_CELL);
}

START_TEST(invalid_requests)
{
	for (size_t i = 0; i < COUNT(invalid); i++) {
		fixture.context = invalid[i].request;
		expect_invalid(try_allocate(parse_request("%s", invalid[i].request)),
			       invalid[i].rule, invalid[i].message);
	}
}
END_TEST

/* Sets one field of a valid request with two demands, and expects it to be refused. */
#define EXPECT_INVALID_WITH(field, value, rule, message)                                           \
	do {                                                                                       \
		struct request *request =                                                          \
			parse_request("ue: 1, demands: [{direction: dl, codes: [SF16, 2xSF16]},"   \
				      " {direction: dl, codes: 16/1-2}]");                         \
                                                                                                   \
		fixture.context = #field " = " #value;                                             \
		request->field = value;                                                            \
		expect_invalid(try_allocate(request), rule, message);                              \
	} while (0)

/* YAML and the command line cannot hold these values, but a client of the API can send them. */
START_TEST(values_that_only_the_api_can_carry)
{
	EXPECT_INVALID_WITH(mode, 4, RULE_INVALID_FIELD, "mode");
	EXPECT_INVALID_WITH(mode, -1, RULE_INVALID_FIELD, "mode");
	EXPECT_INVALID_WITH(demands[1].direction, 3, RULE_INVALID_FIELD, "demands[1].direction");
	EXPECT_INVALID_WITH(demands[0].direction, -1, RULE_INVALID_FIELD, "direction");
	EXPECT_INVALID_WITH(demands[0].codes[0].count, UINT32_MAX, RULE_INVALID_FIELD, "codes");
	EXPECT_INVALID_WITH(demands[1].codes[0].index, UINT32_MAX, RULE_INVALID_FIELD, "codes[0]");
	EXPECT_INVALID_WITH(demands[0].type, 99, RULE_INVALID_FIELD, "type");
	EXPECT_INVALID_WITH(demands[0].type, -1, RULE_INVALID_FIELD, "type");
	EXPECT_INVALID_WITH(demands[0].scheme, 4, RULE_INVALID_FIELD, "scheme");
	EXPECT_INVALID_WITH(demands[0].scheme, -1, RULE_INVALID_FIELD, "scheme");
	EXPECT_INVALID_WITH(demands[0].tfci, 4, RULE_INVALID_FIELD, "tfci");
	EXPECT_INVALID_WITH(demands[0].tfci, -1, RULE_INVALID_FIELD, "tfci");
	EXPECT_INVALID_WITH(demands[0].power_offset_db, NAN, RULE_INVALID_FIELD, "power_offset_db");
	EXPECT_INVALID_WITH(demands[0].power_offset_db, INFINITY, RULE_INVALID_FIELD,
			    "power_offset_db");
	EXPECT_INVALID_WITH(demands[0].codes[0].sf, 0, ANY_RULE, "codes[0].sf");
}
END_TEST

/* Fills a request with copies of its first demand. A count beyond the array is kept, as
 * convert_allocate would keep it. */
static const struct request *with_demands(size_t count, struct request *request)
{
	for (size_t i = 1; i < count && i < COUNT(request->demands); i++)
		request->demands[i] = request->demands[0];
	request->demand_count = count;
	return request;
}

START_TEST(lists_that_are_too_long)
{
	struct request *request = parse_request(SIMPLE_REQUEST);

	expect_invalid(try_allocate(with_demands(33, request)), RULE_INVALID_FIELD, "demands");

	request = parse_request(SIMPLE_REQUEST);
	for (size_t i = 1; i < 16; i++)
		request->demands[0].codes[i] = request->demands[0].codes[0];
	request->demands[0].code_count = 17;
	expect_invalid(try_allocate(request), RULE_INVALID_FIELD, "codes");

	/* Each demand is within its limits, but together they have 1,088 channels. */
	request = parse_request("ue: 1, demands: {direction: dl, codes: 16xSF16, slot_count: 4}");
	expect_invalid(try_allocate(with_demands(17, request)), RULE_INVALID_FIELD, "channels");
}
END_TEST

START_TEST(an_empty_bearer_name_means_no_bearer)
{
	allocate("ue: 1, demands: {direction: dl, bearer: '', codes: SF16, any_offset: true}");
}
END_TEST

/* The notation always gives a count, but a client of the API may leave it out. */
START_TEST(a_count_of_0_means_one_code)
{
	struct request *request =
		parse_request("ue: 1, demands: {direction: dl, codes: [16/16, SF16]}");

	request->demands[0].codes[0].count = request->demands[0].codes[1].count = 0;

	const struct link *link = try_allocate(request);

	EXPECT(link && link->channel_count == 2);
}
END_TEST

START_TEST(invalid_releases)
{
	static const struct {
		struct release release;
		enum rule rule;
		const char *message;
	} cases[] = {
		{{.ue = 0}, RULE_INVALID_FIELD, "ue"},
		{{1, 1, {{7, {16, 1}}}}, RULE_INVALID_FIELD, "codes[0].slot"},
		{{1, 1, {{5, {3, 1}}}}, ANY_RULE, "codes[0].code"},
		{{1, 1, {{5, {16, 17}}}}, RULE_INVALID_FIELD, "codes[0].code"},
		{{1, 1, {{5, {16, 0}}}}, RULE_INVALID_FIELD, "codes[0].code"},
		{{1, 513, {{5, {16, 1}}}}, RULE_INVALID_FIELD, "codes"},
	};

	allocate("ue: 1, demands: {direction: dl, slots: 5, codes: 16/1-2}");
	for (size_t i = 0; i < COUNT(cases); i++)
		expect_invalid(try_release(&cases[i].release), cases[i].rule, cases[i].message);
}
END_TEST

static bool try_lock(int32_t scope, uint32_t carrier, uint32_t slot)
{
	struct locks locks;

	return judged_decide_lock(fixture.cell, scope, carrier, slot, true, &locks,
				  &fixture.refusal);
}

START_TEST(invalid_locks)
{
	use_cell("chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUUDDD}]");
	expect_invalid(try_lock(4, 0, 0), RULE_INVALID_FIELD, "scope");
	expect_invalid(try_lock(-1, 0, 0), RULE_INVALID_FIELD, "scope");
	expect_invalid(try_lock(LOCK_SCOPE_CARRIER, 0, 1), RULE_INVALID_FIELD, "slot");
	expect_invalid(try_lock(LOCK_SCOPE_CELL, 1, 0), RULE_INVALID_FIELD, "carrier");
}
END_TEST

START_TEST(a_lock_with_no_scope_is_the_cells)
{
	struct locks locks;

	EXPECT(judged_decide_lock(fixture.cell, LOCK_SCOPE_UNSPECIFIED, 0, 0, true, &locks,
				  &fixture.refusal));
	EXPECT(locks.cell && !locks.carriers && !locks.slots[0]);
}
END_TEST

TCase *request_tests(void)
{
	TCase *tests = tcase_create("requests");

	tcase_add_checked_fixture(tests, set_up, fixture_close);
	tcase_add_test(tests, invalid_requests);
	tcase_add_test(tests, values_that_only_the_api_can_carry);
	tcase_add_test(tests, lists_that_are_too_long);
	tcase_add_test(tests, an_empty_bearer_name_means_no_bearer);
	tcase_add_test(tests, a_count_of_0_means_one_code);
	tcase_add_test(tests, invalid_releases);
	tcase_add_test(tests, invalid_locks);
	tcase_add_test(tests, a_lock_with_no_scope_is_the_cells);
	return tests;
}
