/* tddrmctl's use of libtddrm. The client fails fast, because somebody at a shell wants to hear at
 * once that the daemon is down. */
#include "client/ctl/connection.h"

#include "client/ctl/fail.h"
#include "client/ctl/memory.h"

#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>

enum {
	LONG_WORK_MS = 5 * 60 * 1000
};

static struct tddrm_options options = {.flags = TDDRM_FAIL_FAST};
static struct host_port_list servers;
static struct tddrm *client;
static struct tddrm_error *last_error;

/* An empty value is most likely a variable that a script forgot to set. */
static const char *option_text(const struct args *args, const char *name)
{
	const struct arg *arg = args_find(args, name);

	if (arg && !*arg->text)
		arg_fail(arg, "must not be empty");
	return arg ? arg->text : NULL;
}

static bool uses_tls(void)
{
	return options.tls_ca || options.tls_certificate || options.tls_key ||
	       options.tls_server_name;
}

static const char *unreachable_hint(void)
{
	if (uses_tls())
		return "Does tddrmd listen there, and does each end trust the other's certificate?";
	if (options.address)
		return "Does tddrmd listen there? If it uses TLS, give --tls-ca and --tls-cert.";
	if (options.socket)
		return "Is tddrmd running, with that socket?";
	return "Is tddrmd running? --socket, --server or $TDDRM_SOCKET say where it is.";
}

void connection_configure(const struct args *args)
{
	options.socket = option_text(args, "socket");
	options.address = option_text(args, "server");
	options.tls_ca = option_text(args, "tls-ca");
	options.tls_certificate = option_text(args, "tls-cert");
	options.tls_key = option_text(args, "tls-key");
	options.tls_server_name = option_text(args, "tls-name");
	if (args_has(args, "timeout"))
		options.timeout_ms = arg_milliseconds(args_find(args, "timeout"));

	if (options.socket && options.address)
		fail_usage("give --socket or --server, not both");
	if (!options.address && uses_tls())
		fail_usage("TLS needs --server HOST:PORT");
	if (options.tls_key && !options.tls_certificate)
		fail_usage("--tls-key needs --tls-cert");
	if (options.address) {
		const char *problem = paths_parse_host_ports(options.address, &servers);

		if (problem)
			arg_fail(args_find(args, "server"), problem);
	}
	fail_set_unreachable_hint(unreachable_hint());
}

void connection_expect_long_work(void)
{
	if (!options.timeout_ms)
		options.timeout_ms = LONG_WORK_MS;
}

struct event_base *connection_base(void)
{
	if (!options.base)
		options.base = event_base_new();
	if (!options.base)
		fail("cannot start an event loop");
	return options.base;
}

struct tddrm *connection_client(void)
{
	if (!client)
		client = connection_open(options.address);
	return client;
}

/* Finds the method by the type of its request, which no two methods share. */
static const ProtobufCMethodDescriptor *find_method(const ProtobufCMessage *request,
						    const char **path)
{
	const ProtobufCServiceDescriptor *const services[] = {
		&tddrm__v1__scheduler_service__descriptor,
		&tddrm__v1__admin_service__descriptor,
	};

	for (size_t i = 0; i < sizeof(services) / sizeof(*services); i++) {
		for (unsigned m = 0; m < services[i]->n_methods; m++) {
			const ProtobufCMethodDescriptor *method = &services[i]->methods[m];

			if (method->input == request->descriptor) {
				*path = memory_format("/%s/%s", services[i]->name, method->name);
				return method;
			}
		}
	}
	abort();
}

void *connection_try(const void *request)
{
	struct tddrm *daemon = connection_client();
	const char *path;
	const ProtobufCMethodDescriptor *method = find_method(request, &path);
	ProtobufCMessage *response;

	tddrm_error_free(last_error);
	last_error = tddrm_invoke(daemon, path, request, method->output, &response, 0);
	return last_error ? NULL : memory_keep_response(response);
}

void *connection_call(const void *request)
{
	void *response = connection_try(request);

	if (!response)
		fail_call(last_error);
	return response;
}

const struct host_port_list *connection_servers(void)
{
	return &servers;
}

struct tddrm *connection_open(const char *address)
{
	struct tddrm_options one = options;
	struct tddrm *opened;

	one.address = address;
	one.base = connection_base();
	last_error = tddrm_open(&one, &opened);
	if (last_error)
		fail_call(last_error);
	return opened;
}

const struct tddrm_error *connection_error(void)
{
	return last_error;
}

Tddrm__V1__Rule connection_refused_rule(void)
{
	return last_error && last_error->refusal ? last_error->refusal->rule
						 : TDDRM__V1__RULE__RULE_UNSPECIFIED;
}

void connection_stop(void)
{
	event_base_loopbreak(options.base);
}

static void on_signal(evutil_socket_t number, short what, void *interrupted)
{
	(void)number, (void)what;
	*(bool *)interrupted = true;
	connection_stop();
}

/* nohup starts a program with SIGHUP ignored, and that should stay so. */
static bool is_ignored(int number)
{
	struct sigaction action;

	return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

bool connection_run(void)
{
	static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
	enum {
		COUNT = sizeof(numbers) / sizeof(*numbers)
	};
	struct event *signals[COUNT];
	bool interrupted = false;

	for (size_t i = 0; i < COUNT; i++) {
		signals[i] = memory_checked(
			evsignal_new(connection_base(), numbers[i], on_signal, &interrupted));
		if (!(numbers[i] == SIGHUP && is_ignored(SIGHUP)) &&
		    event_add(signals[i], NULL) != 0)
			fail("cannot wait for signals");
	}
	int result = event_base_dispatch(options.base);
	for (size_t i = 0; i < COUNT; i++)
		event_free(signals[i]);
	if (result != 0)
		fail("the event loop failed");
	return !interrupted;
}

void connection_close(void)
{
	tddrm_error_free(last_error);
	tddrm_close(client);
	if (options.base)
		event_base_free(options.base);
	last_error = NULL;
	client = NULL;
	options.base = NULL;
}
