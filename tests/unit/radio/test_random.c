/* Seeded random traffic on random cells, with every step judged. Each seed is one cell and its
 * traffic, whatever seeds ran before it. main.c lists the variables that choose the seeds. */
#include "radio/view.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/generate.h"
#include "tests/unit/radio/suite.h"
#include "tests/unit/radio/transcript.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
	QUICK_CELLS = 150,
	LONG_CELLS = 10000,
	CELLS_FOR_EVERY_RULE = 1000, /* The rarest rules take a few hundred cells to come up. */
	STEPS = 120,
	RULES = RULE_NO_CAPACITY + 1,
};

static uint64_t seed;
static struct cell_config config;
static struct request request;

/* What the run has met. It is checked at the end, so that a change to the generator or to the
 * radio cannot quietly leave the run testing little. */
static struct {
	unsigned long grants;
	unsigned long releases;
	unsigned long repacks;
	unsigned long preemptions;
	unsigned long victims;
	unsigned long pools; /* In the cells as they began. */
	unsigned long refusals[RULES];
} seen;

static void view_layer1(unsigned carrier, unsigned slot, unsigned frame)
{
	struct layer1_query query = {.carrier = carrier, .slot = slot, .frame = frame};
	struct layer1_view view;

	transcript_layer1(&query);
	EXPECT(judged_layer1_view(fixture.cell, &query, &view, &fixture.refusal));
}

/* Looks at each slot of a link, in a frame in which the link is sent and in a random one. */
static void view_slots(const struct link *link)
{
	unsigned viewed = 0;

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		if (viewed >> channel->slot & 1)
			continue;
		viewed |= 1U << channel->slot;
		view_layer1(link->carrier, channel->slot, channel->frames.offset);
		view_layer1(link->carrier, channel->slot, random_below(RADIO_SFN_CYCLE));
	}
}

static void step_allocate(uint32_t ue)
{
	enum allocate_mode mode = random_chance(25)  ? ALLOCATE_REPLACE
				  : random_chance(5) ? ALLOCATE_CREATE
						     : ALLOCATE_ADD;

	generate_request(&request, fixture.cell);
	request.ue = ue;
	request.mode = mode;
	transcript_allocate(&request);

	const struct link *link = try_allocate(&request);

	if (link) {
		seen.grants++;
		seen.preemptions += fixture.victim_count > 0;
		seen.victims += fixture.victim_count;
		transcript_keep();
		view_slots(link);
		return;
	}
	seen.refusals[fixture.refusal.rule]++;
	if (fixture.refusal.invalid || !random_chance(fixture.refusal.shortage ? 15 : 3))
		return;

	uint32_t max_moves = random_below(4);

	transcript_repack(&request, max_moves);
	if (try_repack(&request, max_moves) >= 0) {
		seen.repacks++;
		transcript_keep();
	}
}

/* Releases a whole link or some of its codes, and sometimes a code that the UE may not hold. */
static void step_release(uint32_t ue)
{
	static struct release release;
	const struct link *link = cell_find_link(fixture.cell, ue);

	release.ue = ue;
	release.code_count = 0;
	while (link && random_chance(55)) {
		const struct channel *channel = &link->channels[random_below(link->channel_count)];

		EXPECT(release.code_count < COUNT(release.codes));
		release.codes[release.code_count++] = (struct slot_code){
			channel->slot,
			{channel->code.sf, random_chance(90) ? channel->code.index : 1}};
	}

	transcript_release(&release);
	if (!try_release(&release)) {
		seen.refusals[fixture.refusal.rule]++;
		return;
	}
	seen.releases++;
	if (link)
		transcript_keep();
}

static void set_lock(enum lock_scope scope, unsigned carrier, unsigned slot, bool locked)
{
	struct locks locks;

	transcript_lock(scope, carrier, slot, locked);
	EXPECT(judged_decide_lock(fixture.cell, scope, carrier, slot, locked, &locks,
				  &fixture.refusal));
	cell_set_locks(fixture.cell, &locks);
	transcript_keep();
}

/* Carriers and cells are mostly unlocked, since little else can happen while they are locked. */
static void step_lock(void)
{
	unsigned carrier = random_below(cell_carrier_count(fixture.cell));
	unsigned slot = random_below(cell_slot_count(fixture.cell));

	if (random_chance(70))
		set_lock(LOCK_SCOPE_SLOT, carrier, slot, true);
	else if (random_chance(60))
		set_lock(LOCK_SCOPE_CARRIER, carrier, 0, random_chance(30));
	else
		set_lock(LOCK_SCOPE_CELL, 0, 0, random_chance(15));
}

static void step_reconfigure(void)
{
	static struct cell_config changed;
	struct cell *to;

	changed = config;
	generate_cell_change(&changed);
	if (judged_cell_new(&changed, &to, &fixture.refusal) != RADIO_OK)
		return;
	transcript_cell(to);
	reconfigure(to);
	transcript_keep();
	config = changed;
}

