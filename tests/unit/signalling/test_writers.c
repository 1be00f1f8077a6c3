/* The PER writer by the rules of X.691, and the pcap writer by the layout of its format. */
#include "tests/unit/signalling/suite.h"

#include <string.h>

#include "signalling/common/per.h"
#include "signalling/pcap.h"

/* Each integer follows a single 1 bit, which shows where the aligned variant pads. */
static const struct {
	enum per_variant variant;
	int32_t value, least, most;
	const char *octets;
} integers[] = {
	{PER_UNALIGNED, 5, 5, 5, "80"},
	{PER_UNALIGNED, 255, 0, 255, "ff80"},
	{PER_UNALIGNED, -349, -350, 150, "8040"},
	{PER_ALIGNED, 254, 0, 254, "ff00"},
	{PER_ALIGNED, 256, 1, 256, "80ff"},
	{PER_ALIGNED, 1, 0, 256, "800001"},
	{PER_ALIGNED, 65535, 0, 65535, "80ffff"},
	{PER_ALIGNED, 0, 0, 65536, "8000"},
	{PER_ALIGNED, 256, 0, 1048575, "a00100"},
	{PER_ALIGNED, 65536, 0, 1048575, "c0010000"},
	{PER_ALIGNED, 268435455, 0, 268435455, "e00fffffff"},
};

START_TEST(an_integer_takes_the_form_that_its_range_gives_it)
{
	uint8_t octets[8];
	struct per per = per_start(integers[_i].variant, octets, sizeof(octets));
	struct encoding encoding;

	per_boolean(&per, true);
	per_integer(&per, integers[_i].value, integers[_i].least, integers[_i].most);
	EXPECT(per_finish(&per, &encoding));
	ck_assert_str_eq(hex(encoding.octets, encoding.size), integers[_i].octets);
}
END_TEST

static const struct {
	size_t length;
	size_t capacity;
	const char *determinant; /* NULL: it is too long. */
} open_types[] = {
	{1, 2, "01"},		{127, 128, "7f"},     {128, 130, "8080"}, {128, 129, NULL},
	{16383, 16385, "bfff"}, {16384, 16390, NULL}, {1, 1, NULL},	  {1, 0, NULL},
};

START_TEST(an_open_type_has_its_length_first_and_stays_in_the_buffer)
{
	static uint8_t octets[NBAP_MAX_OCTETS];
	size_t length = open_types[_i].length;
	const char *determinant = open_types[_i].determinant;
	struct per per = per_start(PER_ALIGNED, octets, open_types[_i].capacity);
	struct encoding encoding;

	memset(octets, 0xee, sizeof(octets));

	size_t start = per_begin_open_type(&per);

	for (size_t i = 0; i < length; i++)
		per_bits(&per, i % 199, 8);
	per_end_open_type(&per, start);
	EXPECT(per_finish(&per, &encoding) == (determinant != NULL));
	EXPECT(octets[open_types[_i].capacity] == 0xee);
	if (!determinant)
		return;
	ck_assert_str_eq(hex(octets, encoding.size - length), determinant);
	for (size_t i = 0; i < length; i++)
		EXPECT(octets[encoding.size - length + i] == i % 199);
}
END_TEST

START_TEST(a_pcap_names_the_dissector_of_each_record)
{
	static const uint8_t message[] = {0xab, 0xcd, 0xef};
	const size_t longest = PCAP_MAX_RECORD_OVERHEAD + sizeof(message);
	uint8_t out[64];

	pcap_write_header(out);
	ck_assert_str_eq(hex(out, PCAP_HEADER_SIZE),
			 "a1b2c3d40002000400000000000000000000ffff000000fc");

	size_t size = pcap_write_record(out, longest, PCAP_RRC_DL_DCCH, 2000003, message, 3);

	ck_assert_str_eq(hex(out, size), "00000002000000030000001700000017"
					 "000c000c7272632e646c2e646363680000000000abcdef");
	size = pcap_write_record(out, longest, PCAP_NBAP, 0, message, 3);
	ck_assert_str_eq(hex(out, size), "00000000000000000000000f0000000f"
					 "000c00046e62617000000000abcdef");
	EXPECT(pcap_write_record(out, longest - 1, PCAP_RRC_DL_DCCH, 0, message, 3) == 0);
	EXPECT(pcap_write_record(out, SIZE_MAX, PCAP_NBAP, 0, message, NBAP_MAX_OCTETS + 1) == 0);
}
END_TEST

TCase *writer_tests(void)
{
	TCase *tests = tcase_create("writers");

	tcase_add_loop_test(tests, an_integer_takes_the_form_that_its_range_gives_it, 0,
			    COUNT(integers));
	tcase_add_loop_test(tests, an_open_type_has_its_length_first_and_stays_in_the_buffer, 0,
			    COUNT(open_types));
	tcase_add_test(tests, a_pcap_names_the_dissector_of_each_record);
	return tests;
}
