#include <check.h>
#include <stdlib.h>
#include <string.h>

#include "proto/framing.h"
#include "util/base64.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define TEXT(text) (const uint8_t *)(text), strlen(text)

static void expect_and_free(struct buffer *buffer, const char *expected, size_t size)
{
	ck_assert_uint_eq(buffer->size, size);
	ck_assert_mem_eq(buffer->data, expected, size);
	buffer_free(buffer);
}

START_TEST(statuses)
{
	ck_assert_str_eq(framing_status_name(8), "RESOURCE_EXHAUSTED");
	ck_assert_str_eq(framing_status_name(16), "UNAUTHENTICATED");
	ck_assert_str_eq(framing_status_name(17), "UNKNOWN");
	ck_assert_str_eq(framing_status_name(-1), "UNKNOWN");
	ck_assert_int_eq(framing_parse_status(TEXT("0")), RPC_OK);
	ck_assert_int_eq(framing_parse_status(TEXT("14")), RPC_UNAVAILABLE);
	ck_assert_int_eq(framing_parse_status(TEXT("17")), RPC_UNKNOWN);
	ck_assert_int_eq(framing_parse_status(TEXT("")), RPC_UNKNOWN);
	ck_assert_int_eq(framing_parse_status(TEXT("4294967296")), RPC_UNKNOWN);
}
END_TEST

START_TEST(the_prefix_is_big_endian)
{
	uint8_t prefix[FRAMING_PREFIX_BYTES];

	framing_put_prefix(prefix, 0xf1020304);
	ck_assert_mem_eq(prefix, "\0\xf1\2\3\4", sizeof(prefix));
	ck_assert_uint_eq(framing_message_size(prefix), 0xf1020304);
}
END_TEST

static const struct {
	const char *text;
	uint64_t nanoseconds;
} timeouts_read[] =
	{
		{"0n", 0},
		{"7u", 7000},
		{"00000007m", 7000000},
		{"7S", 7000000000},
		{"1M", 60000000000},
		{"5124095H", 18446742000000000000U},
		{"5124096H", UINT64_MAX},
		{"99999999H", UINT64_MAX},
},
  timeouts_written[] = {
	  {"0n", 0},
	  {"99999999n", 99999999},
	  {"100000u", 100000000},
	  {"100001u", 100000001},
	  {"3600000m", 3600000000000},
	  {"5124096H", UINT64_MAX},
};

START_TEST(a_timeout_is_read)
{
	uint64_t nanoseconds;

	ck_assert(framing_parse_timeout(TEXT(timeouts_read[_i].text), &nanoseconds));
	ck_assert_uint_eq(nanoseconds, timeouts_read[_i].nanoseconds);
}
END_TEST

START_TEST(a_timeout_is_rounded_up)
{
	char text[FRAMING_TIMEOUT_SIZE];
	size_t size = framing_format_timeout(timeouts_written[_i].nanoseconds, text);

	ck_assert_str_eq(text, timeouts_written[_i].text);
	ck_assert_uint_eq(size, strlen(text));
}
END_TEST

static const char *const bad_timeouts[] = {"", "S", "5", "5s", "-5S", " 5S", "1.5S", "123456789n"};

START_TEST(a_bad_timeout_is_refused)
{
	uint64_t nanoseconds;

	ck_assert(!framing_parse_timeout(TEXT(bad_timeouts[_i]), &nanoseconds));
}
END_TEST

static const struct {
	const char *text;
	size_t limit;
	const char *encoded;
	size_t taken;
} messages[] = {
	{"16/5 is held", SIZE_MAX, "16/5 is held", 12},
	{" 5%\r\n\x7f ", 99, "%205%25%0D%0A%7F%20", 7},
	{"a\xe2\x82\xac", 10, "a%E2%82%AC", 4},
	{"a\xe2\x82\xac", 9, "a", 1},
	{"ab  cd", 4, "ab", 2},
	{"ab", 0, "", 0},
};

START_TEST(a_message_is_escaped_and_cut_between_characters)
{
	struct buffer out = {0};

	ck_assert_uint_eq(framing_percent_encode(&out, messages[_i].text, messages[_i].limit),
			  messages[_i].taken);
	expect_and_free(&out, messages[_i].encoded, strlen(messages[_i].encoded));
}
END_TEST