/* Counts that may run into the thousands are left out, since the judge grants every link. */
static void step_capacity(void)
{
	uint32_t links;

	generate_request(&request, fixture.cell);
	if (cell_carrier_count(fixture.cell) > 3)
		return;
	for (size_t i = 0; i < request.demand_count; i++)
		if (request.demands[i].any_offset)
			return;
	transcript_capacity(&request);
	judged_capacity_count(fixture.cell, &request, &links, &fixture.refusal);
}

static void run_cell(void)
{
	random_seed(seed);
	transcript_clear();
	do
		generate_cell(&config);
	while (!try_cell(&config));
	transcript_cell(fixture.cell);
	transcript_keep();

	struct pool pools[VIEW_MAX_POOLS];

	seen.pools += view_pools(fixture.cell, pools);

	unsigned ues = 2U << random_below(6);
	unsigned release_share = 10 + random_below(25);

	for (unsigned step = 0; step < STEPS; step++) {
		uint32_t ue = 1 + random_below(ues);

		if (random_chance(2))
			step_reconfigure();
		else if (random_chance(2))
			step_lock();
		else if (random_chance(1))
			step_capacity();
		else if (random_chance(release_share))
			step_release(ue);
		else
			step_allocate(ue);
	}
}

static void print_how_to_repeat(void)
{
	fprintf(stderr,
		"Seed %" PRIu64 " failed. To run it alone:\n"
		"  TDDRM_SEED=%" PRIu64
		" TDDRM_CELLS=1 CK_RUN_CASE=random build/tests/unit/radio_test\n"
		"To play it with tddrmctl, save what follows as tests/scenario/radio/failure.txt, "
		"and\n"
		"run: ./run tests tests/scenario -k failure\n\n",
		seed, seed);
	transcript_print(stderr);
}

/* Returns a rule about links by which nothing has been refused, or RULE_NONE. */
static enum rule unseen_rule(void)
{
	for (enum rule rule = RULE_NONE; rule < (enum rule)RULES; rule++) {
		bool is_rule = (rule >= RULE_ONE_CARRIER && rule <= RULE_UE_SPECIFIC_MIDAMBLE) ||
			       (rule >= RULE_BEACON_RESERVED && rule <= RULE_MIDAMBLE_IN_USE);

		if (is_rule && !seen.refusals[rule])
			return rule;
	}
	return RULE_NONE;
}

static void expect_variety(uint64_t cells)
{
	if (unseen_rule())
		fail_test("nothing was refused by %s", rule_name(unseen_rule()));
	EXPECT(seen.grants > cells * STEPS / 10 && seen.repacks > cells / 20);
	EXPECT(seen.preemptions > cells / 2 && seen.victims > seen.preemptions);
	EXPECT(seen.pools > cells / 10 && fixture.renumbered > cells / 10);
}

static void print_totals(uint64_t first, uint64_t cells)
{
	unsigned long refusals = 0;

	for (size_t rule = 0; rule < RULES; rule++)
		refusals += seen.refusals[rule];
	printf("%" PRIu64 " random cells from seed %" PRIu64
	       ": %lu grants, %lu releases, %lu refusals, %lu repacks, %lu pre-emptions of %lu "
	       "links, %lu pools, %zu links renumbered\n",
	       cells, first, seen.grants, seen.releases, refusals, seen.repacks, seen.preemptions,
	       seen.victims, seen.pools, fixture.renumbered);
	fflush(stdout);
}

static uint64_t number_from_environment(const char *name, uint64_t fallback)
{
	const char *text = getenv(name);
	char *end;

	if (!text)
		return fallback;

	uint64_t number = strtoull(text, &end, 10);

	if (end == text || *end)
		fail_test("%s must be a whole number", name);
	return number;
}

START_TEST(random_traffic)
{
	bool exact = getenv("TDDRM_CELLS");
	uint64_t first = number_from_environment("TDDRM_SEED", 1);
	uint64_t wanted = number_from_environment("TDDRM_CELLS",
						  getenv("TDDRM_LONG") ? LONG_CELLS : QUICK_CELLS);
	uint64_t cells = 0;

	EXPECT(wanted > 0);
	judge_fields_in_range = true;
	fixture.on_failure = print_how_to_repeat;

	/* Unless it was told how many cells to run, a short run goes on until it has met every
	 * rule. */
	for (; cells < wanted || (!exact && cells < CELLS_FOR_EVERY_RULE && unseen_rule());
	     cells++) {
		seed = first + cells;
		mark_point();
		run_cell();
	}
	fixture.on_failure = NULL;
	judge_fields_in_range = false;

	if (getenv("TDDRM_TRANSCRIPT")) {
		transcript_links(fixture.cell);
		transcript_print(stdout);
	}
	transcript_clear();
	print_totals(first, cells);

	/* A few cells of someone's choice need not be varied. */
	if (cells >= CELLS_FOR_EVERY_RULE || (!exact && !getenv("TDDRM_SEED")))
		expect_variety(cells);
}
END_TEST

TCase *random_tests(void)
{
	TCase *tests = tcase_create("random");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_test(tests, random_traffic);
	return tests;
}
