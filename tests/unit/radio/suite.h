/* The radio's test cases, one for each test_*.c. */
#ifndef TESTS_UNIT_RADIO_SUITE_H
#define TESTS_UNIT_RADIO_SUITE_H

#include <check.h>

TCase *checker_tests(void);
TCase *config_tests(void);
TCase *convert_tests(void);
TCase *hspa_tests(void);
TCase *limit_tests(void);
TCase *memory_tests(void);
TCase *preemption_tests(void);
TCase *random_tests(void);
TCase *repack_tests(void);
TCase *request_tests(void);
TCase *simulator_tests(void);
TCase *table_tests(void);
TCase *view_tests(void);

#endif
