/* Finds the load at which a given share of calls is blocked. Blocking rises with the load, and one
 * seed gives nearly the same calls at nearby loads, so the simulated curve is smooth enough to
 * search.
 *
 * Short runs bracket the load and bisect the bracket. Full runs then bracket it again, since they
 * may disagree with the short ones. Between those two loads, blocking is taken to be a power of the
 * load, which gives the answer and turns the interval of blocking into one of load. */
#include "radio/simulate.h"

#include <math.h>

enum {
	SHORT_RUN_BLOCKED = 50, /* The calls that a short run should see blocked. */
};

#define LEAST_ERLANGS 1e-6
#define BRACKET 1.05 /* The ratio of the two loads that the answer is interpolated between. */

struct point {
	double erlangs;
	double blocking;
};

struct load_search {
	const struct cell *cell;
	struct simulate_options options;
	double target;
	struct point below; /* It blocks less than the target. */
	struct point above;
	struct simulate_result *result;
	struct refusal *refusal;
};

/* Makes a run, which becomes one end of the bracket. */
static enum radio_result try_load(struct load_search *search, double erlangs)
{
	search->options.erlangs = erlangs;

	enum radio_result outcome =
		simulate_run(search->cell, &search->options, search->result, search->refusal);

	if (outcome == RADIO_OK) {
		struct point point = {erlangs, search->result->total.all.blocking};

		*(point.blocking < search->target ? &search->below : &search->above) = point;
	}
	return outcome;
}

/* At the lightest load the cell is empty, so the bearer that is blocked most can never fit. */
static void refuse_target(const struct load_search *search)
{
	const struct simulate_result *result = search->result;
	size_t worst = 0;

	if (search->below.erlangs) {
		refuse_field(search->refusal, RULE_INVALID_FIELD, "blocking",
			     "the cell blocks less than %g%% even at %d Erlangs",
			     100 * search->target, SIMULATE_MAX_ERLANGS);
		return;
	}
	for (size_t i = 1; i < search->options.class_count; i++)
		if (result->classes[i].all.blocked > result->classes[worst].all.blocked)
			worst = i;
	refuse(search->refusal, RULE_NO_CAPACITY,
	       "no load is blocked as little as %g%%, because %s does not fit in cell %u even when "
	       "it is empty",
	       100 * search->target, search->options.classes[worst].name, cell_id(search->cell));
}

/* Steps from a load towards the target, by a ratio that grows each time, until it has passed it. */
static enum radio_result bracket(struct load_search *search, double erlangs, double ratio)
{
	search->below = search->above = (struct point){0};
	for (;; ratio = fmin(2, ratio * ratio)) {
		enum radio_result outcome = try_load(search, erlangs);

		if (outcome != RADIO_OK || (search->below.erlangs && search->above.erlangs))
			return outcome;
		if (search->below.erlangs ? erlangs == SIMULATE_MAX_ERLANGS
					  : erlangs < LEAST_ERLANGS) {
			refuse_target(search);
			return RADIO_REFUSED;
		}
		erlangs = search->below.erlangs ? fmin(erlangs * ratio, SIMULATE_MAX_ERLANGS)
						: erlangs / ratio;
	}
}

static double middle(const struct load_search *search)
{
	return sqrt(search->below.erlangs * search->above.erlangs);
}

/* The load is taken to be this power of the blocking. Half a blocked call stands in for none, which
 * has no logarithm. */
static double power_between(const struct load_search *search, struct point low, struct point high)
{
	return log(high.erlangs / low.erlangs) /
	       log(high.blocking / fmax(low.blocking, 0.5 / (double)search->options.calls));
}

static double four_digits(double number)
{
	double scale = pow(10, 3 - floor(log10(number)));

	return round(number * scale) / scale;
}

static bool validate_target(double blocking, uint64_t calls, struct refusal *refusal)
{
	if (!(blocking >= SIMULATE_MIN_BLOCKING && blocking <= SIMULATE_MAX_BLOCKING))
		return refuse_field(refusal, RULE_INVALID_FIELD, "blocking",
				    "must be from %g%% to %g%%", 100 * SIMULATE_MIN_BLOCKING,
				    100 * SIMULATE_MAX_BLOCKING);

	double needed = round(SHORT_RUN_BLOCKED / blocking);

	return (double)calls >= needed ||
	       refuse_field(refusal, RULE_INVALID_FIELD, "calls",
			    "must be at least %.0f to measure a blocking of %g%%", needed,
			    100 * blocking);
}

enum radio_result simulate_find_load(const struct cell *cell,
				     const struct simulate_options *options, double blocking,
				     struct simulate_load *load, struct simulate_result *result,
				     struct refusal *refusal)
{
	struct load_search search = {cell, *options, blocking, .result = result,
				     .refusal = refusal};

	if (!validate_target(blocking, options->calls, refusal))
		return RADIO_REFUSED;
	search.options.calls =
		(uint64_t)fmax(SHORT_RUN_BLOCKED / blocking, (double)options->calls / 16);

	enum radio_result outcome = bracket(&search, 1, 2);

	while (outcome == RADIO_OK && search.above.erlangs > BRACKET * search.below.erlangs)
		outcome = try_load(&search, middle(&search));
	if (outcome == RADIO_NO_MEMORY)
		return outcome;

	/* If the short runs found no bracket, the full ones have the last word on that too. */
	search.options.calls = options->calls;
	outcome = bracket(&search, search.options.erlangs, BRACKET);
	if (outcome != RADIO_OK)
		return outcome;

	struct point above = search.above;
	double power = power_between(&search, search.below, above);

	load->erlangs = four_digits(above.erlangs * pow(blocking / above.blocking, power));

	/* So near to each other, the two runs differ by too few calls to give the slope that the
	 * interval needs. */
	struct point lighter = {load->erlangs * pow(0.5, power), 0};

	lighter.erlangs = fmax(load->erlangs / 2, fmin(lighter.erlangs, search.below.erlangs));
	outcome = try_load(&search, lighter.erlangs);
	if (outcome != RADIO_OK)
		return outcome;
	lighter.blocking = result->total.all.blocking;
	if (lighter.blocking < blocking)
		power = power_between(&search, lighter, above);

	outcome = try_load(&search, load->erlangs);
	if (outcome != RADIO_OK)
		return outcome;
	load->low =
		four_digits(load->erlangs * pow(fmin(1, blocking / result->total.all.high), power));
	load->high = four_digits(
		fmin(SIMULATE_MAX_ERLANGS,
		     load->erlangs * pow(fmax(1, blocking / result->total.all.low), power)));
	return RADIO_OK;
}
