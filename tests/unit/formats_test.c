#include "tests/unit/formats_test.h"

#include <stdlib.h>

int main(void)
{
	static const struct {
		const char *name;
		void (*add)(TCase *tests);
	} groups[] = {
		{"text", add_text_tests},	  {"wire", add_wire_tests},
		{"notation", add_notation_tests}, {"message", add_message_tests},
		{"plan", add_plan_tests},
	};
	Suite *suite = suite_create("formats");

	for (int i = 0; i < COUNT(groups); i++) {
		TCase *tests = tcase_create(groups[i].name);

		tcase_set_timeout(tests, 120);
		groups[i].add(tests);
		suite_add_tcase(suite, tests);
	}

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);
	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
