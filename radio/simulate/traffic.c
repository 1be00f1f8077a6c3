/* The simulator's traffic and statistics. Time is measured in mean holding times, so the rate of
 * arrivals equals the load in Erlangs. The cell first fills up for a while, and then calls are
 * counted. */
#include "radio/simulate.h"

#include <math.h>
#include <string.h>

#include "radio/input.h"
#include "radio/simulate/random.h"
#include "radio/simulate/simulated_cell.h"

enum {
	BATCHES = 30,
	WARM_UP_TIME = 20,
	PROGRESS_CALLS = 4096,
	TOTAL = SIMULATE_MAX_CLASSES, /* After the classes. */
	ANY_CAUSE = SIMULATE_CAUSES,  /* After the causes. */
};

#define STUDENT_T 2.045 /* For 95%, with BATCHES - 1 degrees of freedom. */
#define NORMAL_Z 1.96

/* Calls that follow each other tend to be blocked together, so they are not independent samples.
 * The confidence intervals therefore come from the means of long batches of calls. */
struct counts {
	uint64_t offered[BATCHES];
	uint64_t blocked[SIMULATE_CAUSES + 1][BATCHES];
};

struct run {
	const struct simulate_options *options;
	struct simulated_cell *cell;
	uint64_t random;
	double now;
	double total_weight;
	struct counts counts[SIMULATE_MAX_CLASSES + 1];
};

const char *simulate_policy_name(enum simulate_policy policy)
{
	static const char *const names[] = {"ours", "first-fit", "random", "repack", "bound"};

	return names[policy];
}

const char *simulate_cause_name(enum simulate_cause cause)
{
	static const char *const names[] = {"uplink-full", "uplink-fragmented", "downlink-full",
					    "downlink-fragmented", "other-rule"};

	return names[cause];
}

static bool validate_options(const struct simulate_options *options, struct refusal *refusal)
{
	if (!validate_enum("policy", options->policy, SIMULATE_POLICIES - 1, refusal))
		return false;
	if (options->calls < SIMULATE_MIN_CALLS)
		return refuse_field(refusal, RULE_INVALID_FIELD, "calls", "must be at least %d",
				    SIMULATE_MIN_CALLS);
	if (!(options->erlangs > 0 && options->erlangs <= SIMULATE_MAX_ERLANGS))
		return refuse_field(refusal, RULE_INVALID_FIELD, "load",
				    "must be above 0 and at most %d Erlangs", SIMULATE_MAX_ERLANGS);
	if (options->class_count < 1 || options->class_count > SIMULATE_MAX_CLASSES)
		return refuse_field(refusal, RULE_INVALID_FIELD, "mix", "must have 1 to %d bearers",
				    SIMULATE_MAX_CLASSES);
	for (size_t i = 0; i < options->class_count; i++)
		if (!(options->classes[i].weight > 0 && options->classes[i].weight <= UINT32_MAX))
			return refuse_field(refusal, RULE_INVALID_FIELD, "mix",
					    "the weight of %s must be above 0 and at most %u",
					    options->classes[i].name, UINT32_MAX);
	return true;
}

static unsigned draw_class(struct run *run)
{
	const struct simulate_options *options = run->options;
	double point = random_fraction(&run->random) * run->total_weight;
	unsigned class_index = 0;

	for (; class_index + 1 < options->class_count &&
	       point >= options->classes[class_index].weight;
	     class_index++)
		point -= options->classes[class_index].weight;
	return class_index;
}

static double draw_exponential(struct run *run)
{
	return -log(random_fraction(&run->random));
}

static enum radio_result offer(struct run *run, unsigned class_index, struct admission *admission)
{
	run->now += draw_exponential(run) / run->options->erlangs;
	return simulated_cell_offer(run->cell, class_index, run->now,
				    run->now + draw_exponential(run), admission);
}

static void count_call(struct counts *counts, unsigned batch, enum radio_result outcome,
		       const struct admission *admission)
{
	counts->offered[batch]++;
	if (outcome == RADIO_REFUSED) {
		counts->blocked[admission->cause][batch]++;
		counts->blocked[ANY_CAUSE][batch]++;
	}
}

