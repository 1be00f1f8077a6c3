/* simulate: runs the radio's traffic simulation on a cell of a plan, with no daemon.
 *
 * A study is one run for each load and policy. With --blocking, each run's load is searched for.
 * Every run adds rows to one Simulation message: for all bearers together and then for each, the
 * total and then each cause of blocking. That message is printed as JSON, as CSV or as a table. */
#include "radio/simulate.h"
#include "client/ctl/args.h"
#include "client/ctl/commands/commands.h"
#include "client/ctl/demand.h"
#include "client/ctl/fail.h"
#include "client/ctl/memory.h"
#include "client/ctl/mix.h"
#include "client/ctl/output.h"
#include "client/ctl/plan_file.h"
#include "client/ctl/resolve.h"
#include "client/ctl/table.h"
#include "ctl.pb-c.h"
#include "util/clock.h"
#include "util/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
	DEFAULT_CALLS = 100000,
	DEFAULT_BLOCKED = 500, /* A low --blocking gets more calls, to see so many blocked. */
	MAX_LOADS = 1000,
	/* Progress is shown after this long, and then this often on a terminal and in a log. */
	PROGRESS_DELAY_MS = 1000,
	PROGRESS_SCREEN_MS = 200,
	PROGRESS_LOG_MS = 10000,
};

/* print_table knows the rows of totals by this very pointer. */
static const char all[] = "all";
static const char estimate_note[] =
	"The bound is only an estimate here, and may block more than it need.";

struct study {
	struct simulate_options options;
	bool finds_loads;
	double loads[MAX_LOADS]; /* In Erlangs, or the shares of blocked calls to find them for. */
	size_t load_count;
	enum simulate_policy policies[SIMULATE_POLICIES];
	size_t policy_count;

	size_t runs_done;
	uint64_t started_ms;
	uint64_t next_progress_ms;
	bool progress_on_screen;
};

/* Reads one item of --load, which is ERLANGS or FROM:TO:STEP. */
static void add_loads(struct study *study, const struct arg *item)
{
	size_t count;
	const struct arg *parts = arg_split(item, ':', &count);

	if (count != 1 && count != 3)
		arg_fail(item, memory_format("\"%s\" is not like 15 or 10:30:5", item->text));
	double from = arg_real(&parts[0]);
	double to = count == 3 ? arg_real(&parts[1]) : from;
	double step = count == 3 ? arg_real(&parts[2]) : 1;

	if (from <= 0 || to > SIMULATE_MAX_ERLANGS)
		arg_fail(item,
			 memory_format("must be above 0 and at most %d", SIMULATE_MAX_ERLANGS));
	if (to < from || step <= 0)
		arg_fail(item, "FROM:TO:STEP must rise");
	/* Rounding keeps 0.1:0.3:0.1 from missing its end, or printing it as 0.30000000000000004.
	 */
	for (unsigned i = 0; i <= (to - from) / step + 1e-9; i++) {
		if (study->load_count == MAX_LOADS)
			arg_fail(item, memory_format("may have at most %d loads", MAX_LOADS));
		study->loads[study->load_count++] = round((from + i * step) * 1e9) / 1e9;
	}
}

/* Reads one item of --blocking, which is a percentage such as 2% or a share such as 0.02. */
static void add_blocking(struct study *study, const struct arg *item)
{
	size_t count;
	const struct arg *parts = arg_split(item, '%', &count);

	if (count > 2 || (count == 2 && *parts[1].text))
		arg_fail(item, memory_format("\"%s\" is not like 2%% or 0.02", item->text));
	double share = arg_real(&parts[0]) / (count == 2 ? 100 : 1);

	if (share < SIMULATE_MIN_BLOCKING || share > SIMULATE_MAX_BLOCKING)
		arg_fail(item,
			 memory_format("must be from %g%% to %g%%, written like 2%% or 0.02",
				       100 * SIMULATE_MIN_BLOCKING, 100 * SIMULATE_MAX_BLOCKING));
	if (study->load_count == MAX_LOADS)
		arg_fail(item, memory_format("may have at most %d parts", MAX_LOADS));
	study->loads[study->load_count++] = round(share * 1e12) / 1e12;
}

static void read_loads(struct study *study, const struct args *args)
{
	const struct arg *load = args_find(args, "load"), *blocking = args_find(args, "blocking");
	size_t count;

	if (!load && !blocking)
		fail_usage("--load is missing: the traffic offered, in Erlangs, such as 15; "
			   "--blocking 2%% finds it instead");
	if (load && blocking)
		fail_usage("give --load or --blocking, not both");
	study->finds_loads = blocking != NULL;

	const struct arg *items = arg_split(load ? load : blocking, ',', &count);
	for (size_t i = 0; i < count; i++)
		(load ? add_loads : add_blocking)(study, &items[i]);
}

