/* lookup: prints the standard's tables. It calls the radio's code directly, and needs no daemon. */
#include "client/ctl/args.h"
#include "client/ctl/commands/commands.h"
#include "client/ctl/describe.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/output.h"
#include "client/ctl/table.h"
#include "ctl.pb-c.h"
#include "proto/convert/convert.h"
#include "proto/format/notation.h"
#include "radio/bearer.h"

#include <endian.h>
#include <string.h>
#include <unistd.h>

enum {
	DEFAULT_K = 8,
	DEFAULT_K_OF_BURST_2 = 6,
	CHIPS_PER_LINE = 16,
};

static const char unconfirmed_note[] = "Not confirmed against the published standard.";

static int read_chip_rate(const struct args *args)
{
	const struct arg *arg = args_find(args, "chip-rate");

	return arg ? arg_enum(arg, &tddrm__v1__chip_rate__descriptor) : CHIP_RATE_1_28;
}

struct slot_format {
	int chip_rate;
	uint32_t burst_type;
	uint32_t max_midambles;
};

static struct slot_format read_slot_format(const struct args *args)
{
	struct slot_format format = {read_chip_rate(args), args_u32(args, "burst-type", 0), 0};

	format.max_midambles =
		args_u32(args, "max-midambles",
			 format.burst_type == BURST_TYPE_2 ? DEFAULT_K_OF_BURST_2 : DEFAULT_K);
	return format;
}

static const char *describe_slot_format(struct slot_format format)
{
	return memory_format("%s Mcps, %sK=%u", describe_enum(chip_rate, format.chip_rate),
			     format.chip_rate == CHIP_RATE_3_84
				     ? memory_format("burst type %u, ",
						     format.burst_type ? format.burst_type : 1)
				     : "",
			     format.max_midambles);
}

static const struct flag slot_format_flags[] = {
	{"chip-rate", "1.28|3.84", "Default: 1.28.", false},
	{"max-midambles", "K", "Default: 8, or 6 for burst type 2.", false},
	{"burst-type", "1|2|3", "At 3.84 Mcps. Default: 1.", false},
	{0},
};

static void print_tree(const struct association_tree *tree)
{
	printf("     ");
	for (unsigned column = 1; column <= RADIO_SF16_CODES; column++)
		printf(" %2u%s", column, column < RADIO_SF16_CODES ? " " : "\n");
	for (const struct association *entry = tree->codes; entry < tree->codes + LOOKUP_TREE_CODES;
	     entry++) {
		const char *text = "-";

		if (entry->midamble)
			text = memory_format("%u%s", entry->midamble, entry->secondary ? "*" : "");
		if (entry->code.index == 1)
			printf("SF%-3u|", entry->code.sf);
		printf("%-*s|", 4 * RADIO_SF16_CODES / entry->code.sf - 1, text);
		if (entry->code.index == entry->code.sf)
			putchar('\n');
	}
	puts("\nA box is a code, with the k of its midamble m(k).   * secondary   - none");
}

static void run_tree(const struct args *args)
{
	Tddrm__Ctl__V1__AssociationTree result = TDDRM__CTL__V1__ASSOCIATION_TREE__INIT;
	struct slot_format format = read_slot_format(args);
	struct association_tree tree;
	struct refusal refusal;

	if (!lookup_association(format.chip_rate, format.burst_type, format.max_midambles, &tree,
				&refusal))
		fail_radio(&refusal);
	result.unconfirmed = tree.unconfirmed;
	result.n_codes = LOOKUP_TREE_CODES;
	result.codes = memory_messages(&tddrm__ctl__v1__association__descriptor, result.n_codes);
	for (size_t i = 0; i < result.n_codes; i++) {
		result.codes[i]->code =
			memory_checked(message_code(memory_arena(), tree.codes[i].code));
		result.codes[i]->midamble = tree.codes[i].midamble;
		result.codes[i]->secondary = tree.codes[i].secondary;
	}
	if (output_json(&result))
		return;
	printf("Default midambles at %s\n\n", describe_slot_format(format));
	print_tree(&tree);
	if (tree.unconfirmed)
		puts(unconfirmed_note);
}

const struct command cmd_lookup_tree = {
	.name = "lookup tree",
	.summary = "Print which midamble each code has in the default scheme",
	.groups = {{"Options", slot_format_flags}},
	.examples = {{"TD-SCDMA with K=8", "lookup tree"},
		     {"3.84 Mcps with K=4", "lookup tree --chip-rate 3.84 --max-midambles 4"}},
	.run = run_tree,
};

