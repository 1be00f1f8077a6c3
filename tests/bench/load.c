/* The measured loop: closed, with a fixed number of calls in flight, or open, at a fixed rate. */
#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "tests/bench/loadgen.h"
#include "tests/bench/model.h"
#include "tests/bench/peer.h"
#include "tests/bench/request.h"
#include "tests/bench/timing.h"

enum {
	OUTCOME_REFUSED = 3,
};

/* The state of one call in flight. When the call ends, the lane is reused for another. */
struct lane {
	struct peer_call call; /* First, so that a callback finds its lane. */
	struct load *load;
	struct peer *peer;
	struct move *moves;
	unsigned move_count;
	int64_t due;
	STAILQ_ENTRY(lane) idle;
};

struct load {
	const struct options *options;
	struct model model;
	bool arrivals_only;
	uint64_t to_send; /* Operations. */
	uint64_t request_id;

	struct peer *peers[MAX_CONNECTIONS];
	struct lane *lanes;
	STAILQ_HEAD(, lane) idle;
	unsigned busy;

	int64_t start;
	int64_t now;
	uint64_t calls;
	uint64_t arrivals;
	uint64_t departures;
	uint64_t refusals;
	struct timing latency;
};

static void settle(struct load *load, const struct move *move, bool done)
{
	model_settle(&load->model, move, done);
	load->refusals += !done;
	load->arrivals += done && move->arrives;
	load->departures += done && !move->arrives;
}

static void settle_outcomes(struct lane *lane)
{
	struct wire_reader outcomes = peer_call_reader(&lane->call);

	for (unsigned i = 0; i < lane->move_count; i++) {
		struct wire_field outcome;

		if (!wire_next(&outcomes, &outcome) || outcome.size == 0)
			errx(1, "a batch's reply lacks outcome %u", i + 1);
		settle(lane->load, &lane->moves[i], outcome.data[0] >> 3 != OUTCOME_REFUSED);
	}
}

static void on_end(struct peer_call *call)
{
	struct lane *lane = (struct lane *)call;
	struct load *load = lane->load;

	if (call->status != RPC_OK && call->status != RPC_RESOURCE_EXHAUSTED)
		errx(1, "%s: status %d: %s", call->path, call->status, call->message);
	if (call->status == RPC_OK && call->keep_reply)
		settle_outcomes(lane);
	else
		for (unsigned i = 0; i < lane->move_count; i++)
			settle(load, &lane->moves[i], call->status == RPC_OK);
	if (call->status == RPC_OK)
		timing_add(&load->latency, timing_now() - lane->due);
	load->busy--;
	STAILQ_INSERT_TAIL(&load->idle, lane, idle);
}

static uint8_t *encode(struct load *load, struct peer_call *call, const struct move *move,
		       uint8_t *out)
{
	uint64_t request_id = load->options->request_ids ? ++load->request_id : 0;

	if (load->options->protocol == PROTOCOL_REDIS)
		return request_redis_set(out, move);
	if (load->options->protocol == PROTOCOL_ETCD) {
		call->path = "/etcdserverpb.KV/Put";
		return request_etcd_put(out, move);
	}
	if (load->options->batch) {
		call->path = SCHEDULER_METHOD("Batch");
		call->keep_reply = true;
		return request_tddrm_operation(out, move, request_id);
	}
	call->path = move->arrives ? SCHEDULER_METHOD("Allocate") : SCHEDULER_METHOD("Release");
	return request_tddrm(out, move, request_id);
}

static unsigned moves_per_call(const struct options *options)
{
	return options->batch ? options->batch : 1;
}

static void send_call(struct load *load, int64_t due)
{
	struct lane *lane = STAILQ_FIRST(&load->idle);
	unsigned count = moves_per_call(load->options);
	uint8_t *out = peer_call_begin(&lane->call, (size_t)count * REQUEST_MAX_BYTES);

	STAILQ_REMOVE_HEAD(&load->idle, idle);
	if (count > load->to_send)
		count = load->to_send;
	for (unsigned i = 0; i < count; i++) {
		lane->moves[i] = model_pick(&load->model, load->arrivals_only);
		out = encode(load, &lane->call, &lane->moves[i], out);
	}
	lane->move_count = lane->call.commands = count;
	lane->due = due;
	peer_call_submit(lane->peer, &lane->call, out);
	load->to_send -= count;
	load->calls++;
	load->busy++;
}

