#include "tests/unit/service/suite.h"

#include <stdio.h>
#include <stdlib.h>

uint32_t pick(uint32_t bound)
{
	return (uint32_t)random() % bound;
}

int main(void)
{
	const char *given = getenv("TDDRM_SEED");
	unsigned seed = given ? (unsigned)strtoull(given, NULL, 10) : 1;
	TCase *cases[] = {containers_case(), request_ids_case(), event_ring_case(),
			  encoding_case()};
	Suite *suite = suite_create("service");

	printf("TDDRM_SEED=%u\n", seed);
	fflush(stdout);
	srandom(seed);
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		tcase_set_timeout(cases[i], 120);
		suite_add_tcase(suite, cases[i]);
	}

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
