/* The radio's unit tests. Its worked cases are the scenarios in tests/scenario/radio/.
 *
 *	CK_RUN_CASE=NAME	runs only the tests of test_NAME.c
 *	TDDRM_LONG=1		gives the random test 10,000 cells instead of about 150
 *	TDDRM_SEED=N		is the seed of its first cell, and the next cells count up from it
 *	TDDRM_CELLS=N		is the exact number of its cells
 *	TDDRM_TRANSCRIPT=1	prints its last cell as a scenario, as a failure would
 *
 * Two processes can share the long run, one with TDDRM_SEED=1 TDDRM_CELLS=5000 and the other with
 * TDDRM_SEED=5001 TDDRM_CELLS=5000.
 */
#include "tests/unit/radio/suite.h"

#include "tests/judge/expect.h"

#include <stdlib.h>

int main(void)
{
	TCase *cases[] = {table_tests(),   config_tests(),  hspa_tests(),      request_tests(),
			  view_tests(),	   checker_tests(), limit_tests(),     memory_tests(),
			  convert_tests(), repack_tests(),  simulator_tests(), preemption_tests(),
			  random_tests()};
	Suite *suite = suite_create("radio");

	for (size_t i = 0; i < COUNT(cases); i++) {
		tcase_set_timeout(cases[i],
				  getenv("TDDRM_LONG") || getenv("TDDRM_CELLS") ? 0 : 600);
		suite_add_tcase(suite, cases[i]);
	}

	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