/* Returns how long it is until the next call is due, or -1 if that depends on a reply. A call that
 * finds no idle lane waits here, and its latency still counts from when it was due. */
static int64_t send_due_calls(struct load *load)
{
	const struct options *options = load->options;
	int64_t now = timing_now();

	while (load->to_send && !STAILQ_EMPTY(&load->idle)) {
		int64_t due = now;

		if (options->rate)
			due = load->start + (int64_t)(load->calls * 1000000000 / options->rate);
		if (options->milliseconds && (due - load->start) / 1000000 >= options->milliseconds)
			load->to_send = 0;
		else if (due > now)
			return due - now;
		else
			send_call(load, due);
	}
	return -1;
}

static void run_loop(struct load *load)
{
	unsigned count = load->options->connections;
	struct pollfd fds[MAX_CONNECTIONS];

	for (;;) {
		int64_t timeout = send_due_calls(load);

		if (!load->to_send && !load->busy)
			return;
		for (unsigned i = 0; i < count; i++)
			fds[i] = peer_flush(load->peers[i]);
		peer_wait(fds, count, timeout);
		for (unsigned i = 0; i < count; i++)
			if (fds[i].revents & ~POLLOUT)
				peer_receive(load->peers[i]);
	}
}

static void open_lanes(struct load *load)
{
	const struct options *options = load->options;
	unsigned count = options->connections * options->in_flight;

	for (unsigned i = 0; i < options->connections; i++)
		load->peers[i] = peer_connect(options->path, options->protocol == PROTOCOL_REDIS);
	load->lanes = calloc(count, sizeof(*load->lanes));
	if (!load->lanes)
		errx(1, "out of memory");
	STAILQ_INIT(&load->idle);
	for (unsigned i = 0; i < count; i++) {
		struct lane *lane = &load->lanes[i];

		lane->call.on_end = on_end;
		lane->load = load;
		lane->peer = load->peers[i % options->connections];
		lane->moves = calloc(moves_per_call(options), sizeof(*lane->moves));
		if (!lane->moves)
			errx(1, "out of memory");
		STAILQ_INSERT_TAIL(&load->idle, lane, idle);
	}
}

static void close_lanes(struct load *load)
{
	for (unsigned i = 0; i < load->options->connections; i++)
		peer_close(load->peers[i]);
	for (unsigned i = 0; i < load->options->connections * load->options->in_flight; i++) {
		peer_call_free(&load->lanes[i].call);
		free(load->lanes[i].moves);
	}
	free(load->lanes);
}

static void run(struct load *load)
{
	/* The default slack would make each call of an open loop up to 50 us late. */
	prctl(PR_SET_TIMERSLACK, 1);
	open_lanes(load);
	load->start = timing_now();
	load->request_id = load->start; /* No earlier run can have reached it. */
	run_loop(load);

	double seconds = (double)(timing_now() - load->start) / 1e9;

	printf("{\"arrivals\": %" PRIu64 ", \"departures\": %" PRIu64 ", \"refusals\": %" PRIu64
	       ", \"links\": %" PRIu64 ", \"per_second\": %.1f, ",
	       load->arrivals, load->departures, load->refusals, model_links(&load->model),
	       (double)(load->arrivals + load->departures) / seconds);
	timing_print(&load->latency);
	printf("}\n");
	close_lanes(load);
}

static struct load *load_open(const struct options *options)
{
	static struct load load;
	uint64_t under_way =
		(uint64_t)options->connections * options->in_flight * moves_per_call(options);

	if (under_way > options->cells * MODEL_SEATS / 4)
		errx(1, "too few cells for %" PRIu64 " operations in flight", under_way);
	if (options->batch && options->protocol == PROTOCOL_ETCD)
		errx(1, "etcd is measured with unary calls only");
	load.options = options;
	model_open(&load.model, options->model, options->cells, options->seed);
	return &load;
}

void load_fill(const struct options *options)
{
	struct load *load = load_open(options);
	uint64_t wanted = (uint64_t)options->cells * MODEL_SEATS * MODEL_PERCENT_FULL / 100;
	uint64_t held = model_links(&load->model);

	load->arrivals_only = true;
	load->to_send = wanted > held ? wanted - held : 0;
	run(load);
}

void load_churn(const struct options *options)
{
	struct load *load = load_open(options);

	if (!options->operations && !options->milliseconds)
		errx(1, "churn needs --operations or --milliseconds");
	load->to_send = options->operations ? options->operations : UINT64_MAX;
	run(load);
}
