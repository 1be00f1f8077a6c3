/* status, of one daemon or of each in a standby group. It exits with 1 if it finds trouble, so that
 * a script can use it as a probe. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "ctl.pb-c.h"

#include <inttypes.h>

#define ROLE(name) TDDRM__V1__ROLE__ROLE_##name

enum {
	/* One daemon that is frozen should not hold up the news of the others for long. */
	GROUP_TIMEOUT_MS = 3000
};

static bool has_trouble(const Tddrm__V1__GetStatusResponse *status)
{
	return *status->storage_error || status->commit_overdue;
}

static const char *describe_state(const Tddrm__V1__GetStatusResponse *status)
{
	bool standby = status->role == ROLE(STANDBY);

	if (*status->storage_error)
		return memory_format(
			"%s: %s",
			output_paint(stdout, STYLE_BAD,
				     standby ? "cannot take over" : "refusing changes"),
			output_safe(status->storage_error));
	if (status->commit_overdue)
		return memory_format("%s: a commit is overdue",
				     output_paint(stdout, STYLE_BAD,
						  status->role == ROLE(ACTIVE)
							  ? "waiting for etcd"
							  : "waiting for the disk"));
	if (!standby)
		return output_paint(stdout, STYLE_GOOD, "serving");
	if (!*status->active_daemon)
		return output_paint(stdout, STYLE_WARNING, "no daemon is active");
	return memory_format("%s %s", output_paint(stdout, STYLE_GOOD, "following"),
			     output_safe(status->active_daemon));
}

static const char *describe_lag(const Tddrm__V1__GetStatusResponse *status)
{
	return memory_format("%" PRIu64 " %s, %s", status->lag_entries,
			     status->lag_entries == 1 ? "entry" : "entries",
			     describe_milliseconds(status->lag_ms));
}

static void print_status(const Tddrm__V1__GetStatusResponse *status)
{
	const Tddrm__V1__Usage *usage =
		status->usage ? status->usage : memory_message(&tddrm__v1__usage__descriptor);
	bool standby = status->role == ROLE(STANDBY);
	struct table table = {0};

	table_add(&table, "Daemon\ttddrmd %s, up %s", output_safe(status->version),
		  describe_milliseconds(status->uptime_ms));
	if (*status->daemon)
		table_add(&table, "Role\t%s, as %s", describe_enum(role, status->role),
			  output_safe(status->daemon));
	table_add(&table, "State\t%s", describe_state(status));
	if (standby)
		table_add(&table, "Lag\t%s", describe_lag(status));
	table_add(&table, "Database\t%" PRIu64 ", at revision %" PRIu64, status->database_id,
		  status->revision);
	table_add(&table, "Cells\t%" PRIu64 "%s", status->cells,
		  status->locked_cells
			  ? memory_format(", %" PRIu64 " with locks", status->locked_cells)
			  : "");
	table_add(&table, "Links\t%" PRIu64, usage->links);
	if (!standby) {
		table_add(&table, "Uplink codes\t%s",
			  describe_share(usage->uplink_used, usage->uplink_total));
		table_add(&table, "Downlink codes\t%s",
			  describe_share(usage->downlink_used, usage->downlink_total));
	}
	table_add(&table, "Leases\t%" PRIu64, status->leases);
	table_add(&table, "Watchers\t%" PRIu64, status->watchers);
	table_add(&table, "Since start\t%s, %s, %s", output_count(status->grants, "grant"),
		  output_count(status->releases, "release"),
		  output_count(status->refusals, "refusal"));
	table_print(&table);
}

struct question {
	Tddrm__Ctl__V1__DaemonStatus *daemon;
	struct tddrm *client;
	size_t *unanswered;
};

static void on_status(void *context, const void *response, const struct tddrm_error *error)
{
	const struct question *question = context;

	if (response)
		question->daemon->status = memory_copy_message(response);
	else
		question->daemon->failure = output_safe(error->message);
	if (--*question->unanswered == 0)
		connection_stop();
}

