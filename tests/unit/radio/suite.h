/* What all the radio's tests share. */
#ifndef TESTS_RADIO_SUITE_H
#define TESTS_RADIO_SUITE_H

#include <check.h>
#include <stdbool.h>

/* The build gives the full path; without it, run from the top of the source. */
#ifndef TESTS_DIR
#define TESTS_DIR "tests"
#endif

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Fails the test, after printing the script that led there. */
_Noreturn void give_up(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Unlike ck_assert it costs nothing when it passes, which counts in the random tests. */
#define EXPECT(condition)                                                                          \
	((condition) ? (void)0 : give_up("%s:%d: expected %s", __FILE__, __LINE__, #condition))

TCase *convert_tests(void);
TCase *limit_tests(void);
TCase *memory_tests(void);
TCase *random_tests(void);
TCase *script_tests(void);
TCase *simulator_tests(void);
TCase *table_tests(void);

#endif
