/* Fails each allocation of the radio in turn. The linker sends malloc and its kin here. */
#include "radio/capacity.h"
#include "radio/check.h"
#include "radio/repack.h"
#include "radio/simulate.h"
#include "tests/unit/radio/bench.h"
#include "tests/unit/radio/suite.h"
#include "tests/unit/radio/words.h"

void *real_malloc(size_t size) __asm__("__real_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *real_realloc(void *memory, size_t size) __asm__("__real_realloc");
void *failing_malloc(size_t size) __asm__("__wrap_malloc");
void *failing_calloc(size_t count, size_t size) __asm__("__wrap_calloc");
void *failing_realloc(void *memory, size_t size) __asm__("__wrap_realloc");

static unsigned countdown; /* To the allocation that fails; 0: none will. */
static struct request request;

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

	cell_get_config(bench.cell, &config);

	enum radio_result result = cell_new(&config, &cell, &bench.refusal);

	if (result == RADIO_OK)
		cell_free(cell);
	return result;
}

static enum radio_result put_in_clone(void)
{
	const struct channel channel = {
		5, {16, 1}, CHANNEL_DPCH, SCHEME_COMMON, .frames = {2, 0, 1}};
	const struct link link = {.channels = &channel, .ue = 9, .channel_count = 1};
	struct cell *clone = cell_clone(bench.cell);

	if (!clone)
		return RADIO_NO_MEMORY;

	bool put = cell_put_link(clone, &link);
	struct violation violation;

	EXPECT(cell_link_count(clone) == cell_link_count(bench.cell) + put);
	EXPECT(put || check_cell(clone, &violation) == RADIO_OK);
	cell_free(clone);
	return put ? RADIO_OK : RADIO_NO_MEMORY;
}

static enum radio_result check(void)
{
	struct violation violation;

	return check_cell(bench.cell, &violation);
}

static enum radio_result count(void)
{
	char text[] = "ul SF8 frames=2:0:1 any-offset";
	uint32_t links;

	words_request(text, &request);

	enum radio_result result = capacity_count(bench.cell, &request, &links, &bench.refusal);

	EXPECT(result != RADIO_OK || links == 8);
	return result;
}

static enum radio_result propose(void)
{
	static struct repack repack;
	char text[] = "ul SF2 frames=2:0:1";

	words_request(text, &request);
	request.ue = 9;

	enum radio_result result = repack_propose(bench.cell, &request, 0, &repack, &bench.refusal);

	EXPECT(result != RADIO_OK || repack.move_count == 1);
	return result;
}

static void expect_clean_failures(enum radio_result (*work)(void))
{
	unsigned nth = 1;

	for (;; nth++) {
		countdown = nth;

		enum radio_result result = work();
		bool reached = !countdown;

		countdown = 0;
		EXPECT(result == (reached ? RADIO_NO_MEMORY : RADIO_OK));
		if (!reached)
			break;
		bench_check();
	}
	EXPECT(nth > 1);
}

static enum radio_result (*const works[])(void) = {make_cell, put_in_clone, check, count, propose};

START_TEST(each_allocation_fails)
{
	bench_run("cell 1.28 DUDDDDD pich=4 16/1 frames=2:0:1");
	bench_run("allocate 1 ul 4/1");
	bench_run("allocate 2 ul 4/3");
	expect_clean_failures(works[_i]);
}
END_TEST

static enum simulate_policy policy;

static enum radio_result simulate(void)
{
	static struct simulate_result result;
	struct simulate_options options = {
		.policy = policy,
		.calls = SIMULATE_MIN_CALLS,
		.erlangs = 4,
		.class_count = 2,
		.classes = {{bearer_find("amr12.2"), false, 3}, {bearer_find("64k"), false, 1}},
	};

	return simulate_run(bench.cell, &options, &result, &bench.refusal);
}

START_TEST(each_allocation_of_a_simulation_fails)
{
	bench_run("cell 1.28 DUDDDDD");
	policy = (enum simulate_policy)_i;
	expect_clean_failures(simulate);
}
END_TEST

TCase *memory_tests(void)
{
	TCase *tests = tcase_create("memory");

	tcase_add_checked_fixture(tests, NULL, bench_close);
	tcase_add_loop_test(tests, each_allocation_fails, 0, COUNT(works));
	tcase_add_loop_test(tests, each_allocation_of_a_simulation_fails, 0, SIMULATE_POLICIES);
	return tests;
}
