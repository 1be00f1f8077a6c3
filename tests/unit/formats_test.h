/* The tests of proto/'s formats share one program. */
#ifndef UNIT_FORMATS_TEST_H
#define UNIT_FORMATS_TEST_H

#include <check.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* A string literal that may hold NUL, as a pointer and a size. */
#define BYTES(literal) (literal), sizeof(literal) - 1

#define assert_contains(text, part)                                                                \
	ck_assert_msg(strstr(text, part), "no \"%s\" in: %s", (const char *)(part),                \
		      (const char *)(text))

void add_text_tests(TCase *tests);
void add_wire_tests(TCase *tests);
void add_notation_tests(TCase *tests);
void add_message_tests(TCase *tests);
void add_plan_tests(TCase *tests);

#endif
