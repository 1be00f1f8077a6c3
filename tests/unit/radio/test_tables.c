/* The radio's tables against the published ones, by look-up and through real grants. */
#include "radio/bearer.h"
#include "radio/layer1.h"
#include "radio/lookup.h"
#include "radio/view.h"
#include "tests/judge/published.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <complex.h>
#include <string.h>

static struct refusal refusal;

/* Slot 1 is uplink, and slot 4 downlink; at 3.84 Mcps, slot 8 has a beacon. */
static void open_cell(const struct published_row *row, unsigned slot, unsigned burst)
{
	struct cell_config *config = parse_cell(
		"%s, slots: {slot: %u, burst_type: %u, max_midambles: %u}}",
		row->chip_rate == CHIP_RATE_3_84
			? "chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUDDDDDDDDDDD"
			: "chip_rate: 1.28, carriers: {pattern: DUUUDDD",
		slot, burst, row->max_midambles);

	config->beacon_profile = row->beacon;
	EXPECT(try_cell(config));
}

static void expect_association(const struct published_row *row, unsigned burst)
{
	struct association_tree tree;
	const struct association *found = &tree.codes[row->code.sf + row->code.index - 2];

	EXPECT(lookup_association(row->chip_rate, burst, row->max_midambles, &tree, &refusal));
	EXPECT(found->code.sf == row->code.sf && found->code.index == row->code.index);
	EXPECT(found->midamble == row->midamble && found->secondary == row->secondary);
	EXPECT(tree.unconfirmed == !row->confirmed);
}

/* A UE can have two codes of a group in the uplink, and any number at SF16 in the downlink. */
static void expect_default_grant(const struct published_row *row, unsigned burst)
{
	const struct published_row *primary = row;
	bool uplink = row->code.sf < 16 || burst == 3;
	unsigned slot = uplink ? 1 : 4;

	while (primary->secondary)
		primary--;

	unsigned count = row - primary + 1;

	/* The checker takes a group to be a run of codes that begins with its primary. */
	EXPECT(primary->midamble == row->midamble && primary->code.sf == row->code.sf);
	open_cell(row, slot, burst);

	const struct link *link = try_allocate(parse_request(
		"ue: 1, demands: {direction: %s, slots: %u, scheme: default, codes: %u/%u-%u}",
		uplink ? "ul" : "dl", slot, row->code.sf, primary->code.index,
		primary->code.index + count - 1));

	if (!row->midamble)
		expect_refused(link, RULE_NO_DEFAULT_MIDAMBLE);
	else if (uplink && count > 2)
		expect_invalid(link, RULE_UPLINK_CODE_LIMIT, "");
	else
		EXPECT(link &&
		       view_midamble(fixture.cell, 0, &link->channels[count - 1]) == row->midamble);
}

START_TEST(every_default_midamble)
{
	const struct published_row *rows = published_tables()->defaults;

	for (const struct published_row *row = rows; row < rows + PUBLISHED_DEFAULT_ROWS; row++) {
		expect_association(row, row->burst);
		expect_default_grant(row, row->burst);
		if (row->burst == 1) {
			expect_association(row, 0);
			expect_association(row, 3);
			expect_default_grant(row, 3);
		}
	}
}
END_TEST

static void expect_common_grant(const struct published_row *row)
{
	unsigned slot = row->beacon ? 8 : 4;
	unsigned granted = row->codes - (row->beacon ? 1 : 0);

	if (!granted)
		return;
	open_cell(row, slot, row->burst);

	const struct link *link = allocate(
		"ue: 1, demands: {direction: dl, slots: %u, codes: %uxSF16}", slot, granted);
	struct layer1_view view;

	EXPECT(view_midamble(fixture.cell, 0, link->channels) == row->midamble);
	EXPECT(judged_layer1_view(fixture.cell, &(struct layer1_query){.slot = slot}, &view,
				  &refusal));
}

START_TEST(every_common_midamble)
{
	const struct published_row *rows = published_tables()->commons;
	struct common_table table;

	for (const struct published_row *row = rows; row < rows + PUBLISHED_COMMON_ROWS; row++) {
		EXPECT(lookup_common_table(row->chip_rate, row->burst, row->max_midambles,
					   row->beacon, &table, &refusal));
		EXPECT(table.midambles[row->codes - 1] == row->midamble);
		EXPECT(table.unconfirmed == !row->confirmed);
		expect_common_grant(row);
	}
}
END_TEST

START_TEST(profiles_that_borrow_the_standard_table)
{
	struct common_table table;

	for (unsigned k = 4; k <= 16; k *= 2) {
		for (enum beacon_profile profile = 1; profile <= 3; profile++) {
			EXPECT(lookup_common_table(CHIP_RATE_3_84, 1, k, profile, &table,
						   &refusal));
			for (unsigned codes = 1; codes <= 16; codes++)
				EXPECT(table.midambles[codes - 1] ==
				       published_common(1, k, profile, codes));
		}
	}
}
END_TEST

/* Elements 1 to 384 of the repeating complex basic code (TS 25.221 6.2.3, equations 3 to 6). */
static void expand_basic_code(const char *hex, double complex *elements)
{
	static const char digits[] = "0123456789ABCDEF";
	double complex rotation = 1;

	for (unsigned i = 1; i <= 128; i++) {
		long digit = strchr(digits, hex[(i - 1) / 4]) - digits;

		rotation *= I;
		elements[i] = digit & 8 >> (i - 1) % 4 ? rotation : -rotation;
		elements[i + 128] = elements[i + 256] = elements[i];
	}
}

