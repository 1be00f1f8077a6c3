/* What libtddrm does before it meets a daemon, and the default paths. tests/scheduler has the rest.
 */
#include <check.h>
#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client/lib/tddrm.h"
#include "client/lib/timer.h"
#include "util/paths.h"

#define NO_SOCKET "/nonexistent/tddrmd.sock"

enum {
	NOBODY = 65534,
};

static const Tddrm__V1__GetStatusRequest get_status = TDDRM__V1__GET_STATUS_REQUEST__INIT;

static struct tddrm *open_client(struct event_base *base)
{
	struct tddrm_options options = {base, NO_SOCKET, .flags = TDDRM_FAIL_FAST};
	struct tddrm *client;

	ck_assert_ptr_null(tddrm_open(&options, &client));
	return client;
}

static void expect_error(struct tddrm_error *error, enum tddrm_error_kind kind, const char *words)
{
	ck_assert_ptr_nonnull(error);
	ck_assert_int_eq(error->kind, kind);
	ck_assert_msg(strstr(error->message, words), "%s", error->message);
	tddrm_error_free(error);
}

START_TEST(options_of_other_releases)
{
	const ProtobufCMessageDescriptor *refusal = &tddrm__v1__refusal__descriptor;
	struct {
		struct tddrm_options known;
		uint64_t later;
	} options = {{.socket = NO_SOCKET}, 0};
	struct tddrm *client;

	ck_assert_ptr_null(tddrm_open_sized(&options.known, sizeof(options), refusal, &client));
	tddrm_close(client);

	options.later = 1;
	expect_error(tddrm_open_sized(&options.known, sizeof(options), refusal, &client),
		     TDDRM_LOCAL_ERROR, "does not have");
	ck_assert_ptr_null(client);

	options.known.address = "lies beyond the end of shorter options";
	ck_assert_ptr_null(tddrm_open_sized(&options.known, offsetof(struct tddrm_options, address),
					    refusal, &client));
	tddrm_close(client);
}
END_TEST

START_TEST(asynchronous_calls_need_a_base)
{
	struct tddrm *client = open_client(NULL);

	ck_assert_ptr_null(tddrm_get_status_async(client, &get_status, 0, NULL, NULL));
	ck_assert_int_eq(errno, EINVAL);
	ck_assert_ptr_null(tddrm_keep_lease(client, 1, NULL, NULL));
	tddrm_close(client);
}
END_TEST

START_TEST(a_malformed_request_is_an_error)
{
	Tddrm__V1__AllocateRequest never_initialised = {0};
	Tddrm__V1__AllocateRequest no_array = TDDRM__V1__ALLOCATE_REQUEST__INIT;
	Tddrm__V1__AllocateResponse *response = (void *)&no_array;
	struct tddrm *client = open_client(NULL);

	no_array.n_demands = 1;
	expect_error(tddrm_allocate(client, &no_array, &response, 0), TDDRM_LOCAL_ERROR,
		     "malformed");
	ck_assert_ptr_null(response);
	expect_error(tddrm_allocate(client, &never_initialised, NULL, 0), TDDRM_LOCAL_ERROR,
		     "malformed");
	tddrm_close(client);
}
END_TEST

START_TEST(running_out_of_descriptors_is_an_error)
{
	struct tddrm *client = open_client(NULL);
	struct rlimit before;
	int lowest = dup(STDERR_FILENO);

	close(lowest);
	getrlimit(RLIMIT_NOFILE, &before);
	setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)lowest + 1, before.rlim_max});
	struct tddrm_error *error = tddrm_get_status(client, &get_status, NULL, 0);
	setrlimit(RLIMIT_NOFILE, &before);

	expect_error(error, TDDRM_LOCAL_ERROR, "Too many open files");
	expect_error(tddrm_get_status(client, &get_status, NULL, 0), TDDRM_UNREACHABLE, NO_SOCKET);
	tddrm_close(client);
}
END_TEST