static void run_common(const struct args *args)
{
	Tddrm__Ctl__V1__CommonMidambleTable result = TDDRM__CTL__V1__COMMON_MIDAMBLE_TABLE__INIT;
	struct slot_format format = read_slot_format(args);
	const struct arg *beacon = args_find(args, "beacon");
	int profile = beacon ? arg_enum(beacon, &tddrm__v1__beacon_profile__descriptor) : 0;
	uint32_t midambles[RADIO_MAX_SLOT_CODES];
	struct common_table common;
	struct refusal refusal;

	if (!lookup_common_table(format.chip_rate, format.burst_type, format.max_midambles, profile,
				 &common, &refusal))
		fail_radio(&refusal);
	for (size_t i = 0; i < RADIO_MAX_SLOT_CODES; i++)
		midambles[i] = common.midambles[i];
	result.midambles = midambles;
	result.n_midambles = RADIO_MAX_SLOT_CODES;
	result.unconfirmed = common.unconfirmed;
	if (output_json(&result))
		return;

	printf("Common midambles at %s%s\n\nCodes in use ", describe_slot_format(format),
	       profile ? memory_format(", beside a %s beacon",
				       describe_enum(beacon_profile, profile))
		       : "");
	for (unsigned i = 0; i < RADIO_MAX_SLOT_CODES; i++)
		printf("%4u", i + 1);
	printf("\nk of m(k)    ");
	for (unsigned i = 0; i < RADIO_MAX_SLOT_CODES; i++)
		printf("%4s", midambles[i] ? memory_format("%u", midambles[i]) : "-");
	putchar('\n');
	if (common.unconfirmed)
		printf("\n%s\n", unconfirmed_note);
}

static const struct flag beacon_flags[] = {
	{"beacon", "standard|block-sttd|single-midamble", "For a beacon slot of this profile.",
	 false},
	{0},
};

const struct command cmd_lookup_common = {
	.name = "lookup common",
	.summary = "Print the common midamble for each number of codes",
	.groups = {{"Options", slot_format_flags}, {NULL, beacon_flags}},
	.examples = {{"TD-SCDMA with K=16", "lookup common --max-midambles 16"},
		     {"A beacon slot at 3.84 Mcps",
		      "lookup common --chip-rate 3.84 --max-midambles 16 --beacon standard"}},
	.run = run_common,
};

static void print_chips(const struct midamble_chips *chips)
{
	for (size_t i = 0; i < LOOKUP_MIDAMBLE_CHIPS; i++)
		printf("%c%c%c", chips->real[i] + chips->imaginary[i] < 0 ? '-' : '+',
		       chips->real[i] ? '1' : 'j', (i + 1) % CHIPS_PER_LINE ? ' ' : '\n');
}

static void write_float32(float value)
{
	uint32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	bits = htole32(bits);
	fwrite(&bits, sizeof(bits), 1, stdout);
}

static void run_midamble(const struct args *args)
{
	bool binary = args_has(args, "format") && arg_choice(args_find(args, "format")) == 1;
	uint32_t parameter = arg_u32(&args->operands[0]);
	uint32_t max_midambles = arg_u32(&args->operands[1]);
	uint32_t midamble = arg_u32(&args->operands[2]);
	struct midamble_chips chips;
	struct refusal refusal;

	if (args_has(args, "format") && output_is_json())
		fail_usage("give --format or --json, not both");
	if (binary && isatty(STDOUT_FILENO))
		fail_usage("cf32 is binary: send it to a file or a pipe");
	if (!lookup_midamble_chips(read_chip_rate(args), parameter, max_midambles, midamble, &chips,
				   &refusal))
		fail_radio(&refusal);

	if (output_json(memory_checked(message_midamble_chips(memory_arena(), &chips))))
		return;
	if (!binary)
		print_chips(&chips);
	for (size_t i = 0; binary && i < LOOKUP_MIDAMBLE_CHIPS; i++) {
		write_float32(chips.real[i]);
		write_float32(chips.imaginary[i]);
	}
}

static const struct flag midamble_flags[] = {
	{"format", "text|cf32",
	 "Default: text. cf32 is pairs of little-endian float32, I then Q, for SDR tools.", false},
	{"chip-rate", "1.28|3.84", "Only the basic midambles of 1.28 Mcps are built in.", false},
	{0},
};

