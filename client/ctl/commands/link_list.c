/* link list and link show. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/describe.h"
#include "client/ctl/listing.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/resolve.h"

#include <inttypes.h>

static void add_link_row(struct table *table, const void *item)
{
	const Tddrm__V1__Link *link = item;

	table_add(table, "%u\t%u\t%" PRIu64 "\t%s\t%s\t%u\t%s\t%s", link->cell, link->ue,
		  link->revision, link->lease ? memory_format("%" PRIu64, link->lease) : "-",
		  describe_priority(link->priority),
		  link->n_channels > 0 ? link->channels[0]->carrier : 0,
		  describe_holding(link, TDDRM__V1__DIRECTION__DIRECTION_UPLINK),
		  describe_holding(link, TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK));
}

/* A link must match both of the API's lists, so one --carrier cannot use them both. */
static void read_carriers(const struct args *args, Tddrm__V1__ListLinksRequest *request)
{
	uint32_t *carriers = NULL;
	size_t count = 0, uarfcns = 0;

	args_list(args, "carrier", &carriers, &count);
	for (size_t i = 0; i < count; i++)
		uarfcns += resolve_is_uarfcn(carriers[i]);
	if (uarfcns == 0) {
		request->carriers = carriers;
		request->n_carriers = count;
	} else if (uarfcns == count) {
		request->uarfcns = carriers;
		request->n_uarfcns = count;
	} else {
		arg_fail(args_find(args, "carrier"), "give numbers or UARFCNs, not both");
	}
}

/* A cell that does not exist has no links, so it is no error, but it is likely a mistake. Returns
 * how many of the ids are such. */
static size_t note_missing_cells(uint32_t *ids, size_t id_count)
{
	uint32_t *missing = memory_array(id_count, sizeof(*missing));
	size_t found, count = 0;
	Tddrm__V1__Cell **cells = resolve_cells(ids, id_count, &found);

	for (size_t i = 0; i < id_count; i++)
		if (!resolve_find_cell(cells, found, ids[i]))
			missing[count++] = ids[i];
	if (count > 0)
		output_note("%s %s %s not exist.", count == 1 ? "Cell" : "Cells",
			    describe_numbers(missing, count), count == 1 ? "does" : "do");
	return count;
}

static void run_link_list(const struct args *args)
{
	Tddrm__V1__ListLinksRequest request = TDDRM__V1__LIST_LINKS_REQUEST__INIT;
	struct listing listing = {
		&request,
		">CELL\t>UE\t>REVISION\t>LEASE\tPRIORITY?\t>CARRIER\tUPLINK\tDOWNLINK",
		add_link_row,
		"No links.",
	};

	args_list(args, NULL, &request.cells, &request.n_cells);
	args_list(args, "cell", &request.cells, &request.n_cells);
	args_list(args, "ue", &request.ues, &request.n_ues);
	args_list64(args, "lease", &request.leases, &request.n_leases);
	args_list(args, "slot", &request.slots, &request.n_slots);
	read_carriers(args, &request);
	if (request.n_cells > 0 &&
	    note_missing_cells(request.cells, request.n_cells) == request.n_cells)
		listing.if_empty = NULL;
	listing_print(args, &listing);
}

static const struct flag link_filter_flags[] = {
	{"cell", "CELLS", "Only these cells, such as 1,4-6. The same as naming them first.", true},
	{"ue", "LIST", "Only these UEs.", true},
	{"lease", "LIST", "Only links on these leases; 0 stands for none.", true},
	{"carrier", "LIST", "Only links on these carriers, by number or by UARFCN.", true},
	{"slot", "LIST", "Only links that have a code in one of these slots.", true},
	{0},
};

const struct command cmd_link_list = {
	.name = "link list",
	.operands = "[CELL...]",
	.summary = "List links, each with its codes",
	.groups = {{"Filters", link_filter_flags}, {"Paging", listing_flags}},
	.examples = {{"The first 20 of cell 1", "link list 1 --limit 20"},
		     {"Where is UE 7?", "link list --ue 7"},
		     {"Links that no lease will clean up", "link list --lease 0"},
		     {"Who is in slot 4 on one frequency?", "link list --carrier 10054 --slot 4"}},
	.reads_uarfcns = true,
	.run = run_link_list,
};

static void run_link_show(const struct args *args)
{
	uint32_t cell = arg_u32(&args->operands[0]);
	const Tddrm__V1__Link *link = resolve_link(cell, arg_ue(&args->operands[1]));

	if (!output_json(link))
		describe_link(link);
}

const struct command cmd_link_show = {
	.name = "link show",
	.operands = "CELL UE",
	.summary = "Show all that one UE holds in a cell",
	.examples = {{"UE 7 in cell 1", "link show 1 7"}},
	.run = run_link_show,
};
