/* watch: prints a snapshot and then each event. libtddrm keeps the watch going across
 * interruptions, so this file only prints its notices and counts changes for --count. With
 * --pcap it also hands the events to recording.c. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/pcap_file.h"
#include "client/ctl/recording.h"

#include <inttypes.h>

struct watch {
	uint64_t changes_left; /* Until --count is reached. */
	bool records;	       /* --pcap was given. */
	bool synced;
	bool has_begun; /* The reader has state, which a new snapshot would replace. */
	bool interrupted;
	bool done;
};

static const char *describe_link_change(const Tddrm__V1__Link *link)
{
	return memory_format(
		"UE %u: %s%s%s", link->ue, describe_placement(link),
		link->lease ? memory_format("; lease %" PRIu64, link->lease) : "",
		link->priority ? memory_format("; priority %s", describe_priority(link->priority))
			       : "");
}

static const char *describe_change(const Tddrm__V1__Event *event)
{
	switch (event->kind_case) {
	case TDDRM__V1__EVENT__KIND_LINK:
		return describe_link_change(event->link);
	case TDDRM__V1__EVENT__KIND_RELEASED_UE:
		return memory_format("UE %u: gone", event->released_ue);
	case TDDRM__V1__EVENT__KIND_SETTINGS:
		if (event->cause == TDDRM__V1__CAUSE__CAUSE_LOCK || !event->settings->cell)
			return memory_format("locks: %s", describe_locks(event->settings->locks,
									 event->settings->n_locks));
		return memory_format(
			"%s%s%s", describe_cell(event->settings->cell),
			event->settings->n_locks > 0 ? "; locks: " : "",
			event->settings->n_locks > 0
				? describe_locks(event->settings->locks, event->settings->n_locks)
				: "");
	case TDDRM__V1__EVENT__KIND_CELL_DELETED:
		return "deleted";
	default:
		return "a change that this tddrmctl does not know";
	}
}

static void print_event(const Tddrm__V1__Event *event)
{
	const char *prefix = memory_format(
		"%s  %-14s  cell %u",
		output_paint(stdout, STYLE_DIM, memory_format("%6" PRIu64, event->revision)),
		describe_enum(cause, event->cause), event->cell);

	printf("%s  %s\n", prefix, describe_change(event));
	for (size_t i = 0; i < event->n_slots; i++) {
		const Tddrm__V1__SlotMidambles *slot = event->slots[i];

		printf("%s  %sTS%u common midamble: %s\n", prefix,
		       slot->carrier ? memory_format("carrier %u ", slot->carrier) : "", slot->slot,
		       describe_common_midambles(slot->common_midambles, slot->n_common_midambles));
	}
}

static void print_response(const Tddrm__V1__WatchResponse *response)
{
	if (pcap_file_is_stdout() || output_json_line(response))
		return;
	for (size_t i = 0; i < response->n_events; i++)
		print_event(response->events[i]);
	if (response->synced)
		printf("# Up to date at revision %" PRIu64 " of database %" PRIu64 ".\n",
		       response->revision, response->database_id);
}

/* An event is recorded before it is printed, so whoever reads its line finds it in the pcap. */
static void take_response(struct watch *watch, const Tddrm__V1__WatchResponse *response)
{
	if (watch->records) {
		pcap_file_begin();
		for (size_t i = 0; i < response->n_events; i++)
			recording_add_event(response->events[i]);
	}
	print_response(response);
	for (size_t i = 0; i < response->n_events; i++)
		if (response->events[i]->cause != TDDRM__V1__CAUSE__CAUSE_SNAPSHOT &&
		    watch->changes_left > 0)
			watch->changes_left--;
	watch->has_begun = true;
	watch->synced |= response->synced;
	watch->interrupted = false;
	watch->done = watch->synced && watch->changes_left == 0;
}

/* In JSON a new snapshot is marked by an empty message, which the daemon itself never sends. */
static void print_new_snapshot(void)
{
	Tddrm__V1__WatchResponse empty = TDDRM__V1__WATCH_RESPONSE__INIT;

	if (!pcap_file_is_stdout() && !output_json_line(&empty))
		puts("# The watch could not resume. A new snapshot replaces all that came before.");
}

static void on_notice(void *context, enum tddrm_watch_notice notice,
		      const Tddrm__V1__WatchResponse *response, const struct tddrm_error *error)
{
	struct watch *watch = context;

	if (watch->done)
		return;
	memory_begin_scope();
	switch (notice) {
	case TDDRM_WATCH_SNAPSHOT:
		if (watch->has_begun && watch->records)
			recording_restart();
		if (watch->has_begun)
			print_new_snapshot();
		watch->synced = false;
		break;
	case TDDRM_WATCH_EVENTS:
		take_response(watch, response);
		break;
	case TDDRM_WATCH_INTERRUPTED:
		/* OUT_OF_RANGE is told by the snapshot that follows. */
		if (!watch->interrupted && error->status != TDDRM_STATUS_OUT_OF_RANGE)
			fprintf(stderr, "tddrmctl: %s; trying again\n",
				output_safe(error->message));
		watch->interrupted = true;
		break;
	case TDDRM_WATCH_ENDED:
		fail_call(error);
	}
	memory_end_scope();
	output_flush();
	if (watch->done)
		connection_stop();
}

static void run_watch(const struct args *args)
{
	Tddrm__V1__WatchRequest request = TDDRM__V1__WATCH_REQUEST__INIT;
	Tddrm__V1__GetStatusRequest ping = TDDRM__V1__GET_STATUS_REQUEST__INIT;
	const struct arg *count = args_find(args, "count");
	struct watch watch = {.changes_left =
				      count ? arg_number(count, 0, UINT64_MAX) : UINT64_MAX};

	args_list(args, NULL, &request.cells, &request.n_cells);
	request.after_revision = args_positive(args, "after", UINT64_MAX);
	request.database_id = args_positive(args, "database-id", UINT64_MAX);
	if (request.database_id && !request.after_revision)
		fail_usage("--database-id needs --after");
	watch.has_begun = request.after_revision != 0;
	watch.records = pcap_file_configure(args);
	if (watch.records && request.after_revision)
		fail_usage("--pcap needs the cells of a snapshot, so it cannot go with --after");

	/* A watch has no deadline, so --timeout applies to this first call instead. */
	connection_call(&ping);
	if (watch.records)
		pcap_file_open(true);
	memory_checked(tddrm_watch(connection_client(), &request, on_notice, &watch));
	connection_run();
	if (watch.records)
		pcap_file_close();
}

static const struct flag watch_flags[] = {
	{"after", "REVISION", "Resume after this revision, with no snapshot if possible.", false},
	{"database-id", "N", "The database which that revision came from.", false},
	{"count", "N", "End after N changes or more; with 0, after the snapshot.", false},
	{"pcap", "FILE",
	 "Also record the RRC and NBAP of each set-up and deletion, for Wireshark. With -, only "
	 "that is printed: pipe it to 'wireshark -k -i -'.",
	 false},
	{0},
};

const struct command cmd_watch = {
	.name = "watch",
	.operands = "[CELL...]",
	.summary = "Print the state, then every change as it is committed",
	.description = "Each line has a revision, its cause and the cell. The watch outlasts a "
		       "restart of the daemon, and says so if it must begin from a new snapshot.",
	.groups = {{"Options", watch_flags}},
	.examples = {{"Two cells, until interrupted", "watch 1 2"},
		     {"A consistent snapshot of everything", "watch --count 0 --json"},
		     {"The messages that set up cell 1 and its links",
		      "watch 1 --count 0 --pcap cell.pcap"}},
	.run = run_watch,
};