static void count_callback(void *count, const void *response, const struct tddrm_error *error)
{
	(void)response, (void)error;
	++*(int *)count;
}

START_TEST(only_the_loop_calls_back_and_closing_leaves_it_empty)
{
	struct event_base *base = event_base_new();
	struct tddrm *client = open_client(base);
	int count = 0;

	tddrm_get_status_async(client, &get_status, 0, count_callback, &count);
	tddrm_error_free(tddrm_get_status(client, &get_status, NULL, 0));
	ck_assert_int_eq(count, 0);
	event_base_dispatch(base);
	ck_assert_int_eq(count, 1);

	tddrm_keep_lease(client, 1, count_callback, &count);
	tddrm_get_status_async(client, &get_status, 0, count_callback, &count);
	tddrm_close(client);
	ck_assert_int_eq(event_base_dispatch(base), 1);
	ck_assert_int_eq(count, 1);
	event_base_free(base);
}
END_TEST

START_TEST(back_off_grows_to_a_second_at_most)
{
	ck_assert_int_eq(timer_backoff(1), 0);
	ck_assert_int_le(timer_backoff(2), 20);
	for (unsigned failures = 8; failures; failures *= 2) {
		int64_t pause = timer_backoff(failures);

		ck_assert(pause >= 500 && pause <= 1000);
	}
}
END_TEST

static void expect_sockets(size_t count, const char *first)
{
	char paths[PATHS_CLIENT_SOCKETS][PATHS_SIZE];
	char own[PATHS_SIZE];

	ck_assert_uint_eq(paths_client_sockets(paths), count);
	ck_assert(paths_socket(own));
	ck_assert_str_eq(own, first);
	ck_assert_str_eq(paths[0], first);
	ck_assert_str_eq(paths[count - 1], "/run/tddrm/tddrmd.sock");
}

START_TEST(clients_look_first_where_their_users_daemon_listens)
{
	bool root = geteuid() == 0;

	setenv("TDDRM_SOCKET", "", 1);
	setenv("HOME", "/home/u", 1);
	setenv("XDG_STATE_HOME", "relative", 1);
	setenv("XDG_RUNTIME_DIR", "/run/user/9", 1);
	if (root) {
		expect_sockets(1, "/run/tddrm/tddrmd.sock");
		ck_assert_int_eq(seteuid(NOBODY), 0);
	}
	expect_sockets(3, "/run/user/9/tddrm/tddrmd.sock");
	unsetenv("XDG_RUNTIME_DIR");
	expect_sockets(2, "/home/u/.local/state/tddrm/tddrmd.sock");
	setenv("XDG_STATE_HOME", "/state", 1);
	expect_sockets(2, "/state/tddrm/tddrmd.sock");
	ck_assert(!root || seteuid(0) == 0);
}
END_TEST

START_TEST(an_ipv6_host_loses_its_brackets)
{
	struct host_port address;

	ck_assert_ptr_null(paths_parse_host_port("[fe80::1%eth0]:65535", &address));
	ck_assert_str_eq(address.host, "fe80::1%eth0");
	ck_assert_uint_eq(address.port, 65535);
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("libtddrm");
	TCase *cases = tcase_create("without a daemon");

	tcase_set_timeout(cases, 60);
	tcase_add_test(cases, options_of_other_releases);
	tcase_add_test(cases, asynchronous_calls_need_a_base);
	tcase_add_test(cases, a_malformed_request_is_an_error);
	tcase_add_test(cases, running_out_of_descriptors_is_an_error);
	tcase_add_test(cases, only_the_loop_calls_back_and_closing_leaves_it_empty);
	tcase_add_test(cases, back_off_grows_to_a_second_at_most);
	tcase_add_test(cases, clients_look_first_where_their_users_daemon_listens);
	tcase_add_test(cases, an_ipv6_host_loses_its_brackets);
	suite_add_tcase(suite, cases);

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);
	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
