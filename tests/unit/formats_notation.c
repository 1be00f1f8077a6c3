#include "tests/unit/formats_test.h"

#include "proto/format/notation.h"

static struct arena arena;
static struct buffer out;
static char error[NOTATION_ERROR_SIZE];

static void free_memory(void)
{
	arena_free(&arena);
	buffer_free(&out);
}

/* Each gives the text as it is printed back, or the error. */

static const char *demands_of(const char *text)
{
	Tddrm__V1__CodeDemand **demands = NULL;
	size_t count = 0;

	if (!notation_parse_demands(text, &arena, &demands, &count, error))
		return error;
	buffer_truncate(&out, 0);
	for (size_t i = 0; i < count; i++)
		buffer_printf(&out, "%s%s", i ? " " : "", notation_demand(demands[i]).text);
	return (char *)out.data;
}

static const char *numbers_of(const char *text)
{
	uint32_t *numbers = NULL;
	size_t count = 0;

	if (!notation_parse_numbers(text, &arena, &numbers, &count, error))
		return error;
	buffer_truncate(&out, 0);
	notation_write_numbers(&out, numbers, count);
	return (char *)out.data;
}

static const char *enum_of(const char *text, const ProtobufCEnumDescriptor *type)
{
	int value;

	if (!notation_parse_enum(text, type, &value, error))
		return error;
	return protobuf_c_enum_descriptor_get_value(type, value)->name;
}

START_TEST(codes)
{
	Tddrm__V1__Code **list = NULL;
	size_t count = 0;

	ck_assert_str_eq(demands_of("16/5"), "16/5");
	ck_assert_str_eq(demands_of(" sf16 / 05\u20138, 2X16+1xSF8 + 3×sf4"),
			 "16/5-8 2xSF16 SF8 3xSF4");
	ck_assert_str_eq(demands_of("256xSF16"), "256xSF16");
	assert_contains(demands_of("257xSF16"), "more than 256 codes");
	assert_contains(demands_of("16/1-4294967295"), "more than 256 codes");
	assert_contains(demands_of("16/0"), "count from 1");
	assert_contains(demands_of("0xSF16"), "no codes");
	assert_contains(demands_of("\x1b[2J"), "\"\\x1b[2J\" is not a code");

	static const char *const wrong[] = {"",	     "16",	  "16/",   "16/8-5",
					    "16/5,", "16/5 16/6", "2x16/5"};
	for (int i = 0; i < COUNT(wrong); i++)
		assert_contains(demands_of(wrong[i]), "such as 16/5");

	ck_assert(notation_parse_codes("8/1", &arena, &list, &count, error));
	ck_assert(notation_parse_codes("16/5-6", &arena, &list, &count, error));
	ck_assert(!notation_parse_codes("SF16", &arena, &list, &count, error));
	ck_assert(count == 3 && list[0]->sf == 8 && list[2]->sf == 16 && list[2]->index == 6);
}
END_TEST

START_TEST(numbers)
{
	static const char *const wrong[] = {
		"",	 "-1",	  "0x10", "1e2", "1.5",
		"1.000", "1,000", "1 2",  "101", "18446744073709551616"};
	uint64_t number;

	ck_assert(notation_parse_number("010", 100, &number, error) && number == 10);
	ck_assert(notation_parse_number(" +100.0 ", 100, &number, error) && number == 100);
	ck_assert(notation_parse_number("18446744073709551615", UINT64_MAX, &number, error));
	ck_assert_uint_eq(number, UINT64_MAX);
	for (int i = 0; i < COUNT(wrong); i++)
		ck_assert_msg(!notation_parse_number(wrong[i], 100, &number, error), "%s",
			      wrong[i]);

	ck_assert_str_eq(numbers_of("1, 2,5-7,8,6-4"), "1,2,5-8,6,5,4");
	ck_assert_str_eq(numbers_of("4294967295,0,1"), "4294967295,0,1");
	ck_assert_str_eq(numbers_of("1-100000"), "1-100000");
	assert_contains(numbers_of("0-100000"), "more than 100000 numbers");
	assert_contains(numbers_of("4294967296"), "the most is 4294967295");
	assert_contains(numbers_of("1,,2"), "not a list");
	assert_contains(numbers_of("1-"), "not a list");
}
END_TEST