static bool wants_to_stop(const struct simulate_options *options, uint64_t done)
{
	return options->on_progress && done % PROGRESS_CALLS == 0 &&
	       !options->on_progress(options->context, done, options->calls);
}

/* False: out of memory. */
static bool offer_calls(struct run *run, struct simulate_result *result)
{
	const struct simulate_options *options = run->options;
	struct admission admission;

	while (run->now < WARM_UP_TIME)
		if (offer(run, draw_class(run), &admission) == RADIO_NO_MEMORY)
			return false;

	for (uint64_t done = 0; done < options->calls;) {
		unsigned batch = (unsigned)((double)done / (double)options->calls * BATCHES);
		unsigned class_index = draw_class(run);
		enum radio_result outcome = offer(run, class_index, &admission);

		if (outcome == RADIO_NO_MEMORY)
			return false;
		count_call(&run->counts[class_index], batch, outcome, &admission);
		count_call(&run->counts[TOTAL], batch, outcome, &admission);
		result->repacks += admission.moves != 0;
		result->moves += admission.moves;
		if (wants_to_stop(options, ++done))
			break;
	}
	return true;
}

static uint64_t sum(const uint64_t counts[BATCHES])
{
	uint64_t total = 0;

	for (unsigned batch = 0; batch < BATCHES; batch++)
		total += counts[batch];
	return total;
}

/* Where few calls are blocked the batches say too little, so the interval is never narrower than
 * Wilson's for independent calls. */
static struct simulate_estimate estimate(const uint64_t offered[BATCHES],
					 const uint64_t blocked[BATCHES])
{
	double calls = (double)sum(offered);

	if (calls == 0)
		return (struct simulate_estimate){.high = 1};

	double share = (double)sum(blocked) / calls;
	double squares = 0;

	for (unsigned batch = 0; batch < BATCHES; batch++)
		squares += pow((double)blocked[batch] - share * (double)offered[batch], 2);

	double margin = STUDENT_T * sqrt(squares * BATCHES / (BATCHES - 1)) / calls;
	double z2 = NORMAL_Z * NORMAL_Z;
	double middle = (calls * share + z2 / 2) / (calls + z2);
	double wilson = NORMAL_Z * sqrt(calls * share * (1 - share) + z2 / 4) / (calls + z2);

	return (struct simulate_estimate){
		.blocked = sum(blocked),
		.blocking = share,
		.low = fmax(0, fmin(share - margin, middle - wilson)),
		.high = fmin(1, fmax(share + margin, middle + wilson)),
	};
}

static void write_tally(const struct counts *counts, struct simulate_tally *tally)
{
	tally->offered = sum(counts->offered);
	tally->all = estimate(counts->offered, counts->blocked[ANY_CAUSE]);
	for (unsigned cause = 0; cause < SIMULATE_CAUSES; cause++)
		tally->causes[cause] = estimate(counts->offered, counts->blocked[cause]);
}

enum radio_result simulate_run(const struct cell *cell, const struct simulate_options *options,
			       struct simulate_result *result, struct refusal *refusal)
{
	if (!validate_options(options, refusal))
		return RADIO_REFUSED;

	struct run run = {options, .random = options->seed};
	enum radio_result outcome = simulated_cell_new(cell, options, &run.cell, refusal);

	if (outcome != RADIO_OK)
		return outcome;
	for (size_t i = 0; i < options->class_count; i++)
		run.total_weight += options->classes[i].weight;
	memset(result, 0, sizeof(*result));

	bool finished = offer_calls(&run, result);

	result->is_estimate = simulated_cell_is_estimate(run.cell);
	simulated_cell_free(run.cell);
	if (!finished)
		return RADIO_NO_MEMORY;
	write_tally(&run.counts[TOTAL], &result->total);
	for (size_t i = 0; i < options->class_count; i++)
		write_tally(&run.counts[i], &result->classes[i]);
	return RADIO_OK;
}
