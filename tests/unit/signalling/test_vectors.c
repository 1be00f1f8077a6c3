/* Every encoding of tests/data/signalling-vectors.tsv, octet for octet. */
#include "tests/unit/signalling/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* By id. */
static const char *const cells[] = {
	[1] = "chip_rate: 1.28, cell_parameter: 19, carriers: {uarfcn: 10054, pattern: DUUUDDD,"
	      " slots: {slot: 6, max_midambles: 16, scheme: ue-specific}, common_channels:"
	      " [{type: prach, slot: 1, codes: 8/8}, {type: sccpch, slot: 0, codes: 16/5-6}]}",
	[2] = "chip_rate: 3.84, cell_parameter: 4, max_midambles: 16, sch_case: 2,"
	      " carriers: {uarfcn: 9550, pattern: DUUUDDDDDDDDDDD,"
	      " slots: [{slot: 4, max_midambles: 4}, {slot: 5, burst_type: 2}]}",
	[3] = "chip_rate: 1.28, cell_parameter: 8,"
	      " carriers: [{uarfcn: 10054, pattern: DUUUDDD}, {uarfcn: 10062, pattern: DUUUDDD}]",
	[4] = "chip_rate: 3.84, sch_slot: 3, carriers: {uarfcn: 9550, pattern: UUUDDDDDDDDDDDD}",
	[5] = HIGH_RATE_CELL,
};

/* The demands name their slots and codes, so that placement has no say. */
static const struct {
	const char *name;
	uint32_t cell;
	unsigned frame_offset;
	enum rrc_release release;
	const char *request;
} links[] = {
	{"128-voice", 1, 0, RRC_R4,
	 "demands: [{direction: ul, slots: 1, codes: 8/7}, {direction: dl, slots: 4, codes: "
	 "16/1-2}]"},
	{"128-secondary", 3, 0, RRC_R7,
	 "carriers: 1, demands: [{direction: ul, slots: 1, codes: 8/1},"
	 " {direction: dl, slots: 0, codes: 16/1-2}]"},
	{"128-multi", 1, 5, RRC_R4,
	 "demands: [{direction: ul, slots: [2, 3], slot_count: 2, codes: [2/1, 8/5],"
	 " tfci: every-slot}, {direction: dl, slots: 4, codes: 1/1},"
	 " {direction: dl, slots: 6, codes: [16/3, 16/9], beamforming: true, midamble: 11,"
	 " frames: '8:2:3'}]"},
	{"384-voice", 2, 0, RRC_R3,
	 "demands: [{direction: ul, slots: 1, codes: 8/1}, {direction: dl, slots: 4, codes: "
	 "16/1-2}]"},
	{"384-multi", 2, 5, RRC_R3,
	 "demands: [{direction: ul, slots: 2, codes: 8/3, burst_type: 3, midamble: 9,"
	 " frames: '8:1:4'}, {direction: dl, slots: 4, codes: 16/1-2, beamforming: true,"
	 " midamble: 7}, {direction: dl, slots: 5, codes: 16/1-4},"
	 " {direction: dl, slots: 9, codes: 1/1}]"},
	{"384-large", 5, 0, RRC_R3,
	 "demands: [{direction: dl, slots: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14],"
	 " slot_count: 13, codes: 16/1-16}, {direction: dl, slots: 0, codes: 16/5-16},"
	 " {direction: ul, slots: 1, codes: 1/1}]"},
};

/* Compares an encoding with the row of this name, if there is one. Returns the number of rows. */
static unsigned expect_vector(const char *name, const char *suffix, const struct encoding *encoding)
{
	FILE *file = fopen(TESTS_DIR "/data/signalling-vectors.tsv", "r");
	char line[2048];
	char wanted[64];
	unsigned rows = 0;
	unsigned matches = 0;

	ck_assert_ptr_nonnull(file);
	snprintf(wanted, sizeof(wanted), "%s%s", name, suffix);
	while (fgets(line, sizeof(line), file)) {
		if (line[0] == '#' || !strcmp(strtok(line, "\t"), "name"))
			continue;
		rows++;
		if (strcmp(line, wanted) != 0)
			continue;
		matches++;
		strtok(NULL, "\t"); /* The type. */

		size_t bits = strtoul(strtok(NULL, "\t"), NULL, 10);

		ck_assert_str_eq(hex(encoding->octets, encoding->size), strtok(NULL, "\n"));
		ck_assert_uint_eq(encoding->bits, bits);
	}
	fclose(file);
	ck_assert_msg(matches == 1, "%u rows are named %s", matches, wanted);
	return rows;
}

START_TEST(a_link_has_its_four_vectors)
{
	struct link_parameters parameters = {.frame_offset = GIVEN(links[_i].frame_offset)};

	use_cell_with_id(links[_i].cell, cells[links[_i].cell]);

	const struct link *link = allocate("ue: 1, %s", links[_i].request);

	EXPECT(try_rrc(link, &parameters) && try_setup(link, &parameters));
	ck_assert_int_eq(results.rrc.release, links[_i].release);
	expect_vector(links[_i].name, ".rrc", &results.rrc.message);
	expect_vector(links[_i].name, ".ie-ul", &results.rrc.ul_dpch_info);
	expect_vector(links[_i].name, ".ie-dl", &results.rrc.dl_information_per_rl);
	expect_vector(links[_i].name, ".rl-setup", &results.setup.pdu.message);
}
END_TEST

START_TEST(a_cell_has_its_vector)
{
	char name[16];

	snprintf(name, sizeof(name), "cell%d", _i);
	use_cell_with_id(_i, cells[_i]);
	EXPECT(try_cell_setup(NULL));
	expect_vector(name, ".cell-setup", &results.cell_setup.message);
}
END_TEST

START_TEST(the_deletion_is_the_only_other_vector)
{
	EXPECT(try_deletion(1, NULL));
	ck_assert_uint_eq(expect_vector("rl-deletion", "", &results.deletion.message),
			  4 * COUNT(links) + (COUNT(cells) - 1) + 1);
}
END_TEST

/* A client that watches a cell has the cell and one link, whose channels may be in any order. */
START_TEST(a_link_need_not_be_in_its_cell)
{
	static struct channel reversed[RADIO_MAX_LINK_CHANNELS];
	struct link_parameters parameters = {.frame_offset = GIVEN(links[_i].frame_offset)};

	use_cell_with_id(links[_i].cell, cells[links[_i].cell]);

	struct link link = *allocate("ue: 1, %s", links[_i].request);

	for (unsigned i = 0; i < link.channel_count; i++)
		reversed[i] = link.channels[link.channel_count - 1 - i];
	link.channels = reversed;
	use_cell_with_id(links[_i].cell, cells[links[_i].cell]);
	EXPECT(try_rrc(&link, &parameters) && try_setup(&link, &parameters));
	expect_vector(links[_i].name, ".rrc", &results.rrc.message);
	expect_vector(links[_i].name, ".rl-setup", &results.setup.pdu.message);
}
END_TEST

TCase *vector_tests(void)
{
	TCase *tests = tcase_create("vectors");

	tcase_add_loop_test(tests, a_link_has_its_four_vectors, 0, COUNT(links));
	tcase_add_loop_test(tests, a_cell_has_its_vector, 1, COUNT(cells));
	tcase_add_test(tests, the_deletion_is_the_only_other_vector);
	tcase_add_loop_test(tests, a_link_need_not_be_in_its_cell, 0, COUNT(links));
	return tests;
}
