/* The radio's tests.
 *
 *	TDDRM_LONG=1		the long form of the random tests
 *	TDDRM_SEED=N		start the random tests from this seed
 *	TDDRM_SCRIPT=FILE	run this script in place of those in scripts/
 *	CK_RUN_CASE=NAME	only tables, scripts, limits, memory, convert, simulator or random
 */
#include "tests/unit/radio/suite.h"

#include <stdlib.h>

int main(void)
{
	TCase *cases[] = {table_tests(),   script_tests(),    limit_tests(), memory_tests(),
			  convert_tests(), simulator_tests(), random_tests()};
	Suite *suite = suite_create("radio");

	for (size_t i = 0; i < COUNT(cases); i++) {
		tcase_set_timeout(cases[i], getenv("TDDRM_LONG") ? 0 : 600);
		suite_add_tcase(suite, cases[i]);
	}

	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
