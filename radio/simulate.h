/* Seeded Poisson traffic on one cell, through the code that the daemon decides with. Calls hold for
 * an exponential time, and a blocked call is lost. A seed gives every policy the same calls. */
#ifndef RADIO_SIMULATE_H
#define RADIO_SIMULATE_H

#include "radio/cell.h"
#include "radio/request.h"

enum {
	SIMULATE_MAX_CLASSES = 16,
	SIMULATE_MIN_CALLS = 100,
	SIMULATE_MAX_ERLANGS = 10000,
};

/* The shares of blocked calls that simulate_find_load can be asked for. */
#define SIMULATE_MIN_BLOCKING 0.0001
#define SIMULATE_MAX_BLOCKING 0.5

enum simulate_policy {
	SIMULATE_OURS,	    /* The daemon's placement. */
	SIMULATE_FIRST_FIT, /* The lowest carrier, slot and code that are legal. */
	SIMULATE_RANDOM,    /* A random legal carrier, slot and code. */
	SIMULATE_REPACK,    /* Ours, and every proposal of repack_propose is carried out. */
	SIMULATE_BOUND,	    /* A call is admitted if it and all the others fit in some way. */
	SIMULATE_POLICIES,
};

enum simulate_cause {
	SIMULATE_UPLINK_FULL,
	SIMULATE_UPLINK_FRAGMENTED,
	SIMULATE_DOWNLINK_FULL,
	SIMULATE_DOWNLINK_FRAGMENTED,
	SIMULATE_OTHER_RULE,
	SIMULATE_CAUSES,
};

/* "ours", "first-fit", "random", "repack", "bound"; "uplink-full", ... "other-rule". */
const char *simulate_policy_name(enum simulate_policy policy);
const char *simulate_cause_name(enum simulate_cause cause);

/* One kind of call. It borrows its name and its demands. */
struct simulate_class {
	const char *name;
	const struct demand *demands;
	size_t demand_count;
	double weight; /* Its share of the calls, relative to the others'; above 0. */
};

struct simulate_options {
	enum simulate_policy policy;
	uint64_t seed;
	uint64_t calls; /* That are counted; a warm-up comes before them. */
	double erlangs; /* Offered, by all classes together. */
	size_t class_count;
	struct simulate_class classes[SIMULATE_MAX_CLASSES];

	/* May be NULL. Called every few thousand calls; returning false ends the run there. */
	bool (*on_progress)(void *context, uint64_t done, uint64_t total);
	void *context;
};

/* A share of the calls offered, with its 95% confidence interval, from batch means. */
struct simulate_estimate {
	uint64_t blocked;
	double blocking;
	double low;
	double high;
};

struct simulate_tally {
	uint64_t offered;
	struct simulate_estimate all;
	struct simulate_estimate causes[SIMULATE_CAUSES];
};

struct simulate_result {
	struct simulate_tally total;
	struct simulate_tally classes[SIMULATE_MAX_CLASSES];
	uint64_t repacks; /* Calls admitted by repacking. */
	uint64_t moves;	  /* Links moved for them. */
	bool is_estimate; /* The bound may have blocked calls that some arrangement has room for. */
};

/* The cell must have no links, and is not changed. RADIO_REFUSED: an option is out of range, or a
 * class has invalid demands. */
enum radio_result simulate_run(const struct cell *cell, const struct simulate_options *options,
			       struct simulate_result *result, struct refusal *refusal);

/* A load, with its 95% confidence interval. */
struct simulate_load {
	double erlangs;
	double low;
	double high;
};

/* Finds the load at which this share of all calls is blocked, in about five full runs and some
 * short ones. options->erlangs is not read, and `result` is that of a run at the load found. It
 * also refuses a share that no load gives, and one that is too small for the number of calls. */
enum radio_result simulate_find_load(const struct cell *cell,
				     const struct simulate_options *options, double blocking,
				     struct simulate_load *load, struct simulate_result *result,
				     struct refusal *refusal);

#endif
