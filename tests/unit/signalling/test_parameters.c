/* Each parameter at both ends of its range, and the parameters that must agree with each other.
 * The tests with tshark show that each arrives in its field. */
#include "tests/unit/signalling/suite.h"

#include <stdio.h>
#include <string.h>

static struct tfc_parameters tfcs[NBAP_MAX_TFCS + 1];
static struct cctrch_parameters uplink[2];
static struct cctrch_parameters downlink[2];
static struct link_parameters link;
static struct cell_parameters cell;

#define OF_TFC(name) &tfcs[0].name, "uplink[0].tfcs[0]." #name
#define OF_UPLINK(name) &uplink[0].name, "uplink[0]." #name
#define OF_DOWNLINK(name) &downlink[0].name, "downlink[0]." #name
#define OF_LINK(name) &link.name, #name
#define OF_CELL(name) &cell.name, #name

/* The ranges are those of the ASN.1, less the reserved context id and a slot with no TPC. */
static const struct range {
	struct parameter *parameter;
	const char *field;
	int64_t least;
	int64_t most;
} link_ranges[] = {
	{OF_TFC(ctfc), 0, 16777215},
	{OF_TFC(gain_factor), 0, 15},
	{OF_TFC(reference), 0, 3},
	{OF_UPLINK(id), 0, 15},
	{OF_UPLINK(tfci_bits), 4, 32},
	{OF_UPLINK(puncturing_limit), 0, 15},
	{OF_UPLINK(ss_tpc_symbols), 1, 2},
	{OF_UPLINK(tpc_cctrch_id), 0, 15},
	{OF_UPLINK(rrc_target_sir), 0, 62},
	{OF_UPLINK(first_dpch_id), 0, 239},
	{OF_UPLINK(nbap_sir_target), -82, 173},
	{OF_DOWNLINK(tpc_step_db), 1, 3},
	{OF_LINK(frame_offset), 0, 255},
	{OF_LINK(start_cfn), 0, 255},
	{OF_LINK(rrc_transaction_id), 0, 3},
	{OF_LINK(nbap_transaction_id), 0, 32767},
	{OF_LINK(crnc_context_id), 0, 1048574},
	{OF_LINK(rl_id), 0, 31},
	{OF_LINK(c_id), 0, 65535},
	{OF_LINK(special_burst_scheduling), 1, 256},
	{OF_LINK(initial_dl_power), -350, 150},
	{OF_LINK(max_dl_power), -350, 150},
	{OF_LINK(min_dl_power), -350, 150},
	{OF_LINK(ul_sync_step), 1, 8},
	{OF_LINK(ul_sync_frequency), 1, 8},
	{OF_LINK(node_b_context_id), 0, 1048574},
};

static const struct range cell_ranges[] = {
	{OF_CELL(nbap_transaction_id), 0, 32767},
	{OF_CELL(local_cell_id), 0, 268435455},
	{OF_CELL(c_id), 0, 65535},
	{OF_CELL(configuration_generation_id), 0, 255},
	{OF_CELL(max_transmission_power), 0, 500},
	{OF_CELL(n_insync_ind), 1, 256},
	{OF_CELL(n_outsync_ind), 1, 256},
	{OF_CELL(t_rlfailure), 0, 255},
	{OF_CELL(pccpch_id), 0, 255},
	{OF_CELL(pccpch_power), -150, 400},
	{OF_CELL(dwpch_id), 0, 255},
	{OF_CELL(dwpch_power), -150, 400},
	{OF_CELL(sch_id), 0, 255},
	{OF_CELL(sch_power), -350, 150},
};

static void clear_parameters(void)
{
	memset(tfcs, 0, sizeof(tfcs));
	memset(uplink, 0, sizeof(uplink));
	memset(downlink, 0, sizeof(downlink));
	link = (struct link_parameters){
		.uplink_count = 1, .uplink = uplink, .downlink_count = 1, .downlink = downlink};
	cell = (struct cell_parameters){0};
}

static void expect_bad(bool accepted, const char *field, const char *text)
{
	expect_invalid(accepted, RULE_INVALID_FIELD, text);
	ck_assert_str_eq(fixture.refusal.field, field);
}

/* Takes the least, the most, one less, one more, and one that 32 bits would cut to the least. */
static bool try_end(const struct range *range, unsigned end, char text[64])
{
	int64_t values[] = {range->least, range->most, range->least - 1, range->most + 1,
			    range->least + (INT64_C(1) << 32)};

	*range->parameter = GIVEN(values[end]);
	snprintf(text, 64, "%lld is not in %lld..%lld", (long long)values[end],
		 (long long)range->least, (long long)range->most);
	return end < 2;
}