const struct command cmd_lookup_midamble = {
	.name = "lookup midamble",
	.operands = "PARAMETER K k",
	.summary = "Print the 144 chips of a 1.28 Mcps midamble",
	.description = "Gives m(k), of K, in a cell that has this cell parameter.",
	.groups = {{"Options", midamble_flags}},
	.examples = {{"m(3) of 8, cell parameter 19", "lookup midamble 19 8 3"},
		     {"The same for GNU Radio", "lookup midamble 19 8 3 --format cf32 > m3.cf32"}},
	.run = run_midamble,
};

static void run_paging(const struct args *args)
{
	Tddrm__Ctl__V1__PagingPosition result = TDDRM__CTL__V1__PAGING_POSITION__INIT;
	uint32_t indicator = arg_u32(&args->operands[0]);
	struct paging_position position;
	struct refusal refusal;

	if (!lookup_paging(args_u32(args, "symbols", 2), indicator, &position, &refusal))
		fail_radio(&refusal);
	result.indicators_per_burst = position.per_burst;
	result.subframe = position.subframe;
	result.number = position.number;
	if (!output_json(&result))
		printf("PI %u is number %u of %u in sub-frame %u of its block, counting from 0.\n",
		       indicator, position.number, position.per_burst, position.subframe);
}

static const struct flag paging_flags[] = {
	{"symbols", "2|4|8", "The length of an indicator. Default: 2.", false},
	{0},
};

const struct command cmd_lookup_paging = {
	.name = "lookup paging",
	.operands = "PI",
	.summary = "Say where a paging indicator is sent at 1.28 Mcps",
	.groups = {{"Options", paging_flags}},
	.examples = {{"Indicator 50, of four symbols", "lookup paging 50 --symbols 4"}},
	.run = run_paging,
};

/* Adds the part to the message, and returns it as flags would give it. */
static const char *add_part(Tddrm__Ctl__V1__Bearer *bearer, const struct bearer_part *part,
			    Tddrm__V1__Direction direction)
{
	struct buffer text = {0};

	if (part->slot_count == 0)
		return "-";
	Tddrm__V1__Demand *demand = bearer->demands[bearer->n_demands++];
	demand->direction = direction;
	demand->slot_count = part->slot_count;
	demand->n_codes = part->code_count;
	demand->codes = memory_messages(&tddrm__v1__code_demand__descriptor, part->code_count);
	for (size_t i = 0; i < part->code_count; i++) {
		demand->codes[i]->sf = part->codes[i].sf;
		demand->codes[i]->count = part->codes[i].count;
		buffer_printf(&text, "%s%s", i ? "+" : "", notation_demand(demand->codes[i]).text);
	}
	if (part->slot_count > 1)
		buffer_printf(&text, " in %u slots", part->slot_count);
	return memory_take_text(&text);
}

static void run_bearers(const struct args *args)
{
	Tddrm__Ctl__V1__Bearers all = TDDRM__CTL__V1__BEARERS__INIT;
	struct table table = {.headings = "BEARER\tUPLINK\tDOWNLINK\tFOR"};

	(void)args;
	while (bearer_at(all.n_bearers))
		all.n_bearers++;
	all.bearers = memory_messages(&tddrm__ctl__v1__bearer__descriptor, all.n_bearers);
	for (size_t i = 0; i < all.n_bearers; i++) {
		const struct bearer *bearer = bearer_at(i);
		Tddrm__Ctl__V1__Bearer *message = all.bearers[i];

		message->name = (char *)bearer->name;
		message->description = (char *)bearer->description;
		message->demands = memory_messages(&tddrm__v1__demand__descriptor, 2);

		const char *uplink =
			add_part(message, &bearer->uplink, TDDRM__V1__DIRECTION__DIRECTION_UPLINK);
		const char *downlink = add_part(message, &bearer->downlink,
						TDDRM__V1__DIRECTION__DIRECTION_DOWNLINK);
		if (!output_is_json())
			table_add(&table, "%s\t%s\t%s\t%s", bearer->name, uplink, downlink,
				  bearer->description);
	}
	if (!output_json(&all))
		table_print(&table);
}

const struct command cmd_lookup_bearers = {
	.name = "lookup bearers",
	.summary = "List the named bearers and their codes",
	.examples = {{"What --bearer can name", "lookup bearers"}},
	.run = run_bearers,
};
