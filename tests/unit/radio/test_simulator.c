/* The traffic simulator, against Erlang's formula and its own sums. */
#include "radio/bearer.h"
#include "radio/simulate.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

#include <math.h>
#include <string.h>

static struct simulate_options options;
static struct simulate_result result;

static void add_class(const char *bearer, bool beamforming, double weight)
{
	static struct demand demands[SIMULATE_MAX_CLASSES];
	struct demand *demand = &demands[options.class_count];

	*demand = (struct demand){.bearer = bearer, .beamforming = beamforming};
	options.classes[options.class_count++] = (struct simulate_class){bearer, demand, 1, weight};
}

static void set_up(void)
{
	options = (struct simulate_options){
		.seed = 1,
		.calls = 20000,
		.erlangs = 20,
	};
	add_class("amr12.2", false, 1);
	use_cell(PRACH_CELL);
}

static enum radio_result simulate(void)
{
	return simulate_run(fixture.cell, &options, &result, &fixture.refusal);
}

static double erlang_b(unsigned servers, double erlangs)
{
	double blocking = 1;

	for (unsigned n = 1; n <= servers; n++)
		blocking = erlangs * blocking / (n + erlangs * blocking);
	return blocking;
}

/* Voice calls cannot fragment this cell's uplink, which holds 23 of them, so no policy can do
 * better or worse than Erlang's formula. */
START_TEST(voice_agrees_with_erlang_b)
{
	const struct simulate_estimate *all = &result.total.all;

	options.policy = _i ? SIMULATE_BOUND : SIMULATE_OURS;
	EXPECT(simulate() == RADIO_OK && result.total.offered == options.calls);
	EXPECT(fabs(all->blocking - erlang_b(23, 20)) < all->high - all->low);
	EXPECT(all->low < all->blocking && all->blocking < all->high &&
	       all->high - all->low < 0.03);
	EXPECT(result.total.causes[SIMULATE_UPLINK_FULL].blocked == all->blocked);
}
END_TEST

static void expect_sums(void)
{
	uint64_t offered = 0;
	uint64_t by_class = 0;
	uint64_t by_cause = 0;

	for (size_t i = 0; i < options.class_count; i++) {
		offered += result.classes[i].offered;
		by_class += result.classes[i].all.blocked;
	}
	for (enum simulate_cause cause = 0; cause < SIMULATE_CAUSES; cause++) {
		EXPECT(*simulate_cause_name(cause));
		by_cause += result.total.causes[cause].blocked;
	}
	EXPECT(offered == options.calls && by_class == result.total.all.blocked);
	EXPECT(by_cause == by_class && by_class > 0 && by_class < offered);
	EXPECT(result.moves >= result.repacks);
	EXPECT(!result.repacks || options.policy == SIMULATE_REPACK);
}

START_TEST(mixed_traffic_adds_up)
{
	static const char *const cells[] = {
		"chip_rate: 1.28, carriers: {pattern: DUUUDDD, common_channels: {type: prach, "
		"slot: 1, codes: 8/8}}",
		"chip_rate: 1.28, max_midambles: 4, carriers: [{pattern: DUUUUDD}, {pattern: "
		"DUUUUUD, slots: {slot: 6, scheme: default}}]",
		"chip_rate: 3.84, sch_case: 2, carriers: {pattern: DUUUUDDDDDDDDDD, "
		"common_channels: {type: prach, slot: 1, codes: 8/1}, slots: {slot: 5, burst_type: "
		"2, scheme: default}}",
	};
	uint64_t voice_calls = 0;

	use_cell("%s", cells[_i]);
	options.calls = 400;
	options.erlangs = 12;
	options.classes[0].weight = 8;
	add_class("amr12.2", true, 3);
	for (size_t i = 1; bearer_at(i); i++)
		add_class(bearer_at(i)->name, i == 2, 1);

	for (options.policy = 0; options.policy < SIMULATE_POLICIES; options.policy++) {
		EXPECT(simulate() == RADIO_OK && *simulate_policy_name(options.policy));
		expect_sums();
		/* A seed gives every policy the same calls. */
		EXPECT(!voice_calls || result.classes[0].offered == voice_calls);
		voice_calls = result.classes[0].offered;
	}
}
END_TEST

START_TEST(bound_on_many_carriers)
{
	use_cell("chip_rate: 1.28, carriers: [{pattern: DUUUDDD}, {pattern: DUUDDDD}, {pattern: "
		 "DUUUUDD}, {pattern: DUDDDDD}, {pattern: DUUUDDD}, {pattern: DUUUUUD}]");
	options.policy = SIMULATE_BOUND;
	options.calls = SIMULATE_MIN_CALLS;
	options.erlangs = 50;
	options.classes[0].weight = 6;
	for (size_t i = 1; i < 4; i++)
		add_class(bearer_at(i)->name, false, 1);
	EXPECT(simulate() == RADIO_OK && !result.is_estimate);
	expect_sums();
}
END_TEST

static bool stop_at_second_call(void *context, uint64_t done, uint64_t total)
{
	uint64_t *last = context;
	bool first = !*last;

	EXPECT(done > *last && total == options.calls);
	*last = done;
	return first;
}

START_TEST(progress_can_end_a_run)
{
	uint64_t done = 0;

	options.on_progress = stop_at_second_call;
	options.context = &done;
	add_class("64k", false, 1e-12);
	EXPECT(simulate() == RADIO_OK && result.total.offered == done && done < options.calls);
	EXPECT(!result.classes[1].offered && result.classes[1].all.high == 1);
}
END_TEST

static void expect_option_refused(const char *field)
{
	EXPECT(simulate() == RADIO_REFUSED && strstr(fixture.refusal.message, field));
	set_up();
}

START_TEST(options_out_of_range)
{
	const double numbers[] = {0, -1, NAN, INFINITY};

	for (size_t i = 0; i < COUNT(numbers); i++) {
		options.erlangs = numbers[i];
		expect_option_refused("load");
		options.classes[0].weight = numbers[i];
		expect_option_refused("weight");
	}
	options.policy = SIMULATE_POLICIES;
	expect_option_refused("policy");
	options.calls = SIMULATE_MIN_CALLS - 1;
	expect_option_refused("calls");
	options.class_count = 0;
	expect_option_refused("mix");
	options.class_count = SIMULATE_MAX_CLASSES + 1;
	expect_option_refused("mix");
}
END_TEST

TCase *simulator_tests(void)
{
	TCase *tests = tcase_create("simulator");

	tcase_add_checked_fixture(tests, set_up, fixture_close);
	tcase_add_loop_test(tests, voice_agrees_with_erlang_b, 0, 2);
	tcase_add_loop_test(tests, mixed_traffic_adds_up, 0, 3);
	tcase_add_test(tests, bound_on_many_carriers);
	tcase_add_test(tests, progress_can_end_a_run);
	tcase_add_test(tests, options_out_of_range);
	return tests;
}
