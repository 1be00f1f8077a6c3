#include "tests/unit/formats_test.h"

#include "util/text.h"

/* The edges of the rows of Unicode's table 3-7, from both sides. */
START_TEST(utf8_is_as_unicode_defines_it)
{
	static const char *const sound[] = {
		"",
		"\x7f",
		"\xc2\x80",
		"\xdf\xbf",
		"\xe0\xa0\x80",
		"\xed\x9f\xbf",
		"\xee\x80\x80",
		"\xef\xbf\xbf",
		"\xf0\x90\x80\x80",
		"\xf4\x8f\xbf\xbf",
	};
	static const char *const unsound[] = {
		"\x80",
		"\xc0\x80",
		"\xc1\xbf",
		"\xc2",
		"\xc2\x7f",
		"\xe0\x9f\xbf",
		"\xed\xa0\x80",
		"\xed\xbf\xbf",
		"\xe2\x82",
		"\xf0\x8f\xbf\xbf",
		"\xf4\x90\x80\x80",
		"\xf5\x80\x80\x80",
		"\xf8\x88\x80\x80\x80",
		"\xff",
	};

	for (int i = 0; i < COUNT(sound); i++)
		ck_assert_msg(text_is_utf8(sound[i], strlen(sound[i])), "sound[%d]", i);
	for (int i = 0; i < COUNT(unsound); i++)
		ck_assert_msg(!text_is_utf8(unsound[i], strlen(unsound[i])), "unsound[%d]", i);
	ck_assert_uint_eq(text_utf8_prefix(BYTES("caf\xc3\xa9 \xe9t")), 6);
}
END_TEST

START_TEST(controls_are_escaped_and_nothing_else)
{
	static const char *const cases[][2] = {
		{"Zürich 北 \\ \"x\"", "Zürich 北 \\ \"x\""},
		{"a\nb\r\t", "a\\nb\\r\\t"},
		{"\x1b[2J\x7f", "\\x1b[2J\\x7f"},
		{"\xc2\x9b", "\\u009b"},
		{"\xe2\x80\xae\xe2\x80\xac", "\\u202e\\u202c"},
		{"\xe2\x81\xa6\xe2\x81\xa9", "\\u2066\\u2069"},
		{"\xe2\x80\xa8", "\\u2028"},
		{"\x9b\xff", "\\x9b\\xff"},
	};
	char out[64];

	for (int i = 0; i < COUNT(cases); i++) {
		struct buffer buffer = {0};

		ck_assert_str_eq(text_escape(out, sizeof(out), cases[i][0]), cases[i][1]);
		ck_assert(text_is_printable(cases[i][0]) == (i == 0));
		text_append_escaped(&buffer, cases[i][0]);
		ck_assert_str_eq((char *)buffer.data, cases[i][1]);
		buffer_free(&buffer);
	}
	ck_assert_str_eq(text_escape_bytes(out, sizeof(out), BYTES("a\0b")), "a\\x00b");
}
END_TEST

START_TEST(cuts_fall_between_characters)
{
	char out[8];

	ck_assert_str_eq(text_escape(out, sizeof(out), "1234567"), "1234567");
	ck_assert_str_eq(text_escape(out, sizeof(out), "12345678"), "1234...");
	ck_assert_str_eq(text_escape(out, sizeof(out), "12北北"), "12...");
	ck_assert_str_eq(text_escape(out, sizeof(out), "1\x1b\x1b"), "1...");
}
END_TEST

static const char *nearest(const char *word, const char *const *candidates, size_t count)
{
	struct text_guess guess = {.word = word};

	for (size_t i = 0; i < count; i++)
		text_guess_offer(&guess, candidates[i]);
	return guess.best;
}

START_TEST(near_words_are_suggested)
{
	static const char *const keys[] = {"id", "name", "chip_rate", "slot", "slots", "carriers"};

	ck_assert(text_same_word("Chip-Rate", "chipRate"));
	ck_assert(!text_same_word("slot", "slots"));
	ck_assert_str_eq(nearest("chip_rat", keys, 6), "chip_rate");
	ck_assert_str_eq(nearest("nmae", keys, 6), "name");
	ck_assert_str_eq(nearest("SLOTZS", keys, 6), "slots");
	ck_assert_str_eq(nearest("rate", keys + 2, 4), "chip_rate");
	ck_assert_str_eq(nearest("cell_id", keys, 6), "id");
	ck_assert_ptr_null(nearest("frequency", keys, 6));
	ck_assert_ptr_null(nearest("", keys, 6));
}
END_TEST

void add_text_tests(TCase *tests)
{
	tcase_add_test(tests, utf8_is_as_unicode_defines_it);
	tcase_add_test(tests, controls_are_escaped_and_nothing_else);
	tcase_add_test(tests, cuts_fall_between_characters);
	tcase_add_test(tests, near_words_are_suggested);
}