START_TEST(a_link_parameter_has_its_range)
{
	const struct range *range = &link_ranges[_i / 2];
	char text[64];

	use_cell("%s", _i % 2 ? HIGH_RATE_CELL : LOW_RATE_CELL);

	const struct link *call = allocate(VOICE_CALL);

	uplink[0] = (struct cctrch_parameters){.tfcs_count = 1, .tfcs = tfcs};
	downlink[0].first_dpch_id = GIVEN(100);
	for (unsigned end = 0; end < 5; end++) {
		if (try_end(range, end, text)) {
			EXPECT(try_setup(call, &link) && try_deletion(1, &link));
			EXPECT(try_rrc(call, &link) == (uplink[0].id.value < 8));
		} else {
			expect_bad(try_rrc(call, &link), range->field, text);
			expect_bad(try_setup(call, &link), range->field, text);
			expect_bad(try_deletion(1, &link), range->field, text);
		}
	}
}
END_TEST

START_TEST(a_cell_parameter_has_its_range)
{
	const struct range *range = &cell_ranges[_i / 2];
	char text[64];

	use_cell("%s", _i % 2 ? HIGH_RATE_CELL : LOW_RATE_CELL);
	cell.sch_id = cell.dwpch_id = GIVEN(100);
	for (unsigned end = 0; end < 5; end++) {
		if (try_end(range, end, text))
			EXPECT(try_cell_setup(&cell));
		else
			expect_bad(try_cell_setup(&cell), range->field, text);
	}
}
END_TEST

static size_t rows(const struct parameter_info *table)
{
	size_t count = 0;

	while (table[count].name)
		count++;
	return count;
}

START_TEST(every_parameter_has_a_range_above)
{
	ck_assert_uint_eq(COUNT(link_ranges), rows(tfc_parameter_info) +
						      rows(cctrch_parameter_info) +
						      rows(link_parameter_info));
	ck_assert_uint_eq(COUNT(cell_ranges), rows(cell_parameter_info));
}
END_TEST

/* Each direction has a CCTrCH of two codes in every frame, and one of one code at 8:2:3. */
static const struct link *two_cctrchs_each_way(void)
{
	use_cell(LOW_RATE_CELL);
	link.uplink_count = link.downlink_count = 2;
	return allocate("ue: 1, demands: [{direction: ul, codes: SF16, frames: '8:2:3'},"
			" {direction: dl, codes: SF16, frames: '8:2:3'},"
			" {direction: ul, codes: 2xSF16}, {direction: dl, codes: 2xSF16}]");
}

START_TEST(cctrch_ids_differ_within_a_direction)
{
	const struct link *call = two_cctrchs_each_way();

	uplink[0].id = GIVEN(1);
	expect_bad(try_rrc(call, &link), "uplink[1].id", "1 is the id of uplink[0] too");
	uplink[1].id = GIVEN(7);
	EXPECT(try_rrc(call, &link) && results.rrc.uplink.items[1].id == 7);
	uplink[1].id = GIVEN(8);
	expect_bad(try_rrc(call, &link), "uplink[1].id", "8 is not in RRC's 0..7");
	EXPECT(try_setup(call, &link));

	downlink[1].tpc_cctrch_id = GIVEN(0);
	expect_bad(try_setup(call, &link), "downlink[1].tpc_cctrch_id", "no uplink CCTrCH");
	downlink[1].tpc_cctrch_id = GIVEN(8);
	EXPECT(try_setup(call, &link));
}
END_TEST

START_TEST(dpch_ids_differ_within_the_link)
{
	const struct link *call = two_cctrchs_each_way();

	uplink[0].first_dpch_id = GIVEN(234);
	EXPECT(try_setup(call, &link) && results.setup.downlink.items[1].first_dpch_id == 239);
	uplink[0].first_dpch_id = GIVEN(235);
	expect_bad(try_setup(call, &link), "downlink[1].first_dpch_id", "would end at 240");
	downlink[0].first_dpch_id = GIVEN(234);
	expect_bad(try_setup(call, &link), "downlink[0].first_dpch_id", "has DPCH id 235 too");
}
END_TEST