START_TEST(broken_escapes_are_kept)
{
	struct buffer out = {0};

	framing_percent_decode(&out, TEXT("%e2%82%AC %zz %4g %%41 %4"));
	ck_assert_str_eq((const char *)out.data, "\xe2\x82\xac %zz %4g %A %4");
	buffer_free(&out);
}
END_TEST

/* RFC 4648 10, and the last two digits. */
static const char *const base64[][2] = {
	{"", ""},
	{"f", "Zg=="},
	{"fo", "Zm8="},
	{"foo", "Zm9v"},
	{"foob", "Zm9vYg=="},
	{"fooba", "Zm9vYmE="},
	{"foobar", "Zm9vYmFy"},
	{"\xfb\xff", "+/8="},
};

START_TEST(base64_is_written_and_read_with_or_without_padding)
{
	const char *plain = base64[_i][0];
	const char *padded = base64[_i][1];
	size_t bare = strcspn(padded, "=");
	struct buffer out = {0};

	base64_encode(&out, TEXT(plain), BASE64_PADDED);
	expect_and_free(&out, padded, strlen(padded));
	base64_encode(&out, TEXT(plain), BASE64_UNPADDED);
	expect_and_free(&out, padded, bare);
	ck_assert(base64_decode(&out, TEXT(padded)));
	expect_and_free(&out, plain, strlen(plain));
	ck_assert(base64_decode(&out, (const uint8_t *)padded, bare));
	expect_and_free(&out, plain, strlen(plain));
}
END_TEST

START_TEST(bad_base64_is_refused)
{
	struct buffer out = {0};

	ck_assert(!base64_decode(&out, TEXT("Zm9vY")));
	ck_assert(!base64_decode(&out, TEXT("Zm=v")));
	ck_assert(!base64_decode(&out, (const uint8_t *)"Zm\0v", 4));
	ck_assert_uint_eq(out.size, 0);
	buffer_free(&out);
}
END_TEST

START_TEST(a_status_carries_its_detail)
{
	static const char packed[] = "\10\5\22\2no\32\12\12\3x/Y\22\3abc";
	struct rpc_detail detail = {"x/Y", TEXT("abc")};
	struct buffer out = {0};

	framing_pack_status(&out, RPC_NOT_FOUND, "no", &detail);
	expect_and_free(&out, packed, strlen(packed));
}
END_TEST

START_TEST(a_detail_is_found_among_others)
{
	static const char packed[] = "\32\10\12\3x/A\22\1a\32\11\12\3x/B\22\2bc\32\5\12\3x/C";
	struct rpc_detail detail = {.type_url = "x/B"};

	ck_assert(framing_find_detail(TEXT(packed), &detail));
	ck_assert_uint_eq(detail.size, 2);
	ck_assert_mem_eq(detail.data, "bc", 2);
	ck_assert(!framing_find_detail((const uint8_t *)packed, strlen(packed) - 1, &detail));
	detail.type_url = "x/C";
	ck_assert(framing_find_detail(TEXT(packed), &detail));
	ck_assert_uint_eq(detail.size, 0);
	detail.type_url = "x/";
	ck_assert(!framing_find_detail(TEXT(packed), &detail));
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("framing");
	TCase *tests = tcase_create("framing");

	tcase_add_test(tests, statuses);
	tcase_add_test(tests, the_prefix_is_big_endian);
	tcase_add_loop_test(tests, a_timeout_is_read, 0, COUNT(timeouts_read));
	tcase_add_loop_test(tests, a_timeout_is_rounded_up, 0, COUNT(timeouts_written));
	tcase_add_loop_test(tests, a_bad_timeout_is_refused, 0, COUNT(bad_timeouts));
	tcase_add_loop_test(tests, a_message_is_escaped_and_cut_between_characters, 0,
			    COUNT(messages));
	tcase_add_test(tests, broken_escapes_are_kept);
	tcase_add_loop_test(tests, base64_is_written_and_read_with_or_without_padding, 0,
			    COUNT(base64));
	tcase_add_test(tests, bad_base64_is_refused);
	tcase_add_test(tests, a_status_carries_its_detail);
	tcase_add_test(tests, a_detail_is_found_among_others);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);
	srunner_set_fork_status(runner, CK_NOFORK);
	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