START_TEST(reals)
{
	static const char *const wrong[] = {"",	   "nan", "inf",   "0x10",
					    "1,5", "--3", "1e999", "3 dBm"};
	double real;

	ck_assert(notation_parse_real("\u22121.5 dB", &real, error) && real == -1.5);
	ck_assert(notation_parse_real("+.5e1", &real, error) && real == 5);
	for (int i = 0; i < COUNT(wrong); i++)
		ck_assert_msg(!notation_parse_real(wrong[i], &real, error), "%s", wrong[i]);
	ck_assert_str_eq(notation_real(-3.1).text, "-3.1");
	ck_assert_str_eq(notation_real(0.1 + 0.2).text, "0.30000000000000004");
}
END_TEST

START_TEST(frame_patterns)
{
	Tddrm__V1__FramePattern frames = TDDRM__V1__FRAME_PATTERN__INIT;
	bool any;

	ck_assert(notation_parse_frames("8:2:4", &frames, &any, error) && !any);
	ck_assert(frames.period == 8 && frames.offset == 2 && frames.length == 4);
	ck_assert(notation_parse_frames("8:ANY:4", &frames, &any, error) && any);
	ck_assert_str_eq(notation_frames(&frames).text, "8:0:4");
	ck_assert(notation_parse_frames("2", &frames, &any, error) && any);
	ck_assert(notation_parse_frames("2:1", &frames, NULL, error));
	ck_assert_str_eq(notation_frames(&frames).text, "2:1:1");
	ck_assert(!notation_parse_frames("2:any", &frames, NULL, error));
	ck_assert(!notation_parse_frames("2:1:1:1", &frames, &any, error));
}
END_TEST

START_TEST(enum_names)
{
	const ProtobufCEnumDescriptor *rate = &tddrm__v1__chip_rate__descriptor;
	const ProtobufCEnumDescriptor *scheme = &tddrm__v1__midamble_scheme__descriptor;
	const ProtobufCEnumDescriptor *rule = &tddrm__v1__rule__descriptor;
	static const char *const low[] = {"1.28",     "1.28 Mcps",	     "1.28MCPS", "1.280",
					  "1.28E+00", "CHIP_RATE_1_28_MCPS", "lcr"};

	for (int i = 0; i < COUNT(low); i++)
		ck_assert_str_eq(enum_of(low[i], rate), "CHIP_RATE_1_28_MCPS");
	ck_assert_str_eq(enum_of("S-CCPCH", &tddrm__v1__channel_type__descriptor),
			 "CHANNEL_TYPE_SCCPCH");
	ck_assert_str_eq(enum_of("2", rate), "\"2\" is not one of 1.28, 3.84");
	ck_assert_str_eq(enum_of("comon", scheme), "\"comon\" is not one of default, common, "
						   "ue-specific; did you mean \"common\"?");
	assert_contains(enum_of("dl", scheme), "is not one of");
	ck_assert_str_eq(notation_enum(rate, 2).text, "3.84");
	ck_assert_str_eq(notation_enum(rule, 34).text, "group-owner");
	ck_assert_str_eq(notation_enum(rule, 99).text, "99");
	for (unsigned i = 0; i < rule->n_values; i++)
		ck_assert_str_eq(enum_of(notation_enum(rule, rule->values[i].value).text, rule),
				 rule->values[i].name);
}
END_TEST

void add_notation_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, NULL, free_memory);
	tcase_add_test(tests, codes);
	tcase_add_test(tests, numbers);
	tcase_add_test(tests, reals);
	tcase_add_test(tests, frame_patterns);
	tcase_add_test(tests, enum_names);
}
