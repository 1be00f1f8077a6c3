/* An attempt that is slow stays open when the next is sent, and the first answer to any of them
 * counts. Otherwise a cluster that always took longer than RESEND_MS would never be heard. The
 * member that answered gets the next request first. */
#include "daemon/standby/etcd.h"

#include "client/lib/tddrm.h"
#include "util/arena.h"
#include "util/clock.h"
#include "util/text.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum {
	RESEND_MS = 300,
	PAUSE_MS = 20, /* After an attempt has failed. */
	OPEN_ATTEMPTS = 8,
	COMPACT_MS = 10000,
	CAUSE_SIZE = 384,
};

struct attempt {
	struct etcd *etcd;
	struct tddrm_call *call; /* NULL once it has ended. */
	size_t member;
};

struct etcd {
	const struct standby_settings *settings;
	struct event_base *base;
	struct event *timer;
	struct tddrm *clients[STANDBY_MAX_MEMBERS];
	size_t preferred;
	struct arena arena; /* Holds the response. */

	/* The request that is under way. */
	struct attempt attempts[OPEN_ATTEMPTS];
	uint64_t next_attempt_ms;
	const Etcd__TxnResponse *response;
	bool hopeless;		/* Another member would say the same. */
	char cause[CAUSE_SIZE]; /* Why an attempt failed, or empty. */
};

static void on_timer(evutil_socket_t fd, short what, void *context)
{
	(void)fd, (void)what, (void)context;
}

/* libtddrm frees a response when its callback returns. NULL: out of memory. */
static const Etcd__TxnResponse *keep(struct etcd *etcd, const Etcd__TxnResponse *response)
{
	uint8_t *packed = arena_alloc(&etcd->arena, etcd__txn_response__get_packed_size(response));

	return packed ? arena_unpack(&etcd->arena, &etcd__txn_response__descriptor, packed,
				     etcd__txn_response__pack(response, packed))
		      : NULL;
}

static void note_failure(struct etcd *etcd, size_t member, const struct tddrm_error *error)
{
	const char *name = etcd->settings->members[member];
	bool full = strstr(error->message, "database space exceeded");
	char text[CAUSE_SIZE];

	if (full)
		snprintf(text, sizeof(text),
			 "its quota of space is full. Raise --quota-backend-bytes, or compact and "
			 "defragment it, and then run `etcdctl alarm disarm`");
	else if (strstr(error->message, name))
		snprintf(text, sizeof(text), "%s", error->message);
	else
		snprintf(text, sizeof(text), "%.100s: %.256s", name, error->message);
	text_escape(etcd->cause, sizeof(etcd->cause), text);
	etcd->hopeless = full || error->status == TDDRM_STATUS_PERMISSION_DENIED ||
			 error->status == TDDRM_STATUS_UNAUTHENTICATED ||
			 error->status == TDDRM_STATUS_INVALID_ARGUMENT;
	etcd->next_attempt_ms = MIN(etcd->next_attempt_ms, monotonic_ms() + PAUSE_MS);
}

static void on_answer(void *context, const void *response, const struct tddrm_error *error)
{
	struct attempt *attempt = context;
	struct etcd *etcd = attempt->etcd;

	attempt->call = NULL;
	if (etcd->response || etcd->hopeless)
		return;
	if (error) {
		note_failure(etcd, attempt->member, error);
		return;
	}
	etcd->preferred = attempt->member;
	etcd->response = keep(etcd, response);
	if (!etcd->response)
		snprintf(etcd->cause, sizeof(etcd->cause), "there is no memory for the answer");
}

/* Its `number` counts from 0. It takes the place of an earlier attempt, which is given up. */
static void begin_attempt(struct etcd *etcd, const Etcd__TxnRequest *request, size_t number)
{
	struct attempt *attempt = &etcd->attempts[number % OPEN_ATTEMPTS];
	size_t member = (etcd->preferred + number) % etcd->settings->member_count;

	tddrm_cancel(attempt->call);
	*attempt = (struct attempt){.etcd = etcd, .member = member};
	attempt->call = tddrm_invoke_async(etcd->clients[member], "/etcdserverpb.KV/Txn",
					   &request->base, &etcd__txn_response__descriptor,
					   TDDRM_NO_TIMEOUT, on_answer, attempt);
	if (!attempt->call)
		snprintf(etcd->cause, sizeof(etcd->cause), "there is no memory for the request");
	etcd->next_attempt_ms = monotonic_ms() + RESEND_MS;
}

