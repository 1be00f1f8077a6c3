/* Fails each allocation of the radio in turn. The linker sends malloc, calloc and realloc here. */
#include "radio/capacity.h"
#include "radio/check.h"
#include "radio/repack.h"
#include "radio/simulate.h"
#include "tests/unit/radio/fixture.h"
#include "tests/unit/radio/suite.h"

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void *failing_malloc(size_t size) __asm__("__wrap_malloc");
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *failing_realloc(void *memory, size_t size) __asm__("__wrap_realloc");

static unsigned countdown; /* Allocations until the one that fails, or 0 if none will. */

/* Requests are parsed beforehand, since parsing allocates too. */
static struct request to_count, to_make_room_for;

static bool fails(void)
{
	return countdown && !--countdown;
}

void *failing_malloc(size_t size)
{
	return fails() ? NULL : real_malloc(size);
}

void *failing_calloc(size_t count, size_t size)
{
	return fails() ? NULL : real_calloc(count, size);
}

void *failing_realloc(void *memory, size_t size)
{
	return fails() ? NULL : real_realloc(memory, size);
}

static enum radio_result make_cell(void)
{
	static struct cell_config config;
	struct cell *cell;

	cell_get_config(fixture.cell, &config);

	enum radio_result result = cell_new(&config, &cell, &fixture.refusal);

	if (result == RADIO_OK)
		cell_free(cell);
	return result;
}

static enum radio_result put_in_clone(void)
{
	const struct channel channel = {
		5, {16, 1}, CHANNEL_DPCH, SCHEME_COMMON, .frames = {2, 0, 1}};
	const struct link link = {.channels = &channel, .ue = 9, .channel_count = 1};
	struct cell *clone = cell_clone(fixture.cell);

	if (!clone)
		return RADIO_NO_MEMORY;

	bool put = cell_put_link(clone, &link);
	struct violation violation;

	EXPECT(cell_link_count(clone) == cell_link_count(fixture.cell) + put);
	EXPECT(put || check_cell(clone, &violation) == RADIO_OK);
	cell_free(clone);
	return put ? RADIO_OK : RADIO_NO_MEMORY;
}

static enum radio_result check(void)
{
	struct violation violation;

	return check_cell(fixture.cell, &violation);
}

static enum radio_result count(void)
{
	uint32_t links;
	enum radio_result result =
		capacity_count(fixture.cell, &to_count, &links, &fixture.refusal);

	EXPECT(result != RADIO_OK || links == 8);
	return result;
}

static enum radio_result propose(void)
{
	static struct repack repack;
	enum radio_result result =
		repack_propose(fixture.cell, &to_make_room_for, 0, &repack, &fixture.refusal);

	EXPECT(result != RADIO_OK || repack.move_count == 1);
	return result;
}

static enum radio_result preempt(void)
{
	static struct grant grant;
	static struct victims victims;
	enum radio_result result =
		preempt_decide(fixture.cell, &to_make_room_for, &grant, &victims, &fixture.refusal);

	EXPECT(result != RADIO_OK || victims.count == 1);
	return result;
}

static void expect_clean_failures(enum radio_result (*operation)(void))
{
	unsigned nth = 1;

	for (;; nth++) {
		countdown = nth;

		enum radio_result result = operation();
		bool reached = !countdown;

		countdown = 0;
		EXPECT(result == (reached ? RADIO_NO_MEMORY : RADIO_OK));
		if (!reached)
			break;
		expect_legal(fixture.cell);
	}
	EXPECT(nth > 1);
}

static enum radio_result (*const operations[])(void) = {make_cell, put_in_clone, check,
							count,	   propose,	 preempt};

START_TEST(each_allocation_fails)
{
	use_cell("chip_rate: 1.28, carriers: {pattern: DUDDDDD, common_channels: {type: pich, "
		 "slot: 4, codes: 16/1, frames: '2:0:1'}}");
	allocate("ue: 1, demands: {direction: ul, codes: 4/1}");
	allocate("ue: 2, demands: {direction: ul, codes: 4/3}, priority: {level: 9, preemptable: "
		 "true}");
	to_count = *parse_request(
		"demands: {direction: ul, codes: SF8, frames: '2:0:1', any_offset: true}");
	to_make_room_for =
		*parse_request("ue: 9, demands: {direction: ul, codes: SF2, frames: '2:0:1'},"
			       " priority: {level: 1, preempt: true}");
	expect_clean_failures(operations[_i]);
}
END_TEST

static enum simulate_policy policy;

static enum radio_result simulate(void)
{
	static const struct demand bearers[] = {{.bearer = "amr12.2"}, {.bearer = "64k"}};
	static struct simulate_result result;
	struct simulate_options options = {
		.policy = policy,
		.calls = SIMULATE_MIN_CALLS,
		.erlangs = 4,
		.class_count = 2,
		.classes = {{"voice", &bearers[0], 1, 3}, {"data", &bearers[1], 1, 1}},
	};

	return simulate_run(fixture.cell, &options, &result, &fixture.refusal);
}

START_TEST(each_allocation_of_a_simulation_fails)
{
	use_cell(ONE_UPLINK_CELL);
	policy = (enum simulate_policy)_i;
	expect_clean_failures(simulate);
}
END_TEST

TCase *memory_tests(void)
{
	TCase *tests = tcase_create("memory");

	tcase_add_checked_fixture(tests, NULL, fixture_close);
	tcase_add_loop_test(tests, each_allocation_fails, 0, COUNT(operations));
	tcase_add_loop_test(tests, each_allocation_of_a_simulation_fails, 0, SIMULATE_POLICIES);
	return tests;
}
