/* The gRPC server's limits of time, to the millisecond. The figures are docs/reliability.md's. */
#include "daemon/rpc/rpc.h"
#include "tests/fuzz/fake_clock.h"

#include <check.h>
#include <event2/event.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum {
	HANDSHAKE_MS = 10000,
	LOG_PERIOD_MS = 30000,
	LOG_LINES = 10,
};

static struct event_base *base;
static struct rpc_server *server;
static char folder[] = "/tmp/tddrm-limits-XXXXXX";
static struct sockaddr_un address = {.sun_family = AF_UNIX};
static struct buffer logged; /* The lines since the test last emptied it. */

static void log_line(void *context, enum rpc_log_level level, const char *line)
{
	(void)context, (void)level;
	buffer_printf(&logged, "%s\n", line);
}

static size_t count_logged(const char *text)
{
	size_t count = 0;

	for (const char *at = logged.size ? (char *)logged.data : ""; (at = strstr(at, text)); at++)
		count++;
	return count;
}

static void start_server(void)
{
	char error[RPC_ERROR_SIZE];
	int fd = socket(AF_UNIX, SOCK_STREAM, 0);

	memset(strrchr(folder, '-') + 1, 'X', strlen("XXXXXX"));
	ck_assert(mkdtemp(folder));
	snprintf(address.sun_path, sizeof(address.sun_path), "%s/sock", folder);
	ck_assert(!bind(fd, (struct sockaddr *)&address, sizeof(address)) && !listen(fd, 1));
	base = event_base_new();
	server = rpc_server_new(base, rpc_settings_new(&(struct rpc_options){0}, error),
				&(struct rpc_hooks){.log = log_line});
	ck_assert(server && rpc_server_listen(server, fd, RPC_LISTEN_UNIX));
}

static void stop_server(void)
{
	rpc_server_free(server);
	event_base_free(base);
	buffer_free(&logged);
	unlink(address.sun_path);
	rmdir(folder);
}

static void run_for(uint64_t milliseconds)
{
	fake_clock_advance(milliseconds);
	event_base_loop(base, EVLOOP_NONBLOCK);
}

static int connect_client(void)
{
	int fd = socket(AF_UNIX, SOCK_STREAM, 0);

	ck_assert(!connect(fd, (struct sockaddr *)&address, sizeof(address)));
	run_for(0);
	return fd;
}

static void say(int fd, const char *bytes, size_t size)
{
	ck_assert_int_eq(write(fd, bytes, size), size);
	run_for(0);
}

static uint64_t connections(void)
{
	struct rpc_stats stats;

	rpc_server_get_stats(server, &stats);
	return stats.connections;
}

START_TEST(time_for_a_handshake)
{
	/* The preface, and a SETTINGS frame with nothing in it. */
	static const char greeting[] = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0";
	const size_t last = sizeof(greeting) - 2;
	int in_time = connect_client();
	int late = connect_client();

	run_for(HANDSHAKE_MS - 1);
	say(in_time, greeting, last + 1);
	say(late, greeting, last);
	ck_assert_uint_eq(connections(), 2);

	run_for(1);
	ck_assert_uint_eq(count_logged("its handshake took too long"), 1);
	close(late);
	run_for(HANDSHAKE_MS);
	ck_assert_uint_eq(connections(), 1);
	close(in_time);
}
END_TEST

/* Each such client is worth one line of the log. */
static void speak_http_1(int clients)
{
	static const char request[] = "GET / HTTP/1.1\r\n\r\n";

	buffer_truncate(&logged, 0);
	while (clients--) {
		int fd = connect_client();

		say(fd, request, strlen(request));
		close(fd);
	}
}

START_TEST(log_lines_about_clients)
{
	speak_http_1(LOG_LINES);
	ck_assert_uint_eq(count_logged("\n"), LOG_LINES);
	speak_http_1(1);
	ck_assert_uint_eq(count_logged("\n"), 0);

	run_for(LOG_PERIOD_MS - 1);
	speak_http_1(1);
	ck_assert_uint_eq(count_logged("\n"), 0);

	run_for(1);
	speak_http_1(LOG_LINES + 1);
	ck_assert_uint_eq(count_logged("2 more messages about clients were left out"), 1);
	ck_assert_uint_eq(count_logged("does not speak HTTP/2"), LOG_LINES);
}
END_TEST

int main(void)
{
	Suite *suite = suite_create("server limits");
	TCase *tests = tcase_create("time");

	tcase_set_timeout(tests, 120);
	tcase_add_checked_fixture(tests, start_server, stop_server);
	tcase_add_test(tests, time_for_a_handshake);
	tcase_add_test(tests, log_lines_about_clients);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);
	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