START_TEST(a_list_is_no_longer_than_what_it_is_for)
{
	static const struct cctrch_parameters many[NBAP_MAX_CCTRCHS + 1];
	const struct link *call = two_cctrchs_each_way();

	link.downlink = many;
	link.downlink_count = 3;
	expect_bad(try_rrc(call, &link), "downlink", "3 given");
	link.downlink_count = COUNT(many);
	expect_bad(try_setup(call, &link), "downlink", "17 given, and the limit is 16");
	link.downlink_count = 0;

	uplink[1] = (struct cctrch_parameters){.tfcs_count = 1024, .tfcs = tfcs};
	EXPECT(try_setup(call, &link));
	uplink[1].tfcs_count++;
	expect_bad(try_setup(call, &link), "uplink[1].tfcs", "1025 given, and the limit is 1024");
}
END_TEST

START_TEST(tfci_has_4_8_16_or_32_bits)
{
	const struct link *call = two_cctrchs_each_way();

	for (int bits = 4; bits <= 32; bits++) {
		downlink[1].tfci_bits = GIVEN(bits);
		if (bits == 4 || bits == 8 || bits == 16 || bits == 32)
			EXPECT(try_rrc(call, &link));
		else
			expect_bad(try_rrc(call, &link), "downlink[1].tfci_bits", "4, 8, 16 or 32");
	}
}
END_TEST

START_TEST(only_a_cctrch_that_is_gone_can_be_removed)
{
	const struct link *call = two_cctrchs_each_way();
	uint32_t ids[9] = {7, 2};

	link.remove_downlink = ids;
	link.remove_downlink_count = 2;
	EXPECT(try_rrc(call, &link));
	ids[1] = 8;
	expect_bad(try_rrc(call, &link), "remove_downlink[1]", "8 is not in 0..7");
	ids[1] = 7;
	expect_bad(try_rrc(call, &link), "remove_downlink[1]", "7 is listed twice");
	ids[1] = 1;
	expect_bad(try_rrc(call, &link), "remove_downlink[1]", "the link still has");
	link.remove_uplink = ids;
	link.remove_uplink_count = 9;
	expect_bad(try_rrc(call, &link), "remove_uplink", "9 given, and the limit is 8");
}
END_TEST

START_TEST(the_callers_dchs_are_sent_as_they_are_if_they_fit)
{
	static uint8_t dchs[16384];
	const struct link *call = two_cctrchs_each_way();
	const struct encoding *message = &results.setup.pdu.message;

	EXPECT(try_setup(call, &link));

	/* The PDU has 4 octets before its value's length, and the IE has 3 before its own. */
	size_t room = 16383 - (message->size - 4 - 2) - (3 + 2);

	for (size_t i = 0; i < sizeof(dchs); i++)
		dchs[i] = i % 251;
	link.dch_information = dchs;
	link.dch_information_size = room;
	EXPECT(try_setup(call, &link) && memmem(message->octets, message->size, dchs, room));
	link.dch_information_size++;
	EXPECT(!try_setup(call, &link) && fixture.refusal.rule == RULE_NOT_SIGNALLABLE);
	EXPECT(strstr(fixture.refusal.message, "longer than 16383 octets"));
	link.dch_information_size = sizeof(dchs);
	expect_bad(try_setup(call, &link), "dch_information", "the limit is 16383");
}
END_TEST

START_TEST(common_channel_ids_differ)
{
	use_cell(LOW_RATE_CELL);
	cell.sch_id = GIVEN(1);
	EXPECT(try_cell_setup(&cell));
	cell.pccpch_id = GIVEN(0);
	expect_bad(try_cell_setup(&cell), "pccpch_id", "pccpch_id and dwpch_id are both 0");
	use_cell(HIGH_RATE_CELL);
	cell.pccpch_id.present = false;
	expect_bad(try_cell_setup(&cell), "sch_id", "pccpch_id and sch_id are both 1");
}
END_TEST

TCase *parameter_tests(void)
{
	TCase *tests = tcase_create("parameters");

	tcase_add_checked_fixture(tests, clear_parameters, NULL);
	tcase_add_loop_test(tests, a_link_parameter_has_its_range, 0, 2 * COUNT(link_ranges));
	tcase_add_loop_test(tests, a_cell_parameter_has_its_range, 0, 2 * COUNT(cell_ranges));
	tcase_add_test(tests, every_parameter_has_a_range_above);
	tcase_add_test(tests, cctrch_ids_differ_within_a_direction);
	tcase_add_test(tests, dpch_ids_differ_within_the_link);
	tcase_add_test(tests, a_list_is_no_longer_than_what_it_is_for);
	tcase_add_test(tests, tfci_has_4_8_16_or_32_bits);
	tcase_add_test(tests, only_a_cctrch_that_is_gone_can_be_removed);
	tcase_add_test(tests, the_callers_dchs_are_sent_as_they_are_if_they_fit);
	tcase_add_test(tests, common_channel_ids_differ);
	return tests;
}