static uint64_t default_calls(const struct study *study)
{
	double calls = DEFAULT_CALLS;

	for (size_t i = 0; study->finds_loads && i < study->load_count; i++)
		calls = fmax(calls, round(DEFAULT_BLOCKED / study->loads[i]));
	return (uint64_t)calls;
}

static void add_policy(struct study *study, const struct arg *item)
{
	struct text_guess guess = {.word = item->text};
	size_t before = study->policy_count;

	for (enum simulate_policy policy = 0; policy < SIMULATE_POLICIES; policy++) {
		text_guess_offer(&guess, simulate_policy_name(policy));
		if (!text_same_word(item->text, simulate_policy_name(policy)) &&
		    !text_same_word(item->text, all))
			continue;
		for (size_t i = 0; i < study->policy_count; i++)
			if (study->policies[i] == policy)
				arg_fail(item, memory_format("%s is given twice",
							     simulate_policy_name(policy)));
		study->policies[study->policy_count++] = policy;
	}
	if (study->policy_count == before)
		arg_fail(item, memory_format("there is no policy \"%s\"%s", item->text,
					     args_suggestion(guess.best)));
}

static void read_policies(struct study *study, const struct args *args)
{
	size_t count;

	if (!args_has(args, "policy")) {
		study->policies[study->policy_count++] = SIMULATE_OURS;
		return;
	}
	const struct arg *items = arg_split(args_find(args, "policy"), ',', &count);
	for (size_t i = 0; i < count; i++)
		add_policy(study, &items[i]);
}

static size_t choose_cell(const struct plan *plan, const struct args *args)
{
	const Tddrm__V1__ApplyCellsRequest *request = plan->request;

	if (request->n_cells == 0)
		fail("%s has no cell", plan->name);

	const struct arg *given = args_find(args, "cell");
	uint32_t id = given ? resolve_cell_among(given, request->cells, request->n_cells)
			    : request->cells[0]->id;
	for (size_t i = 0; i < request->n_cells; i++)
		if (request->cells[i]->id == id)
			return i;
	fail_usage("--cell: %s has no cell %u", plan->name, id);
}

static bool on_progress(void *context, uint64_t done, uint64_t total)
{
	struct study *study = context;
	size_t runs = study->load_count * study->policy_count;
	double share = ((double)study->runs_done + (double)done / (double)total) / (double)runs;
	uint64_t now = monotonic_ms();
	double seconds = (double)(now - study->started_ms) / 1e3;
	const char *policy = simulate_policy_name(study->options.policy);
	bool on_screen = output_is_screen(stderr);

	if (now < study->next_progress_ms)
		return true;
	study->next_progress_ms = now + (on_screen ? PROGRESS_SCREEN_MS : PROGRESS_LOG_MS);
	study->progress_on_screen = on_screen;
	fputs(on_screen ? "\r" : "", stderr);
	if (study->finds_loads)
		fprintf(stderr, "After %.0f s: search %zu of %zu, %s", seconds,
			study->runs_done + 1, runs, policy);
	else
		fprintf(stderr, "%3.0f%% after %.0f s: run %zu of %zu, %s at %g Erlangs",
			floor(100 * share), seconds, study->runs_done + 1, runs, policy,
			study->options.erlangs);
	fputs(on_screen ? "\033[K" : "\n", stderr);
	return true;
}

/* Adds the row for all causes together, as cause -1, and then one for each cause. */
static void add_rows(Tddrm__Ctl__V1__Simulation *simulation, const struct simulate_options *options,
		     const char *bearer, const struct simulate_tally *tally, bool is_estimate)
{
	for (int cause = -1; cause < SIMULATE_CAUSES; cause++) {
		const struct simulate_estimate *estimate =
			cause < 0 ? &tally->all : &tally->causes[cause];
		Tddrm__Ctl__V1__Blocking *row = simulation->rows[simulation->n_rows++];

		row->policy = (char *)simulate_policy_name(options->policy);
		row->erlangs = options->erlangs;
		row->bearer = (char *)bearer;
		row->cause = (char *)(cause < 0 ? all : simulate_cause_name(cause));
		row->offered = tally->offered;
		row->blocked = estimate->blocked;
		row->blocking = estimate->blocking;
		row->low = estimate->low;
		row->high = estimate->high;
		row->estimate = is_estimate;
	}
}

/* Makes the run at the load that gives this blocking, and notes that load. */
static enum radio_result find_load(struct study *study, const struct cell *cell, double blocking,
				   Tddrm__Ctl__V1__OfferedLoad *found,
				   struct simulate_result *result, struct refusal *refusal)
{
	struct simulate_load load = {0};
	enum radio_result outcome =
		simulate_find_load(cell, &study->options, blocking, &load, result, refusal);

