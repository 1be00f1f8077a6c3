/* Runs the worked cases in scripts/. */
#include "tests/unit/radio/bench.h"
#include "tests/unit/radio/suite.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *script_pattern(void)
{
	const char *chosen = getenv("TDDRM_SCRIPT");

	return chosen ? chosen : TESTS_DIR "/unit/radio/scripts/*.txt";
}

static void run_line(char *line, bool echo)
{
	char *arrow = strstr(line, " => ");

	line[strcspn(line, "\n")] = '\0';
	if (!*line || *line == '#')
		return;
	if (arrow)
		*arrow = '\0';

	const char *outcome = bench_run("%s", line);

	if (echo) {
		printf("%s => %s\n", line, outcome);
		fflush(stdout);
	}
	if (arrow)
		bench_expect(arrow + strlen(" => "));
	else if (!echo && !bench_matches(outcome, "ok"))
		bench_expect("granted");
}

START_TEST(script)
{
	static char origin[1024];
	glob_t found;
	char *line = NULL;
	size_t size = 0;

	ck_assert_int_eq(glob(script_pattern(), 0, NULL, &found), 0);

	const char *path = found.gl_pathv[_i];
	FILE *file = fopen(path, "r");

	EXPECT(file);
	bench.origin = origin;
	for (unsigned number = 1; getline(&line, &size, file) > 0; number++) {
		snprintf(origin, sizeof(origin), "%s:%u", path, number);
		run_line(line, getenv("TDDRM_SCRIPT"));
	}
	free(line);
	fclose(file);
	globfree(&found);
}
END_TEST

TCase *script_tests(void)
{
	TCase *tests = tcase_create("scripts");
	glob_t found;
	int count = 1; /* With none, one test fails. */

	if (!glob(script_pattern(), 0, NULL, &found)) {
		count = (int)found.gl_pathc;
		globfree(&found);
	}
	tcase_add_checked_fixture(tests, NULL, bench_close);
	tcase_add_loop_test(tests, script, 0, count);
	return tests;
}
