/* Assertions that work both in the radio's unit tests and in the judged daemon. */
#ifndef TESTS_JUDGE_EXPECT_H
#define TESTS_JUDGE_EXPECT_H

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Reports a failure and does not return. Each program that links the judge defines it. */
_Noreturn void fail_test(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Unlike ck_assert it costs nothing when it passes, which counts in the random test. */
#define EXPECT(condition)                                                                          \
	((condition) ? (void)0 : fail_test("%s:%d: expected %s", __FILE__, __LINE__, #condition))

#endif