	found->policy = (char *)simulate_policy_name(study->options.policy);
	found->blocking = blocking;
	found->erlangs = study->options.erlangs = load.erlangs;
	found->low = load.low;
	found->high = load.high;
	found->estimate = outcome == RADIO_OK && result->is_estimate;
	return outcome;
}

static void run_once(struct study *study, const struct cell *cell, double load,
		     Tddrm__Ctl__V1__Simulation *simulation)
{
	Tddrm__Ctl__V1__Blocking *total = simulation->rows[simulation->n_rows];
	struct simulate_result result;
	struct refusal refusal;
	enum radio_result outcome;

	if (study->finds_loads) {
		outcome = find_load(study, cell, load, simulation->loads[simulation->n_loads++],
				    &result, &refusal);
	} else {
		study->options.erlangs = load;
		outcome = simulate_run(cell, &study->options, &result, &refusal);
	}
	if (outcome == RADIO_NO_MEMORY)
		fail_no_memory();
	if (outcome == RADIO_REFUSED && refusal.invalid)
		fail_usage("%s", refusal.message);
	if (outcome == RADIO_REFUSED)
		fail_radio(&refusal);
	add_rows(simulation, &study->options, all, &result.total, result.is_estimate);
	total->repacks = result.repacks;
	total->moves = result.moves;
	for (size_t i = 0; i < study->options.class_count; i++)
		add_rows(simulation, &study->options, study->options.classes[i].name,
			 &result.classes[i], result.is_estimate);
	study->runs_done++;
}

static void run_study(struct study *study, const struct cell *cell,
		      Tddrm__Ctl__V1__Simulation *simulation)
{
	size_t runs = study->load_count * study->policy_count;
	size_t rows = runs * (study->options.class_count + 1) * (SIMULATE_CAUSES + 1);

	simulation->rows = memory_messages(&tddrm__ctl__v1__blocking__descriptor, rows);
	simulation->loads = memory_messages(&tddrm__ctl__v1__offered_load__descriptor, runs);
	study->options.on_progress = on_progress;
	study->options.context = study;
	study->started_ms = monotonic_ms();
	study->next_progress_ms = study->started_ms + PROGRESS_DELAY_MS;
	for (size_t load = 0; load < study->load_count; load++) {
		for (size_t policy = 0; policy < study->policy_count; policy++) {
			study->options.policy = study->policies[policy];
			run_once(study, cell, study->loads[load], simulation);
		}
	}
	if (study->progress_on_screen)
		fputs("\r\033[K", stderr);
}

static const char *policy_label(const char *policy, bool is_estimate)
{
	return is_estimate ? memory_format("%s*", policy) : policy;
}

static bool has_estimate(const Tddrm__Ctl__V1__Simulation *simulation)
{
	for (size_t i = 0; i < simulation->n_rows; i++)
		if (simulation->rows[i]->estimate)
			return true;
	return false;
}

static void print_csv(const Tddrm__Ctl__V1__Simulation *simulation)
{
	puts("policy,erlangs,bearer,cause,offered,blocked,blocking,low,high,repacks,moves");
	for (size_t i = 0; i < simulation->n_rows; i++) {
		const Tddrm__Ctl__V1__Blocking *row = simulation->rows[i];

		printf("%s,%.10g,%s,%s,%" PRIu64 ",%" PRIu64 ",%.6g,%.6g,%.6g,%" PRIu64 ",%" PRIu64
		       "\n",
		       row->policy, row->erlangs, row->bearer, row->cause, row->offered,
		       row->blocked, row->blocking, row->low, row->high, row->repacks, row->moves);
	}
	if (has_estimate(simulation))
		fprintf(stderr, "%s\n", estimate_note);
}

