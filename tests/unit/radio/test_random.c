/* Seeded random traffic on random cells. The bench judges every step. */
#include "tests/unit/radio/bench.h"
#include "tests/unit/radio/dice.h"
#include "tests/unit/radio/model.h"
#include "tests/unit/radio/suite.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
	QUICK_CELLS = 150,
	MOST_QUICK_CELLS = 1000,
	LONG_CELLS = 10000,
	STEPS = 120,
	RULES = RULE_NO_CAPACITY + 1,
};

/* What the runs came upon, so that a change cannot quietly leave them testing little. */
static struct {
	unsigned long grants;
	unsigned long releases;
	unsigned long repacks;
	unsigned long refusals[RULES];
} seen;

static void look_at_slots(const struct link *link)
{
	unsigned slots = 0;

	for (size_t i = 0; i < link->channel_count; i++) {
		const struct channel *channel = &link->channels[i];

		if (slots >> channel->slot & 1)
			continue;
		slots |= 1U << channel->slot;
		bench_run("layer1 %u %u %u", link->carrier, channel->slot, channel->frames.offset);
		bench_run("layer1 %u %u %u", link->carrier, channel->slot, dice_below(4096));
	}
}

static void try_allocate(uint32_t ue)
{
	const char *mode = dice_chance(25) ? "replace" : dice_chance(5) ? "create" : "add";
	struct text request = {""};

	dice_request(&request, bench.cell);
	if (bench_matches(bench_run("allocate %u %s%s", ue, mode, request.words), "granted")) {
		seen.grants++;
		look_at_slots(cell_find_link(bench.cell, ue));
		return;
	}
	seen.refusals[bench.refusal.rule]++;
	if (!bench.refusal.invalid && dice_chance(bench.refusal.shortage ? 15 : 3))
		seen.repacks += bench_matches(
			bench_run("repack %u %u %s%s", dice_below(4), ue, mode, request.words),
			"moved *");
}

static void try_release(uint32_t ue)
{
	const struct link *link = cell_find_link(bench.cell, ue);
	struct text codes = {""};

	while (link && dice_chance(55)) {
		const struct channel *channel = &link->channels[dice_below(link->channel_count)];

		dice_add(&codes, " ts=%u %u/%u", channel->slot, channel->code.sf,
			 dice_chance(90) ? channel->code.index : 1);
	}
	if (bench_matches(bench_run("release %u%s", ue, codes.words), "released *"))
		seen.releases++;
	else
		seen.refusals[bench.refusal.rule]++;
}

static void try_lock(void)
{
	unsigned carrier = dice_below(cell_carrier_count(bench.cell));
	unsigned slot = dice_below(cell_slot_count(bench.cell));

	if (dice_chance(70))
		bench_run("lock %d %u %u", LOCK_SCOPE_SLOT, carrier, slot);
	else if (dice_chance(60))
		bench_run("%s %d %u", dice_chance(30) ? "lock" : "unlock", LOCK_SCOPE_CARRIER,
			  carrier);
	else
		bench_run("%s %d", dice_chance(15) ? "lock" : "unlock", LOCK_SCOPE_CELL);
}

static void try_reconfigure(struct text *cell)
{
	struct text changed = *cell;

	dice_change_cell(&changed);
	if (!bench_matches(bench_run("reconfigure %s", changed.words), "invalid *"))
		*cell = changed;
}

static void try_capacity(void)
{
	struct text request = {""};

	dice_request(&request, bench.cell);
	if (cell_carrier_count(bench.cell) <= 3 && !strstr(request.words, "any-offset"))
		bench_run("capacity%s", request.words);
}

static void run_cell(uint64_t seed)
{
	struct text cell;

	dice_seed(seed);
	do {
		cell.words[0] = '\0';
		dice_cell(&cell);
	} while (!bench_matches(bench_run("cell %s", cell.words), "ok"));

	unsigned ues = 2U << dice_below(6);
	unsigned release_share = 10 + dice_below(25);

	for (unsigned step = 0; step < STEPS; step++) {
		uint32_t ue = 1 + dice_below(ues);

		if (dice_chance(2))
			try_reconfigure(&cell);
		else if (dice_chance(2))
			try_lock();
		else if (dice_chance(1))
			try_capacity();
		else if (dice_chance(release_share))
			try_release(ue);
		else
			try_allocate(ue);
	}
}

/* A rule that nothing has been refused with, or RULE_NONE. */
static enum rule unseen_rule(void)
{
	for (enum rule rule = RULE_NONE; rule < (enum rule)RULES; rule++) {
		bool is_rule = (rule >= RULE_ONE_CARRIER && rule <= RULE_UE_CAPABILITY) ||
			       (rule >= RULE_PCCPCH_SLOT && rule <= RULE_UE_SPECIFIC_MIDAMBLE) ||
			       (rule >= RULE_BEACON_RESERVED && rule <= RULE_MIDAMBLE_IN_USE);

		if (is_rule && !seen.refusals[rule])
			return rule;
	}
	return RULE_NONE;
}

static void expect_variety(unsigned cells)
{
	unsigned long refusals = 0;

	if (unseen_rule())
		give_up("nothing was refused with %s", bench_rule_name(unseen_rule()));
	for (size_t rule = 0; rule < RULES; rule++)
		refusals += seen.refusals[rule];
	EXPECT(seen.grants > cells * STEPS / 10 && seen.repacks > cells / 20);
	printf("%u random cells: %lu grants, %lu releases, %lu refusals, %lu repacks\n", cells,
	       seen.grants, seen.releases, refusals, seen.repacks);
	fflush(stdout);
}

START_TEST(random_traffic)
{
	static char origin[64];
	const char *given = getenv("TDDRM_SEED");
	uint64_t first = given ? strtoull(given, NULL, 10) : 1;
	unsigned cells = getenv("TDDRM_LONG") ? LONG_CELLS : QUICK_CELLS;

	bench.origin = origin;
	bench.in_range = true;
	for (uint64_t seed = first; seed != first + cells; seed++) {
		snprintf(origin, sizeof(origin), "TDDRM_SEED=%" PRIu64, seed);
		mark_point();
		run_cell(seed);

		/* The rarest rules take a few hundred cells to come upon. */
		if (seed + 1 == first + cells && cells < MOST_QUICK_CELLS && unseen_rule())
			cells++;
	}
	buffer_truncate(&bench.script, 0);
	if (!given || cells == LONG_CELLS)
		expect_variety(cells);
}
END_TEST

TCase *random_tests(void)
{
	TCase *tests = tcase_create("random");

	tcase_add_checked_fixture(tests, NULL, bench_close);
	tcase_add_test(tests, random_traffic);
	return tests;
}
