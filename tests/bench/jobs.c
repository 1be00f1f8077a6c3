/* What surrounds the load: setting up, verifying, and the long jobs that must not stall grants.
 * A job decodes as little as it can, and repeats until its time is up. */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "proto/bounds.h"
#include "tddrm.pb-c.h"
#include "tests/bench/loadgen.h"
#include "tests/bench/model.h"
#include "tests/bench/peer.h"
#include "tests/bench/timing.h"

enum {
	LIST_NEXT_PAGE_TOKEN = 2,
	WATCH_SYNCED = 3,
	PLAN_CELL_BYTES = 64,
};

struct job {
	struct peer_call call; /* First, so that a callback finds its job. */
	const struct options *options;
	struct peer *peer;
	bool ended;
	struct model model;
	uint64_t links;
};

static void on_end(struct peer_call *call)
{
	if (call->status != RPC_OK)
		errx(1, "%s: status %d: %s", call->path, call->status, call->message);
	((struct job *)call)->ended = true;
}

static void start(struct job *job, const char *path, const uint8_t *end)
{
	job->call.path = path;
	job->ended = false;
	peer_call_submit(job->peer, &job->call, end);
}

static void step(struct job *job)
{
	struct pollfd fd = peer_flush(job->peer);

	peer_wait(&fd, 1, -1);
	peer_receive(job->peer);
}

static void call(struct job *job, const char *path, const uint8_t *end)
{
	for (start(job, path, end); !job->ended;)
		step(job);
}

static void repeat(const struct options *options, void (*once)(struct job *))
{
	static struct timing timing;
	struct job job = {.call.on_end = on_end, .options = options};
	int64_t end = timing_now() + options->milliseconds * INT64_C(1000000);

	do {
		int64_t before = timing_now();

		job.peer = peer_connect(options->path, false);
		once(&job);
		peer_close(job.peer);
		timing_add(&timing, timing_now() - before);
	} while (timing_now() < end);
	printf("{\"repeats\": %" PRIu64 ", \"links\": %" PRIu64 ", ", timing.count, job.links);
	timing_print(&timing);
	printf("}\n");
	peer_call_free(&job.call);
}

static bool find_field(struct wire_reader reader, uint32_t number, struct wire_field *field)
{
	while (wire_next(&reader, field))
		if (field->number == number)
			return true;
	return false;
}

static void ping_once(struct job *job)
{
	call(job, SCHEDULER_METHOD("GetStatus"), peer_call_begin(&job->call, 0));
}

void job_ping(const struct options *options)
{
	repeat(options, ping_once);
}

/* One cell of 23 voice calls, as a whole request: requests joined end to end make one plan. */
static size_t pack_cell(uint32_t id, char *name, uint8_t *out)
{
	Tddrm__V1__Code code = TDDRM__V1__CODE__INIT;
	Tddrm__V1__CommonChannel prach = TDDRM__V1__COMMON_CHANNEL__INIT;
	Tddrm__V1__Carrier carrier = TDDRM__V1__CARRIER__INIT;
	Tddrm__V1__Cell cell = TDDRM__V1__CELL__INIT;
	Tddrm__V1__ApplyCellsRequest request = TDDRM__V1__APPLY_CELLS_REQUEST__INIT;

	code.sf = code.index = 8;
	prach.type = TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_PRACH;
	prach.slot = prach.n_codes = 1;
	prach.codes = (Tddrm__V1__Code *[]){&code};
	carrier.pattern = "DUUUDDD";
	carrier.n_common_channels = 1;
	carrier.common_channels = (Tddrm__V1__CommonChannel *[]){&prach};
	cell.id = id;
	cell.name = name;
	cell.chip_rate = TDDRM__V1__CHIP_RATE__CHIP_RATE_1_28_MCPS;
	cell.cell_parameter = id % 128;
	cell.n_carriers = 1;
	cell.carriers = (Tddrm__V1__Carrier *[]){&carrier};
	request.n_cells = 1;
	request.cells = (Tddrm__V1__Cell *[]){&cell};
	return tddrm__v1__apply_cells_request__pack(&request, out);
}

/* The cells get a new name each time, so that every one of them changes. */
static void plan_once(struct job *job)
{
	uint8_t *out = peer_call_begin(&job->call, (size_t)job->options->cells * PLAN_CELL_BYTES);
	char name[16];

	snprintf(name, sizeof(name), "plan-%08" PRIx32, (uint32_t)timing_now());
	for (uint32_t id = 1; id <= job->options->cells; id++)
		out += pack_cell(id, name, out);
	call(job, ADMIN_METHOD("ApplyCells"), out);
}

void job_plan(const struct options *options)
{
	repeat(options, plan_once);
}

