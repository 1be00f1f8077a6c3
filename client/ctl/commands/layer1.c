/* layer1: what is on air in one slot of one frame. */
#include "client/ctl/commands/commands.h"
#include "client/ctl/connection.h"
#include "client/ctl/describe.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"

#include <math.h>

/* Linear, then in decibels, as two cells of a table. */
static const char *power_cells(double power)
{
	double decibels = round(100 * log10(power)) / 10;

	if (power <= 0)
		return "0\t-";
	return memory_format("%.4g\t%.1f", power, decibels == 0 ? 0 : decibels);
}

static void print_heading(const Tddrm__V1__GetLayer1ViewRequest *request,
			  const Tddrm__V1__GetLayer1ViewResponse *view)
{
	printf("%s %s",
	       output_paint(stdout, STYLE_BOLD,
			    memory_format("Cell %u, carrier %u, TS%u, frame %u:", request->cell,
					  request->carrier, request->slot, request->frame)),
	       describe_enum(direction, view->direction));
	if (view->scheme)
		printf(", %s scheme", describe_enum(midamble_scheme, view->scheme));
	if (view->burst_type)
		printf(", burst type %u", view->burst_type);
	printf("\nK=%u, signalled as %u; data power %.4g (the reference power is 1)\n",
	       view->max_midambles, view->signalled_max_midambles, view->data_power);

	const Tddrm__V1__CellCodes *codes = view->cell_codes;
	if (codes)
		printf("Scrambling code %u, basic midamble %u, SYNC-DL %u, SYNC-UL %s\n",
		       codes->scrambling_code, codes->basic_midamble, codes->sync_dl,
		       describe_numbers(codes->sync_ul, codes->n_sync_ul));
}

static void print_midambles(const Tddrm__V1__GetLayer1ViewResponse *view)
{
	struct table table = {.headings = "MIDAMBLE\t>RRC SHIFT\t>POWER\t>dB\tCODES"};

	for (size_t i = 0; i < view->n_midambles; i++) {
		const Tddrm__V1__MidambleOnAir *on_air = view->midambles[i];

		table_add(&table, "%s\t%s\t%s\t%s", describe_midamble(on_air->midamble),
			  on_air->midamble ? memory_format("%u", on_air->signalled_shift) : "-",
			  power_cells(on_air->power),
			  describe_codes(on_air->codes, on_air->n_codes));
	}
	table_print(&table);
	if (view->signalling_unconfirmed)
		puts("The RRC shifts for this K are not confirmed against the standard.");
}

static const char *describe_steps(const Tddrm__V1__ChannelOnAir *on_air)
{
	struct buffer text = {0};

	for (size_t i = 0; i < on_air->n_variable_sf; i++)
		buffer_printf(&text, "%s%s %s", i ? ", " : "",
			      describe_code(on_air->variable_sf[i]->code),
			      describe_midamble(on_air->variable_sf[i]->midamble));
	return memory_take_text(&text);
}

static void print_channels(const Tddrm__V1__GetLayer1ViewResponse *view)
{
	struct table table = {
		.headings = view->direction == TDDRM__V1__DIRECTION__DIRECTION_UPLINK
				    ? "CODE\tHOLDER\tMIDAMBLE\t>POWER\t>dB\tTFCI\tTPC\tVARIABLE SF"
				    : "CODE\tHOLDER\tMIDAMBLE\t>POWER\t>dB\tTFCI\tTPC",
	};
	bool unconfirmed = false;

	for (size_t i = 0; i < view->n_channels; i++) {
		const Tddrm__V1__ChannelOnAir *on_air = view->channels[i];
		const Tddrm__V1__Channel *channel = on_air->channel;

		unconfirmed |= channel && channel->midamble_unconfirmed;
		if (channel)
			table_add(&table, "%s\t%s\t%s\t%s\t%s\t%s\t%s",
				  describe_code(channel->code),
				  channel->ue ? memory_format("UE %u", channel->ue)
					      : describe_channel_type(channel->type),
				  describe_midamble(channel->midamble), power_cells(on_air->power),
				  describe_code(on_air->tfci_code), describe_code(on_air->tpc_code),
				  describe_steps(on_air));
	}
	table_print(&table);
	if (unconfirmed)
		puts("note: the midamble table of this slot is not confirmed against the standard");
}

static void run_layer1(const struct args *args)
{
	Tddrm__V1__GetLayer1ViewRequest request = TDDRM__V1__GET_LAYER1_VIEW_REQUEST__INIT;

	request.cell = arg_u32(&args->operands[0]);
	request.slot = arg_u32(&args->operands[1]);
	request.carrier = args_u32(args, "carrier", 0);
	request.frame = args_u32(args, "frame", 0);
	request.pdsch_ue = args_u32(args, "pdsch-ue", 0);

	const Tddrm__V1__GetLayer1ViewResponse *view = connection_call(&request);
	if (output_json(view))
		return;
	print_heading(&request, view);
	putchar('\n');
	if (view->n_channels == 0) {
		puts(view->scheme == TDDRM__V1__MIDAMBLE_SCHEME__MIDAMBLE_SCHEME_UE_SPECIFIC
			     ? "Nothing is on air. For a shared PDSCH, --pdsch-ue says who is."
			     : "Nothing is on air.");
		return;
	}
	print_midambles(view);
	putchar('\n');
	print_channels(view);
}

static const struct flag layer1_flags[] = {
	{"carrier", "N", "Its number or UARFCN. Default: 0.", false},
	{"frame", "SFN", "From 0 to 4095. Default: 0.", false},
	{"pdsch-ue", "UE", "In the slot of a shared PDSCH: the UE that is on air.", false},
	{0},
};

const struct command cmd_layer1 = {
	.name = "layer1",
	.operands = "CELL SLOT",
	.summary = "Show what is on air in a slot",
	.description = "Lists the midambles with their codes and powers, and the channels with the "
		       "codes that carry TFCI and TPC and the steps of a variable uplink SF.",
	.groups = {{"Options", layer1_flags}},
	.examples = {{"The beacon slot", "layer1 1 0"},
		     {"An uplink slot in one frame", "layer1 1 1 --frame 101"}},
	.run = run_layer1,
};
