/* Lets the tests drive libtddrm, using nothing but its public header.
 *
 * Arguments are options, as NAME=VALUE. Each line of input is a command:
 *
 *	block|async|stream|watch TAG METHOD TIMEOUT THEN xREQUEST
 *	keep|notices TAG LEASE
 *	fork TAG
 *	cancel TAG
 *	suspend TAG SECONDS
 *
 * THEN is what the call's first callback does: "-", "cancel", "close", "again" or "block". Each
 * callback prints "TAG WHAT xRESPONSE", or "TAG WHAT KIND STATUS RULE xMESSAGE" for an error. */
#include <event2/buffer.h>
#include <event2/event.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <tddrm.h>
#include <time.h>
#include <unistd.h>

enum {
	JOBS = 1 << 14,
	WORD = 32,
};

struct job {
	char mode[WORD];
	char then[WORD];
	char path[4 * WORD];
	uint32_t timeout_ms;
	ProtobufCMessage *request;
	const ProtobufCMessageDescriptor *response_type;
	struct tddrm_call *call;
};

static struct event_base *base;
static struct tddrm *client;
static struct job jobs[JOBS];
static long suspended_seconds;

/* Takes the C library's place. Of the clocks that never go back, a suspend moves this one alone. */
int clock_gettime(clockid_t clock, struct timespec *now) /* NOLINT(*-parameter-name) */
{
	int result = (int)syscall(SYS_clock_gettime, clock, now);

	if (clock == CLOCK_BOOTTIME)
		now->tv_sec += suspended_seconds;
	return result;
}

static void require(bool condition, const char *what)
{
	if (!condition) {
		fprintf(stderr, "driver: expected %s\n", what);
		exit(1);
	}
}

static void print_hex(const void *data, size_t size)
{
	printf(" x");
	for (size_t i = 0; i < size; i++)
		printf("%02x", ((const uint8_t *)data)[i]);
	printf("\n");
	fflush(stdout);
}

static void print(const struct job *job, const char *what, const void *response,
		  const struct tddrm_error *error)
{
	printf("%td %s", job - jobs, what);
	if (error) {
		printf(" %d %s %d", error->kind, tddrm_status_name(error->status),
		       error->refusal ? (int)error->refusal->rule : 0);
		print_hex(error->message, strlen(error->message));
		return;
	}

	uint8_t *packed = malloc(response ? protobuf_c_message_get_packed_size(response) + 1 : 1);
	require(packed, "memory");
	print_hex(packed, response ? protobuf_c_message_pack(response, packed) : 0);
	free(packed);
}

static void block(struct job *job)
{
	ProtobufCMessage *response;
	struct tddrm_error *error = tddrm_invoke(client, job->path, job->request,
						 job->response_type, &response, job->timeout_ms);

	print(job, "result", response, error);
	tddrm_free(response);
	tddrm_error_free(error);
}

static void start(struct job *job);

static void follow_up(struct job *job)
{
	char then[WORD];

	memcpy(then, job->then, WORD);
	job->then[0] = '\0';
	if (strcmp(then, "cancel") == 0) {
		tddrm_cancel(job->call);
	} else if (strcmp(then, "close") == 0) {
		tddrm_close(client);
		client = NULL;
	} else if (strcmp(then, "again") == 0) {
		start(job);
	} else if (strcmp(then, "block") == 0) {
		block(job);
	}
}

/* Printing comes last where it can, to show that the arguments outlive the call and the client. */
static void on_result(void *job, const void *response, const struct tddrm_error *error)
{
	follow_up(job);
	print(job, response || error ? "result" : "end", response, error);
}

static void on_watch(void *job, enum tddrm_watch_notice notice,
		     const Tddrm__V1__WatchResponse *response, const struct tddrm_error *error)
{
	static const char *const names[] = {"", "snapshot", "events", "interrupted", "ended"};

	follow_up(job);
	print(job, names[notice], response, error);
}

static void on_lease(void *job, enum tddrm_lease_notice notice, const struct tddrm_error *error)
{
	static const char *const names[] = {"", "held", "in-doubt", "lost"};

	print(job, names[notice], NULL, error);
}

static void close_in_child(void)
{
	pid_t child = fork();
	int status;

	if (child == 0) {
		tddrm_close(client);
		_exit(0);
	}
	require(child > 0 && waitpid(child, &status, 0) == child && status == 0, "a child's exit");
}

static void start(struct job *job)
{
	if (strcmp(job->mode, "block") == 0) {
		block(job);
		return;
	}
	if (strcmp(job->mode, "watch") == 0)
		job->call = tddrm_watch(client, (void *)job->request, on_watch, job);
	else if (strcmp(job->mode, "stream") == 0)
		job->call = tddrm_invoke_stream(client, job->path, job->request, job->response_type,
						job->timeout_ms, on_result, job);
	else
		job->call = tddrm_invoke_async(client, job->path, job->request, job->response_type,
					       job->timeout_ms, on_result, job);
	require(job->call, "the call to start");
}