START_TEST(every_basic_midamble_at_every_k)
{
	double complex elements[1 + 3 * 128];
	struct midamble_chips chips;

	for (unsigned parameter = 0; parameter < 128; parameter++) {
		expand_basic_code(published_tables()->basic_midambles[parameter], elements);
		for (unsigned count = 2; count <= 16; count += 2) {
			for (unsigned k = 1; k <= count; k++) {
				EXPECT(lookup_midamble_chips(CHIP_RATE_1_28, parameter, count, k,
							     &chips, &refusal));
				for (unsigned i = 1; i <= 144; i++)
					EXPECT(chips.real[i - 1] + chips.imaginary[i - 1] * I ==
					       elements[i + (count - k) * (128 / count)]);
			}
		}
	}
}
END_TEST

START_TEST(worked_midamble)
{
	const double complex start[] = {I, 1, -I, 1, -I, 1, -I, -1};
	struct midamble_chips chips;

	EXPECT(lookup_midamble_chips(CHIP_RATE_1_28, 0, 8, 8, &chips, &refusal));
	for (size_t i = 0; i < COUNT(start); i++)
		EXPECT(chips.real[i] + chips.imaginary[i] * I == start[i]);
}
END_TEST

START_TEST(cell_parameters)
{
	for (unsigned parameter = 0; parameter < 128; parameter++) {
		struct cell_codes codes = layer1_cell_codes(parameter);

		EXPECT(codes.scrambling_code == parameter && codes.basic_midamble == parameter);
		EXPECT(codes.sync_dl == parameter / 4);
		for (unsigned i = 0; i < 8; i++)
			EXPECT(codes.sync_ul[i] == parameter / 4 * 8 + i);
	}
}
END_TEST

START_TEST(paging_indicators)
{
	static const uint32_t cases[][5] = {
		/* Symbols, indicator; then indicators in a burst, sub-frame, number. */
		{2, 0, 44, 0, 0},    {2, 43, 44, 0, 43}, {2, 44, 44, 1, 0},
		{4, 100, 22, 4, 12}, {8, 10, 11, 0, 10}, {8, 87, 11, 7, 10},
	};
	struct paging_position at;

	for (size_t i = 0; i < COUNT(cases); i++) {
		EXPECT(lookup_paging(cases[i][0], cases[i][1], &at, &refusal));
		EXPECT(at.per_burst == cases[i][2] && at.subframe == cases[i][3]);
		EXPECT(at.number == cases[i][4]);
	}
	for (uint32_t symbols = 0; symbols <= 16; symbols++)
		EXPECT(lookup_paging(symbols, 0, &at, &refusal) ==
		       (symbols == 2 || symbols == 4 || symbols == 8));
}
END_TEST

START_TEST(tables_that_do_not_exist)
{
	static const int32_t cases[][3] = {
		/* Chip rate, burst type, K. */
		{0, 0, 8},  {99, 0, 8}, {-1, 0, 8}, {1, 1, 8}, {1, 0, 3},  {1, 0, 18},
		{1, 0, -2}, {2, 4, 8},	{2, 1, 6},  {2, 2, 8}, {2, -1, 8}, {2, 3, 2},
	};
	struct association_tree tree;
	struct common_table table;

	for (size_t i = 0; i < COUNT(cases); i++) {
		const int32_t *c = cases[i];

		EXPECT(!lookup_association(c[0], c[1], c[2], &tree, &refusal) && refusal.invalid);
		EXPECT(!lookup_common_table(c[0], c[1], c[2], 0, &table, &refusal));
	}
	EXPECT(!lookup_common_table(CHIP_RATE_3_84, 3, 8, 0, &table, &refusal));
	EXPECT(!lookup_common_table(CHIP_RATE_3_84, 2, 6, 1, &table, &refusal));
	EXPECT(!lookup_common_table(CHIP_RATE_3_84, 1, 8, 4, &table, &refusal));
	EXPECT(!lookup_common_table(CHIP_RATE_3_84, 1, 8, -1, &table, &refusal));
	EXPECT(!lookup_common_table(CHIP_RATE_1_28, 0, 8, 1, &table, &refusal));
}
END_TEST

START_TEST(midambles_that_do_not_exist)
{
	static const int32_t cases[][4] = {
		/* Chip rate, cell parameter, K, k. */
		{0, 0, 8, 1}, {1, 128, 8, 1}, {1, 0, 7, 1}, {1, 0, 18, 1},
		{1, 0, 8, 0}, {1, 0, 8, 9},   {2, 0, 8, 1},
	};
	struct midamble_chips chips;

	for (size_t i = 0; i < COUNT(cases); i++) {
		const int32_t *c = cases[i];

		EXPECT(!lookup_midamble_chips(c[0], c[1], c[2], c[3], &chips, &refusal));
		EXPECT(refusal.invalid);
	}
	EXPECT(strstr(refusal.message, "3.84"));
}
END_TEST

START_TEST(bearers_by_name)
{
	size_t count = 0;

	for (; bearer_at(count); count++)
		EXPECT(bearer_find(bearer_at(count)->name) == bearer_at(count));
	EXPECT(count == 5 && bearer_find("AMR12.2") == bearer_at(0));
	EXPECT(!bearer_find("amr") && !bearer_find("amr12.22") && !bearer_find(""));
}
END_TEST

TCase *table_tests(void)
{
	TCase *tests = tcase_create("tables");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_test(tests, every_default_midamble);
	tcase_add_test(tests, every_common_midamble);
	tcase_add_test(tests, profiles_that_borrow_the_standard_table);
	tcase_add_test(tests, every_basic_midamble_at_every_k);
	tcase_add_test(tests, worked_midamble);
	tcase_add_test(tests, cell_parameters);
	tcase_add_test(tests, paging_indicators);
	tcase_add_test(tests, tables_that_do_not_exist);
	tcase_add_test(tests, midambles_that_do_not_exist);
	tcase_add_test(tests, bearers_by_name);
	return tests;
}