/* Causes that blocked nobody are left out, and so is the sum of a single bearer. */
static void print_table(const Tddrm__Ctl__V1__Simulation *simulation, const struct study *study)
{
	struct table table = {
		.headings = ">ERLANGS\tPOLICY\tBEARER, CAUSE\t>OFFERED\t>BLOCKED\t>95% INTERVAL"};
	bool starts_run = false;

	printf("Cell %u, seed %" PRIu64 "\n\n", simulation->cell, simulation->seed);
	for (size_t i = 0; i < simulation->n_rows; i++) {
		const Tddrm__Ctl__V1__Blocking *row = simulation->rows[i];
		bool is_cause = row->cause != all;

		starts_run |= row->bearer == all && !is_cause;
		if ((is_cause && row->blocked == 0) ||
		    (row->bearer == all && study->options.class_count == 1))
			continue;
		table_add(&table, "%s\t%s\t%s%s\t%s\t%.2f%%\t%.2f-%.2f%%",
			  starts_run ? memory_format("%.10g", row->erlangs) : "",
			  starts_run ? policy_label(row->policy, row->estimate) : "",
			  is_cause ? "  " : "", is_cause ? row->cause : row->bearer,
			  is_cause ? "" : memory_format("%" PRIu64, row->offered),
			  100 * row->blocking, 100 * row->low, 100 * row->high);
		starts_run = false;
	}
	table_print(&table);
	for (size_t i = 0; i < simulation->n_rows; i++)
		if (simulation->rows[i]->repacks > 0)
			printf("At %.10g Erlangs, repacking admitted %s with %s.\n",
			       simulation->rows[i]->erlangs,
			       output_count(simulation->rows[i]->repacks, "call"),
			       output_count(simulation->rows[i]->moves, "move"));
	for (size_t i = 0; i < simulation->n_loads; i++) {
		const Tddrm__Ctl__V1__OfferedLoad *load = simulation->loads[i];

		printf("%sAt %g%% blocking, cell %u takes %g Erlangs (%s; 95%% interval %g-%g).\n",
		       i ? "" : "\n", 100 * load->blocking, simulation->cell, load->erlangs,
		       policy_label(load->policy, load->estimate), load->low, load->high);
	}
	if (has_estimate(simulation))
		printf("\n* %s\n", estimate_note);
}

static void run_simulate(const struct args *args)
{
	Tddrm__Ctl__V1__Simulation simulation = TDDRM__CTL__V1__SIMULATION__INIT;
	const struct arg *calls = args_find(args, "calls"), *seed = args_find(args, "seed");
	struct study study = {0};

	if (args_has(args, "csv") && output_is_json())
		fail_usage("give --csv or --json, not both");
	mix_read(args, &study.options);
	read_loads(&study, args);
	read_policies(&study, args);
	study.options.calls =
		calls ? arg_number(calls, SIMULATE_MIN_CALLS, UINT32_MAX) : default_calls(&study);
	study.options.seed = seed ? arg_number(seed, 0, UINT64_MAX) : 1;

	const struct plan *plan = plan_file_read(args->operands[0].text);
	struct cell *cell = plan_file_cell(plan, choose_cell(plan, args));
	simulation.cell = cell_id(cell);
	simulation.seed = study.options.seed;
	run_study(&study, cell, &simulation);
	cell_free(cell);

	if (args_has(args, "csv"))
		print_csv(&simulation);
	else if (!output_json(&simulation))
		print_table(&simulation, &study);
}

static const struct flag simulate_flags[] = {
	{"load", "ERLANGS", "The traffic offered: 15, or 15,20, or FROM:TO:STEP.", false},
	{"blocking", "SHARE", "Instead, find the load that blocks this share: 2%, or 1%,5%.",
	 false},
	{"mix", "BEARERS",
	 "Their shares of the calls, such as amr12.2=7,64k=3. NAME+bf is beamformed. Default: "
	 "those of --define, or else amr12.2.",
	 false},
	{"policy", "LIST",
	 "Of ours (the daemon's, and the default), first-fit, random, repack (ours, with links "
	 "moved as repack proposes) and bound (links move freely); or all.",
	 false},
	{"cell", "CELL", "Which of the plan's cells, by id or name. Default: the first.", false},
	{"calls", "N", "How many to count in each run. Default: 100000.", false},
	{"seed", "N", "The same seed gives the same calls. Default: 1.", false},
	{"csv", NULL, "Print CSV, with a row for every bearer and cause.", false},
	{0},
};

const struct command cmd_simulate = {
	.name = "simulate",
	.operands = "PLAN",
	.usage_tail = "--load ERLANGS|--blocking SHARE",
	.summary = "Measure a cell's blocking under random traffic",
	.description = "Runs Poisson traffic through the radio code that the daemon decides with, "
		       "and prints the share of calls blocked, by bearer and by cause. Long runs "
		       "report their progress on standard error.",
	.groups = {{"Options", simulate_flags},
		   {"Bearers of your own", mix_flags},
		   {"Demands of the bearer that they follow", demand_flags},
		   {"Options of the demand they follow, or of all the bearer's if they come first",
		    demand_option_flags}},
	.examples = {{"The Erlangs of voice that a cell takes at 2% blocking",
		      "simulate plan.yaml --blocking 2%"},
		     {"Voice, to compare with Erlang B",
		      "simulate plan.yaml --load 16 --calls 20000"},
		     {"Blocking against load, for a plot",
		      "simulate plan.yaml --load 4:8:2 --mix amr12.2=4,64k=1 \\\n"
		      "      --policy ours,first-fit --calls 2000 --csv"},
		     {"Voice beside a bearer that is sent in every other frame",
		      "simulate plan.yaml --load 20 --calls 2000 --mix amr12.2,half=3 \\\n"
		      "      --define half --frames 2 --ul SF8 --dl 2xSF16"}},
	.run = run_simulate,
};
