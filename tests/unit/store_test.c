/* A store whose files go in the middle of a commit, which no test of the daemon can time. */
#include "db/files.h"
#include "db/internal.h"

#include <check.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const names[] = {"state", "state/tddrm.db", "state/tddrm.db-wal"};

static const struct store_change *change_of(uint64_t entry, const char *text)
{
	static struct store_change change;

	change = (struct store_change){
		.entry = entry,
		.records = {.data = (uint8_t *)text, .size = strlen(text)},
	};
	return &change;
}

static bool append_row(void *journal, uint64_t id, const uint8_t *records, size_t size,
		       struct store_error *error)
{
	(void)id;
	(void)error;
	buffer_append(journal, records, size);
	return true;
}

static void expect_journal(struct store *store, const char *expected)
{
	struct buffer journal = {0};
	struct store_error error;

	ck_assert(store_read(store, STORE_JOURNAL, append_row, &journal, &error));
	buffer_append(&journal, "", 1);
	ck_assert_str_eq((const char *)journal.data, expected);
	buffer_free(&journal);
}

static struct store *open_store(void)
{
	struct store_error error;
	struct store *store = store_open("state/tddrm.db", &error);

	ck_assert_msg(store && store_accept(store, &error), "%s", error.text);
	return store;
}

/* SQLite calls this at COMMIT, before it writes the WAL. */
static int move_away(void *name)
{
	ck_assert_int_eq(rename(name, "moved"), 0);
	return 0;
}

START_TEST(a_commit_fails_and_is_undone_if_a_file_goes_during_it)
{
	char folder[] = "/tmp/tddrm-XXXXXX";
	struct store_error error;

	ck_assert(mkdtemp(folder) && chdir(folder) == 0 && mkdir("state", 0700) == 0);
	ck_assert(store_create("state/tddrm.db", 0, change_of(1, "first "), &error));

	struct store *store = open_store();
	sqlite3_commit_hook(store->db, move_away, (void *)names[_i]);
	ck_assert(!store_commit(store, change_of(2, "refused "), &error));
	ck_assert_ptr_nonnull(strstr(error.text, "was deleted, moved or replaced"));
	sqlite3_commit_hook(store->db, NULL, NULL);
	ck_assert(!store_check_files(store, &error));
	expect_journal(store, "first ");

	ck_assert_int_eq(rename("moved", names[_i]), 0);
	ck_assert(store_check_files(store, &error));
	ck_assert_msg(store_commit(store, change_of(2, "second"), &error), "%s", error.text);
	store_close(store);

	store = open_store();
	expect_journal(store, "first second");
	store_close(store);
	files_remove("state/tddrm.db");
	ck_assert(rmdir("state") == 0 && chdir("/") == 0 && rmdir(folder) == 0);
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("store");
	TCase *cases = tcase_create("store");

	tcase_set_timeout(cases, 60);
	tcase_add_loop_test(cases, a_commit_fails_and_is_undone_if_a_file_goes_during_it, 0,
			    sizeof(names) / sizeof(names[0]));
	suite_add_tcase(suite, cases);

	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