static void list_pages(struct job *job, void (*on_page)(struct job *, struct wire_reader))
{
	Tddrm__V1__ListLinksRequest request = TDDRM__V1__LIST_LINKS_REQUEST__INIT;
	char token[256] = "";

	request.page_size = LIMIT_PAGE_ITEMS;
	request.page_token = token;
	job->call.keep_reply = true;
	do {
		uint8_t *out = peer_call_begin(&job->call, 2 * sizeof(token));
		struct wire_field field;

		out += tddrm__v1__list_links_request__pack(&request, out);
		call(job, SCHEDULER_METHOD("ListLinks"), out);
		if (on_page)
			on_page(job, peer_call_reader(&job->call));
		token[0] = '\0';
		if (find_field(peer_call_reader(&job->call), LIST_NEXT_PAGE_TOKEN, &field))
			snprintf(token, sizeof(token), "%.*s", (int)field.size, field.data);
	} while (token[0]);
}

static void list_once(struct job *job)
{
	list_pages(job, NULL);
}

void job_list(const struct options *options)
{
	repeat(options, list_once);
}

static void backup_once(struct job *job)
{
	call(job, ADMIN_METHOD("Backup"), peer_call_begin(&job->call, 0));
}

void job_backup(const struct options *options)
{
	repeat(options, backup_once);
}

static void watch_once(struct job *job)
{
	struct buffer *reply = &job->call.reply;

	job->call.keep_reply = true;
	start(job, SCHEDULER_METHOD("Watch"), peer_call_begin(&job->call, 0));
	while (!job->ended) {
		struct wire_reader message = peer_call_reader(&job->call);
		struct wire_field field;

		if (!message.next) {
			step(job);
			continue;
		}
		if (find_field(message, WATCH_SYNCED, &field))
			return;
		reply->size -= FRAMING_PREFIX_BYTES + message.left;
		memmove(reply->data, message.next + message.left, reply->size);
	}
	errx(1, "the watch ended before its snapshot did");
}

void job_watch(const struct options *options)
{
	repeat(options, watch_once);
}

static void verify_page(struct job *job, struct wire_reader message)
{
	Tddrm__V1__ListLinksResponse *page =
		tddrm__v1__list_links_response__unpack(NULL, message.left, message.next);

	if (!page)
		errx(1, "a page of links does not decode");
	for (size_t i = 0; i < page->n_links; i++) {
		const Tddrm__V1__Link *link = page->links[i];

		if (link->cell > job->model.cells) /* Another client's. */
			continue;
		job->links++;
		if (!model_admits(&job->model, link->cell, link->ue))
			errx(1, "cell %u holds UE %u, which the model does not", link->cell,
			     link->ue);
		if (link->n_channels != 3)
			errx(1, "cell %u UE %u is not a voice call", link->cell, link->ue);
	}
	tddrm__v1__list_links_response__free_unpacked(page, NULL);
}

static void run_checker(struct job *job)
{
	call(job, ADMIN_METHOD("Verify"), peer_call_begin(&job->call, 0));

	struct wire_reader message = peer_call_reader(&job->call);
	Tddrm__V1__VerifyResponse *verdict =
		tddrm__v1__verify_response__unpack(NULL, message.left, message.next);

	if (!verdict)
		errx(1, "the checker's reply does not decode");
	if (verdict->n_violations)
		errx(1, "the checker found: %s", verdict->violations[0]->message);
	tddrm__v1__verify_response__free_unpacked(verdict, NULL);
}

static void verify_once(struct job *job)
{
	job->links = 0;
	model_open(&job->model, job->options->model, job->options->cells, 0);
	list_pages(job, verify_page);
	model_settle_unseen(&job->model);
	if (job->links != model_links(&job->model))
		errx(1, "the daemon holds %" PRIu64 " links and the model %" PRIu64, job->links,
		     model_links(&job->model));
	run_checker(job);
}

void job_verify(const struct options *options)
{
	repeat(options, verify_once);
}

/* The least that a durable call can cost: one page written over, and synced. */
void job_sync(const struct options *options)
{
	static struct timing timing;
	static char page[4096];
	int fd = open(options->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	int64_t end = timing_now() + options->milliseconds * INT64_C(1000000);

	if (fd < 0)
		err(1, "%s", options->path);
	unlink(options->path);
	do {
		int64_t before = timing_now();

		if (pwrite(fd, page, sizeof(page), 0) != sizeof(page) || fdatasync(fd) != 0)
			err(1, "%s", options->path);
		timing_add(&timing, timing_now() - before);
	} while (timing_now() < end);
	close(fd);
	printf("{");
	timing_print(&timing);
	printf("}\n");
}
