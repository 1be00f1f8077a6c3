/* The mechanism that brings an older database up to date, tried on a schema of three formats. */
#include <check.h>
#include <stdlib.h>

#include "db/schema.h"

static const char *const steps[] = {
	"CREATE TABLE t (a); INSERT INTO t VALUES (1)",
	"ALTER TABLE t ADD b; UPDATE t SET b = a + 10",
	"UPDATE t SET b = b * 2",
};

static sqlite3 *db;

static void open_db(void)
{
	ck_assert_int_eq(sqlite3_open(":memory:", &db), SQLITE_OK);
}

static void close_db(void)
{
	ck_assert_int_eq(sqlite3_close(db), SQLITE_OK);
}

static void run(const char *sql)
{
	ck_assert_int_eq(sqlite3_exec(db, sql, NULL, NULL, NULL), SQLITE_OK);
}

static int number(const char *sql)
{
	sqlite3_stmt *query;

	ck_assert_int_eq(sqlite3_prepare_v2(db, sql, -1, &query, NULL), SQLITE_OK);
	ck_assert_int_eq(sqlite3_step(query), SQLITE_ROW);

	int value = sqlite3_column_int(query, 0);

	sqlite3_finalize(query);
	return value;
}

/* As the store does it. */
static int upgrade(const char *const *with, int format, int expected_format)
{
	int found = -1;

	run("BEGIN");

	int result = schema_upgrade(db, &(struct schema){with, format}, &found);

	run(result == SQLITE_OK ? "COMMIT" : "ROLLBACK");
	ck_assert_int_eq(found, expected_format);
	return result;
}

START_TEST(each_missing_step_runs_once_and_in_order)
{
	ck_assert_int_eq(upgrade(steps, _i, 0), SQLITE_OK);
	ck_assert_int_eq(upgrade(steps, 3, _i), SQLITE_OK);
	ck_assert_int_eq(number("SELECT b FROM t"), 22);
	ck_assert_int_eq(number("SELECT count(*) FROM t"), 1);
	ck_assert_int_eq(number("PRAGMA user_version"), 3);
	ck_assert_int_eq(number("PRAGMA application_id"), SCHEMA_APPLICATION_ID);
}
END_TEST

START_TEST(a_step_that_fails_leaves_the_old_format)
{
	const char *const broken[] = {steps[0], steps[1], "UPDATE missing SET b = 0"};

	ck_assert_int_eq(upgrade(steps, 1, 0), SQLITE_OK);
	ck_assert_int_eq(upgrade(broken, 3, 1), SQLITE_ERROR);
	ck_assert_int_eq(number("PRAGMA user_version"), 1);
	ck_assert_int_eq(number("SELECT count(*) FROM pragma_table_info('t')"), 1);
	ck_assert_int_eq(upgrade(steps, 3, 1), SQLITE_OK);
	ck_assert_int_eq(number("SELECT b FROM t"), 22);
}
END_TEST

START_TEST(a_newer_format_is_refused)
{
	ck_assert_int_eq(upgrade(steps, 3, 0), SQLITE_OK);
	ck_assert_int_eq(upgrade(steps, 2, 3), SQLITE_MISMATCH);
	ck_assert_int_eq(number("PRAGMA user_version"), 3);
}
END_TEST

START_TEST(the_real_schema_is_reached_from_each_of_its_formats)
{
	ck_assert_int_eq(upgrade(schema_current.steps, _i, 0), SQLITE_OK);
	ck_assert_int_eq(upgrade(schema_current.steps, schema_current.format, _i), SQLITE_OK);
	ck_assert_int_eq(number("SELECT count(*) FROM meta"), 1);
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("migration");
	TCase *cases = tcase_create("migration");

	tcase_set_timeout(cases, 60);
	tcase_add_checked_fixture(cases, open_db, close_db);
	tcase_add_loop_test(cases, each_missing_step_runs_once_and_in_order, 0, 4);
	tcase_add_test(cases, a_step_that_fails_leaves_the_old_format);
	tcase_add_test(cases, a_newer_format_is_refused);
	tcase_add_loop_test(cases, the_real_schema_is_reached_from_each_of_its_formats, 0,
			    schema_current.format + 1);
	suite_add_tcase(suite, cases);

	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