const Etcd__TxnResponse *etcd_txn(struct etcd *etcd, const Etcd__TxnRequest *request,
				  uint32_t timeout_ms, char error[ERROR_SIZE])
{
	uint64_t now = monotonic_ms();
	uint64_t deadline = now + timeout_ms;

	arena_reset(&etcd->arena);
	etcd->response = NULL;
	etcd->hopeless = false;
	etcd->cause[0] = '\0';
	etcd->next_attempt_ms = now;
	for (size_t attempts = 0; !etcd->response && !etcd->hopeless && now < deadline;
	     now = monotonic_ms()) {
		if (now >= etcd->next_attempt_ms)
			begin_attempt(etcd, request, attempts++);

		struct timeval wait =
			timeval_from_ns((MIN(etcd->next_attempt_ms, deadline) - now) * NS_PER_MS);
		if (evtimer_add(etcd->timer, &wait) != 0 ||
		    event_base_loop(etcd->base, EVLOOP_ONCE) != 0)
			break;
	}
	for (size_t i = 0; i < OPEN_ATTEMPTS; i++) {
		tddrm_cancel(etcd->attempts[i].call);
		etcd->attempts[i].call = NULL;
	}

	if (etcd->hopeless)
		snprintf(error, ERROR_SIZE, "etcd refuses: %s", etcd->cause);
	else if (!etcd->response)
		snprintf(error, ERROR_SIZE,
			 "etcd is out of reach or has no quorum: no member answered in %u ms%s%s%s",
			 timeout_ms, *etcd->cause ? " (" : "", etcd->cause,
			 *etcd->cause ? ")" : "");
	return etcd->response;
}

void etcd_compact(struct etcd *etcd, int64_t revision)
{
	Etcd__CompactRequest request = ETCD__COMPACT_REQUEST__INIT;

	request.revision = revision;
	tddrm_invoke_async(etcd->clients[etcd->preferred], "/etcdserverpb.KV/Compact",
			   &request.base, &etcd__compact_response__descriptor, COMPACT_MS, NULL,
			   NULL);
}

static bool open_clients(struct etcd *etcd, char error[ERROR_SIZE])
{
	const struct standby_settings *settings = etcd->settings;
	struct tddrm_options options = {.base = etcd->base, .flags = TDDRM_FAIL_FAST};

	if (*settings->certificate) {
		options.tls_certificate = settings->certificate;
		options.tls_key = settings->key;
		options.tls_ca = settings->ca;
	}
	for (size_t i = 0; i < settings->member_count; i++) {
		options.address = settings->members[i];

		struct tddrm_error *failure = tddrm_open(&options, &etcd->clients[i]);
		if (failure) {
			snprintf(error, ERROR_SIZE, "%s", failure->message);
			tddrm_error_free(failure);
			return false;
		}
	}
	return true;
}

struct etcd *etcd_open(const struct standby_settings *settings, char error[ERROR_SIZE])
{
	struct etcd *etcd = calloc(1, sizeof(*etcd));

	if (etcd) {
		etcd->settings = settings;
		etcd->base = event_base_new();
		etcd->timer = etcd->base ? evtimer_new(etcd->base, on_timer, NULL) : NULL;
	}
	if (etcd && etcd->timer ? open_clients(etcd, error) : error_set(error, "out of memory"))
		return etcd;
	etcd_close(etcd);
	return NULL;
}

void etcd_close(struct etcd *etcd)
{
	if (!etcd)
		return;
	for (size_t i = 0; i < STANDBY_MAX_MEMBERS; i++)
		tddrm_close(etcd->clients[i]);
	if (etcd->timer)
		event_free(etcd->timer);
	if (etcd->base)
		event_base_free(etcd->base);
	arena_free(&etcd->arena);
	free(etcd);
}