/* Asks all the daemons at once. */
static Tddrm__Ctl__V1__GroupStatus *ask_group(uint32_t timeout_ms)
{
	const struct host_port_list *servers = connection_servers();
	Tddrm__Ctl__V1__GroupStatus *group =
		memory_message(&tddrm__ctl__v1__group_status__descriptor);
	Tddrm__V1__GetStatusRequest request = TDDRM__V1__GET_STATUS_REQUEST__INIT;
	struct question questions[PATHS_ADDRESSES];
	size_t count = servers->count;
	size_t unanswered = count;

	group->n_daemons = count;
	group->daemons = memory_messages(&tddrm__ctl__v1__daemon_status__descriptor, count);
	for (size_t i = 0; i < count; i++) {
		group->daemons[i]->address = (char *)servers->texts[i];
		questions[i] = (struct question){group->daemons[i],
						 connection_open(servers->texts[i]), &unanswered};
		memory_checked(tddrm_get_status_async(questions[i].client, &request, timeout_ms,
						      on_status, &questions[i]));
	}

	bool finished = connection_run();
	for (size_t i = 0; i < count; i++)
		tddrm_close(questions[i].client);
	if (!finished)
		fail("interrupted");
	return group;
}

static void print_group(const Tddrm__Ctl__V1__GroupStatus *group)
{
	struct table table = {.headings = "ADDRESS\tDAEMON\tVERSION\tROLE\t>REVISION\tLAG\tSTATE"};

	for (size_t i = 0; i < group->n_daemons; i++) {
		const Tddrm__Ctl__V1__DaemonStatus *daemon = group->daemons[i];
		const Tddrm__V1__GetStatusResponse *status = daemon->status;

		if (status)
			table_add(&table, "%s\t%s\t%s\t%s\t%" PRIu64 "\t%s\t%s", daemon->address,
				  *status->daemon ? output_safe(status->daemon) : "-",
				  output_safe(status->version),
				  status->role ? describe_enum(role, status->role) : "alone",
				  status->revision,
				  status->role == ROLE(STANDBY) ? describe_lag(status) : "-",
				  describe_state(status));
		else
			table_add(&table, "%s\t-\t-\t-\t-\t-\t%s", daemon->address,
				  output_paint(stdout, STYLE_BAD, daemon->failure));
	}
	table_print(&table);
}

/* All is well if one daemon is active, and all the others are standbys of the same database. */
static void run_group_status(const struct args *args)
{
	const Tddrm__Ctl__V1__GroupStatus *group =
		ask_group(args_has(args, "timeout") ? 0 : GROUP_TIMEOUT_MS);
	const Tddrm__V1__GetStatusResponse *active = NULL;
	const Tddrm__V1__GetStatusResponse *any = NULL;
	bool trouble = false;
	bool mixed = false;

	for (size_t i = 0; i < group->n_daemons; i++) {
		const Tddrm__V1__GetStatusResponse *status = group->daemons[i]->status;

		trouble |= !status || has_trouble(status);
		if (!status)
			continue;
		mixed |= !*status->daemon ||
			 (any && status->database_id && status->database_id != any->database_id);
		if (!any || !any->database_id)
			any = status;
		if (status->role == ROLE(ACTIVE))
			active = status;
	}
	if (!output_json(group)) {
		print_group(group);
		if (active) {
			putchar('\n');
			print_status(active);
		}
	}
	if (mixed)
		output_note("These daemons are not all of one standby group.");
	if (trouble || mixed || !active)
		fail_exit(any ? EXIT_CODE_FAILURE : EXIT_CODE_UNREACHABLE);
}

static void run_status(const struct args *args)
{
	Tddrm__V1__GetStatusRequest request = TDDRM__V1__GET_STATUS_REQUEST__INIT;

	if (connection_servers()->count > 1) {
		run_group_status(args);
		return;
	}

	const Tddrm__V1__GetStatusResponse *status = connection_call(&request);
	if (!output_json(status))
		print_status(status);
	if (has_trouble(status))
		fail_exit(EXIT_CODE_FAILURE);
}

const struct command cmd_status = {
	.name = "status",
	.summary = "Show the daemon's state at a glance",
	.description = "The exit status is 1 if the daemon cannot write to its database, or if its "
		       "disk has stalled. With several addresses it shows the role and lag of each "
		       "daemon of a standby group, and exits with 1 unless one is active and all "
		       "are well.",
	.examples = {{"Is all well?", "status"}, {"For a script", "status --json --timeout 2s"}},
	.run = run_status,
};
