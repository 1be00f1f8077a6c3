/* cell list and cell delete. The other cell commands are in cell_show.c and plan.c. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/listing.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "radio/radio.h"

#include <inttypes.h>

/* The daemon lists a lock of the whole cell before any other. */
static const char *locks_in_brief(const Tddrm__V1__CellSummary *summary)
{
	if (summary->n_locks == 0)
		return "-";
	return summary->locks[0]->scope == TDDRM__V1__LOCK_SCOPE__LOCK_SCOPE_CELL ? "all" : "part";
}

static const char *number_or_dash(unsigned number)
{
	return number ? memory_format("%u", number) : "-";
}

/* The size of a cell's pools of one type, in SF16 codes. */
static unsigned count_pool_codes(const Tddrm__V1__Cell *cell, Tddrm__V1__ChannelType type)
{
	unsigned count = 0;

	for (size_t carrier = 0; carrier < cell->n_carriers; carrier++) {
		for (size_t i = 0; i < cell->carriers[carrier]->n_common_channels; i++) {
			const Tddrm__V1__CommonChannel *channel =
				cell->carriers[carrier]->common_channels[i];

			for (size_t n = 0; channel->type == type && n < channel->n_codes; n++)
				if (channel->codes[n]->sf)
					count += RADIO_SF16_CODES / channel->codes[n]->sf;
		}
	}
	return count;
}

static unsigned count_closed_slots(const Tddrm__V1__Cell *cell)
{
	unsigned count = 0;

	for (size_t carrier = 0; carrier < cell->n_carriers; carrier++)
		for (size_t i = 0; i < cell->carriers[carrier]->n_slots; i++)
			count += cell->carriers[carrier]->slots[i]->use ==
				 TDDRM__V1__SLOT_USE__SLOT_USE_CLOSED;
	return count;
}

static void add_cell_row(struct table *table, const void *item)
{
	const Tddrm__V1__CellSummary *summary = item;
	const Tddrm__V1__Cell *cell = summary->cell;
	const Tddrm__V1__Usage *usage = summary->usage;

	if (cell && usage)
		table_add(table, "%u\t%s\t%zu\t%" PRIu64 "\t%s\t%s\t%s\t%s\t%s\t%s\t%s", cell->id,
			  describe_enum(chip_rate, cell->chip_rate), cell->n_carriers, usage->links,
			  describe_share(usage->uplink_used, usage->uplink_total),
			  describe_share(usage->downlink_used, usage->downlink_total),
			  number_or_dash(count_pool_codes(
				  cell, TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_HS_PDSCH)),
			  number_or_dash(count_pool_codes(
				  cell, TDDRM__V1__CHANNEL_TYPE__CHANNEL_TYPE_E_PUCH)),
			  number_or_dash(count_closed_slots(cell)), locks_in_brief(summary),
			  output_safe(cell->name));
}

static void run_list(const struct args *args)
{
	Tddrm__V1__ListCellsRequest request = TDDRM__V1__LIST_CELLS_REQUEST__INIT;

	args_list(args, NULL, &request.cells, &request.n_cells);
	request.locked_only = args_has(args, "locked");
	if (args_has(args, "chip-rate"))
		request.chip_rate =
			arg_enum(args_find(args, "chip-rate"), &tddrm__v1__chip_rate__descriptor);

	bool filtered = request.n_cells > 0 || request.locked_only || request.chip_rate;
	listing_print(args, &(struct listing){
				    &request,
				    ">CELL\tMCPS\t>CARRIERS\t>LINKS\t>UPLINK\t>DOWNLINK\t"
				    ">HSDPA?\t>HSUPA?\t>CLOSED?\tLOCKED\tNAME",
				    add_cell_row,
				    filtered ? "No cell matches."
					     : "No cells. 'tddrmctl cell apply FILE' creates some.",
			    });
}

static const struct flag list_flags[] = {
	{"chip-rate", "1.28|3.84", "Only cells of this chip rate.", false},
	{"locked", NULL, "Only cells that have a lock.", false},
	{0},
};

const struct command cmd_cell_list = {
	.name = "cell list",
	.operands = "[CELL...]",
	.summary = "List cells, and how full they are",
	.description =
		"If any cell has pools or closed slots, HSDPA and HSUPA count the pools' SF16 "
		"codes, and CLOSED counts those slots.",
	.groups = {{"Filters", list_flags}, {"Paging", listing_flags}},
	.examples = {{"All", "cell list"},
		     {"TD-SCDMA cells among the first hundred",
		      "cell list 1-100 --chip-rate 1.28"}},
	.run = run_list,
};

static void run_delete(const struct args *args)
{
	Tddrm__V1__DeleteCellsRequest request = TDDRM__V1__DELETE_CELLS_REQUEST__INIT;

	args_list(args, NULL, &request.cells, &request.n_cells);
	request.force = args_has(args, "force");
	request.dry_run = args_has(args, "dry-run");
	connection_expect_long_work();

	const Tddrm__V1__DeleteCellsResponse *response = connection_try(&request);
	if (!response) {
		if (connection_refused_rule() == TDDRM__V1__RULE__RULE_CELL_IN_USE)
			fail_set_hint("Nothing changed. --force would release these links.");
		fail_call(connection_error());
	}
	if (output_json(response))
		return;
	describe_released(request.dry_run, response->released_links, response->n_released_links,
			  response->released);
	printf("%s cell%s %s.\n", request.dry_run ? "Would delete" : "Deleted",
	       response->n_deleted == 1 ? "" : "s",
	       describe_numbers(response->deleted, response->n_deleted));
}

static const struct flag delete_flags[] = {
	{"force", NULL, "Release their links, instead of refusing.", false},
	{"dry-run", NULL, "Say what would go, and change nothing.", false},
	{0},
};

const struct command cmd_cell_delete = {
	.name = "cell delete",
	.operands = "CELL...",
	.summary = "Delete cells",
	.description = "Deletes all the cells named, or none.",
	.groups = {{"Options", delete_flags}},
	.examples = {{"An empty cell", "cell delete 3"},
		     {"Which calls would it cost?", "cell delete 1-2 --force --dry-run"}},
	.run = run_delete,
};