static const ProtobufCMethodDescriptor *find_method(struct job *job, const char *name)
{
	const ProtobufCServiceDescriptor *service = &tddrm__v1__scheduler_service__descriptor;

	if (!protobuf_c_service_descriptor_get_method_by_name(service, name))
		service = &tddrm__v1__admin_service__descriptor;
	snprintf(job->path, sizeof(job->path), "/%s/%s", service->name, name);
	return protobuf_c_service_descriptor_get_method_by_name(service, name);
}

static ProtobufCMessage *unpack_hex(const ProtobufCMessageDescriptor *type, char *hex)
{
	size_t size = strlen(hex) / 2;

	for (size_t i = 0; i < size; i++)
		hex[i] = (char)strtoul((char[]){hex[2 * i], hex[2 * i + 1], 0}, NULL, 16);
	return protobuf_c_message_unpack(type, NULL, size, (uint8_t *)hex);
}

static char *word(char **line)
{
	char *next = strsep(line, " ");

	require(next, "another word");
	return next;
}

static void run_call(struct job *job, const char *mode, char *line)
{
	const ProtobufCMethodDescriptor *method = find_method(job, word(&line));

	require(method, "a method");
	snprintf(job->mode, WORD, "%s", mode);
	job->timeout_ms = (uint32_t)strtoul(word(&line), NULL, 10);
	snprintf(job->then, WORD, "%s", word(&line));
	job->response_type = method->output;
	job->request = unpack_hex(method->input, word(&line) + 1);
	require(job->request, "a request");

	size_t size = protobuf_c_message_get_packed_size(job->request);
	start(job);
	require(size == protobuf_c_message_get_packed_size(job->request), "the request unchanged");
}

static void run_command(char *line)
{
	const char *command = word(&line);
	struct job *job = &jobs[strtoul(word(&line), NULL, 10) % JOBS];

	if (strcmp(command, "suspend") == 0) {
		suspended_seconds += strtol(word(&line), NULL, 10);
		print(job, "done", NULL, NULL);
	} else if (strcmp(command, "cancel") == 0) {
		tddrm_cancel(job->call);
		print(job, "cancelled", NULL, NULL);
	} else if (strcmp(command, "keep") == 0) {
		job->call =
			tddrm_keep_lease(client, strtoull(word(&line), NULL, 10), on_result, job);
	} else if (strcmp(command, "notices") == 0) {
		job->call = tddrm_keep_lease_with_notices(client, strtoull(word(&line), NULL, 10),
							  on_lease, job);
	} else if (strcmp(command, "fork") == 0) {
		close_in_child();
		print(job, "done", NULL, NULL);
	} else {
		run_call(job, command, line);
	}
}

static void on_input(evutil_socket_t fd, short what, void *input)
{
	char *line;

	(void)what;
	if (evbuffer_read(input, fd, -1) <= 0)
		event_base_loopbreak(base);
	while ((line = evbuffer_readln(input, NULL, EVBUFFER_EOL_LF))) {
		run_command(line);
		free(line);
	}
}

static void set_option(struct tddrm_options *options, char *value)
{
	const struct {
		const char *name;
		const char **field;
	} texts[] = {
		{"socket", &options->socket},	{"address", &options->address},
		{"tls_ca", &options->tls_ca},	{"tls_certificate", &options->tls_certificate},
		{"tls_key", &options->tls_key}, {"tls_server_name", &options->tls_server_name},
	};
	const char *name = strsep(&value, "=");

	require(value, "NAME=VALUE");
	if (strcmp(name, "flags") == 0)
		options->flags = (uint32_t)strtoul(value, NULL, 10);
	if (strcmp(name, "timeout_ms") == 0)
		options->timeout_ms = (uint32_t)strtoul(value, NULL, 10);
	for (size_t i = 0; i < sizeof(texts) / sizeof(texts[0]); i++)
		if (strcmp(name, texts[i].name) == 0)
			*texts[i].field = value;
}

int main(int argc, char **argv)
{
	struct tddrm_options options = {.base = base = event_base_new()};
	struct evbuffer *input = evbuffer_new();
	struct event *reader = event_new(base, STDIN_FILENO, EV_READ | EV_PERSIST, on_input, input);

	require(base && input && reader && event_add(reader, NULL) == 0, "an event loop");
	for (int i = 1; i < argc; i++)
		set_option(&options, argv[i]);

	struct tddrm_error *error = tddrm_open(&options, &client);
	print(&jobs[0], "open", NULL, error);
	if (!error)
		event_base_dispatch(base);

	tddrm_error_free(error);
	tddrm_close(client);
	for (size_t i = 0; i < JOBS; i++)
		tddrm_free(jobs[i].request);
	event_free(reader);
	evbuffer_free(input);
	event_base_free(base);
	return 0;
}
